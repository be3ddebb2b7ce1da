//! The textbook elimination, for any field. Every fast path is tested against it.

use ndarray::{ArrayView2, ArrayViewMut2, Zip, s};

use super::{Goal, Pivoting, Profile, Task};
use crate::backend::Recipe;
use crate::error::Result;
use crate::field::{Field, FloatScalar};
use crate::progress::Progress;
use crate::threads::map_rows;

/// Brings a row-major matrix to the compact form. Its columns were multiplied by 2 to their `powers`,
/// if any are given, which the choice among columns discounts.
pub(crate) fn eliminate<F: Field>(
    field: &F,
    mut matrix: ArrayViewMut2<F::Element>,
    task: Task,
    (pivoting, powers): (Pivoting, &[i32]),
    progress: &Progress,
) -> Result<Profile> {
    let mut profile = Profile::new(matrix.dim())?;
    let (rows, pulse) = (matrix.nrows(), progress.pulse());
    for col in 0..task.unknowns {
        let rank = profile.rank;
        if rank == rows {
            break;
        }
        let candidates = matrix.slice(s![rank.., col..task.unknowns]);
        let power = |right: usize| powers.get(profile.cols[col + right]).copied().unwrap_or(0);
        let (down, right) = choose_pivot(field, candidates, pivoting, power);
        let magnitude = field.magnitude(&candidates[[down, right]]);
        if magnitude <= field.tolerance().unwrap_or(0.0) {
            profile.margin.reject(magnitude);
            matrix.slice_mut(s![rank.., col]).fill(field.zero());
            continue;
        }
        profile.margin.take(magnitude);
        // A column that the search passed over stays among the candidates.
        swap_rows(matrix.view_mut().reversed_axes(), col, col + right);
        profile.cols.swap(col, col + right);
        swap_rows(matrix.view_mut().reversed_axes(), rank, col);
        swap_rows(matrix.view_mut(), rank, rank + down);
        profile.push_pivot(rank + down, col);

        let pivot_row = matrix.row(rank).to_vec();
        let inverse = field.inv(&pivot_row[rank]);
        let outcomes = map_rows(matrix.slice_mut(s![rank + 1.., ..]), |_, row| {
            pulse.beat::<F::Element>()?;
            let multiplier = field.mul(&row[rank], &inverse);
            subtract_multiple(
                field,
                &mut row[col + 1..],
                &multiplier,
                &pivot_row[col + 1..],
            );
            row[rank] = multiplier;
            Ok(())
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        let work = (rows - rank - 1) * (matrix.ncols() - col - 1);
        progress.reach(progress.done() + work as u64)?;
    }
    if task.goal == Goal::Reduced {
        let (factors, rest) = matrix.split_at(ndarray::Axis(1), profile.rank);
        solve_upper(field, factors.view(), rest, profile.rank, progress)?;
    }
    Ok(profile)
}

/// Applies compact factors of this rank to right-hand sides, which have as many rows.
pub(crate) fn substitute<F: Field>(
    field: &F,
    factors: ArrayView2<F::Element>,
    mut rhs: ArrayViewMut2<F::Element>,
    rank: usize,
    progress: &Progress,
) -> Result<()> {
    for pivot in 0..rank {
        let (solved, below) = (rhs.row(pivot).to_vec(), pivot + 1..rhs.nrows());
        progress.reach(progress.done() + (below.len() * solved.len()) as u64)?;
        for row in below {
            subtract_multiple(field, rhs.row_mut(row), &factors[[row, pivot]], &solved);
        }
    }
    solve_upper(field, factors, rhs, rank, progress)
}

/// Applies the upper factor's inverse to the first `rank` rows of `rhs`.
fn solve_upper<F: Field>(
    field: &F,
    factors: ArrayView2<F::Element>,
    mut rhs: ArrayViewMut2<F::Element>,
    rank: usize,
    progress: &Progress,
) -> Result<()> {
    let pulse = progress.pulse();
    for pivot in (0..rank).rev() {
        let inverse = field.inv(&factors[[pivot, pivot]]);
        rhs.row_mut(pivot)
            .map_inplace(|entry| *entry = field.mul(entry, &inverse));
        let solved = rhs.row(pivot).to_vec();
        progress.reach(progress.done() + (pivot * solved.len()) as u64)?;
        for row in 0..pivot {
            pulse.beat::<F::Element>()?;
            subtract_multiple(field, rhs.row_mut(row), &factors[[row, pivot]], &solved);
        }
    }
    Ok(())
}

/// `target ← target − a·b`.
pub(crate) fn subtract_product<F: Field>(
    field: &F,
    target: ArrayViewMut2<F::Element>,
    a: ArrayView2<F::Element>,
    b: ArrayView2<F::Element>,
    progress: &Progress,
) {
    map_rows(target, |index, row| {
        for (multiplier, source) in a.row(index).iter().zip(b.outer_iter()) {
            if progress.proceed(row.len()) {
                subtract_multiple(field, &mut *row, multiplier, source);
            }
        }
    });
}

/// Fills a matrix from its recipe.
pub(crate) fn load_monomials<F: Field>(
    field: &F,
    Recipe { bases, indices }: Recipe<F::Element>,
    matrix: ArrayViewMut2<F::Element>,
    progress: &Progress,
) -> Result<()> {
    let pulse = progress.pulse();
    let outcomes = map_rows(matrix, |index, row| {
        if !progress.proceed(indices.len()) {
            return progress.check();
        }
        for (entry, monomial) in row.iter_mut().zip(indices.outer_iter()) {
            pulse.beat::<F::Element>()?;
            let factors = monomial
                .iter()
                .map(|&variable| &bases[[index, variable as usize]]);
            *entry = factors.fold(field.one(), |product, factor| field.mul(&product, factor));
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}

fn subtract_multiple<'a, F: Field<Element: 'a>>(
    field: &F,
    target: impl IntoIterator<Item = &'a mut F::Element>,
    multiplier: &F::Element,
    source: impl IntoIterator<Item = &'a F::Element>,
) {
    if !field.is_zero(multiplier) {
        for (target, source) in target.into_iter().zip(source) {
            *target = field.sub(target, &field.mul(multiplier, source));
        }
    }
}

fn swap_rows<E>(mut matrix: ArrayViewMut2<E>, first: usize, second: usize) {
    if first != second {
        let (first, second) = matrix.multi_slice_mut((s![first, ..], s![second, ..]));
        Zip::from(first).and(second).for_each(std::mem::swap);
    }
}

/// The row and the column of the best candidate. If that is too small to be a pivot, so is every
/// entry of the first column.
fn choose_pivot<F: Field>(
    field: &F,
    candidates: ArrayView2<F::Element>,
    pivoting: Pivoting,
    power: impl Fn(usize) -> i32,
) -> (usize, usize) {
    let (rows, cols) = candidates.dim();
    let tolerance = field.tolerance().unwrap_or(0.0);
    // Whether it can be a pivot, and then its magnitude in the column's own units.
    let merit =
        |(row, col): (usize, usize)| match (field.magnitude(&candidates[[row, col]]), power(col)) {
            (magnitude, power) if power != 0 && magnitude > tolerance => {
                (true, magnitude.times_power_of_two(-power))
            }
            (magnitude, _) => (magnitude > tolerance, magnitude),
        };
    let best = |places: &mut dyn Iterator<Item = (usize, usize)>| {
        let merits = places.map(|place| (place, merit(place)));
        let first_best = merits.reduce(|best, next| if next.1 > best.1 { next } else { best });
        first_best.expect("there is a candidate").0
    };
    let best_in_column = |col: usize| best(&mut (0..rows).map(|row| (row, col)));
    let best_in_row = |row: usize| best(&mut (0..cols).map(|col| (row, col)));
    match pivoting {
        Pivoting::None => {
            let first = (0..rows).map(|row| (row, 0)).find(|place| merit(*place).0);
            first.unwrap_or_else(|| best_in_column(0))
        }
        Pivoting::Partial => best_in_column(0),
        Pivoting::Complete => best(&mut (0..rows).map(best_in_row)),
        Pivoting::Rook => {
            let mut place = best_in_column(0);
            loop {
                let next = best_in_row(place.0);
                if merit(next)
                    .partial_cmp(&merit(place))
                    .is_none_or(|order| order.is_le())
                {
                    return place;
                }
                place = best_in_column(next.1);
            }
        }
    }
}
