//! The textbook elimination on a copy of a panel's columns, where every step is a contiguous loop.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::columns::Columns;
use crate::backend::cpu::simd::vectorized;
use crate::backend::cpu::{Cpu, CpuField};
use crate::backend::{Panel, Pivot};
use crate::threads::for_each_part;

/// Leaves the factors of `block` in `columns`, each column where it was.
pub(super) fn find<F: CpuField>(
    cpu: Cpu,
    field: &F,
    block: ArrayView2<F::Element>,
    columns: &mut Columns<F::Element>,
) -> Panel {
    columns.read(cpu, block);
    let mut panel = Panel::default();
    panel.pivots.reserve(block.ncols());
    if block.nrows() <= 4 * cpu.blocks.panel {
        vectorized!(cpu.isa, eliminate_short(field, columns, &mut panel));
    } else {
        eliminate_long(cpu, field, columns, &mut panel, 0..block.ncols());
    }
    panel
}

/// Finds the pivots in `cols`, to which all earlier pivots have been applied. Among a few columns, each is
/// brought up to date only when its turn comes.
fn eliminate_long<F: CpuField>(
    cpu: Cpu,
    field: &F,
    columns: &mut Columns<F::Element>,
    panel: &mut Panel,
    cols: Range<usize>,
) {
    let first = panel.pivots.len();
    if cols.len() > cpu.blocks.panel {
        let middle = cols.start + cols.len() / 2;
        eliminate_long(cpu, field, columns, panel, cols.start..middle);
        update_columns(
            cpu,
            field,
            columns,
            (first, &panel.pivots[first..]),
            middle..cols.end,
        );
        return eliminate_long(cpu, field, columns, panel, middle..cols.end);
    }
    for col in cols {
        let best = update_column(cpu, field, columns, (first, &panel.pivots[first..]), col);
        if let Some((inverse, below)) = take_pivot(field, columns, panel, col, best) {
            let team = cpu.threads_for(STREAMING_COST * below.len());
            let bands = below.chunks_mut(below.len().div_ceil(team.size()).max(1));
            for_each_part(team, bands, |band| {
                vectorized!(cpu.isa, field.scale(band, inverse));
            });
        }
    }
}

/// The row of the first of some pivots that follow each other, and those pivots.
type Recent<'a> = (usize, &'a [Pivot]);

/// A multiply-add on columns in L2 costs about this many of those in a product.
const STREAMING_COST: usize = 4;

/// All the columns take each pivot at once, since those steps do not wait for each other.
#[inline(always)]
fn eliminate_short<F: CpuField>(field: &F, columns: &mut Columns<F::Element>, panel: &mut Panel) {
    let (stride, height) = (columns.stride, columns.height);
    for col in 0..columns.width() {
        let rank = panel.pivots.len();
        let best = field.largest(&columns.entries[col * stride..][rank..height]);
        let Some((inverse, below)) = take_pivot(field, columns, panel, col, best) else {
            continue;
        };
        field.scale(below, inverse);
        let (finished, rest) = columns.entries.split_at_mut((col + 1) * stride);
        let multipliers = &finished[col * stride..][rank + 1..height];
        for column in rest.chunks_exact_mut(stride) {
            let (upper, lower) = column[..height].split_at_mut(rank + 1);
            field.subtract_multiple(lower, upper[rank], multipliers);
        }
    }
}

/// Applies the `pivots` to a column in their own rows.
fn substitute<F: CpuField>(
    cpu: Cpu,
    field: &F,
    columns: &mut Columns<F::Element>,
    (first, pivots): Recent,
    col: usize,
) {
    let (finished, column) = columns.entries.split_at_mut(col * columns.stride);
    vectorized!(cpu.isa, {
        for (row, pivot) in (first..).zip(pivots) {
            let (solved, open) = column[..first + pivots.len()].split_at_mut(row + 1);
            field.subtract_multiple(
                open,
                solved[row],
                &finished[pivot.col * columns.stride + row + 1..],
            );
        }
    });
}

/// Applies the `pivots` to several columns, by a product of the transposes.
fn update_columns<F: CpuField>(
    cpu: Cpu,
    field: &F,
    columns: &mut Columns<F::Element>,
    (first, pivots): Recent,
    cols: Range<usize>,
) {
    let Some(start) = pivots.first().map(|pivot| pivot.col) else {
        return;
    };
    let mut weights = Array2::from_elem((cols.len(), cols.start - start), field.zero());
    for (index, col) in cols.clone().enumerate() {
        substitute(cpu, field, columns, (first, pivots), col);
        for (row, pivot) in (first..).zip(pivots) {
            weights[[index, pivot.col - start]] = columns.entries[col * columns.stride + row];
        }
    }
    let below = first + pivots.len()..columns.height;
    let both = columns.padded().slice_move(s![start..cols.end, below]);
    let (multipliers, target) = both.split_at(Axis(0), weights.ncols());
    field.subtract_product(cpu, target, weights.view(), multipliers.view());
}

/// Applies the `pivots` to one column, in bands that stay in L1 and that threads share. Returns the best of
/// its candidates, as [`Routines::largest`](crate::field::Routines::largest) does.
fn update_column<F: CpuField>(
    cpu: Cpu,
    field: &F,
    columns: &mut Columns<F::Element>,
    (first, pivots): Recent,
    col: usize,
) -> (usize, f64) {
    substitute(cpu, field, columns, (first, pivots), col);
    let (stride, rank) = (columns.stride, first + pivots.len());
    let (finished, rest) = columns.entries.split_at_mut(col * stride);
    let (upper, lower) = rest[..columns.height].split_at_mut(rank);
    let team = cpu.threads_for(STREAMING_COST * lower.len() * (pivots.len() + 1));
    let height = 8 * cpu.blocks.panel_band;
    let mut bests = vec![(0, 0.0); lower.len().div_ceil(height)];
    let bands = (0..).step_by(height).zip(lower.chunks_mut(height));
    for_each_part(team, bands.zip(&mut bests), |((start, band), best)| {
        let (down, magnitude) = vectorized!(cpu.isa, {
            for (pivot, factor) in pivots.iter().zip(&upper[first..]) {
                field.subtract_multiple(
                    band,
                    *factor,
                    &finished[pivot.col * stride + rank + start..],
                );
            }
            field.largest(band)
        });
        *best = (start + down, magnitude);
    });
    let better = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    bests.into_iter().fold((0, 0.0), better)
}

/// Swaps the column's best candidate into place, and returns its inverse and the entries below it.
/// If it is too small to be a pivot, the candidates become zero.
#[inline(always)]
fn take_pivot<'a, F: CpuField>(
    field: &F,
    columns: &'a mut Columns<F::Element>,
    panel: &mut Panel,
    col: usize,
    (down, magnitude): (usize, f64),
) -> Option<(F::Element, &'a mut [F::Element])> {
    let (stride, rank) = (columns.stride, panel.pivots.len());
    let candidates = col * stride + rank..col * stride + columns.height;
    if magnitude <= field.tolerance().unwrap_or(0.0) {
        panel.margin.reject(magnitude);
        columns.entries[candidates].fill(field.zero());
        return None;
    }
    panel.margin.take(magnitude);
    let row = rank + down;
    panel.pivots.push(Pivot { row, col });
    if down != 0 {
        (columns.entries.chunks_exact_mut(stride)).for_each(|column| column.swap(rank, row));
    }
    let (pivot, below) = columns.entries[candidates].split_at_mut(1);
    Some((field.inv(&pivot[0]), below))
}
