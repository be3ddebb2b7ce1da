//! The threads that a loop may use, and lending some of them to urgent work.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::Scope;

use super::rehearsal;

thread_local! {
    /// Whether this thread leads the urgent side of an [`overlap`].
    static IS_URGENT: Cell<bool> = const { Cell::new(false) };
}

/// A number of threads of the current pool, of which some may come later.
#[derive(Clone, Copy)]
pub(crate) struct Team<'a> {
    size: usize,
    /// No more than this many are at hand now. It only grows.
    at_hand: Option<&'a AtomicUsize>,
}

impl From<usize> for Team<'_> {
    fn from(size: usize) -> Self {
        Self {
            size: size.max(1),
            at_hand: None,
        }
    }
}

impl Team<'_> {
    pub fn size(self) -> usize {
        self.size
    }

    pub fn at_most(self, size: usize) -> Self {
        Self {
            size: self.size.min(size).max(1),
            ..self
        }
    }

    fn present(self) -> usize {
        let at_hand = self.at_hand.map_or(usize::MAX, |count| count.load(Relaxed));
        at_hand.clamp(1, self.size)
    }

    /// Has each thread call `step` until that returns `false`.
    pub(super) fn repeat(self, step: &(dyn Fn() -> bool + Sync)) {
        if self.size == 1 {
            while step() {}
        } else if rehearsal::threads().is_some() {
            rehearsal::repeat(self.size, step);
        } else {
            let present = self.present();
            let shared = Loop {
                team: self,
                step,
                called: AtomicUsize::new(present),
                is_over: AtomicBool::new(false),
            };
            rayon::scope(|scope| shared.work(scope, present - 1));
        }
    }
}

struct Loop<'a> {
    team: Team<'a>,
    step: &'a (dyn Fn() -> bool + Sync),
    /// The threads that work here, or have been called to.
    called: AtomicUsize,
    is_over: AtomicBool,
}

impl Loop<'_> {
    /// Calls so many `others`, and works. Each is given a quarter of the rest to call, since waking up
    /// takes several times as long as a call.
    fn work<'s>(&'s self, scope: &Scope<'s>, mut others: usize) {
        while !self.is_over.load(Relaxed) {
            while others > 0 {
                let share = others.div_ceil(4);
                scope.spawn(move |scope| self.answer(scope, share - 1));
                others -= share;
            }
            if !(self.step)() {
                return self.is_over.store(true, Relaxed);
            }
            let present = self.team.present();
            if self.called.load(Relaxed) < present {
                others = present.saturating_sub(self.called.fetch_max(present, Relaxed));
            }
        }
    }

    fn answer<'s>(&'s self, scope: &Scope<'s>, others: usize) {
        // rayon gives any job to a thread that waits, and this one would keep it from urgent work.
        if self.team.at_hand.is_some() && IS_URGENT.get() {
            self.called.fetch_sub(1 + others, Relaxed);
        } else {
            self.work(scope, others);
        }
    }
}

/// Runs `urgent` on `lent` of so many `threads`, and meanwhile `bulk` on the others. The lent threads
/// then join the bulk's loops. If none is left over, the two run one after the other.
pub(crate) fn overlap<U: Send, B: Send>(
    (threads, lent): (usize, usize),
    urgent: impl FnOnce(Team) -> U + Send,
    bulk: impl FnOnce(Team) -> B + Send,
) -> (U, B) {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_URGENT.set(self.0);
        }
    }
    if lent >= threads {
        return (urgent(threads.into()), bulk(threads.into()));
    }
    let at_hand = AtomicUsize::new(threads - lent);
    let urgent = || {
        let _outer = Restore(IS_URGENT.replace(true));
        let result = urgent(lent.into());
        at_hand.store(threads, Relaxed);
        result
    };
    let team = Team {
        size: threads,
        at_hand: Some(&at_hand),
    };
    match rehearsal::threads() {
        Some(_) => rehearsal::overlap(lent, urgent, || bulk(team)),
        None => rayon::join(urgent, || bulk(team)),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::{Condvar, Mutex};
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn lent_threads_join_a_loop_that_is_under_way() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build();
        let (seen, changed) = (Mutex::new(HashSet::new()), Condvar::new());
        let steps = AtomicUsize::new(0);
        let urgent = |team: Team| {
            drop(changed.wait_while(seen.lock().unwrap(), |seen| seen.is_empty()));
            team.size()
        };
        let bulk = |team: Team| {
            team.repeat(&|| {
                thread::sleep(Duration::from_millis(1));
                let mut seen = seen.lock().unwrap();
                seen.insert(thread::current().id());
                changed.notify_all();
                seen.len() < 4 && steps.fetch_add(1, Relaxed) < 60_000
            });
        };
        let (lent, ()) = pool.unwrap().install(|| overlap((4, 3), urgent, bulk));
        assert_eq!((lent, seen.lock().unwrap().len()), (3, 4));
    }
}
