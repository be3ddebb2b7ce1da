//! One thread's share of a sparse elimination: substituting pivots in rows, and in each other.

use std::mem;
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
        self.reduce(store, row)?;
        loop {
            let entries = self.entries.iter().copied().enumerate();
            let Some((place, (col, pivot))) = entries.min_by_key(|(_, (col, _))| *col) else {
                return Ok(());
            };
            if !store.is_pivot(col) {
                let residues = self.residues;
                let factor = residues.neg(residues.field().inv(&pivot));
                let others = (0..self.entries.len() - 1).map(|index| {
                    let (col, value) = self.entries[index + usize::from(index >= place)];
                    (col, residues.mul(value, factor))
                });
                if store.claim(col, written(store.write(&mut self.room, self.now, others))?) {
                    self.found.push((col, origin));
                    self.product = residues.mul(self.product, pivot);
                    return Ok(());
                }
            }
            // Another thread has found this pivot meanwhile. Each turn moves the first column right.
            let left = mem::take(&mut self.entries);
            self.reduce(store, left.into_iter())?;
        }
    }

    /// Leaves a row in `entries`, without the pivots that were known when it began.
    #[inline(always)]
    fn reduce(
        &mut self,
        store: &Store<R>,
        row: impl Iterator<Item = (u32, R::Word)> + Clone,
    ) -> Result<(), Pause> {
        self.begin(store)?;
        let cols = row.clone().map(|(col, _)| col);
        self.visit_stale(store, cols.clone());
        self.take_steps(store)?;
        self.substitute(store, cols.min().unwrap_or(0), row);
        Ok(())
    }

    /// Forgets the steps that a pause has left, since what they took to be up to date may not be.
    pub fn forget_steps(&mut self) {
        self.steps.clear();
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
                    let entries = self.entries.iter().copied();
                    store.replace(
                        col,
                        written(store.write(&mut self.room, self.now, entries))?,
                    );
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
}

#[inline(always)]
fn written(address: Result<Option<u64>>) -> Result<u64, Pause> {
    address.map_err(Pause::Failure)?.ok_or(Pause::EndOfRound)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Prime32;
    use crate::sparse::arithmetic::Narrow;

    /// Threads that overtake each other can leave a stale row with the stamp of a fresh one.
    #[test]
    fn a_false_stamp_does_no_harm() {
        let mut store = Store::new(4, std::iter::empty()).unwrap();
        let mut worker = Worker::new(Narrow::new(Prime32::new(7).unwrap()), 4).unwrap();
        store.allow_segments(8);
        worker.limit = u64::MAX;
        for col in 0..2 {
            let address = store.write(&mut worker.room, u32::MAX, [(col + 1, 2)].into_iter());
            assert!(store.claim(col, address.unwrap().unwrap()));
        }
        assert!(
            worker
                .insert(&store, 9, [(0, 1), (3, 3)].into_iter())
                .is_ok()
        );
        assert_eq!(worker.found, [(2, 9)]);
        assert!(store.row(2).entries().eq([(3, 1)]));
    }
}
