//! The one place that chooses the way to a sparse result: modulo a prime, or over Q.

use crate::engine::{Engine, Report};
use crate::error::{Error, Result};
use crate::field::{AnyField, BuiltinField, Native, native};
use crate::sparse::{self, Found, Goal, Ordering, Rows, SparseField, Task, View, is_odd};
use crate::{memory, rational};

/// Evaluates `$modular` with the field as a prime field of the library's own, or `$rational`.
macro_rules! on_exact_field {
    ($field:expr, |$prime:ident, $cast:ident| $modular:expr, |$fractions:pat_param| $rational:expr) => {
        match $crate::field::native($field) {
            $crate::field::Native::Prime32($prime, $cast) => $modular,
            $crate::field::Native::Prime64($prime, $cast) => $modular,
            $crate::field::Native::Rational($fractions) => $rational,
            _ => {
                let problem = "floats are eliminated as a dense matrix, where their pivots can be chosen by size";
                return Err($crate::Error::InvalidArgument(problem.into()));
            }
        }
    };
}
pub(super) use on_exact_field;

pub(super) fn require_same_field<F: BuiltinField>(a: &F, b: &F) -> Result<()> {
    match (AnyField::of(a), AnyField::of(b)) {
        (a, b) if a != b => Err(Error::InvalidArgument(format!(
            "the fields differ: {a} and {b}"
        ))),
        _ => Ok(()),
    }
}

/// A matrix without its empty columns, if they are most, so that no list has a place for each of them.
pub(super) struct Narrowed<'a, E> {
    matrix: View<'a, E>,
    /// The columns that are kept, and the place among them of each entry's.
    kept: Option<(Vec<u32>, Vec<u32>)>,
}

impl<'a, E> Narrowed<'a, E> {
    pub fn new(matrix: View<'a, E>) -> Result<Self> {
        if matrix.width <= 2 * matrix.entries() {
            return Ok(Self { matrix, kept: None });
        }
        let mut cols = memory::collect(matrix.cols.iter().copied())?;
        cols.sort_unstable();
        cols.dedup();
        let places = matrix
            .cols
            .iter()
            .map(|col| cols.partition_point(|other| other < col) as u32);
        let places = memory::collect(places)?;
        let kept = Some((cols, places));
        Ok(Self { matrix, kept })
    }

    pub fn view(&self) -> View<'_, E> {
        match &self.kept {
            Some((cols, places)) => View {
                width: cols.len(),
                cols: places,
                ..self.matrix
            },
            None => self.matrix,
        }
    }

    /// The column that a place stands for.
    pub fn column(&self, place: usize) -> usize {
        self.kept
            .as_ref()
            .map_or(place, |(cols, _)| cols[place] as usize)
    }

    /// The place of a column, unless it was left out.
    pub fn place(&self, col: usize) -> Option<u32> {
        let col = u32::try_from(col)
            .ok()
            .filter(|_| col < self.matrix.width)?;
        let place = |(cols, _): &(Vec<u32>, _)| Some(cols.binary_search(&col).ok()? as u32);
        self.kept.as_ref().map_or(Some(col), place)
    }
}

/// The report, and for [`Goal::Reduced`] the non-zero rows of the reduced form.
pub(super) fn eliminate<F: BuiltinField>(
    engine: &Engine,
    field: &F,
    matrix: View<F::Element>,
    goal: Goal,
) -> Result<(Report, Rows<F::Element>)> {
    let narrowed = Narrowed::new(matrix)?;
    let (mut report, mut rows) = match native(field) {
        Native::Rational(cast) => {
            let (report, rows) =
                rational::sparse::eliminate(engine, narrowed.view().cast(&cast), goal)?;
            (report, rows.map(|value| cast.back(value)))
        }
        _ => {
            let found = modular(engine, field, narrowed.view(), Task::new(goal))?;
            (report_of(&found, &found.pivots)?, found.rows)
        }
    };
    if narrowed.kept.is_some() {
        (report.pivots.iter_mut()).for_each(|col| *col = narrowed.column(*col));
        (rows.cols.iter_mut()).for_each(|col| *col = narrowed.column(*col as usize) as u32);
        rows.width = matrix.width;
    }
    Ok((report, rows))
}

