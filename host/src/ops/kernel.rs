//! The left kernel, and the way back from a kernel to its reduced form.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, CowArray, Ix2};

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::{Field, is_negligible};
use crate::layout::{IntoMatrix, complement, scatter};
use crate::memory;

impl Engine {
    /// A basis of the vectors y with `y·A = 0`, as rows: the transposed kernel of the transpose.
    ///
    /// ```
    /// use rowfield::{Engine, Reals, ndarray::array};
    ///
    /// let a = array![[1.0, 2.0], [2.0, 4.0]];
    /// assert_eq!(Engine::default().left_kernel(&Reals::default(), &a)?, array![[2.0, -1.0]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn left_kernel<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        matrix: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Array2<F::Element>> {
        let matrix = self.canonical(field, matrix.into())?;
        Ok(self
            .row_reduce(field, matrix.t())?
            .try_kernel()?
            .reversed_axes())
    }

    /// The non-zero rows of the reduced form whose canonical [kernel](crate::Echelon::kernel) is given.
    /// Each column of such a kernel ends in −1, in a row where all the others are 0.
    ///
    /// ```
    /// use rowfield::{Engine, Reals, ndarray::array};
    ///
    /// let kernel = array![[2.0], [-1.0], [0.0]];
    /// let rows = Engine::default().rref_from_kernel(&Reals::default(), &kernel)?;
    /// assert_eq!(rows, array![[1.0, 2.0, 0.0], [0.0, 0.0, 1.0]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn rref_from_kernel<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        kernel: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Array2<F::Element>> {
        let kernel: CowArray<F::Element, Ix2> = self.canonical(field, kernel.into())?;
        let free = free_rows(field, kernel.view())?;
        memory::check::<usize>(1, kernel.nrows())?;
        let pivots = complement(&free, kernel.nrows());
        let mut rows = memory::filled(pivots.len(), kernel.nrows(), field.zero())?;
        let one = field.one();
        let entries = pivots.into_iter().enumerate().flat_map(|(row, pivot)| {
            let entries = free
                .iter()
                .copied()
                .zip(kernel.row(pivot))
                .chain([(pivot, &one)]);
            entries.map(move |(col, entry)| ((row, col), entry))
        });
        scatter(&mut rows, entries)?;
        Ok(rows)
    }
}

/// The rows in which a canonical kernel has minus the identity.
fn free_rows<F: Field>(field: &F, kernel: ArrayView2<F::Element>) -> Result<Vec<usize>> {
    let is_zero = |entry: &F::Element| is_negligible(field, entry);
    let is_alone = |row: usize| kernel.row(row).iter().filter(|e| !is_zero(e)).count() == 1;
    let free_row = |(index, column): (usize, ArrayView1<F::Element>)| {
        let last = column.iter().rposition(|entry| !is_zero(entry));
        let free =
            last.filter(|&row| is_zero(&field.add(&column[row], &field.one())) && is_alone(row));
        free.ok_or_else(|| {
            Error::InvalidArgument(format!(
                "the kernel is not canonical: column {index} (counting from 0) does not end in −1 \
                 in a row where the others are 0"
            ))
        })
    };
    let columns = kernel.axis_iter(Axis(1));
    columns.enumerate().map(free_row).collect()
}
