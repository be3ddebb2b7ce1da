//! Timing by the rule that the peers are timed by.

use std::time::Instant;

use crate::Result;

/// One turn: the least time in seconds of as many runs as it takes to fill it, with the last result. The
/// time of `prepare` does not count.
pub fn least_time<T, R>(
    prepare: impl FnMut() -> Result<T>,
    run: impl FnMut(T) -> Result<R>,
) -> Result<(f64, R)> {
    const TURN_SECONDS: f64 = 0.3;
    least_time_until(|_, total| total >= TURN_SECONDS, prepare, run)
}

/// The same, until the number of runs and their total time are `enough`.
pub fn least_time_until<T, R>(
    enough: impl Fn(usize, f64) -> bool,
    mut prepare: impl FnMut() -> Result<T>,
    mut run: impl FnMut(T) -> Result<R>,
) -> Result<(f64, R)> {
    let (mut least, mut total, mut runs) = (f64::INFINITY, 0.0, 0);
    loop {
        let argument = prepare()?;
        let start = Instant::now();
        let result = run(argument)?;
        let seconds = start.elapsed().as_secs_f64();
        (least, total, runs) = (least.min(seconds), total + seconds, runs + 1);
        if enough(runs, total) {
            return Ok((least, result));
        }
    }
}
