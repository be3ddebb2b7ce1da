//! The rows of an exact panel below those that have its pivots. Threads share them in bands.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::columns::{self, Columns};
use crate::backend::Pivot;
use crate::backend::cpu::simd::vectorized;
use crate::backend::cpu::{Cpu, CpuField, MOVE_COST, REDUCED_COST};
use crate::threads::for_each_part;

/// The factored top rows of a panel, with their pivots in the columns where they were found.
type Top<'a, E> = (ArrayView2<'a, E>, &'a [Pivot]);

fn pivot_inverses<F: CpuField>(field: &F, (top, pivots): Top<F::Element>) -> Vec<F::Element> {
    let entries = pivots.iter().enumerate();
    field.inverses(entries.map(|(row, pivot)| top[[row, pivot.col]]))
}

/// The index just past an early one of the `rows` that is no combination of the top rows, if there is one.
pub(super) fn end_of_new_row<F: CpuField>(
    cpu: Cpu,
    field: &F,
    (top, pivots): Top<F::Element>,
    rows: ArrayView2<F::Element>,
) -> Option<usize> {
    // Each free column of the top rows, as a combination of the pivots' columns before it.
    let inverses = pivot_inverses(field, (top, pivots));
    let free = (0..top.ncols()).filter(|col| pivots.iter().all(|pivot| pivot.col != *col));
    let relations = Vec::from_iter(free.map(|col| {
        let count = pivots.partition_point(|pivot| pivot.col < col);
        let mut weights = vec![field.zero(); count];
        for row in (0..count).rev() {
            let rest = (row + 1..count).fold(top[[row, col]], |rest, later| {
                field.minus(
                    rest,
                    field.mul(&top[[row, pivots[later].col]], &weights[later]),
                )
            });
            weights[row] = field.mul(&rest, &inverses[row]);
        }
        (col, weights)
    }));

    let end = AtomicUsize::new(usize::MAX);
    let search = |start: usize, band: ArrayView2<F::Element>| {
        let mut columns = Columns::new();
        columns.read(cpu.alone(), band);
        for (col, weights) in &relations {
            let (before, rest) = columns.entries.split_at_mut(col * columns.stride);
            let column = &mut rest[..columns.height];
            let (down, magnitude) = vectorized!(cpu.isa, {
                for (pivot, weight) in pivots.iter().zip(weights) {
                    field.subtract_multiple(column, *weight, &before[pivot.col * columns.stride..]);
                }
                field.largest(column)
            });
            if magnitude > 0.0 {
                end.fetch_min(start + down + 1, Relaxed);
            }
        }
    };
    // Such a row is mostly among the next few, or nowhere.
    let (next, rest) = rows.split_at(Axis(0), rows.nrows().min(top.ncols()));
    search(0, next);
    if end.load(Relaxed) == usize::MAX {
        let height = cpu.blocks.panel_band;
        let starts = (next.nrows()..).step_by(height);
        let bands = (starts.zip(rest.axis_chunks_iter(Axis(0), height)))
            .take_while(|_| end.load(Relaxed) == usize::MAX);
        let team = cpu.threads_for(MOVE_COST * rest.len());
        for_each_part(team, bands, |(start, band)| search(start, band));
    }
    Some(end.into_inner()).filter(|end| *end != usize::MAX)
}

/// Turns `rows` that are combinations of the top rows into their multipliers, and zeros.
pub(super) fn divide_by_upper<F: CpuField>(
    cpu: Cpu,
    field: &F,
    (top, pivots): Top<F::Element>,
    mut rows: ArrayViewMut2<F::Element>,
) {
    if rows.is_empty() {
        return;
    }
    let hinted = |factor: F::Element| (factor, field.hint(factor));
    let inverses = pivot_inverses(field, (top, pivots));
    // For each pivot: the entries of U above it, and its inverse.
    let steps = Vec::from_iter(pivots.iter().zip(inverses).enumerate().map(
        |(count, (pivot, inverse))| {
            let above = (0..count).map(|row| hinted(top[[row, pivot.col]]));
            (Vec::from_iter(above), hinted(inverse))
        },
    ));
    let team = cpu.threads_for(rows.len() * (MOVE_COST + REDUCED_COST * pivots.len() / 2));
    let bands = rows.axis_chunks_iter_mut(Axis(0), cpu.blocks.panel_band);
    for_each_part(team, bands, |band| {
        let mut columns = Columns::new();
        columns.read(cpu.alone(), band.view());
        let (stride, height) = (columns.stride, columns.height);
        let mut steps = pivots.iter().zip(&steps).peekable();
        vectorized!(cpu.isa, {
            for col in 0..band.ncols() {
                let (before, rest) = columns.entries.split_at_mut(col * stride);
                let column = &mut rest[..height];
                let Some((_, (above, inverse))) = steps.next_if(|(pivot, _)| pivot.col == col)
                else {
                    column.fill(field.zero());
                    continue;
                };
                for (pivot, factor) in pivots.iter().zip(above) {
                    field.subtract_hinted(column, *factor, &before[pivot.col * stride..]);
                }
                field.scale_hinted(column, *inverse);
            }
        });
        columns::write(cpu.alone(), columns.view(), band);
    });
}
