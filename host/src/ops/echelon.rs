//! The reduced row echelon form, and all that can be read from it.

use std::ops::Deref;

use ndarray::{Array2, ArrayRef2, ArrayView2, s};

use crate::engine::Report;
use crate::error::Result;
use crate::field::Field;
use crate::layout::complement;
use crate::memory;

/// A matrix in reduced row echelon form, with its zero rows at the bottom.
///
/// `M` holds it: an array, or the view that [`row_reduce_in_place`](crate::Engine::row_reduce_in_place)
/// was given.
///
/// ```
/// use rowfield::ndarray::array;
///
/// let a = array![[1.0, 2.0, 3.0], [2.0, 4.0, 8.0], [0.0, 0.0, 0.0]];
/// let echelon = rowfield::row_reduce(&a)?;
/// assert_eq!((echelon.rank(), echelon.pivots()), (2, &[0, 2][..]));
/// assert_eq!(echelon.free_columns(), [1]);
/// assert_eq!(echelon.row_basis(), array![[1.0, 2.0, 0.0], [0.0, 0.0, 1.0]]);
/// assert_eq!(echelon.kernel(), array![[2.0], [-1.0], [0.0]]);
/// # Ok::<(), rowfield::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Echelon<F: Field, M = Array2<<F as Field>::Element>> {
    field: F,
    matrix: M,
    report: Report,
}

impl<F: Field, M: Deref<Target = ArrayRef2<F::Element>>> Echelon<F, M> {
    pub(super) fn new(field: &F, matrix: M, report: Report) -> Self {
        Self {
            field: field.clone(),
            matrix,
            report,
        }
    }

    /// The reduced form, with the input's shape and order of columns.
    pub fn matrix(&self) -> ArrayView2<'_, F::Element> {
        self.matrix.view()
    }

    /// The reduced form, in the input's own memory if that was an owned row-major array.
    pub fn into_matrix(self) -> M {
        self.matrix
    }

    /// The non-zero rows, which are a basis of the input's row space.
    #[doc(alias = "nonzero_rows")]
    pub fn row_basis(&self) -> ArrayView2<'_, F::Element> {
        self.matrix.slice(s![..self.rank(), ..])
    }

    /// The number of non-zero rows.
    pub fn rank(&self) -> usize {
        self.report.rank()
    }

    /// The column of each non-zero row's pivot. They ascend, unless the pivoting moves columns.
    pub fn pivots(&self) -> &[usize] {
        self.report.pivots()
    }

    /// The columns without a pivot, in ascending order.
    pub fn free_columns(&self) -> Vec<usize> {
        complement(self.pivots(), self.matrix.ncols())
    }

    /// An order of the columns in which [`matrix`](Self::matrix) is a staircase. It is their own
    /// order, unless rook or complete [pivoting](crate::Pivoting) has moved them: then it is the
    /// pivots followed by the free columns.
    pub fn variable_order(&self) -> Vec<usize> {
        let mut rows = self.matrix.outer_iter().zip(self.pivots());
        let staircase = self.pivots().is_sorted()
            && rows.all(|(row, &pivot)| {
                row.iter()
                    .take(pivot)
                    .all(|entry| self.field.is_zero(entry))
            });
        if staircase {
            (0..self.matrix.ncols()).collect()
        } else {
            [self.pivots(), &self.free_columns()].concat()
        }
    }

    /// The canonical basis of the vectors x with `A·x = 0`, as columns: one for each free column,
    /// with minus the identity in the free rows.
    ///
    /// # Panics
    ///
    /// If the result does not fit in memory. [`try_kernel`](Self::try_kernel) gives an error then.
    #[doc(alias = "nullspace")]
    pub fn kernel(&self) -> Array2<F::Element> {
        self.try_kernel().unwrap_or_else(|error| panic!("{error}"))
    }

    /// The [`kernel`](Self::kernel), which for a wide matrix is far larger than the matrix.
    pub fn try_kernel(&self) -> Result<Array2<F::Element>> {
        let free = self.free_columns();
        let entry = |row: usize, index: usize| self.matrix[[row, free[index]]].clone();
        canonical_kernel(&self.field, self.pivots(), &free, entry)
    }

    /// Where the elimination ran, and for floats how clear the rank was.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

/// The kernel of a reduced form, where `entry(row, index)` stands in the column `free[index]`.
pub(crate) fn canonical_kernel<F: Field>(
    field: &F,
    pivots: &[usize],
    free: &[usize],
    entry: impl Fn(usize, usize) -> F::Element,
) -> Result<Array2<F::Element>> {
    let mut kernel = memory::filled(pivots.len() + free.len(), free.len(), field.zero())?;
    let watch = memory::Watch::default();
    for (row, &pivot) in pivots.iter().enumerate() {
        for (index, target) in kernel.row_mut(pivot).iter_mut().enumerate() {
            watch.at_entry::<F::Element>(index)?;
            *target = entry(row, index);
        }
    }
    for (index, &col) in free.iter().enumerate() {
        kernel[[col, index]] = field.neg(&field.one());
    }
    Ok(kernel)
}
