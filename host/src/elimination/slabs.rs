//! The schedule for many cores: a loop over slabs of columns, with the recursion inside each.
//!
//! A factored slab is applied to all that lies to its right, row swaps included. A few threads apply it
//! to the next slab first and factor that, while the others do the rest (Strazdins, "A comparison of
//! lookahead and algorithmic blocking techniques for parallel matrix factorization", 1998). No step
//! reaches to the left, and no column leaves its slab, until the matrix is put in order at the end.

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

use super::expand::sorting_swaps;
use super::{Goal, Profile, Task, blocked};
use crate::backend::cpu::{Cpu, CpuField, InPlace, RightHandSides, swap_rows};
use crate::error::Result;
use crate::threads::{self, for_each_part, map_rows, overlap};

/// Brings a row-major matrix to the compact form on the CPU, by the schedule that suits it.
pub(crate) fn eliminate<F: CpuField>(
    cpu: Cpu,
    field: &F,
    mut matrix: ArrayViewMut2<F::Element>,
    task: Task,
) -> Result<Profile> {
    let shape = matrix.dim();
    let Some(width) = slab_width(cpu, field, shape.0.min(task.unknowns)) else {
        let mut whole = InPlace::new(cpu, field, matrix.view_mut());
        return blocked::eliminate(&mut whole, shape, task, cpu.progress);
    };
    let slabs = factor_all(cpu, field, matrix.view_mut(), task.unknowns, width)?;
    let profile = profile_of(&slabs, shape)?;
    swap_earlier_rows(cpu, matrix.view_mut(), &slabs);
    gather_columns(matrix.view_mut(), &slabs, &profile);
    if task.goal == Goal::Reduced {
        let mut whole = InPlace::new(cpu, field, matrix.view_mut());
        blocked::solve_upper(&mut whole, 0..profile.rank, profile.rank..shape.1)?;
    }
    cpu.progress.check().map(|()| profile)
}

/// `None` if the plain recursion is the quicker way to find up to so many pivots.
fn slab_width<F: CpuField>(cpu: Cpu, field: &F, pivots: usize) -> Option<usize> {
    /// With fewer threads, an exact field gains more from Strassen's method on large products.
    const MANY_THREADS: usize = 8;
    let (width, is_exact) = (cpu.blocks.slab, field.tolerance().is_none());
    // Floats must round alike on any number of threads.
    if pivots <= 4 * width || is_exact && threads::count() < MANY_THREADS {
        return None;
    }
    // A wider slab is applied more quickly, but its factoring takes more other work to hide.
    // Residues of 64 bits are slow enough to give that with fewer slabs.
    let least_slabs = if is_exact && size_of::<F::Element>() == 8 {
        32
    } else {
        96
    };
    Some(if pivots >= least_slabs * width {
        2 * width
    } else {
        width
    })
}

/// What factoring a slab found.
struct Slab {
    cols: Range<usize>,
    /// The rank of the slabs before it. It was factored from this row down.
    top: usize,
    /// Its rows count from `top`, and its columns from its first.
    profile: Profile,
    /// The swaps that brought the rows into that order.
    swaps: Vec<(usize, usize)>,
}

impl Slab {
    fn factor<F: CpuField>(
        cpu: Cpu,
        field: &F,
        mut entries: ArrayViewMut2<F::Element>,
        (top, first_col): (usize, usize),
    ) -> Result<Self> {
        let (shape, task) = (entries.dim(), Task::new(Goal::Factors, entries.ncols()));
        let mut backend = InPlace::new(cpu, field, entries.view_mut());
        let profile = blocked::eliminate(&mut backend, shape, task, cpu.progress)?;
        let mut swaps = sorting_swaps(&profile.rows);
        swaps.reverse();
        Ok(Self {
            cols: first_col..first_col + shape.1,
            top,
            profile,
            swaps,
        })
    }

    /// Its columns that hold the factors.
    fn factors(&self) -> Range<usize> {
        self.cols.start..self.cols.start + self.profile.rank
    }

    /// Applies its pivots to other columns. Both views start at the row `top`.
    fn apply<F: CpuField>(
        &self,
        cpu: Cpu,
        field: &F,
        factors: ArrayView2<F::Element>,
        mut others: ArrayViewMut2<F::Element>,
    ) -> Result<()> {
        swap_rows(cpu, others.view_mut(), &self.swaps);
        let (rows, cols) = others.dim();
        let mut backend = RightHandSides {
            cpu,
            field,
            factors: factors.view(),
            rhs: others.view_mut(),
        };
        blocked::apply_pivots(&mut backend, 0..self.profile.rank, rows, 0..cols)
    }
}

