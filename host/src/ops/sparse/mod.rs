//! The operations on sparse matrices.

mod echelon;
mod plan;
mod route;

pub use echelon::{SparseEchelon, SparseSolution};

use super::shapes;
use crate::engine::{Engine, Event, Report};
use crate::error::{Error, Result};
use crate::field::BuiltinField;
use crate::memory;
use crate::sparse::{Goal, Rows, SparseMatrix, View, require_shape};

impl Engine {
    /// The reduced row echelon form of a sparse matrix, modulo a prime or over Q. It has the entries
    /// of the dense one. See [`SparseMatrix`] for an example.
    ///
    /// What fills in goes to the dense engine, on this engine's backend. Floats need the dense
    /// engine's pivoting, so here they are an error: see [`SparseMatrix::to_dense`].
    pub fn sparse_row_reduce<F: BuiltinField>(
        &self,
        matrix: &SparseMatrix<F>,
    ) -> Result<SparseEchelon<F>> {
        let (report, rows) = route::eliminate(self, matrix.field(), matrix.view(), Goal::Reduced)?;
        let report = self.announced(report)?;
        SparseEchelon::new(matrix.field(), matrix.shape().0, rows, report)
    }

    /// The columns that are independent of those before them, with less work than the reduced form.
    pub fn sparse_pivots<F: BuiltinField>(&self, matrix: &SparseMatrix<F>) -> Result<Vec<usize>> {
        let (report, _) = route::eliminate(self, matrix.field(), matrix.view(), Goal::Pivots)?;
        Ok(self.announced(report)?.pivots)
    }

    /// The rank, which is often found far sooner than the pivots, since the columns may be taken in any
    /// order. The pivots in the observer's report are independent, but need not be the first that are.
    pub fn sparse_rank<F: BuiltinField>(&self, matrix: &SparseMatrix<F>) -> Result<usize> {
        let (report, _) = route::reordered(self, matrix.field(), matrix.view(), None)?;
        Ok(self.announced(report)?.rank())
    }

    /// The determinant of a square matrix. The observer's report is that of [`sparse_rank`](Self::sparse_rank).
    pub fn sparse_determinant<F: BuiltinField>(
        &self,
        matrix: &SparseMatrix<F>,
    ) -> Result<F::Element> {
        let size = shapes::square_size(matrix.shape(), "a determinant")?;
        let (report, determinant) =
            route::reordered(self, matrix.field(), matrix.view(), Some(size))?;
        self.announced(report).map(|_| determinant)
    }

    /// Solves `A·X = B`. If some column of B has no solution, the error is [`Error::Inconsistent`].
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, SparseMatrix};
    ///
    /// let field = Prime32::new(7)?;
    /// let a = SparseMatrix::from_triplets(&field, (2, 3), [(0, 0, 1), (0, 2, 1), (1, 2, 2)])?;
    /// let b = SparseMatrix::from_triplets(&field, (2, 1), [(1, 0, 4)])?;
    /// let solution = Engine::default().sparse_solve(&a, &b)?;
    /// assert!(solution.particular().triplets().eq([(0, 0, &5), (2, 0, &2)]));
    /// assert!(solution.echelon().free_columns().eq([1]));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn sparse_solve<F: BuiltinField>(
        &self,
        a: &SparseMatrix<F>,
        b: &SparseMatrix<F>,
    ) -> Result<SparseSolution<F>> {
        let ((height, unknowns), (found, count)) = (a.shape(), b.shape());
        shapes::require_rows(height, found)?;
        route::require_same_field(a.field(), b.field())?;
        require_shape((height, unknowns + count))?;
        let mut numbers = memory::list(a.row_numbers.len() + b.row_numbers.len())?;
        numbers.extend(a.row_numbers.iter().chain(&b.row_numbers));
        numbers.sort();
        numbers.dedup();
        let mut system = Rows::with_room(
            unknowns + count,
            numbers.len(),
            a.non_zeros() + b.non_zeros(),
        )?;
        let watch = memory::Watch::default();
        for row in numbers.into_iter().map(|row: u32| row as usize) {
            watch.at_row::<F::Element>()?;
            let right = b.row(row).map(|(col, value)| (unknowns + col, value));
            system.push((a.row(row).chain(right)).map(|(col, value)| (col as u32, value.clone())));
        }
        self.solve_rows(a.field(), system.view(), (height, unknowns))
    }

    /// Solves the system `[A | b]`, whose last column is the right-hand side.
    pub fn sparse_solve_augmented<F: BuiltinField>(
        &self,
        system: &SparseMatrix<F>,
    ) -> Result<SparseSolution<F>> {
        let (height, width) = system.shape();
        let unknowns = shapes::unknowns_of_augmented(width)?;
        self.solve_rows(system.field(), system.view(), (height, unknowns))
    }

    fn solve_rows<F: BuiltinField>(
        &self,
        field: &F,
        system: View<F::Element>,
        (height, unknowns): (usize, usize),
    ) -> Result<SparseSolution<F>> {
        let (mut report, rows) = route::eliminate(self, field, system, Goal::Reduced)?;
        let beyond =
            (report.pivots).split_off(report.pivots.partition_point(|col| *col < unknowns));
        let report = self.announced(report)?;
        match beyond.first() {
            Some(col) => Err(Error::Inconsistent {
                rhs: col - unknowns,
            }),
            None => SparseSolution::new(field, (height, unknowns), rows.view(), report),
        }
    }

    fn announced(&self, report: Report) -> Result<Report> {
        // An observer may keep a copy.
        memory::check_bytes(size_of_val(report.pivots()))?;
        self.notify(Event::Eliminated(&report)).map(|()| report)
    }
}
