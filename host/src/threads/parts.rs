//! Sharing work among the threads of rayon's current pool.
//!
//! The parts are handed out in order, so a caller can put the short ones last. Unlike a parallel
//! iterator, this adds next to no code for each use, and the kernels have hundreds.

use std::sync::{Mutex, PoisonError};

use ndarray::{ArrayViewMut1, ArrayViewMut2, Axis};

use super::{ENTRIES_PER_THREAD, Team};

/// Runs `work` on each part. Whichever of the threads is free takes the next.
pub(crate) fn for_each_part<'a, T>(
    team: impl Into<Team<'a>>,
    parts: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let parts = Mutex::new(parts);
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    team.into().repeat(&|| next().map(&work).is_some());
}

/// The results of `work` on each row of a matrix and its index; none if it has no columns. The rows
/// are contiguous.
pub(crate) fn map_rows<E: Send, T: Send>(
    mut matrix: ArrayViewMut2<E>,
    work: impl Fn(usize, &mut [E]) -> T + Sync,
) -> Vec<T> {
    let on_row = |index: usize, row: ArrayViewMut1<E>| {
        work(index, row.into_slice().expect("rows are contiguous"))
    };
    if matrix.is_empty() {
        return Vec::new();
    }
    let threads = super::for_pass(matrix.len());
    if threads == 1 {
        let rows = matrix.outer_iter_mut().enumerate();
        return rows.map(|(index, row)| on_row(index, row)).collect();
    }
    let height = (ENTRIES_PER_THREAD.div_ceil(matrix.ncols())).max(matrix.nrows() / (16 * threads));
    let mut results = Vec::new();
    results.resize_with(matrix.nrows(), || None);
    let bands = (matrix.axis_chunks_iter_mut(Axis(0), height)).zip(results.chunks_mut(height));
    for_each_part(threads, bands.enumerate(), |(band, (mut rows, results))| {
        for (index, (row, result)) in rows.outer_iter_mut().zip(results).enumerate() {
            *result = Some(on_row(band * height + index, row));
        }
    });
    results.into_iter().flatten().collect()
}
