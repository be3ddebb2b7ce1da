//! The recursive elimination that every backend runs. Nearly all its work is matrix products.
//!
//! It is the PLE decomposition of Jeannerod, Pernet and Storjohann ("Rank-profile revealing Gaussian
//! elimination and the CUP matrix decomposition", J. Symb. Comput. 56, 2013).

use std::ops::Range;

use super::{Goal, Profile, Task};
use crate::backend::{Factorization, Substitution};
use crate::error::Result;
use crate::progress::Progress;

/// Brings the backend's matrix, of the given shape, to the compact form.
pub(crate) fn eliminate(
    backend: &mut dyn Factorization,
    (rows, cols): (usize, usize),
    task: Task,
    progress: &Progress,
) -> Result<Profile> {
    let mut run = Run {
        backend,
        profile: Profile::new((rows, cols))?,
        progress,
    };
    run.factor(0..task.unknowns)?;
    run.update(0, task.unknowns..cols)?;
    let rank = run.profile.rank;
    if task.goal == Goal::Reduced {
        solve_upper(&mut run, 0..rank, rank..cols)?;
    }
    Ok(run.profile)
}

/// `M[pivots, cols] ← L⁻¹·M[pivots, cols]`, for a triangle of any size.
pub(crate) fn solve_lower(
    backend: &mut dyn Substitution,
    pivots: Range<usize>,
    cols: Range<usize>,
) -> Result<()> {
    if pivots.is_empty() || cols.is_empty() {
        return Ok(());
    }
    let Some((top, bottom)) = triangles(backend, &pivots) else {
        return backend.solve_lower(pivots, cols);
    };
    solve_lower(backend, top.clone(), cols.clone())?;
    backend.subtract_product(bottom.clone(), top, cols.clone())?;
    solve_lower(backend, bottom, cols)
}

/// `M[pivots, cols] ← U⁻¹·M[pivots, cols]`, for a triangle of any size.
pub(crate) fn solve_upper(
    backend: &mut dyn Substitution,
    pivots: Range<usize>,
    cols: Range<usize>,
) -> Result<()> {
    if pivots.is_empty() || cols.is_empty() {
        return Ok(());
    }
    let Some((top, bottom)) = triangles(backend, &pivots) else {
        return backend.solve_upper(pivots, cols);
    };
    solve_upper(backend, bottom.clone(), cols.clone())?;
    backend.subtract_product(top.clone(), bottom, cols.clone())?;
    solve_upper(backend, top, cols)
}

/// Applies the `pivots` to the columns `cols`, in their own rows and in those below, up to `rows`.
pub(crate) fn apply_pivots(
    backend: &mut dyn Substitution,
    pivots: Range<usize>,
    rows: usize,
    cols: Range<usize>,
) -> Result<()> {
    solve_lower(backend, pivots.clone(), cols.clone())?;
    let below = pivots.end..rows;
    if below.is_empty() || pivots.is_empty() || cols.is_empty() {
        return Ok(());
    }
    backend.subtract_product(below, pivots, cols)
}

/// The two halves of a triangle that is too large for the backend.
fn triangles(
    backend: &dyn Substitution,
    pivots: &Range<usize>,
) -> Option<(Range<usize>, Range<usize>)> {
    halves(pivots, backend.block()).filter(|_| pivots.len() > backend.triangle())
}

/// The range in two parts, the first a whole number of blocks; `None` if it is within one block.
fn halves(range: &Range<usize>, block: usize) -> Option<(Range<usize>, Range<usize>)> {
    let blocks = range.len().div_ceil(block);
    let middle = range.start + blocks / 2 * block;
    (blocks > 1).then_some((range.start..middle, middle..range.end))
}

struct Run<'a> {
    backend: &'a mut dyn Factorization,
    profile: Profile,
    progress: &'a Progress<'a>,
}

impl Run<'_> {
    /// Finds the pivots in `cols`, to which all earlier pivots have been applied.
    fn factor(&mut self, cols: Range<usize>) -> Result<()> {
        let first_pivot = self.profile.rank;
        if cols.is_empty() || first_pivot == self.profile.rows.len() {
            return Ok(());
        }
        if let Some((left, right)) = halves(&cols, self.backend.block()) {
            self.factor(left)?;
            self.update(first_pivot, right.clone())?;
            return self.factor(right);
        }
        let panel = self.backend.factor_panel(first_pivot, cols)?;
        for pivot in panel.pivots {
            self.profile.push_pivot(pivot.row, pivot.col);
        }
        self.profile.margin.absorb(panel.margin);
        Ok(())
    }

    /// Applies the pivots from `first_pivot` on to `cols`.
    fn update(&mut self, first_pivot: usize, cols: Range<usize>) -> Result<()> {
        let (rank, rows) = (self.profile.rank, self.profile.rows.len());
        apply_pivots(self, first_pivot..rank, rows, cols)
    }
}

/// The backend's steps, with progress reported between them.
impl Substitution for Run<'_> {
    fn block(&self) -> usize {
        self.backend.block()
    }

    fn triangle(&self) -> usize {
        self.backend.triangle()
    }

    fn solve_lower(&mut self, pivots: Range<usize>, cols: Range<usize>) -> Result<()> {
        self.backend.solve_lower(pivots, cols)
    }

    fn solve_upper(&mut self, pivots: Range<usize>, cols: Range<usize>) -> Result<()> {
        self.backend.solve_upper(pivots, cols)
    }

    fn subtract_product(
        &mut self,
        rows: Range<usize>,
        inner: Range<usize>,
        cols: Range<usize>,
    ) -> Result<()> {
        /// The largest product is over a third of all the work. In slices of this many rows it
        /// keeps its speed, and the count of work is put right after each.
        const SLICE: usize = 8192;
        if self.backend.is_queued() {
            return self.backend.subtract_product(rows, inner, cols);
        }
        for start in rows.clone().step_by(SLICE) {
            let slice = start..rows.end.min(start + SLICE);
            let done = self.progress.done() + (slice.len() * inner.len() * cols.len()) as u64;
            self.backend
                .subtract_product(slice, inner.clone(), cols.clone())?;
            self.progress.reach(done)?;
        }
        Ok(())
    }
}
