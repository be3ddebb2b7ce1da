//! Swapping rows and columns of a row-major matrix.

use ndarray::{ArrayViewMut2, Axis};

use super::simd::prefetch;
use super::{Cpu, MOVE_COST, row_mut};
use crate::threads::for_each_part;

/// Swaps each pair of different rows in turn.
pub(crate) fn swap_rows<E: Send>(cpu: Cpu, mut matrix: ArrayViewMut2<E>, pairs: &[(usize, usize)]) {
    if pairs.is_empty() || matrix.is_empty() {
        return;
    }
    let team = cpu.threads_for(MOVE_COST * pairs.len() * matrix.ncols());
    // Whole cache lines, and more parts than threads, since some may come late.
    let width = matrix.ncols().div_ceil(2 * team.size() - 1);
    let strips = matrix.axis_chunks_iter_mut(Axis(1), width.next_multiple_of(64));
    for_each_part(team, strips, |mut strip| {
        for &(first, second) in pairs {
            let (mut above, mut below) = strip.view_mut().split_at(Axis(0), first.max(second));
            row_mut(&mut above, first.min(second)).swap_with_slice(row_mut(&mut below, 0));
        }
    });
}

/// Swaps each pair of columns in turn. The pairs' first members lie together, and so do their second.
pub(super) fn swap_columns<E: Send>(
    cpu: Cpu,
    mut matrix: ArrayViewMut2<E>,
    pairs: &[(usize, usize)],
) {
    const ROWS_AHEAD: isize = 8;
    let Some(&(first, second)) = pairs.first() else {
        return;
    };
    let team = cpu.threads_for(MOVE_COST * 2 * pairs.len() * matrix.nrows());
    let ahead = ROWS_AHEAD * matrix.strides()[0];
    let bands = matrix.axis_chunks_iter_mut(Axis(0), cpu.blocks.panel_band);
    for_each_part(team, bands, |mut band| {
        for index in 0..band.nrows() {
            let row = row_mut(&mut band, index);
            for col in [first, second] {
                prefetch(row[col..].as_ptr().wrapping_offset(ahead), 2 * pairs.len());
            }
            pairs
                .iter()
                .for_each(|&(first, second)| row.swap(first, second));
        }
    });
}
