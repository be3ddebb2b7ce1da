//! A sparse elimination, in rounds. Between them it reports, frees old rows, and may turn dense.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::arithmetic::Residues;
use super::cost::{self, Rates, Sizes};
use super::remainder::Remainder;
use super::store::{Room, Store};
use super::worker::{Pause, Worker};
use super::{Found, Goal, Rows, Task, View};
use crate::engine::{Backend, Engine, Event};
use crate::error::Result;
use crate::field::invert_all;
use crate::memory;
use crate::threads::for_each_part;

/// The multiply-adds of one thread in a round: at most some milliseconds, and at least what repays
/// waking it.
const ROUND: std::ops::Range<u64> = 1 << 15..1 << 22;

/// The multiply-adds that a thread takes at once. With more, rows would be done too far out of order.
const GRAIN: u64 = 1 << 13;

/// The share of the progress that finding the pivots has, if the reduced form is to follow.
const FORWARD_SHARE: f64 = 0.8;

/// What is done to each of a list of items.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Input rows are inserted.
    Forward,
    /// No pivot is left to find, and each is brought up to date.
    Backward,
}

struct Elimination<'a, R: Residues> {
    residues: R,
    engine: &'a Engine,
    matrix: View<'a, R::Word>,
    task: Task,
    rates: Rates,
    store: Store<R>,
    workers: Vec<Worker<R>>,
    /// The columns that have entries.
    used_cols: usize,
    /// The pivots that are first entries of input rows, with those rows.
    defined: Vec<(u32, u32)>,
    /// The product of those entries.
    product: R::Word,
    rounds: usize,
}

/// How far a phase had come at the end of a round.
#[derive(Clone, Copy)]
struct Mark {
    work: u64,
    done: usize,
    pivots: usize,
}

pub(super) fn eliminate<R: Residues>(
    residues: R,
    engine: &Engine,
    matrix: View<R::Word>,
    task: Task,
) -> Result<Option<Found<R::Word>>> {
    if cost::is_dense(engine, matrix) {
        return match task.only_while_sparse {
            true => Ok(None),
            false => Remainder::whole(residues, matrix)?
                .reduce(engine, task)
                .map(Some),
        };
    }
    let (mut elimination, others) = Elimination::start(residues, engine, matrix, task)?;
    if let Some(pending) = elimination.run(Phase::Forward, others)? {
        return elimination.turn_dense(&pending);
    }
    if task.goal == Goal::Reduced {
        // Stamps were only hints while threads could overtake each other. From here on they are true.
        *elimination.store.clock.get_mut() += 1;
        let mut pivots = memory::list(elimination.pivots())?;
        pivots.extend(elimination.store.pivots().rev());
        if elimination.run(Phase::Backward, pivots)?.is_some() {
            return elimination.turn_dense(&[]);
        }
    }
    elimination.finish().map(Some)
}

impl<'a, R: Residues> Elimination<'a, R> {
    /// Takes the pivots that need no arithmetic (Faugère and Lachartre): for each column, the shortest
    /// row that begins there. Gives the other rows too.
    fn start(
        residues: R,
        engine: &'a Engine,
        matrix: View<'a, R::Word>,
        task: Task,
    ) -> Result<(Self, Vec<u32>)> {
        let (order, counts) = rayon::join(|| matrix.rightmost_first(), || matrix.column_counts());
        let (mut others, counts) = (order?, counts?);
        let mut defined: Vec<(u32, u32)> = memory::list(others.len().min(matrix.width))?;
        // A row that is far longer than the others would fill in all that come after it, so it goes last.
        let (usual, mut long) = (64 + 16 * matrix.entries() / others.len().max(1), Vec::new());
        others.retain(|&row| {
            let cols = matrix.cols_of(row as usize);
            if cols.len() > usual {
                long.push(row);
                return false;
            }
            let col = cols[0];
            let is_taken = defined.last().is_some_and(|(last, _)| *last == col);
            if !is_taken {
                defined.push((col, row));
            }
            is_taken
        });
        others.append(&mut long);
        let length = |&(col, row): &(u32, u32)| (col, matrix.cols_of(row as usize).len() - 1);
        let store = Store::new(matrix.width, defined.iter().map(length))?;
        let define = |part: &[(u32, u32)]| {
            let pivot = |(_, row): &(u32, u32)| matrix.values_of(*row as usize)[0];
            let mut factors = Vec::from_iter(part.iter().map(pivot));
            let product = (factors.iter()).fold(1.into(), |all, next| residues.mul(all, *next));
            invert_all(&residues.field(), &mut factors);
            for (&(col, row), factor) in part.iter().zip(factors) {
                let (rest, factor) = (matrix.row(row as usize).skip(1), residues.neg(factor));
                store.define(
                    col,
                    rest.map(|(col, value)| (col, residues.mul(value, factor))),
                );
            }
            product
        };
        let products = defined.par_chunks(1 << 12).map(define);
        let product = products.reduce(|| 1.into(), |a, b| residues.mul(a, b));
        let elimination = Self {
            residues,
            engine,
            matrix,
            task,
            rates: Rates::new::<R>(engine),
            store,
            workers: Vec::new(),
            used_cols: counts.iter().filter(|count| **count > 0).count(),
            defined,
            product,
            rounds: 0,
        };
        Ok((elimination, others))
    }

