//! Entering a pool of threads from anywhere, other rayon work included.
//!
//! A rayon thread that waits runs other jobs of its pool meanwhile, on top of its stack. If those
//! call the library and wait too, the stack and the matrices on it grow with the number of jobs.
//! So a thread of another pool waits here without taking jobs, and a thread that is several
//! operations deep hands the next to a pool that has no other jobs.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::{panic, thread};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// An operation over Q inside a black box is this deep by itself.
const MOST_NESTED: usize = 4;

thread_local! {
    /// The operations on this thread's stack.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    /// Whether the library started this thread.
    static IS_OURS: Cell<bool> = const { Cell::new(false) };
    /// One thread, for the operations that would nest too deeply on this one.
    static OVERFLOW: OnceCell<Option<ThreadPool>> = const { OnceCell::new() };
}

/// Threads of an engine's own, or by default those of rayon's current pool.
#[derive(Clone, Default)]
pub(crate) struct Pool(Option<Arc<ThreadPool>>);

impl Pool {
    pub fn new(threads: usize) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self(Some(Arc::new(start(threads)?))))
    }

    pub fn threads(&self) -> usize {
        let own = self.0.as_deref().map(ThreadPool::current_num_threads);
        own.unwrap_or_else(rayon::current_num_threads)
    }

    /// Runs `work` among the threads. `entries` is the size of what it works on.
    pub fn install<T: Send>(&self, entries: usize, work: impl FnOnce() -> T + Send) -> T {
        let (mut work, mut result) = (Some(work), None);
        self.run(entries, &mut || result = work.take().map(|work| work()));
        result.expect("the work has run")
    }

    /// Not generic, since every operation on every field comes through here.
    fn run(&self, entries: usize, work: &mut (dyn FnMut() + Send)) {
        /// From this size on, work forks often enough to gain by starting inside the pool.
        const LARGE: usize = 1 << 15;
        // A thread of ours stays in its own pool: two pools could each wait for all of the other.
        match self.0.as_deref().filter(|_| !IS_OURS.get()) {
            Some(pool) => wait_for(pool, work),
            None if entries >= LARGE => rayon::scope(|_| nested(work)),
            None => nested(work),
        }
    }
}

/// Whether this is a thread of a pool, at work on an operation.
pub(super) fn is_entered() -> bool {
    DEPTH.get() > 0 && rayon::current_thread_index().is_some()
}

fn start(threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    builder.start_handler(|_| IS_OURS.set(true)).build()
}

/// Runs `work` on this thread, unless too many operations are under way on it.
fn nested(work: &mut (dyn FnMut() + Send)) {
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            DEPTH.set(self.0);
        }
    }
    let outer = Restore(DEPTH.replace(DEPTH.get() + 1));
    // The only thread of a pool never waits for another, so it takes no jobs on top of its own.
    if outer.0 < MOST_NESTED || rayon::current_num_threads() == 1 {
        return work();
    }
    OVERFLOW.with(|pool| match pool.get_or_init(|| start(1).ok()) {
        Some(pool) => wait_for(pool, work),
        None => work(),
    });
}

/// Runs `work` in `pool`, while this thread does nothing.
fn wait_for(pool: &ThreadPool, work: &mut (dyn FnMut() + Send)) {
    let mut enter = || pool.install(|| nested(work));
    if rayon::current_thread_index().is_none() {
        return enter();
    }
    // Only a thread that belongs to no pool sleeps in `install`.
    let waited = thread::scope(|scope| {
        let waiter = thread::Builder::new().spawn_scoped(scope, &mut enter);
        waiter.map(|waiter| waiter.join())
    });
    match waited {
        Ok(Ok(())) => {}
        Ok(Err(cause)) => panic::resume_unwind(cause),
        Err(_) => enter(),
    }
}
