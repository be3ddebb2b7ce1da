//! To and from the matrices of the crate sprs.

use sprs::{CsMat, CsMatViewI, SpIndex};

use super::SparseMatrix;
use crate::error::Result;
use crate::field::BuiltinField;
use crate::memory;

impl<F: BuiltinField> SparseMatrix<F> {
    /// A copy of a matrix of sprs 0.11, stored by rows or by columns. It needs the feature `sprs`.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, SparseMatrix};
    ///
    /// let theirs = sprs::CsMat::new_csc((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![1, 2, 3, 6]);
    /// let ours = SparseMatrix::from_sprs(&Prime32::new(7)?, theirs.view())?;
    /// let reduced = Engine::default().sparse_row_reduce(&ours)?.into_matrix().into_sprs()?;
    /// assert_eq!(reduced, sprs::CsMat::new((2, 2), vec![0, 2, 2], vec![0, 1], vec![1, 3]));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn from_sprs<I: SpIndex, P: SpIndex>(
        field: &F,
        matrix: CsMatViewI<F::Element, I, P>,
    ) -> Result<Self> {
        let triplets =
            (matrix.iter()).map(|(value, (row, col))| (row.index(), col.index(), value.clone()));
        Self::from_triplets(field, matrix.shape(), triplets)
    }

    /// The same matrix for sprs 0.11, stored by rows. It needs the feature `sprs`.
    pub fn into_sprs(self) -> Result<CsMat<F::Element>> {
        let shape = self.shape();
        let (starts, cols, values) = self.into_compressed_rows()?;
        let cols = memory::collect(cols.into_iter().map(|col| col as usize))?;
        Ok(CsMat::new(shape, starts, cols, values))
    }
}
