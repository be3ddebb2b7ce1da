//! Building a linear system from the values of its variables.

use ndarray::{Array2, ArrayView2, CowArray, Ix2};

use crate::backend::Recipe;
use crate::engine::{Engine, require_members};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layout::{self, IntoMatrix};

impl Engine {
    /// The matrix whose entry (r, c) is the product of `bases[r, indices[c, t]]` over t.
    ///
    /// A row of `bases` holds the variables' values at one point, and a row of `indices` names the
    /// factors of one monomial. Pad monomials of lower degree with the index of a column of ones.
    /// Monomials that begin like the one before are the quickest to build.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, ndarray::array};
    ///
    /// let points = array![[2, 3], [4, 5]];
    /// let quadratics = array![[0, 0], [0, 1], [1, 1]];
    /// let matrix = Engine::default().load_matrix(&Prime32::new(101)?, &points, &quadratics)?;
    /// assert_eq!(matrix, array![[4, 6, 9], [16, 20, 25]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn load_matrix<'a, 'b, F: Field<Element: 'a>>(
        &self,
        field: &F,
        bases: impl IntoMatrix<'a, F::Element>,
        indices: impl IntoMatrix<'b, u32>,
    ) -> Result<Array2<F::Element>> {
        self.with_recipe(field, bases.into(), indices.into().view(), |recipe| {
            let matrix = self.build_matrix(field, recipe)?;
            require_members(field, matrix.view())?;
            Ok(matrix)
        })
    }

    pub(super) fn build_matrix<F: Field>(
        &self,
        field: &F,
        recipe: Recipe<F::Element>,
    ) -> Result<Array2<F::Element>> {
        let mut matrix = self.zeros(field, recipe.shape())?;
        self.load(field, recipe, matrix.view_mut())?;
        Ok(matrix)
    }

    /// Checks the arguments of `load_matrix`, and gives `work` their recipe.
    pub(crate) fn with_recipe<F: Field, T>(
        &self,
        field: &F,
        bases: CowArray<F::Element, Ix2>,
        indices: ArrayView2<u32>,
        work: impl FnOnce(Recipe<F::Element>) -> Result<T>,
    ) -> Result<T> {
        let variables = bases.ncols();
        if let Some(((monomial, _), index)) = indices
            .indexed_iter()
            .find(|(_, index)| **index as usize >= variables)
        {
            return Err(Error::InvalidArgument(format!(
                "monomial {monomial} has the index {index}, out of range for {variables} variables"
            )));
        }
        let (bases, indices) = (self.canonical(field, bases)?, layout::row_major(indices)?);
        work(Recipe {
            bases: bases.view(),
            indices: indices.view(),
        })
    }
}
