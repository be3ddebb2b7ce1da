//! The product of matrices.

use ndarray::{Array2, CowArray, Ix2};

use super::route;
use crate::engine::{Engine, require_members};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layout::IntoMatrix;

impl Engine {
    /// The product `a·b`.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, ndarray::array};
    ///
    /// let (a, b) = (array![[1, 2], [3, 4]], array![[5], [6]]);
    /// assert_eq!(Engine::default().multiply(&Prime32::new(7)?, &a, &b)?, array![[3], [4]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn multiply<'a, 'b, F: Field<Element: 'a + 'b>>(
        &self,
        field: &F,
        a: impl IntoMatrix<'a, F::Element>,
        b: impl IntoMatrix<'b, F::Element>,
    ) -> Result<Array2<F::Element>> {
        let (a, b): (CowArray<_, Ix2>, CowArray<_, Ix2>) = (a.into(), b.into());
        if a.ncols() != b.nrows() {
            return Err(Error::Shape(format!(
                "a {}×{} matrix cannot be multiplied by a {}×{} one",
                a.nrows(),
                a.ncols(),
                b.nrows(),
                b.ncols()
            )));
        }
        let (a, b) = (self.canonical(field, a)?, self.canonical(field, b)?);
        let mut product = self.zeros(field, (a.nrows(), b.ncols()))?;
        route::subtract_product(self, field, product.view_mut(), a.view(), b.view())?;
        product.map_inplace(|entry| *entry = field.neg(entry));
        require_members(field, product.view())?;
        Ok(product)
    }
}
