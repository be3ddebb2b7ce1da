//! The modelled time of an elimination on many cores, from a rehearsal and the measured costs of threads.

use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use rayon::ThreadPoolBuilder;
use rowfield::ndarray::Array2;
use rowfield::{Backend, BuiltinField, Engine, rehearsal, reserve_entries};
use rustix::time::{ClockId, clock_gettime};
use serde_json::{Value, json};

use crate::replay::Costs;
use crate::{Result, require};

/// The reduced form of a random `size`×(`size` + 1) matrix, on each of the `counts` of cores. Unless it
/// `is_full`, every eighth column is the sum of two before it.
pub fn model<F: BuiltinField>(
    field: &F,
    size: usize,
    is_full: bool,
    counts: &[&str],
) -> Result<Value> {
    let costs = measure_costs()?;
    let mut figures = json!({ "fork": costs.fork, "join": costs.join });
    let engine = Engine::builder().backend(Backend::Cpu).build()?;
    let alone = ThreadPoolBuilder::new().num_threads(1).build()?;
    for count in counts {
        let (cores, rng) = (count.parse()?, &mut Rng::with_seed(1));
        let mut entries: Vec<F::Element> = reserve_entries(size, size + 1)?;
        for index in 0..size * (size + 1) {
            entries.push(match index % (size + 1) % 8 {
                7 if !is_full => field.add(&entries[index - 1], &entries[index - 5]),
                _ => field.random_element(rng.u64(..)),
            });
        }
        let matrix = Array2::from_shape_vec((size, size + 1), entries)?;
        let mut echelon = None;
        let steps = alone.install(|| {
            rehearsal::record(cores, thread_time, || {
                echelon = Some(engine.row_reduce(field, matrix))
            })
        });
        let rank = if is_full {
            size
        } else {
            size + 1 - (size + 1) / 8
        };
        require(
            echelon.ok_or("nothing ran")??.rank() == rank,
            "the matrix has another rank",
        )?;
        figures[count] = costs.replay(&steps, cores).into();
    }
    Ok(figures)
}

fn thread_time() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// The medians, between two threads that each sleep until the other needs it.
fn measure_costs() -> Result<Costs> {
    const TIME_TO_FALL_ASLEEP: Duration = Duration::from_micros(500);
    let pool = ThreadPoolBuilder::new().num_threads(2).build()?;
    let trial = |_| {
        let (began, ended) = (OnceLock::new(), OnceLock::new());
        thread::sleep(TIME_TO_FALL_ASLEEP);
        let start = Instant::now();
        let call = rayon::scope(|scope| {
            scope.spawn(|_| {
                let began = began.get_or_init(Instant::now);
                while began.elapsed() < TIME_TO_FALL_ASLEEP {}
                ended.get_or_init(Instant::now);
            });
            let call = start.elapsed();
            // This thread would else take the task itself.
            while began.get().is_none() {}
            call
        });
        let join = ended.wait().elapsed();
        [call, *began.wait() - start, join].map(|time| time.as_secs_f64())
    };
    let mut trials: Vec<_> = pool.install(|| (0..201).map(trial).collect());
    let [call, fork, join] = [0, 1, 2].map(|cost| {
        trials.sort_by(|a, b| a[cost].total_cmp(&b[cost]));
        trials[trials.len() / 2][cost]
    });
    Ok(Costs { call, fork, join })
}
