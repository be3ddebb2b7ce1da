//! Checking a sparse elimination of A to an echelon form E, with no code of the elimination's own.
//!
//! 1. E has the shape of an echelon form, or of a reduced one. So its rows are independent.
//! 2. A·v = 0 for random v in the kernel of E. So the rows of A are combinations of those of E.
//! 3. A gets the columns A·w for random w, and they go through the elimination with the rest. A row y·A
//!    ends with y·A·w, and that must be E's row times w. No multiplier depends on w, so the rows of E
//!    are combinations of those of A.
//!
//! Together these make the rank and the pivots right, and a reduced form the only one that A has. Each
//! random vector lets a false statement pass with a chance of 1/p.

use rayon::prelude::*;

use super::{Found, Goal, Rows, Task, View, is_odd};
use crate::elimination::verify::{Sketch, require};
use crate::error::{Error, Result};
use crate::field::{PrimeField, Routines};
use crate::memory;

type Eliminate<'a, E> = &'a dyn Fn(View<E>, Task) -> Result<Option<Found<E>>>;

/// Fewer rows are not worth sharing among threads.
const ROWS_PER_THREAD: usize = 1 << 12;

/// What `eliminate` gives, once it has passed its checks.
pub(super) fn eliminate<F: PrimeField + Routines>(
    field: &F,
    matrix: View<F::Element>,
    task: Task,
    eliminate: Eliminate<F::Element>,
) -> Result<Option<Found<F::Element>>>
where
    F::Element: bytemuck::Pod,
{
    let probes = probes(field, matrix.width)?;
    let goal = if task.goal == Goal::Pivots {
        Goal::Echelon
    } else {
        task.goal
    };
    let extended = with_images(field, matrix, &probes)?;
    let Some(mut found) = eliminate(extended.view(), Task { goal, ..task })? else {
        return Ok(None);
    };
    drop(extended);
    check(field, matrix, &found, probes, goal)?;
    if task.is_for_determinant && found.pivots.len() == matrix.height() {
        check_determinant(field, matrix, &found, eliminate)?;
    }
    drop_columns_from(&mut found.rows, matrix.width);
    found.verified = true;
    Ok(Some(found))
}

fn probes<F: Routines>(field: &F, width: usize) -> Result<Vec<Vec<F::Element>>> {
    let rounds = Sketch::probes(field, 0).len();
    memory::check_bytes(width * rounds * size_of::<F::Element>())?;
    match u32::try_from(width + rounds) {
        Ok(_) => Ok(Sketch::probes(field, width)),
        Err(_) => Err(Error::Shape(
            "the matrix has too many columns to be verified".into(),
        )),
    }
}

/// A row times a vector, which may end before the row does.
fn dot<F: PrimeField>(
    field: &F,
    rows: View<F::Element>,
    row: usize,
    vector: &[F::Element],
) -> F::Element {
    let terms = (rows.row(row))
        .map_while(|(col, value)| Some(field.mul(&value, vector.get(col as usize)?)));
    terms.fold(field.zero(), |sum, term| field.add(&sum, &term))
}

fn all_rows<E>(rows: View<E>, holds: impl Fn(usize) -> bool + Sync + Send) -> bool {
    (0..rows.height())
        .into_par_iter()
        .with_min_len(ROWS_PER_THREAD)
        .all(holds)
}

fn with_images<F: PrimeField<Element: bytemuck::Pod>>(
    field: &F,
    matrix: View<F::Element>,
    probes: &[Vec<F::Element>],
) -> Result<Rows<F::Element>> {
    let (width, rounds) = (matrix.width, probes.len());
    let mut images = memory::zeroed::<F::Element>(matrix.height() * rounds)?;
    let by_row = images.par_chunks_mut(rounds).with_min_len(ROWS_PER_THREAD);
    by_row.enumerate().for_each(|(row, images)| {
        (images.iter_mut().zip(probes))
            .for_each(|(image, probe)| *image = dot(field, matrix, row, probe));
    });
    let extra = |row: usize| {
        let entries = (width as u32..).zip(images[row * rounds..][..rounds].iter().copied());
        entries.filter(|(_, image)| !field.is_zero(image))
    };
    let length = |row: usize| matrix.cols_of(row).len() + extra(row).count();
    Rows::fill(width + rounds, matrix.height(), length, |row, entries| {
        entries.push(matrix.row(row).chain(extra(row)));
    })
}

