//! Factoring a narrow panel, with the pivots that the textbook loop would take.
//!
//! Over R and C every row competes for each pivot. In an exact field the first non-zero entry will
//! do, so the top few rows nearly always have all the pivots that there are. The rows below are then
//! independent of each other.

mod below;
mod columns;
mod corner;
mod pivots;

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

pub(super) use self::columns::Columns;
pub(crate) use self::corner::Corner;
use super::blocks::PANEL;
use super::simd::vectorized;
use super::swaps::{swap_columns, swap_rows};
use super::{Cpu, CpuField};
use crate::backend::{Panel, Pivot};

/// Does what [`Factorization::factor_panel`](crate::backend::Factorization::factor_panel) asks.
pub(super) fn factor<F: CpuField>(
    cpu: Cpu,
    field: &F,
    mut matrix: ArrayViewMut2<F::Element>,
    columns: &mut Columns<F::Element>,
    rank: usize,
    cols: Range<usize>,
) -> Panel {
    let mut rows = matrix.view_mut().split_at(Axis(0), rank).1;
    let block = rows
        .view()
        .split_at(Axis(1), cols.end)
        .0
        .split_at(Axis(1), cols.start)
        .1;
    let (height, width) = block.dim();
    let mut corner = [[field.zero(); PANEL]; PANEL];
    let in_corner = vectorized!(cpu.isa, field.factor_corner(block, &mut corner));
    let (mut panel, mut top) = match in_corner {
        Some(panel) => {
            let top = ArrayView2::from(&corner[..width.min(height)]);
            (panel, top.split_at(Axis(1), width).0)
        }
        None => {
            let rivals = field.tolerance().map_or(height.min(2 * width), |_| height);
            (
                pivots::find(cpu, field, block.slice(s![..rivals, ..]), columns),
                columns.view(),
            )
        }
    };
    while panel.pivots.len() < width && top.nrows() < height {
        let rest = block.slice(s![top.nrows().., ..]);
        let Some(end) = below::end_of_new_row(cpu, field, (top, &panel.pivots), rest) else {
            break;
        };
        // Doubling keeps all the attempts within twice the last.
        let taller = block.slice(s![
            ..height.min((top.nrows() + end).max(2 * top.nrows())),
            ..
        ]);
        (panel, top) = (pivots::find(cpu, field, taller, columns), columns.view());
    }
    if panel.pivots.is_empty() && panel.margin.largest_rejected == 0.0 {
        return panel;
    }

    swap_rows(cpu, rows.view_mut(), &swaps(0, &panel, |pivot| pivot.row));
    let (factored, rest) = (rows.slice_mut(s![.., cols.clone()])).split_at(Axis(0), top.nrows());
    columns::write(cpu, top, factored);
    below::divide_by_upper(cpu, field, (top, &panel.pivots), rest);
    for pivot in &mut panel.pivots {
        pivot.row += rank;
        pivot.col += cols.start;
    }
    swap_columns(cpu, matrix, &swaps(rank, &panel, |pivot| pivot.col));
    panel
}

/// The swaps that bring the pivots to the places from `first` on.
fn swaps(first: usize, panel: &Panel, index: impl Fn(&Pivot) -> usize) -> Vec<(usize, usize)> {
    let pairs = (first..).zip(panel.pivots.iter().map(index));
    pairs.filter(|(place, index)| place != index).collect()
}