fn factor_all<F: CpuField>(
    cpu: Cpu,
    field: &F,
    mut matrix: ArrayViewMut2<F::Element>,
    unknowns: usize,
    width: usize,
) -> Result<Vec<Slab>> {
    let (threads, mut slabs) = (threads::count(), Vec::new());
    let first = matrix.slice_mut(s![.., ..width]);
    let mut next = Some(Slab::factor(cpu, field, first, (0, 0))?);
    while let Some(slab) = next {
        let (rank, end) = (slab.profile.rank, slab.cols.end);
        let (left, right) = matrix.slice_mut(s![slab.top.., ..]).split_at(Axis(1), end);
        let factors = left.slice(s![.., slab.factors()]);
        let done = cpu.progress.done() + (rank * right.len()) as u64;
        let has_rows_left = rank < right.nrows();
        let next_width = width.min(unknowns - end) * usize::from(has_rows_left);
        let (mut ahead, rest) = right.split_at(Axis(1), next_width);
        let (factored, applied) = overlap(
            (threads, threads_ahead(threads, next_width, rest.ncols())),
            |team| {
                slab.apply(cpu.with(team), field, factors, ahead.view_mut())?;
                let (entries, corner) = (ahead.slice_mut(s![rank.., ..]), (slab.top + rank, end));
                let factor = || Slab::factor(cpu.with(team), field, entries, corner);
                (next_width > 0).then(factor).transpose()
            },
            |team| slab.apply(cpu.with(team), field, factors, rest),
        );
        next = applied.and(factored)?;
        slabs.push(slab);
        cpu.progress.reach(done)?;
    }
    Ok(slabs)
}

/// The threads that should update and factor the next slab, to be done before the others.
fn threads_ahead(threads: usize, width: usize, other_cols: usize) -> usize {
    /// A column ahead takes about so many times as long as another.
    const COST: usize = 5;
    (threads * COST * width)
        .div_ceil(COST * width + other_cols.max(1))
        .max(1)
}

/// That which the recursion would give for the same pivots.
fn profile_of(slabs: &[Slab], shape: (usize, usize)) -> Result<Profile> {
    let mut profile = Profile::new(shape)?;
    for slab in slabs {
        for col in slab.profile.pivots() {
            profile.push_pivot(profile.rank, slab.cols.start + col);
        }
        for &(first, second) in &slab.swaps {
            profile.rows.swap(slab.top + first, slab.top + second);
        }
        profile.margin.absorb(slab.profile.margin);
    }
    Ok(profile)
}

/// Gives each slab's lower factor the row swaps of the later slabs.
fn swap_earlier_rows<E: Send>(cpu: Cpu, mut matrix: ArrayViewMut2<E>, slabs: &[Slab]) {
    let swaps = slabs.iter().flat_map(|slab| {
        (slab.swaps.iter()).map(|(first, second)| (slab.top + first, slab.top + second))
    });
    let swaps = Vec::from_iter(swaps);
    let (width, mut later) = (slabs[0].cols.len(), &swaps[..]);
    let parts = (matrix.axis_chunks_iter_mut(Axis(1), width).zip(slabs)).map(|(entries, slab)| {
        later = &later[slab.swaps.len()..];
        (entries.slice_move(s![.., ..slab.profile.rank]), later)
    });
    let team = threads::for_pass(swaps.len() * slabs.len() * width);
    for_each_part(team, parts, |(factors, swaps)| {
        swap_rows(cpu.alone(), factors, swaps);
    });
}

/// Brings the columns into the profile's order. From its top row down, each slab has its columns in an
/// order of its own.
fn gather_columns<E: Copy + Send>(mut matrix: ArrayViewMut2<E>, slabs: &[Slab], profile: &Profile) {
    let order = &profile.cols;
    let is_moved = |place: &usize| order[*place] != *place;
    let Some(first) = (0..order.len()).find(is_moved) else {
        return;
    };
    let end = (0..order.len()).rfind(is_moved).unwrap_or(first) + 1;
    // Where each column lies in the rows that its slab has reordered.
    let mut places = Vec::from_iter(0..order.len());
    for slab in slabs {
        for (place, col) in slab.cols.clone().zip(&slab.profile.cols) {
            places[slab.cols.start + col] = place;
        }
    }
    map_rows(matrix.slice_mut(s![.., first..end]), |index, row| {
        let reordered = slabs[slabs.partition_point(|slab| slab.top <= index) - 1]
            .cols
            .end;
        let copy = row.to_vec();
        for (entry, &col) in row.iter_mut().zip(&order[first..]) {
            *entry = copy[if col < reordered { places[col] } else { col } - first];
        }
    });
}