fn check<F: PrimeField + Routines>(
    field: &F,
    matrix: View<F::Element>,
    found: &Found<F::Element>,
    mut probes: Vec<Vec<F::Element>>,
    goal: Goal,
) -> Result<()> {
    let (rows, pivots, width) = (found.rows.view(), &found.pivots, matrix.width);
    let is_staircase = pivots.len() == rows.height()
        && pivots.is_sorted_by(|a, b| a < b)
        && pivots.last().is_none_or(|last| (*last as usize) < width);
    require(
        is_staircase,
        "the pivots are not those of an echelon form of the matrix",
    )?;
    let mut is_pivot = memory::zeroed::<bool>(width + probes.len())?;
    pivots.iter().for_each(|col| is_pivot[*col as usize] = true);
    let has_its_shape = |row: usize| {
        let (cols, values) = (rows.cols_of(row), rows.values_of(row));
        let is_allowed = |col: &u32| {
            is_pivot
                .get(*col as usize)
                .is_some_and(|is| !is || goal != Goal::Reduced)
        };
        rows.row(row).next() == Some((pivots[row], field.one()))
            && cols.is_sorted_by(|a, b| a < b)
            && cols[1..].iter().all(is_allowed)
            && field.contains(values)
            && !values.contains(&field.zero())
    };
    require(
        all_rows(rows, has_its_shape),
        "the rows are not those of an echelon form",
    )?;

    for (round, probe) in probes.iter().enumerate() {
        let carried = |row: usize| {
            let place = rows.cols_of(row).binary_search(&((width + round) as u32));
            place.map_or(field.zero(), |place| rows.values_of(row)[place])
        };
        let holds = all_rows(rows, |row| dot(field, rows, row, probe) == carried(row));
        require(
            holds,
            "a row of the result is no combination of the input's rows",
        )?;
    }
    // The probes' entries in the free columns are as random as ever, since no result depends on them.
    let is_in_kernel = |vector: &mut Vec<F::Element>| {
        for (row, &col) in pivots.iter().enumerate().rev() {
            vector[col as usize] = field.zero();
            vector[col as usize] = field.neg(&dot(field, rows, row, vector));
        }
        all_rows(matrix, |row| {
            field.is_zero(&dot(field, matrix, row, vector))
        })
    };
    require(
        probes.par_iter_mut().all(is_in_kernel),
        "a row of the input is no combination of the result's rows",
    )
}

/// The rows say nothing of the factors that they were divided by. So the determinant is found again,
/// with the rows and the columns multiplied by random factors and the rows in the reverse order.
fn check_determinant<F: PrimeField + Routines>(
    field: &F,
    matrix: View<F::Element>,
    found: &Found<F::Element>,
    eliminate: Eliminate<F::Element>,
) -> Result<()> {
    let (size, mut generator) = (matrix.height(), fastrand::Rng::new());
    let draws = std::iter::repeat_with(|| field.random(&mut generator));
    let factors = memory::gather(
        draws
            .filter(|it| !field.is_zero(it))
            .take(size + matrix.width),
    )?;
    let mut scaled = Rows::with_room(matrix.width, size, matrix.entries())?;
    for row in (0..size).rev() {
        let factor = |col: u32| field.mul(&factors[row], &factors[size + col as usize]);
        scaled.push(
            matrix
                .row(row)
                .map(|(col, value)| (col, field.mul(&value, &factor(col)))),
        );
    }
    let again =
        eliminate(scaled.view(), Task::determinant())?.expect("the task allows no giving up");
    let mut expected = found.minor;
    let of_pivots = found
        .pivots
        .iter()
        .map(|col| &factors[size + *col as usize]);
    (factors[..size].iter().chain(of_pivots))
        .for_each(|factor| expected = field.mul(&expected, factor));
    require(
        again.pivots == found.pivots,
        "a second elimination has other pivots",
    )?;
    let reversed = again.origins.iter().map(|row| size as u32 - 1 - row);
    if is_odd(found.origins.iter().copied()) != is_odd(reversed) {
        expected = field.neg(&expected);
    }
    require(
        again.minor == expected && !field.is_zero(&expected),
        "a second elimination has another determinant",
    )
}

fn drop_columns_from<E: Copy>(rows: &mut Rows<E>, width: usize) {
    let (mut start, mut kept) = (0, 0);
    for end in &mut rows.starts[1..] {
        let length = rows.cols[start..*end].partition_point(|col| (*col as usize) < width);
        rows.cols.copy_within(start..start + length, kept);
        rows.values.copy_within(start..start + length, kept);
        kept += length;
        start = std::mem::replace(end, kept);
    }
    rows.cols.truncate(kept);
    rows.values.truncate(kept);
    rows.width = width;
}

#[cfg(test)]
mod tests;
