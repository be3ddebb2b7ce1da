//! Solving with a small triangle. Threads share the right-hand sides once, and each recurses alone.

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

use super::blocks::PANEL;
use super::simd::{fence, vectorized};
use super::{Cpu, CpuField, REDUCED_COST, row, row_mut};
use crate::threads::for_each_part;

#[derive(Clone, Copy)]
pub(super) enum Triangle {
    UnitLower,
    Upper,
}

/// `rhs ← T⁻¹·rhs`, for that triangle T of the square `factors`.
pub(super) fn solve<F: CpuField>(
    cpu: Cpu,
    field: &F,
    triangle: Triangle,
    factors: ArrayView2<F::Element>,
    mut rhs: ArrayViewMut2<F::Element>,
) {
    /// A narrower strip spends too long on packing the triangle.
    const LEAST_WIDTH: usize = 64;
    let size = factors.nrows();
    let inverses = match triangle {
        Triangle::UnitLower => Vec::new(),
        Triangle::Upper => field.inverses(factors.diag().iter().copied()),
    };
    let solver = Solver {
        cpu: cpu.alone(),
        field,
        triangle,
        factors,
        inverses: &inverses,
    };
    if rhs.ncols() == 1 && size <= cpu.blocks.panel {
        return solver.solve_short_column(rhs);
    } else if rhs.ncols() == 1 {
        return vectorized!(cpu.isa, solver.solve_column(rhs));
    }
    let per_entry = size / 2 + REDUCED_COST * size.min(cpu.blocks.panel) / 2;
    let team = cpu.threads_for(per_entry * rhs.len());
    let share = rhs.ncols().div_ceil(3 * team.size() - 2);
    let width = share.next_multiple_of(LEAST_WIDTH).min(4 * LEAST_WIDTH);
    let strips = rhs.axis_chunks_iter_mut(Axis(1), width);
    for_each_part(team, strips, |strip| solver.solve(strip));
}

struct Solver<'a, F: CpuField> {
    cpu: Cpu<'a>,
    field: &'a F,
    triangle: Triangle,
    factors: ArrayView2<'a, F::Element>,
    /// Those of the diagonal, or none if it is all ones.
    inverses: &'a [F::Element],
}

impl<F: CpuField> Solver<'_, F> {
    fn solve(&self, rhs: ArrayViewMut2<F::Element>) {
        let (size, block) = (rhs.nrows(), self.cpu.blocks.panel);
        if size <= block {
            return vectorized!(self.cpu.isa, self.solve_rows(rhs));
        }
        let middle = size.div_ceil(block) / 2 * block;
        let (top, bottom) = rhs.split_at(Axis(0), middle);
        let [(mut known, first), (mut open, second)] = match self.triangle {
            Triangle::UnitLower => [(top, 0..middle), (bottom, middle..size)],
            Triangle::Upper => [(bottom, middle..size), (top, 0..middle)],
        };
        let part = |rows: Range<usize>| Solver {
            factors: self.factors.slice(s![rows.clone(), rows.clone()]),
            inverses: self.inverses.get(rows).unwrap_or_default(),
            ..*self
        };
        part(first.clone()).solve(known.view_mut());
        let between = self.factors.slice(s![second.clone(), first]);
        (self.field).subtract_product(self.cpu, open.view_mut(), between, known.view());
        part(second).solve(open);
    }

    /// The row to solve at a step, and the rows that are solved by then.
    #[inline(always)]
    fn rows_at(&self, step: usize) -> (usize, Range<usize>) {
        let size = self.factors.nrows();
        match self.triangle {
            Triangle::UnitLower => (step, 0..step),
            Triangle::Upper => (size - 1 - step, size - step..size),
        }
    }

    /// Each unknown is taken from all the other rows at once, since those steps do not wait for each other.
    fn solve_short_column(&self, mut rhs: ArrayViewMut2<F::Element>) {
        let (field, size) = (self.field.clone(), rhs.nrows());
        let mut column = [field.zero(); PANEL];
        (0..size).for_each(|index| column[index] = rhs[[index, 0]]);
        for step in 0..size {
            let (index, solved) = self.rows_at(step);
            let (rest, inverse) = (column[index], self.inverses.get(index));
            let value = inverse.map_or(rest, |inverse| field.mul(&rest, inverse));
            rhs[[index, 0]] = value;
            let open = if solved.start == 0 {
                index + 1..size
            } else {
                0..index
            };
            let (factors, hint) = (self.factors.column(index), field.hint(value));
            for (row, rest) in (open.start..).zip(&mut column[open]) {
                fence();
                *rest = field.minus(*rest, field.times(value, hint, factors[row]));
            }
        }
    }

    /// Sums along the triangle's rows need one reduction each.
    #[inline(always)]
    fn solve_column(&self, mut rhs: ArrayViewMut2<F::Element>) {
        let (field, mut column) = (self.field, rhs.column(0).to_vec());
        for step in 0..column.len() {
            let (index, solved) = self.rows_at(step);
            let sum = field.dot(&row(&self.factors, index)[solved.clone()], &column[solved]);
            let (rest, inverse) = (field.minus(column[index], sum), self.inverses.get(index));
            column[index] = inverse.map_or(rest, |inverse| field.mul(&rest, inverse));
            rhs[[index, 0]] = column[index];
        }
    }

    #[inline(always)]
    fn solve_rows(&self, mut rhs: ArrayViewMut2<F::Element>) {
        for step in 0..rhs.nrows() {
            let (index, solved) = self.rows_at(step);
            let (above, rest) = rhs.view_mut().split_at(Axis(0), index);
            let (mut own, below) = rest.split_at(Axis(0), 1);
            let sources = if solved.start == 0 {
                above.view()
            } else {
                below.view()
            };
            let target = row_mut(&mut own, 0);
            for (source, factor) in row(&self.factors, index)[solved].iter().enumerate() {
                (self.field).subtract_multiple(target, *factor, row(&sources, source));
            }
            if let Some(inverse) = self.inverses.get(index) {
                self.field.scale(target, *inverse);
            }
        }
    }
}
