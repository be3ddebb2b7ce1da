//! A sparse reduced form, and all that can be read from it.

use crate::engine::Report;
use crate::error::Result;
use crate::field::BuiltinField;
use crate::memory;
use crate::sparse::{Rows, SparseMatrix, View};

/// A sparse matrix in reduced row echelon form. It is to [`SparseMatrix`] what
/// [`Echelon`](crate::Echelon) is to an array.
#[derive(Clone, Debug)]
pub struct SparseEchelon<F: BuiltinField> {
    matrix: SparseMatrix<F>,
    report: Report,
}

impl<F: BuiltinField> SparseEchelon<F> {
    /// `rows` has the non-zero ones of a matrix of this height.
    pub(super) fn new(
        field: &F,
        height: usize,
        rows: Rows<F::Element>,
        report: Report,
    ) -> Result<Self> {
        let row_numbers = memory::collect(0..report.rank() as u32)?;
        let matrix = SparseMatrix::from_parts(field, height, row_numbers, rows);
        Ok(Self { matrix, report })
    }

    /// The reduced form, with the input's shape and its zero rows at the bottom.
    pub fn matrix(&self) -> &SparseMatrix<F> {
        &self.matrix
    }

    /// The reduced form.
    pub fn into_matrix(self) -> SparseMatrix<F> {
        self.matrix
    }

    /// The number of non-zero rows.
    pub fn rank(&self) -> usize {
        self.report.rank()
    }

    /// The column of each non-zero row's pivot, in ascending order.
    pub fn pivots(&self) -> &[usize] {
        self.report.pivots()
    }

    /// The columns without a pivot, in ascending order.
    pub fn free_columns(&self) -> impl Iterator<Item = usize> {
        let mut pivots = self.pivots().iter().peekable();
        (0..self.matrix.shape().1).filter(move |col| pivots.next_if_eq(&col).is_none())
    }

    /// The canonical basis of the vectors x with `A·x = 0`, as columns: one for each free column, with
    /// minus the identity in the free rows. It fails if that does not fit in memory.
    pub fn kernel(&self) -> Result<SparseMatrix<F>> {
        let (field, reduced) = (self.matrix.field(), self.matrix.view());
        let (width, nullity) = (reduced.width, reduced.width - self.rank());
        let entries = reduced.entries() - self.rank() + nullity;
        // All at once, since room that is not yet filled would pass for free.
        let entry_bytes = size_of::<u32>() + size_of::<F::Element>();
        memory::check_bytes(
            entries * entry_bytes + width * (size_of::<usize>() + 2 * size_of::<u32>()),
        )?;
        let (mut kernel, mut row_numbers) = (
            Rows::with_room(nullity, width, entries)?,
            memory::list(width)?,
        );
        let mut places = memory::zeroed::<u32>(width)?;
        (self.free_columns().zip(0..)).for_each(|(col, place)| places[col] = place);
        let (minus_one, mut row) = (field.neg(&field.one()), 0);
        let watch = memory::Watch::default();
        for col in 0..width {
            if self.pivots().get(row) != Some(&col) {
                kernel.push([(places[col], minus_one.clone())]);
                row_numbers.push(col as u32);
                continue;
            }
            if reduced.cols_of(row).len() > 1 {
                watch.at_row::<F::Element>()?;
                kernel.push(
                    (reduced.row(row).skip(1)).map(|(col, value)| (places[col as usize], value)),
                );
                row_numbers.push(col as u32);
            }
            row += 1;
        }
        Ok(SparseMatrix::from_parts(field, width, row_numbers, kernel))
    }

    /// Whether the result was checked, and where any dense remainder was reduced.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

/// The solutions of a sparse `A·X = B`: a particular one, plus any combination of the kernel's columns.
#[derive(Clone, Debug)]
pub struct SparseSolution<F: BuiltinField> {
    particular: SparseMatrix<F>,
    echelon: SparseEchelon<F>,
}

impl<F: BuiltinField> SparseSolution<F> {
    /// From the reduced form of a consistent `[A | B]`, and the shape of A.
    pub(super) fn new(
        field: &F,
        (height, unknowns): (usize, usize),
        reduced: View<F::Element>,
        report: Report,
    ) -> Result<Self> {
        let left = |col: u32| ((col as usize) < unknowns).then_some(col);
        let right = |col: u32| col.checked_sub(unknowns as u32);
        let has_value = |row: &usize| {
            reduced
                .cols_of(*row)
                .last()
                .is_some_and(|col| right(*col).is_some())
        };
        let rows = (0..reduced.height()).filter(has_value);
        let row_numbers = memory::gather(rows.clone().map(|row| report.pivots()[row] as u32))?;
        let values = reduced.select(rows, reduced.width - unknowns, right)?;
        let of_a = reduced.select(0..reduced.height(), unknowns, left)?;
        Ok(Self {
            particular: SparseMatrix::from_parts(field, unknowns, row_numbers, values),
            echelon: SparseEchelon::new(field, height, of_a, report)?,
        })
    }

    /// The solution whose free variables are zero, with a column for each right-hand side.
    pub fn particular(&self) -> &SparseMatrix<F> {
        &self.particular
    }

    /// The solution whose free variables are zero.
    pub fn into_particular(self) -> SparseMatrix<F> {
        self.particular
    }

    /// The reduced form of A, which has the kernel and the free variables.
    pub fn echelon(&self) -> &SparseEchelon<F> {
        &self.echelon
    }
}
