//! The factorisation `P·A = L·U`, kept for later right-hand sides.

use ndarray::{Array, Array2, CowArray, Dimension, s};

use super::{route, shapes};
use crate::elimination::{Goal, Task, expand, scaling};
use crate::engine::{Engine, Outcome, Report, require_members};
use crate::error::{Error, Result};
use crate::field::{Field, times_power_of_two};
use crate::layout::{self, IntoMatrix};
use crate::memory;
use crate::threads::map_rows;

/// The factors of `P·A = L·U` for an m×n matrix A of rank r, in as much memory as A takes.
///
/// L is m×r and unit lower triangular. U is r×n and in row echelon form.
///
/// ```
/// use rowfield::{Engine, Prime32, ndarray::array};
///
/// let lup = Engine::default().lup(&Prime32::new(7)?, array![[0, 2], [3, 1]])?;
/// assert_eq!(lup.row_order(), [1, 0]);
/// assert_eq!((lup.lower()?, lup.upper()?), (array![[1, 0], [0, 1]], array![[3, 1], [0, 2]]));
/// assert_eq!(lup.determinant()?, 1);
/// assert_eq!(lup.solve(array![2, 4])?, array![1, 1]);
/// # Ok::<(), rowfield::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lup<F: Field> {
    engine: Engine,
    field: F,
    /// The compact factors of the matrix as it was scaled.
    factors: Array2<F::Element>,
    outcome: Outcome<F::Element>,
}

impl Engine {
    /// The factorisation `P·A = L·U` of a matrix of any shape and rank. See [`Lup`] for an example.
    #[doc(alias = "lu", alias = "ple")]
    pub fn lup<'a, F: Field<Element: 'a>>(
        &self,
        field: &F,
        matrix: impl IntoMatrix<'a, F::Element>,
    ) -> Result<Lup<F>> {
        let mut factors = self.row_major(matrix)?;
        let task = Task::new(Goal::Factors, factors.ncols());
        let outcome = route::eliminate(self, field, factors.view_mut(), None, task)?;
        Ok(Lup {
            engine: self.clone(),
            field: field.clone(),
            factors,
            outcome,
        })
    }
}

impl<F: Field> Lup<F> {
    /// The number of rows of U.
    pub fn rank(&self) -> usize {
        self.outcome.profile.rank
    }

    /// The column of the pivot in each row of U. They ascend, unless the pivoting moves columns.
    pub fn pivots(&self) -> &[usize] {
        self.outcome.profile.pivots()
    }

    /// P: row i of `P·A` is row `row_order()[i]` of A. The first `rank()` of them are independent.
    pub fn row_order(&self) -> &[usize] {
        &self.outcome.profile.rows
    }

    /// L. It fails only if memory or the range of floats runs out.
    pub fn lower(&self) -> Result<Array2<F::Element>> {
        let field = &self.field;
        let mut lower = layout::row_major(self.factors.slice(s![.., ..self.rank()]))?;
        let (units, order) = (&self.outcome.units, self.row_order());
        for (index, mut row) in lower.outer_iter_mut().enumerate() {
            for (entry, &pivot) in row
                .iter_mut()
                .zip(order)
                .take(index)
                .filter(|_| !units.is_identity())
            {
                let power = units.row(pivot) - units.row(order[index]);
                *entry = units.multiply(
                    field,
                    &units.divide(field, entry, pivot, 0),
                    order[index],
                    power,
                );
            }
            if index < self.rank() {
                row.slice_mut(s![index..]).fill(field.zero());
                row[index] = field.one();
            }
        }
        require_members(field, lower.view())?;
        Ok(lower)
    }

    /// U, with its columns in the order of A's. It fails only if memory or the range of floats runs
    /// out.
    pub fn upper(&self) -> Result<Array2<F::Element>> {
        self.expand_upper(layout::row_major(
            self.factors.slice(s![..self.rank(), ..]),
        )?)
    }