    fn work(&self) -> u64 {
        self.workers.iter().map(|worker| worker.work).sum()
    }

    fn pivots(&self) -> usize {
        let found = self.workers.iter().map(|worker| worker.found.len());
        self.defined.len() + found.sum::<usize>()
    }

    /// Does all the items, or gives those that are left when it is time to turn dense.
    fn run(&mut self, phase: Phase, mut items: Vec<u32>) -> Result<Option<Vec<u32>>> {
        let (mut done, mut marks) = (0, Vec::new());
        self.workers.iter_mut().for_each(Worker::forget_steps);
        loop {
            let (work, pivots) = (self.work(), self.pivots());
            let fraction = done as f64 / items.len().max(1) as f64;
            self.engine
                .notify(Event::Progress(match (phase, self.task.goal) {
                    (Phase::Forward, Goal::Reduced) => FORWARD_SHARE * fraction,
                    (Phase::Forward, _) => fraction,
                    (Phase::Backward, _) => FORWARD_SHARE + (1.0 - FORWARD_SHARE) * fraction,
                }))?;
            if done == items.len() {
                return Ok(None);
            }
            marks.push(Mark { work, done, pivots });
            // The later half of the work tells the trend, and one dear row does not.
            let midway = marks[0].work + (work - marks[0].work) / 2;
            let earlier = marks[marks.partition_point(|mark| mark.work <= midway) - 1];
            self.rounds += 1;
            if self.is_time_to_turn(
                phase,
                [marks[0], earlier, marks[marks.len() - 1]],
                items.len() - done,
            ) {
                return Ok(Some(items.split_off(done)));
            }
            self.free_old_rows()?;
            let work_per_item = (work - earlier.work) / (done - earlier.done).max(1) as u64;
            done = self.round(phase, &items, done, work_per_item)?;
            // What a thread has left goes first in the next round, whichever threads then run.
            let taken = self
                .workers
                .iter_mut()
                .map(|worker| std::mem::take(&mut worker.taken));
            let mut left = Vec::from_iter(taken.flatten());
            left.sort_unstable();
            for index in left.into_iter().rev() {
                done -= 1;
                items[done] = items[index];
            }
        }
    }