/// A report with some independent columns, and the determinant if the `size` of a square is given.
pub(super) fn reordered<F: BuiltinField>(
    engine: &Engine,
    field: &F,
    matrix: View<F::Element>,
    size: Option<usize>,
) -> Result<(Report, F::Element)> {
    let narrowed = Narrowed::new(matrix)?;
    let matrix = narrowed.view();
    // A square with an empty row or column is singular.
    let is_square = size.is_some_and(|size| (matrix.height(), matrix.width) == (size, size));
    let is_rational = matches!(native(field), Native::Rational(_));
    // Rows that are found to be dependent cost the less, the fewer columns are free.
    let transposed = match !is_rational && matrix.width > matrix.height() {
        true => Some(matrix.transposed()?),
        false => None,
    };
    let upright = transposed.as_ref().map_or(matrix, Rows::view);
    let ordering = (!sparse::is_dense(engine, upright))
        .then(|| Ordering::new(upright))
        .transpose()?;
    let moved = ordering
        .as_ref()
        .map(|ordering| ordering.apply(upright))
        .transpose()?;
    let ordered = moved.as_ref().map_or(upright, Rows::view);

    let (mut report, mut determinant) = match (native(field), &ordering) {
        (Native::Rational(cast), None) if is_square => {
            let (report, value) = rational::sparse::dense_determinant(engine, ordered.cast(&cast))?;
            (report, cast.back(value))
        }
        (Native::Rational(cast), _) => {
            let ordered = ordered.cast(&cast);
            let (report, _) = rational::sparse::eliminate(engine, ordered, Goal::Pivots)?;
            let regular = ordering
                .as_ref()
                .filter(|_| is_square && report.rank() == ordered.width);
            let value =
                regular.map(|ordering| rational::sparse::determinant(engine, ordered, ordering));
            (report, cast.back(value.transpose()?.unwrap_or_default()))
        }
        _ => {
            let task = if is_square {
                Task::determinant()
            } else {
                Task::new(Goal::Pivots)
            };
            let found = modular(engine, field, ordered, task)?;
            let value = if is_square {
                found.determinant(field, ordered.width)
            } else {
                field.zero()
            };
            let independent = if transposed.is_some() {
                &found.origins
            } else {
                &found.pivots
            };
            (report_of(&found, independent)?, value)
        }
    };
    if let (Some(Ordering { places, .. }), None) = (ordering, transposed) {
        if is_square && is_odd(places.iter().copied()) {
            determinant = field.neg(&determinant);
        }
        let is_pivot = |col: &usize| {
            report
                .pivots
                .binary_search(&(places[*col] as usize))
                .is_ok()
        };
        report.pivots = memory::gather((0..matrix.width).filter(is_pivot))?;
    }
    (report.pivots.iter_mut()).for_each(|col| *col = narrowed.column(*col));
    report.pivots.sort_unstable();
    Ok((report, determinant))
}

fn modular<F: BuiltinField>(
    engine: &Engine,
    field: &F,
    matrix: View<F::Element>,
    task: Task,
) -> Result<Found<F::Element>> {
    let found = on_exact_field!(
        field,
        |prime, cast| (prime.eliminate(engine, matrix.cast(&cast), task)?)
            .map(|found| found.map(|value| cast.back(value))),
        |_| None
    );
    Ok(found.expect("the field is a prime one, and the task allows no giving up"))
}

fn report_of<E>(found: &Found<E>, pivots: &[u32]) -> Result<Report> {
    Ok(Report {
        pivots: memory::collect(pivots.iter().map(|col| *col as usize))?,
        ..Report::new(&[], found.backend, found.verified)
    })
}
