//! The plain sparse method on one thread, against which the other is tested and timed. A plan is
//! learnt by following it.

use std::mem;

use super::accumulator::Accumulator;
use super::arithmetic::Residues;
use super::{Found, Goal, Rows, View};
use crate::engine::{Backend, Engine};
use crate::error::Result;
use crate::field::Field;
use crate::memory;
use crate::progress::Progress;

type Entries<R> = Vec<(u32, <R as Residues>::Word)>;

/// Is told each version of a pivot's row: the input row that gave it if it is the first, the pivot, and
/// the row's other entries.
pub(super) type Trace<'a, W> = &'a mut dyn FnMut(Option<u32>, u32, &[(u32, W)]) -> Result<()>;

pub(super) struct Plain<'a, R: Residues> {
    residues: R,
    /// What each pivot's unknown equals, in ascending columns.
    rows: Vec<Option<Entries<R>>>,
    accumulator: Accumulator<R>,
    is_pivot: Vec<bool>,
    /// The number of pivots, now and when each row was last seen to have none.
    rank: u32,
    checked_at: Vec<u32>,
    /// Rows to bring up to date, and whether the pivots in them are so.
    stale: Vec<(u32, bool)>,
    progress: &'a Progress<'a>,
    trace: Trace<'a, R::Word>,
    /// The bytes of rows since memory was last looked at.
    unchecked: usize,
}

pub(super) fn eliminate<R: Residues>(
    residues: R,
    engine: &Engine,
    matrix: View<R::Word>,
    goal: Goal,
) -> Result<Found<R::Word>> {
    let (progress, mut trace) = (engine.progress(f64::INFINITY), |_, _, _: &[_]| Ok(()));
    let mut plain = Plain::new(residues, matrix.width, &progress, &mut trace)?;
    let (mut found, mut minor) = (Vec::new(), 1.into());
    for row in matrix.rightmost_first()? {
        if let Some((col, pivot)) = plain.insert(matrix, row)? {
            found.push((col, row));
            minor = residues.mul(minor, pivot);
        }
    }
    found.sort_unstable();
    let (pivots, origins): (Vec<u32>, _) = found.into_iter().unzip();
    if goal == Goal::Reduced {
        pivots
            .iter()
            .rev()
            .try_for_each(|col| plain.refresh(*col))?;
    }
    let mut rows = Rows::new(matrix.width);
    if goal != Goal::Pivots {
        let entries = plain.rows.iter().flatten().map(|row| row.len() + 1).sum();
        rows = Rows::with_room(matrix.width, pivots.len(), entries)?;
        for (&col, row) in pivots.iter().zip(plain.rows.into_iter().flatten()) {
            let others = row
                .into_iter()
                .map(|(col, value)| (col, residues.neg(value)));
            rows.push([(col, 1.into())].into_iter().chain(others));
        }
    }
    Ok(Found {
        pivots,
        origins,
        minor,
        rows,
        backend: Backend::Reference,
        verified: false,
        nanoseconds: 0.0,
    })
}

impl<'a, R: Residues> Plain<'a, R> {
    pub fn new(
        residues: R,
        width: usize,
        progress: &'a Progress<'a>,
        trace: Trace<'a, R::Word>,
    ) -> Result<Self> {
        Ok(Self {
            residues,
            rows: memory::collect(std::iter::repeat_n(None, width))?,
            accumulator: Accumulator::new(residues, width)?,
            is_pivot: memory::zeroed(width)?,
            rank: 0,
            checked_at: memory::zeroed(width)?,
            stale: Vec::new(),
            progress,
            trace,
            unchecked: 0,
        })
    }

    /// Substitutes the pivots in a row. If anything is left, gives the new pivot's column and entry.
    pub fn insert(&mut self, matrix: View<R::Word>, row: u32) -> Result<Option<(u32, R::Word)>> {
        (matrix.cols_of(row as usize).iter()).try_for_each(|col| self.refresh(*col))?;
        let mut entries = self.substitute(matrix.row(row as usize))?;
        if entries.is_empty() {
            return Ok(None);
        }
        let (residues, (col, pivot)) = (self.residues, entries.remove(0));
        let factor = residues.neg(residues.field().inv(&pivot));
        (entries.iter_mut()).for_each(|(_, value)| *value = residues.mul(*value, factor));
        (self.trace)(Some(row), col, &entries)?;
        self.rows[col as usize] = Some(entries);
        self.rank += 1;
        (self.is_pivot[col as usize], self.checked_at[col as usize]) = (true, self.rank);
        Ok(Some((col, pivot)))
    }

    /// Brings the row of a column up to date with the pivots found since, if it has one.
    pub fn refresh(&mut self, col: u32) -> Result<()> {
        self.stale.push((col, false));
        while let Some((col, is_ready)) = self.stale.pop() {
            let index = col as usize;
            if is_ready {
                let old = self.rows[index].take().unwrap_or_default();
                let entries = self.substitute(old.into_iter())?;
                (self.trace)(None, col, &entries)?;
                self.rows[index] = Some(entries);
            } else if self.is_pivot[index]
                && mem::replace(&mut self.checked_at[index], self.rank) != self.rank
            {
                let cols = self.rows[index].iter().flatten().map(|(col, _)| *col);
                let mut pivots = cols.filter(|col| self.is_pivot[*col as usize]).peekable();
                self.stale.extend(pivots.peek().map(|_| (col, true)));
                self.stale.extend(pivots.map(|col| (col, false)));
            }
        }
        Ok(())
    }

    fn substitute(&mut self, row: impl Iterator<Item = (u32, R::Word)>) -> Result<Entries<R>> {
        const UNCHECKED_BYTES: usize = 32 << 20;
        let (mut entries, mut work, mut first) = (Vec::new(), 0, u32::MAX);
        for (col, value) in row {
            first = first.min(col);
            match &self.rows[col as usize] {
                Some(known) => {
                    self.accumulator.add(value, known.iter().copied());
                    work += known.len() + 8;
                }
                None => self
                    .accumulator
                    .add(1.into(), std::iter::once((col, value))),
            }
        }
        self.accumulator.drain_into(first, &mut entries);
        entries.sort_unstable_by_key(|(col, _)| *col);
        self.unchecked += entries.capacity() * size_of::<(u32, R::Word)>();
        if self.unchecked > UNCHECKED_BYTES {
            memory::check_bytes(2 * mem::take(&mut self.unchecked))?;
        }
        self.progress.proceed(work);
        self.progress.check().map(|()| entries)
    }
}
