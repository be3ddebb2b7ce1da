//! One thread's share of a sparse elimination: substituting pivots in rows, and in each other.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::accumulator::Accumulator;
use super::arithmetic::Residues;
use super::store::{Room, Row, Store};
use crate::error::{Error, Result};
use crate::field::Field;

/// What looking up a row costs, in multiply-adds.
const LOOK_UP: u64 = 6;

/// Shorter rows are scanned again, since a write would take their cache line from other cores.
const STAMPED_LENGTH: usize = 24;

/// Why work stops before its end. It can be taken up again at any time.
pub(super) enum Pause {
    EndOfRound,
    Failure(Error),
}

/// A step in bringing a pivot's row up to date. A chain of pivots can be too long for recursion.
#[derive(Clone, Copy)]
enum Step {
    Visit(u32),
    /// The pivots in the row are up to date, or those in its definition if the flag is set.
    Update(u32, bool),
}

// Each is written all the time, by a thread of its own.
#[repr(align(128))]
pub(super) struct Worker<R: Residues> {
    residues: R,
    accumulator: Accumulator<R>,
    entries: Vec<(u32, R::Word)>,
    steps: Vec<Step>,
    /// The store's clock when the work on the present row began.
    now: u32,
    pub room: Room,
    /// The items that this thread has taken and not done.
    pub taken: Range<usize>,
    /// Multiply-adds so far, or their equivalent, and the count at which it pauses even within a row.
    pub work: u64,
    pub limit: u64,
    /// The cells of the versions that it has replaced.
    pub garbage: usize,
    /// Each pivot that it has found, with its input row, and the product of their entries.
    pub found: Vec<(u32, u32)>,
    pub product: R::Word,
}

impl<R: Residues> Worker<R> {
    pub fn new(residues: R, width: usize) -> Result<Self> {
        Ok(Self {
            residues,
            accumulator: Accumulator::new(residues, width)?,
            entries: Vec::new(),
            steps: Vec::new(),
            now: 0,
            room: Room::default(),
            taken: 0..0,
            work: 0,
            limit: 0,
            garbage: 0,
            found: Vec::new(),
            product: 1.into(),
        })
    }

    /// Substitutes the pivots in an input row, and makes a pivot of what is left, if anything is.
    #[inline]
    pub fn insert(
        &mut self,
        store: &Store<R>,
        origin: u32,
        row: impl Iterator<Item = (u32, R::Word)> + Clone,
    ) -> Result<(), Pause> {
        let residues = self.residues;
        loop {
            self.begin(store)?;
            self.visit_stale(store, row.clone().map(|(col, _)| col));
            self.take_steps(store)?;
            self.substitute(
                store,
                row.clone().next().map_or(0, |(col, _)| col),
                row.clone(),
            );
            let Some(first) = (0..self.entries.len()).min_by_key(|index| self.entries[*index].0)
            else {
                return Ok(());
            };
            let (col, pivot) = self.entries.remove(first);
            let factor = residues.neg(residues.field().inv(&pivot));
            (self.entries.iter_mut()).for_each(|(_, value)| *value = residues.mul(*value, factor));
            if store.claim(col, self.write(store)?) {
                self.found.push((col, origin));
                self.product = residues.mul(self.product, pivot);
                return Ok(());
            }
        }
    }

    /// Brings a pivot's row up to date.
    #[inline]
    pub fn refresh(&mut self, store: &Store<R>, col: u32) -> Result<(), Pause> {
        self.begin(store)?;
        self.steps.push(Step::Visit(col));
        self.take_steps(store)
    }

    /// Ends the steps that a pause has left, so that a long chain is walked only once.
    #[inline(always)]
    fn begin(&mut self, store: &Store<R>) -> Result<(), Pause> {
        self.now = store.clock.load(Relaxed);
        self.take_steps(store)
    }

    fn take_steps(&mut self, store: &Store<R>) -> Result<(), Pause> {
        while let Some(&step) = self.steps.last() {
            if self.work >= self.limit {
                return Err(Pause::EndOfRound);
            }
            match step {
                Step::Visit(col) => {
                    self.steps.pop();
                    let row = store.row(col);
                    if self.is_stale(store, row) {
                        let definition = self.cheaper_definition(store, col, row);
                        self.steps.push(Step::Update(col, definition.is_some()));
                        self.visit_stale(store, definition.unwrap_or(row).cols());
                    }
                }
                Step::Update(col, is_defined) => {
                    let row = store.row(col);
                    let definition = is_defined.then(|| store.definition(col)).flatten();
                    self.substitute(store, col, definition.unwrap_or(row).entries());
                    store.replace(col, self.write(store)?);
                    self.garbage += Store::<R>::cells_of(row.len());
                    self.steps.pop();
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn visit_stale(&mut self, store: &Store<R>, cols: impl Iterator<Item = u32>) {
        for col in cols {
            if store.is_pivot(col) && self.is_stale(store, store.row(col)) {
                self.steps.push(Step::Visit(col));
            }
        }
    }

    #[inline(always)]
    fn is_stale(&mut self, store: &Store<R>, row: Row<R>) -> bool {
        self.work += 1;
        if row.stamp.load(Relaxed) >= self.now {
            return false;
        }
        self.work += row.len() as u64 / 4;
        let is_stale = row.cols().any(|col| store.is_pivot(col));
        if !is_stale && row.len() >= STAMPED_LENGTH {
            row.stamp.store(self.now, Relaxed);
        }
        is_stale
    }

    /// A long row can have gathered many new pivots, while the equation that it came from has few.
    #[inline(always)]
    fn cheaper_definition<'a>(
        &self,
        store: &'a Store<R>,
        col: u32,
        row: Row<R>,
    ) -> Option<Row<'a, R>> {
        if row.len() < STAMPED_LENGTH {
            return None;
        }
        let definition = store.definition(col)?;
        let term = |col: u32| {
            if store.is_pivot(col) {
                store.row(col).len()
            } else {
                1
            }
        };
        // The pivots of the definition may have to be brought up to date first.
        let (limit, mut cost) = (3 * definition.cols().map(term).sum::<usize>(), 0);
        let is_dearer = row.cols().any(|col| {
            cost += term(col);
            cost > limit
        });
        is_dearer.then_some(definition)
    }

    /// Leaves the row in `entries`, with each pivot's row in the place of its unknown. It has no column
    /// before `first`.
    #[inline(always)]
    fn substitute(
        &mut self,
        store: &Store<R>,
        first: u32,
        row: impl Iterator<Item = (u32, R::Word)>,
    ) {
        for (col, value) in row {
            if store.is_pivot(col) {
                let known = store.row(col);
                self.accumulator.add(value, known.entries());
                self.work += LOOK_UP + known.len() as u64;
            } else {
                self.accumulator
                    .add(1.into(), std::iter::once((col, value)));
                self.work += 1;
            }
        }
        self.accumulator.drain_into(first, &mut self.entries);
        self.work += LOOK_UP + 2 * self.entries.len() as u64;
    }

    #[inline(always)]
    fn write(&mut self, store: &Store<R>) -> Result<u64, Pause> {
        let written = store.write(&mut self.room, self.now, self.entries.iter().copied());
        written.map_err(Pause::Failure)?.ok_or(Pause::EndOfRound)
    }
}
