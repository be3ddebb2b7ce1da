//! Counting the work of one step, for an observer who may cancel it.

use std::mem::needs_drop;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};
use crate::memory::Watch;

/// Is told the fraction of a step that is done. An error cancels the step.
pub(crate) trait Watcher: Sync {
    fn report_fraction(&self, fraction: f64) -> Result<()>;
}

/// The multiply-adds of a step so far, which all its threads add to.
///
/// Once the step is cancelled, its loops skip what is left and leave a meaningless result, so the
/// step ends with a call that returns the error: [`check`](Self::check) or [`reach`](Self::reach).
pub(crate) struct Progress<'a> {
    watcher: Option<&'a dyn Watcher>,
    total: f64,
    done: AtomicU64,
    /// Held while the watcher runs, so that the fractions arrive in order.
    reporting: Mutex<()>,
    cancelled: AtomicBool,
}

impl<'a> Progress<'a> {
    /// An infinite `total` reports only 0, which is still a chance to cancel.
    pub fn new(watcher: Option<&'a dyn Watcher>, total: f64) -> Self {
        Self {
            watcher,
            total: total.max(1.0),
            done: AtomicU64::new(0),
            reporting: Mutex::new(()),
            cancelled: AtomicBool::new(false),
        }
    }

    /// A count for the same step and watcher, of which each of so many workers reports its own equal part.
    #[cfg(feature = "cuda")]
    pub fn part(&self, workers: usize) -> Self {
        Self::new(self.watcher, self.total / workers as f64)
    }

    pub fn pulse(&self) -> Pulse<'_> {
        Pulse {
            progress: self,
            watch: Watch::default(),
        }
    }

    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }

    /// Counts `work` that is about to be done, and tells whether to do it.
    pub fn proceed(&self, work: usize) -> bool {
        /// About a millisecond of a product, and some tens of the textbook loop.
        const INTERVAL: u64 = 1 << 22;
        if self.watcher.is_some() && !self.is_cancelled() {
            let before = self.done.fetch_add(work as u64, Relaxed);
            if before % INTERVAL + work as u64 >= INTERVAL {
                self.report();
            }
        }
        !self.is_cancelled()
    }

    /// Reports that at least `work` is done in all.
    pub fn reach(&self, work: u64) -> Result<()> {
        if self.watcher.is_some() && !self.is_cancelled() {
            self.done.fetch_max(work, Relaxed);
            self.report();
        }
        self.check()
    }

    pub fn check(&self) -> Result<()> {
        match self.is_cancelled() {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// A thread that finds another reporting goes on with its work.
    fn report(&self) {
        if let (Some(watcher), Ok(_alone)) = (self.watcher, self.reporting.try_lock()) {
            let fraction = (self.done() as f64 / self.total).min(1.0);
            if watcher.report_fraction(fraction).is_err() {
                self.cancelled.store(true, Relaxed);
            }
        }
    }
}

/// For a step on entries that own memory, such as fractions. One operation on them may take any time
/// and any memory, so counting operations does not do.
pub(crate) struct Pulse<'a> {
    progress: &'a Progress<'a>,
    watch: Watch,
}

impl Pulse<'_> {
    /// Comes before each operation. It fails once memory runs short or the step is cancelled.
    #[inline]
    pub fn beat<E>(&self) -> Result<()> {
        if !needs_drop::<E>() {
            return Ok(());
        }
        match self.watch.look()? {
            true => self.progress.reach(0),
            false => self.progress.check(),
        }
    }
}
