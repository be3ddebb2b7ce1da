//! The reduced row echelon form.

use ndarray::ArrayViewMut2;

use super::echelon::Echelon;
use super::route;
use crate::elimination::{Goal, Task};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layout::{self, IntoMatrix};

impl Engine {
    /// The reduced row echelon form, from which the rank, the pivots and the kernel follow.
    ///
    /// See [`Echelon`] and [`Engine`] for examples.
    #[doc(alias = "rref")]
    pub fn row_reduce<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        matrix: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Echelon<F>> {
        let mut matrix = self.row_major(matrix)?;
        let task = Task::new(Goal::Reduced, matrix.ncols());
        let outcome = route::eliminate(self, field, matrix.view_mut(), None, task)?;
        Ok(Echelon::new(field, matrix, outcome.report))
    }

    /// [`row_reduce`](Self::row_reduce) in memory that you lend, with no copy.
    ///
    /// The entries of each row must lie side by side, or the error is [`Error::Shape`]. The rows may
    /// be any distance apart, and what lies between them is left alone. After
    /// [`Error::NotFinite`] and [`Error::DeviceUnavailable`] the view still holds the input. After any
    /// other error its entries mean nothing.
    ///
    /// ```
    /// use rowfield::ndarray::{array, s};
    /// use rowfield::{Engine, Prime32};
    ///
    /// let mut buffer = array![[2, 4, 99], [3, 6, 99]];
    /// let view = buffer.slice_mut(s![.., ..2]);
    /// let echelon = Engine::default().row_reduce_in_place(&Prime32::new(7)?, view)?;
    /// assert_eq!(echelon.kernel(), array![[2], [6]]);
    /// assert_eq!(buffer, array![[1, 2, 99], [0, 0, 99]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn row_reduce_in_place<'a, F: Field>(
        &self,
        field: &F,
        mut matrix: ArrayViewMut2<'a, F::Element>,
    ) -> Result<Echelon<F, ArrayViewMut2<'a, F::Element>>> {
        if !layout::has_contiguous_rows(matrix.view()) {
            return Err(Error::Shape(format!(
                "to be reduced in place, the entries of a row must lie side by side, and not {} \
                 apart; `row_reduce` takes any layout",
                matrix.strides()[1]
            )));
        }
        let task = Task::new(Goal::Reduced, matrix.ncols());
        let outcome = route::eliminate(self, field, matrix.view_mut(), None, task)?;
        Ok(Echelon::new(field, matrix, outcome.report))
    }
}
