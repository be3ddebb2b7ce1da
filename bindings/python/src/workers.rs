//! Running the library while Python goes on.
//!
//! A call has a team of threads to itself, and the calling thread serves it: it looks for Ctrl-C,
//! shows progress, and runs the user's functions, which so need not be safe for threads. A call from
//! such a function takes another team. rayon's global pool is never used, since a fork would kill it.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::ThreadId;
use std::time::{Duration, Instant};
use std::{mem, process, thread};

use numpy::{IntoPyArray, PyArrayDescrMethods, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use rowfield::Event;

use crate::calls;
use crate::errors::{InputError, Result};

/// How often the calling thread looks for signals and shows progress.
const TICK: Duration = Duration::from_millis(50);

/// Teams beyond these end with their calls.
const MOST_IDLE: usize = 4;

/// It is locked only with the GIL held, so never during a fork.
static IDLE: Mutex<Vec<Team>> = Mutex::new(Vec::new());

/// The one thread that stays a pool between its calls. That is quicker, but rayon never frees such a pool.
static IMPORTER: OnceLock<ThreadId> = OnceLock::new();

thread_local! {
    /// That of the thread's team, or one of its own.
    static WATCH: RefCell<Arc<Watch>> = RefCell::default();
}

/// What a call's threads share with the thread that made it.
#[derive(Default)]
struct Watch {
    cancelled: AtomicBool,
    /// The bits of the fraction that is done.
    fraction: AtomicU64,
    remarks: Mutex<Remarks>,
    caller: Option<Sender<Request>>,
}

/// What the engine said during a call.
#[derive(Default)]
pub struct Remarks {
    /// Those of the last elimination.
    pub warnings: Vec<String>,
    /// Why the CPU stood in for the GPU.
    pub fallback: Option<String>,
}

type Call = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Request {
    Call(Call),
    Finished,
}

struct Team {
    process: u32,
    threads: Option<usize>,
    pool: ThreadPool,
    watch: Arc<Watch>,
    requests: Receiver<Request>,
}

/// NumPy's interface and rayon each set something up at their first use, without the GIL. A child that is
/// forked meanwhile would wait for it for ever. So both are used once at import, and no thread is left.
pub fn prepare_for_forks(py: Python<'_>) {
    _ = IMPORTER.set(thread::current().id());
    let array = vec![0_u64].into_pyarray(py);
    _ = (array.try_readonly(), array.dtype().itemsize());
    let builder = ThreadPoolBuilder::new().num_threads(1);
    _ = builder.build_scoped(|worker| worker.run(), |pool| pool.install(rayon::yield_now));
}

/// The observer of every engine. Factors and spaces outlive their calls, so it belongs to none.
pub fn observe(event: Event<'_>) -> ControlFlow<()> {
    WATCH.with_borrow(|watch| {
        match event {
            Event::Progress(done) => watch.fraction.store(done.to_bits(), Relaxed),
            Event::Eliminated(report) => lock(&watch.remarks).warnings = report.warnings(),
            Event::CpuFallback(reason) => lock(&watch.remarks).fallback = Some(reason.into()),
            _ => {}
        }
        match watch.cancelled.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })
}

/// Whether the call that this thread works for has been stopped.
pub fn is_cancelled() -> bool {
    WATCH.with_borrow(|watch| watch.cancelled.load(Relaxed))
}

/// Runs `call` on the Python thread that this one works for. Its exception ends the whole call.
pub fn in_python<T: Send + 'static>(
    call: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let Some(caller) = WATCH.with_borrow(|watch| watch.caller.clone()) else {
        return Python::attach(call);
    };
    let (reply, answer) = mpsc::channel();
    let _ = caller.send(Request::Call(Box::new(move |py| {
        let _ = reply.send(call(py)?);
        Ok(())
    })));
    // The caller raises its own exception in the place of this one.
    (answer.recv()).map_err(|_| PyRuntimeError::new_err("the call was stopped"))
}

/// Runs work that is too short to repay waking other threads.
pub fn here<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> (T, Remarks) {
    // As a pool of one, this thread does by itself whatever the library would share out.
    if rayon::current_thread_index().is_none() && IMPORTER.get() == Some(&thread::current().id()) {
        let pool = ThreadPoolBuilder::new().num_threads(1).use_current_thread();
        mem::forget(pool.build());
    }
    let (mut work, mut result) = (Some(work), None);
    let mut run = || result = work.take().map(|work| catch_unwind(AssertUnwindSafe(work)));
    py.detach(|| match rayon::current_thread_index() {
        Some(_) => run(),
        None => in_passing_pool(&mut run),
    });
    let result = (result.expect("the work has run")).unwrap_or_else(|cause| resume_unwind(cause));
    let remarks = WATCH.with_borrow(|watch| mem::take(&mut *lock(&watch.remarks)));
    (result, remarks)
}

/// Makes this thread a pool of one until `work` ends, which must not panic.
fn in_passing_pool(work: &mut (dyn FnMut() + Send)) {
    let mut worker = None;
    let builder = ThreadPoolBuilder::new().num_threads(1);
    let pool = builder
        .spawn_handler(|thread| {
            worker = Some(thread);
            Ok(())
        })
        .build();
    // SAFETY: only `run` below takes the pool's jobs, and it returns once all have ended.
    let work: &'static mut (dyn FnMut() + Send) = unsafe { mem::transmute(work) };
    pool.expect("no thread has to start").spawn(work);
    worker.expect("the pool has asked for its thread").run();
}

