//! Running work on one thread as if there were many, and recording the time of each task.
//!
//! The benchmarks replay such a record on more cores than the machine has.

use std::cell::RefCell;
use std::mem;

/// A stretch of work that starts when the one before it has ended. Times are in seconds.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// The work of one thread.
    Serial(f64),
    /// Parts that are handed out in order to at most so many threads.
    Loop {
        /// At least 2.
        threads: usize,
        /// The time of each.
        parts: Vec<f64>,
    },
    /// Two sequences side by side.
    Overlap {
        /// The threads of the urgent one, which join the other when they are done.
        lent: usize,
        /// What the next step waits for.
        urgent: Vec<Step>,
        /// What the other threads do meanwhile.
        bulk: Vec<Step>,
    },
}

struct Recorder {
    threads: usize,
    clock: fn() -> f64,
    last_reading: f64,
    steps: Vec<Step>,
}

thread_local! {
    static RECORDER: RefCell<Option<Recorder>> = const { RefCell::new(None) };
}

fn with_recorder<T>(action: impl FnOnce(&mut Recorder) -> T) -> Option<T> {
    // It is gone by the time that a C program's exit handlers run.
    let result = RECORDER.try_with(|recorder| recorder.borrow_mut().as_mut().map(action));
    result.ok().flatten()
}

/// The steps of `work` on so many `threads`, by a `clock` of this thread's time.
///
/// Call it inside a pool of one thread, with an engine that has no threads of its own. All that does
/// not go through the library's own loops is recorded as serial.
pub fn record(threads: usize, clock: fn() -> f64, work: impl FnOnce()) -> Vec<Step> {
    RECORDER.set(Some(Recorder {
        threads,
        clock,
        last_reading: clock(),
        steps: Vec::new(),
    }));
    let ((), steps) = apart(work);
    RECORDER.set(None);
    steps
}

pub(super) fn threads() -> Option<usize> {
    with_recorder(|recorder| recorder.threads)
}

/// The time since the last call.
fn lap() -> f64 {
    let lap = with_recorder(|recorder| {
        let now = (recorder.clock)();
        now - mem::replace(&mut recorder.last_reading, now)
    });
    lap.unwrap_or(0.0)
}

fn push(step: Step) {
    with_recorder(|recorder| recorder.steps.push(step));
}

/// The result and the steps of `work`, which are kept out of the record.
fn apart<T>(work: impl FnOnce() -> T) -> (T, Vec<Step>) {
    let exchange = |steps| with_recorder(|recorder| mem::replace(&mut recorder.steps, steps));
    let outer = exchange(Vec::new()).unwrap_or_default();
    let result = work();
    push(Step::Serial(lap()));
    (result, exchange(outer).unwrap_or_default())
}

pub(super) fn repeat(threads: usize, step: &dyn Fn() -> bool) {
    push(Step::Serial(lap()));
    // Without the recorder, a loop inside a part is that part's own time.
    let mut recorder = RECORDER.take().expect("a rehearsal is under way");
    let mut parts = Vec::new();
    while step() {
        let now = (recorder.clock)();
        parts.push(now - mem::replace(&mut recorder.last_reading, now));
    }
    recorder.steps.push(Step::Loop { threads, parts });
    RECORDER.set(Some(recorder));
}

pub(super) fn overlap<U, B>(
    lent: usize,
    urgent: impl FnOnce() -> U,
    bulk: impl FnOnce() -> B,
) -> (U, B) {
    push(Step::Serial(lap()));
    let ((first, urgent), (second, bulk)) = (apart(urgent), apart(bulk));
    push(Step::Overlap { lent, urgent, bulk });
    (first, second)
}