    /// The plain row echelon form of A, in the factors' own memory: U, with zero rows below it.
    ///
    /// ```
    /// use rowfield::{Engine, Prime32, ndarray::array};
    ///
    /// let lup = Engine::default().lup(&Prime32::new(11)?, array![[2, 3], [4, 6]])?;
    /// assert_eq!(lup.into_echelon_form()?, array![[2, 3], [0, 0]]);
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    #[doc(alias = "row_echelon")]
    pub fn into_echelon_form(mut self) -> Result<Array2<F::Element>> {
        let factors =
            std::mem::replace(&mut self.factors, layout::from_entries((0, 0), Vec::new()));
        self.expand_upper(factors)
    }

    /// The determinant, if A is square. For floats it is 0 if the rank is not full, where
    /// [`Engine::determinant`] goes on to working precision.
    pub fn determinant(&self) -> Result<F::Element> {
        shapes::square_size(self.factors.dim(), "a determinant")?;
        self.outcome.determinant(&self.field, self.factors.view())
    }

    /// The solution of `A·x = b` whose free variables are zero, or [`Error::Inconsistent`]. `b` is a
    /// vector or a matrix, and each of its columns takes O(m·r) operations on the CPU.
    pub fn solve<'b, D: Dimension>(
        &self,
        b: impl Into<CowArray<'b, F::Element, D>>,
    ) -> Result<Array<F::Element, D>>
    where
        F::Element: 'b,
    {
        let (engine, field, b) = (&self.engine, &self.field, b.into());
        let given = engine.canonical(
            field,
            shapes::as_columns(b.view(), self.factors.nrows())?.into(),
        )?;
        let units = &self.outcome.units;
        // Else what underflows here would underflow in the solution too.
        let underflow_matters = self.rank() < given.nrows() || !units.cols.is_empty();
        let mut rhs = memory::filled(given.nrows(), given.ncols(), field.zero())?;
        let watch = memory::Watch::default();
        for (index, mut row) in rhs.outer_iter_mut().enumerate() {
            watch.at_row::<F::Element>()?;
            let original = self.row_order()[index];
            for (entry, given) in row.iter_mut().zip(given.row(original)) {
                *entry = units.divide(field, given, original, units.row(original));
                if underflow_matters && field.is_zero(entry) && !field.is_zero(given) {
                    return Err(Error::Overflow);
                }
            }
        }
        let limits = scaling::residual_limits(field, rhs.view());
        route::substitute(
            engine,
            field,
            self.factors.view(),
            self.rank(),
            rhs.view_mut(),
        )?;
        require_members(field, rhs.view())?;
        let residuals = rhs.slice(s![self.rank().., ..]);
        if let Some(rhs) = scaling::first_inconsistent(field, residuals, &limits) {
            return Err(Error::Inconsistent { rhs });
        }
        let mut solution = memory::filled(self.factors.ncols(), rhs.ncols(), field.zero())?;
        for (values, &pivot) in rhs.outer_iter().zip(self.pivots()) {
            watch.at_row::<F::Element>()?;
            let restore = |value| times_power_of_two(field, value, units.col(pivot));
            (solution.row_mut(pivot).iter_mut().zip(values))
                .for_each(|(entry, value)| *entry = restore(value));
        }
        require_members(field, solution.view())?;
        Ok(shapes::from_columns(solution, b.ndim()))
    }

    /// Where the elimination ran, and for floats how clear the rank was.
    pub fn report(&self) -> &Report {
        &self.outcome.report
    }

    /// Turns leading rows of the compact factors into those of U.
    fn expand_upper(&self, mut rows: Array2<F::Element>) -> Result<Array2<F::Element>> {
        let field = &self.field;
        self.engine.install(rows.len(), || {
            expand::upper(field, rows.view_mut(), &self.outcome.profile);
            let units = &self.outcome.units;
            if !units.is_identity() {
                map_rows(rows.view_mut(), |index, row| {
                    let original = self.row_order()[index];
                    for (col, entry) in row.iter_mut().enumerate() {
                        *entry = units.multiply(
                            field,
                            entry,
                            original,
                            -units.row(original) - units.col(col),
                        );
                    }
                });
            }
        });
        require_members(field, rows.view())?;
        Ok(rows)
    }
}