    /// Gives the first item that no thread has taken.
    fn round(
        &mut self,
        phase: Phase,
        items: &[u32],
        next: usize,
        work_per_item: u64,
    ) -> Result<usize> {
        let (mut budget, mut threads) = (self.work() / 8, rayon::current_num_threads());
        let mut grain = (GRAIN / work_per_item.max(64)).max(1) as usize;
        if self.engine.dense_after().is_some() {
            (budget, grain) = (40 * threads as u64, 2);
        } else {
            budget = budget.clamp(ROUND.start / 8, ROUND.end * threads as u64);
            threads = threads.min((budget / ROUND.start).max(1) as usize);
        }
        while self.workers.len() < threads {
            self.workers
                .push(Worker::new(self.residues, self.matrix.width)?);
        }
        self.store.allow_segments(4 * self.workers.len());
        let (next, failure, matrix) = (AtomicUsize::new(next), Mutex::new(Ok(())), self.matrix);
        let (store, is_over) = (&self.store, AtomicBool::new(false));
        let work = |worker: &mut Worker<R>| {
            // A row is all but always finished, since later rows fill in while they lack its pivot.
            let share = budget / threads as u64;
            let end = worker.work + share;
            worker.limit = end + 8 * share;
            while worker.work < end && !is_over.load(Relaxed) {
                if worker.taken.is_empty() {
                    let start = next.fetch_add(grain, Relaxed).min(items.len());
                    worker.taken = start..items.len().min(start + grain);
                }
                let Some(&item) = items[worker.taken.clone()].first() else {
                    return Ok(());
                };
                match phase {
                    Phase::Forward => worker.insert(store, item, matrix.row(item as usize))?,
                    Phase::Backward => worker.refresh(store, item)?,
                }
                worker.taken.start += 1;
            }
            Err(Pause::EndOfRound)
        };
        for_each_part(threads, self.workers.iter_mut(), |worker| {
            let Err(pause) = work(worker) else { return };
            // The first to have done its share ends the round, so that none waits for another.
            is_over.store(true, Relaxed);
            if let Pause::Failure(error) = pause {
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
            }
        });
        failure
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)?;
        Ok(next.into_inner().min(items.len()))
    }

    fn free_old_rows(&mut self) -> Result<()> {
        let least = if self.engine.dense_after().is_some() {
            0
        } else {
            1 << 22
        };
        let garbage: usize = self.workers.iter().map(|worker| worker.garbage).sum();
        // Moving rows costs less than new pages do.
        if garbage > least && 4 * garbage > self.store.cells_taken() {
            self.store.compact()?;
            for worker in &mut self.workers {
                (worker.room, worker.garbage) = (Room::default(), 0);
            }
        }
        Ok(())
    }

    /// It is time once the items that are `left` look dearer than the dense remainder, and the work so
    /// far is a fifth of that. So a wrong guess of the trend costs little beside the dense method.
    fn is_time_to_turn(&self, phase: Phase, [first, earlier, now]: [Mark; 3], left: usize) -> bool {
        if let Some(rounds) = self.engine.dense_after() {
            return self.rounds >= rounds;
        }
        let items = (now.done - earlier.done).max(1) as f64;
        // Rows grow, so the later items are dearer than the trend says.
        let ahead = 2.0 * left as f64 * (now.work - earlier.work) as f64 / items;
        let bearable = self.rates.sparse * ahead.min(5.0 * now.work as f64);
        let rows = if phase == Phase::Forward { left } else { 0 };
        let pivots_per_item = |since: Mark| {
            (now.pivots - since.pivots + 1) as f64 / (now.done - since.done + 1) as f64
        };
        let mut sizes = Sizes {
            rows,
            cols: self.used_cols - now.pivots,
            rank: rows as f64 * pivots_per_item(first).max(pivots_per_item(earlier)),
            entries: now.pivots,
        };
        let is_reduced = self.task.goal == Goal::Reduced;
        // This bound from below spares a pass over the pivots.
        if self.rates.remainder(sizes, is_reduced) >= bearable
            || now.pivots as f64 > bearable / 100.0
        {
            return false;
        }
        let longest = self.longest_sparse(rows);
        for length in self
            .store
            .pivots()
            .map(|col| self.store.shortest(col).len())
        {
            if length <= longest {
                sizes.entries += length + 2;
            } else {
                (sizes.rows, sizes.cols, sizes.rank) =
                    (sizes.rows + 1, sizes.cols + 1, sizes.rank + 1.0);
            }
        }
        self.rates.remainder(sizes, is_reduced) < bearable
            && memory::check::<R::Word>(sizes.rows, sizes.cols + sizes.cols / 2).is_ok()
    }

    fn longest_sparse(&self, pending: usize) -> usize {
        match self.engine.dense_after() {
            Some(rounds) => 2 + rounds % 8,
            // Without rows to insert, the remainder is as high as the pivots that join it.
            None => self
                .rates
                .longest_sparse(pending.max(self.pivots().min(self.used_cols / 4))),
        }
    }

    fn turn_dense(mut self, pending: &[u32]) -> Result<Option<Found<R::Word>>> {
        let (longest, sparse) = (
            self.longest_sparse(pending.len()),
            self.pivots_and_origins()?,
        );
        self.workers.clear();
        let remainder = Remainder::new(
            self.residues,
            self.store,
            &sparse,
            self.matrix,
            pending,
            longest,
        )?;
        let (rows, cols) = remainder.shape();
        if self.task.only_while_sparse && 4 * rows * cols > self.matrix.height() * self.used_cols {
            return Ok(None);
        }
        let mut found = remainder.reduce(self.engine, self.task)?;
        found.minor = self.residues.mul(found.minor, sparse.minor);
        found.nanoseconds += sparse.nanoseconds;
        Ok(Some(found))
    }

    /// All that is known but the rows.
    fn pivots_and_origins(&self) -> Result<Found<R::Word>> {
        let mut origins = memory::zeroed::<u32>(self.matrix.width)?;
        let found = self.workers.iter().flat_map(|worker| &worker.found);
        (self.defined.iter().chain(found)).for_each(|&(col, row)| origins[col as usize] = row);
        let mut pivots = memory::list(self.pivots())?;
        pivots.extend(self.store.pivots());
        let products = self.workers.iter().map(|worker| worker.product);
        Ok(Found {
            origins: memory::collect(pivots.iter().map(|col| origins[*col as usize]))?,
            pivots,
            minor: products.fold(self.product, |all, next| self.residues.mul(all, next)),
            rows: Rows::new(self.matrix.width),
            backend: Backend::Cpu,
            verified: false,
            nanoseconds: self.rates.sparse
                * (self.work() + 4 * self.matrix.entries() as u64) as f64,
        })
    }

    fn finish(mut self) -> Result<Found<R::Word>> {
        let (mut found, residues) = (self.pivots_and_origins()?, self.residues);
        if self.task.goal != Goal::Pivots {
            self.workers.clear();
            self.store.release_spare();
            let (store, pivots) = (&self.store, &found.pivots);
            let length = |index: usize| 1 + store.row(pivots[index]).len();
            found.rows = Rows::fill(self.matrix.width, pivots.len(), length, |index, row| {
                let rest = store.row(pivots[index]).entries();
                row.push([(pivots[index], 1.into())]);
                row.push(rest.map(|(col, value)| (col, residues.neg(value))));
            })?;
        }
        Ok(found)
    }
}
