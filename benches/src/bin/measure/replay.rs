//! Replaying the record of a rehearsal on modelled cores. Each task takes the time that it took alone,
//! so the cores never compete for memory or for a lock, and never fetch from each other's caches.

use rowfield::rehearsal::Step;

/// What sharing work costs, in seconds. A thread that is waited for is always taken to be asleep.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// To a thread, for calling another.
    pub call: f64,
    /// From the call until the other works.
    pub fork: f64,
    /// From the end of the last task until the thread that waits for it goes on.
    pub join: f64,
}

/// The cores that a sequence of steps may use: `early` of them at once, and the others from `late` on.
#[derive(Clone, Copy)]
struct Cores {
    early: usize,
    late: f64,
}

impl Costs {
    /// The time of the steps on the cores that they were recorded for.
    pub fn replay(self, steps: &[Step], cores: usize) -> f64 {
        self.end(
            steps,
            0.0,
            Cores {
                early: cores,
                late: f64::INFINITY,
            },
        )
    }

    fn end(self, steps: &[Step], start: f64, cores: Cores) -> f64 {
        steps.iter().fold(start, |now, step| match step {
            Step::Serial(seconds) => now + seconds,
            Step::Loop { threads, parts } => self.end_of_loop(parts, now, *threads, cores),
            Step::Overlap { lent, urgent, bulk } => {
                let ahead = Cores {
                    early: *lent,
                    late: f64::INFINITY,
                };
                let late = self.end(urgent, now + self.call, ahead);
                let others = Cores {
                    early: cores.early - lent,
                    late,
                };
                late.max(self.end(bulk, now + self.fork, others) + self.join)
            }
        })
    }

    fn end_of_loop(self, parts: &[f64], start: f64, threads: usize, cores: Cores) -> f64 {
        let present = threads.min(if start < cores.late {
            cores.early
        } else {
            usize::MAX
        });
        // When each thread is free. The first leads.
        let mut free = Vec::new();
        self.wake(start, present - 1, &mut free);
        let mut end = free.iter().copied().fold(start, f64::max);
        let mut is_whole = present == threads;
        for part in parts {
            let next = |free: &[f64]| (0..free.len()).min_by(|a, b| free[*a].total_cmp(&free[*b]));
            let mut thread = next(&free).expect("there is a leader");
            // The first to look after the others have become free calls them.
            if !is_whole && free[thread] >= cores.late {
                let mut called = Vec::new();
                self.wake(free[thread], threads - present, &mut called);
                free[thread] = called[0];
                free.extend(&called[1..]);
                end = called.into_iter().fold(end, f64::max);
                (is_whole, thread) = (true, next(&free).expect("there is a leader"));
            }
            free[thread] += part;
            end = end.max(free[thread]);
        }
        if end > free[0] { end + self.join } else { end }
    }

    /// Lists when a thread that arrives `now` can work, and then the `others` that it calls, as the library does.
    fn wake(self, mut now: f64, mut others: usize, free: &mut Vec<f64>) {
        let own = free.len();
        free.push(now);
        while others > 0 {
            let share = others.div_ceil(4);
            self.wake(now + self.fork, share - 1, free);
            (now, others) = (now + self.call, others - share);
        }
        free[own] = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FREE: Costs = Costs {
        call: 0.0,
        fork: 0.0,
        join: 0.0,
    };

    fn equal_parts(threads: usize, count: usize) -> Step {
        Step::Loop {
            threads,
            parts: vec![1.0; count],
        }
    }

    #[test]
    fn a_loop_lasts_as_long_as_its_busiest_thread() {
        assert_eq!(FREE.replay(&[Step::Serial(0.5), equal_parts(4, 9)], 4), 3.5);
        assert_eq!(FREE.replay(&[equal_parts(2, 9)], 4), 5.0);
    }

    #[test]
    fn threads_wake_each_other_and_are_waited_for() {
        let costs = Costs {
            call: 0.0,
            fork: 10.0,
            join: 0.5,
        };
        // The last of eight are called by threads that the leader called.
        assert_eq!(costs.replay(&[equal_parts(8, 1)], 8), 20.5);
    }

    #[test]
    fn lent_threads_join_the_bulk_when_they_are_done() {
        let overlap = |urgent| Step::Overlap {
            lent: 3,
            urgent: vec![Step::Serial(urgent)],
            bulk: vec![equal_parts(4, 10)],
        };
        assert_eq!(FREE.replay(&[overlap(2.0)], 4), 4.0);
        assert_eq!(FREE.replay(&[overlap(12.0)], 4), 12.0);
    }
}