/// Runs `work` on a team, until it ends or Python raises. `progress` is called with the fraction
/// that is done and the number of calls to Python so far.
pub fn on_team<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce() -> T + Send,
) -> Result<(T, Remarks)> {
    let (mut work, mut result) = (Some(work), None);
    let mut team = Team::hire(threads)?;
    let served = team.run(py, progress, &mut || {
        result = work.take().map(|work| work())
    });
    let remarks = team.dismiss();
    served?;
    Ok((result.expect("the work has run"), remarks))
}

/// [`on_team`] for work on long integers, of which one step can take seconds. If Python raises and the
/// work does not end soon, it is left to stop by itself.
pub fn on_expendable_team<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<(T, Remarks)> {
    const PATIENCE: Duration = Duration::from_millis(200);
    let (mut team, (sender, result)) = (Team::hire(threads)?, mpsc::channel());
    let finish = team.begin();
    team.pool.spawn(move || {
        _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
        drop(finish);
    });
    let (served, has_ended) = serve(py, &team.watch, &mut team.requests, progress, PATIENCE);
    let remarks = if has_ended {
        team.dismiss()
    } else {
        Remarks::default()
    };
    served?;
    let result = result.recv().expect("the work has ended");
    Ok((result.unwrap_or_else(|cause| resume_unwind(cause)), remarks))
}

/// Runs work that cannot be cancelled and changes nothing. Ctrl-C leaves it to end by itself.
pub fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (running, mut ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().spawn(move || {
        let _running = running;
        work()
    });
    let worker = worker.map_err(PyErr::from)?;
    while let Err(mpsc::RecvTimeoutError::Timeout) = wait(py, &mut ended) {
        py.check_signals()?;
    }
    (worker.join()).unwrap_or_else(|cause| resume_unwind(cause))
}

impl Team {
    fn hire(threads: Option<usize>) -> Result<Self> {
        let (mut idle, process) = (lock(&IDLE), process::id());
        // The parent's threads are not in a forked child, so nothing of theirs may be touched.
        (idle.extract_if(.., |team| team.process != process)).for_each(mem::forget);
        if let Some(index) = idle.iter().position(|team| team.threads == threads) {
            return Ok(idle.remove(index));
        }
        let (caller, requests) = mpsc::channel();
        let watch = Arc::new(Watch {
            caller: Some(caller),
            ..Watch::default()
        });
        let shared = Arc::clone(&watch);
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .start_handler(move |_| WATCH.set(Arc::clone(&shared)))
            .build()
            .map_err(|cause| InputError::new_err(format!("cannot start the threads: {cause}")))?;
        Ok(Self {
            process,
            threads,
            pool,
            watch,
            requests,
        })
    }

    fn run(
        &mut self,
        py: Python<'_>,
        progress: Option<&Py<PyAny>>,
        work: &mut (dyn FnMut() + Send),
    ) -> PyResult<()> {
        let finish = self.begin();
        let (watch, requests) = (&*self.watch, &mut self.requests);
        self.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _finish = finish;
                work();
            });
            serve(py, watch, requests, progress, Duration::MAX).0
        })
    }

    /// The work must hold the result until it ends.
    fn begin(&self) -> Finish {
        self.watch.cancelled.store(false, Relaxed);
        self.watch.fraction.store(0, Relaxed);
        Finish(Arc::clone(&self.watch))
    }

    /// Keeps the team for another call, and gives what was said during this one.
    fn dismiss(self) -> Remarks {
        let remarks = mem::take(&mut *lock(&self.watch.remarks));
        let mut idle = lock(&IDLE);
        idle.insert(0, self);
        idle.truncate(MOST_IDLE);
        remarks
    }
}

/// Tells the caller of the end of the work, even after a panic.
struct Finish(Arc<Watch>);

impl Drop for Finish {
    fn drop(&mut self) {
        let _ = (self.0.caller.as_ref()).map(|caller| caller.send(Request::Finished));
    }
}

/// Answers requests, and tells whether the work has ended. The first exception cancels it, and it is then
/// awaited with so much `patience`.
fn serve(
    py: Python<'_>,
    watch: &Watch,
    requests: &mut Receiver<Request>,
    progress: Option<&Py<PyAny>>,
    patience: Duration,
) -> (PyResult<()>, bool) {
    let (mut outcome, mut calls, mut shown) = (Ok(()), 0_u64, Instant::now());
    let mut attend = |call: Option<Call>| {
        py.check_signals()?;
        if let Some(call) = call {
            calls += 1;
            call(py)?;
        }
        if let Some(progress) = progress.filter(|_| shown.elapsed() >= TICK) {
            let fraction = f64::from_bits(watch.fraction.load(Relaxed));
            calls::call(progress.bind(py), (fraction, calls))?;
            shown = Instant::now();
        }
        Ok(())
    };
    let mut raised = None;
    loop {
        let call = match wait(py, requests) {
            Ok(Request::Finished) => return (outcome, true),
            Ok(Request::Call(call)) => Some(call),
            Err(_) => None,
        };
        outcome = outcome.and_then(|()| attend(call));
        if outcome.is_err() {
            watch.cancelled.store(true, Relaxed);
            if raised.get_or_insert_with(Instant::now).elapsed() > patience {
                return (outcome, false);
            }
        }
    }
}

fn wait<T: Send>(py: Python<'_>, from: &mut Receiver<T>) -> Result<T, mpsc::RecvTimeoutError> {
    py.detach(move || from.recv_timeout(TICK))
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
