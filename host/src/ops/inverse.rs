//! The inverse.

use ndarray::{Array2, s};

use super::{route, shapes};
use crate::elimination::expand::sorting_swaps;
use crate::elimination::{Goal, Purpose, Task};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layout::{self, IntoMatrix};

impl Engine {
    /// The inverse of a square matrix, or [`Error::Singular`].
    ///
    /// Over R and C a matrix is singular only if it is so to working precision, in the best units.
    /// The [observer](crate::EngineBuilder::observer) gets the report, with its warnings.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, ndarray::array};
    ///
    /// let inverse = Engine::default().inverse(&Prime32::new(7)?, array![[1, 2], [0, 2]])?;
    /// assert_eq!(inverse, array![[1, 6], [0, 4]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn inverse<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        matrix: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Array2<F::Element>> {
        let matrix = self.row_major(matrix)?;
        let size = shapes::square_size(matrix.dim(), "an inverse")?;
        let zero = ndarray::arr0(field.zero());
        let zeros = zero
            .broadcast((size, size))
            .expect("a scalar broadcasts to any shape");
        let mut system = self.share(size * size, || layout::append_columns(matrix, zeros))?;
        system
            .slice_mut(s![.., size..])
            .diag_mut()
            .fill(field.one());
        let task = Task::new(Goal::Reduced, size).with(Purpose::Inversion);
        let report = route::eliminate(self, field, system.view_mut(), None, task)?.report;
        if report.rank() < size {
            return Err(Error::Singular {
                rank: report.rank(),
                size,
            });
        }
        let mut inverse = self.share(size * size, || layout::keep_columns(system, size..2 * size));
        for (first, second) in sorting_swaps(report.pivots()) {
            (0..size).for_each(|col| inverse.swap([first, col], [second, col]));
        }
        Ok(inverse)
    }
}
