//! The determinant.

use super::{route, shapes};
use crate::engine::Engine;
use crate::error::Result;
use crate::field::Field;
use crate::layout::IntoMatrix;

impl Engine {
    /// The determinant of a square matrix.
    ///
    /// Over R and C a matrix is singular only if it is so to working precision, in the best units.
    /// The [observer](crate::EngineBuilder::observer) gets the report, with its warnings.
    ///
    /// ```
    /// use rowfield::{Engine, Rational, Rationals, ndarray::array};
    ///
    /// let a = array![[1, 2], [3, 4]].mapv(Rational::from);
    /// assert_eq!(Engine::default().determinant(&Rationals, a)?, Rational::from(-2));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn determinant<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        matrix: impl IntoMatrix<'a, F::Element>,
    ) -> Result<F::Element> {
        let matrix = self.row_major(matrix)?;
        shapes::square_size(matrix.dim(), "a determinant")?;
        route::determinant(self, field, matrix)
    }
}
