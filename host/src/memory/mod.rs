//! Allocation that fails with an error, where the system would abort or kill the process.

mod limits;
mod watch;

use std::mem::needs_drop;

use bytemuck::Zeroable;
use limits::Available;
use ndarray::Array2;
use rayon::prelude::*;
pub use watch::Watch;

use crate::error::{Error, Result};
use crate::threads;

/// The system is asked what is free once for so many bytes. Asking takes as long as the work on far fewer.
const UNCHECKED_BYTES: usize = 16 << 20;

/// The addresses that a large allocation leaves for the unchecked ones that follow.
const SPARE_ADDRESSES: u64 = 2 * UNCHECKED_BYTES as u64;

/// Refuses `rows × cols` values of `T` if the shape overflows or they do not fit in memory.
pub(crate) fn check<T>(rows: usize, cols: usize) -> Result<usize> {
    let addressable = |size: &usize| isize::try_from(*size).is_ok();
    let bytes = rows
        .checked_mul(cols)
        .and_then(|count| count.checked_mul(size_of::<T>()))
        .filter(|bytes| [*bytes, rows, cols].iter().all(addressable))
        .ok_or_else(|| {
            Error::OutOfMemory(format!("a {rows}×{cols} matrix is too large to address"))
        })?;
    if watch::announce(bytes) {
        let Available {
            resident,
            addresses,
        } = Available::now();
        let free = resident.min(addresses.saturating_sub(SPARE_ADDRESSES));
        if bytes as u64 > free {
            return Err(Error::OutOfMemory(format!(
                "a {rows}×{cols} matrix needs {} MB, and {} MB are available",
                bytes.div_ceil(1_000_000),
                free / 1_000_000
            )));
        }
    }
    Ok(rows * cols)
}

/// Makes room in `values` for `rows × cols` more.
pub(crate) fn grow<T>(values: &mut Vec<T>, rows: usize, cols: usize) -> Result<()> {
    values
        .try_reserve_exact(check::<T>(rows, cols)?)
        .map_err(|_| Error::OutOfMemory(format!("the system refused a {rows}×{cols} matrix")))?;
    advise_huge_pages(values.spare_capacity_mut());
    Ok(())
}

/// Refuses so many more bytes for the lists of a sparse matrix, if they do not fit in memory.
pub(crate) fn check_bytes(bytes: usize) -> Result<()> {
    check::<u8>(1, bytes).map(drop).map_err(|_| lack_of(bytes))
}

fn lack_of(bytes: usize) -> Error {
    let megabytes = bytes.div_ceil(1_000_000);
    Error::OutOfMemory(format!(
        "the sparse rows need {megabytes} MB more, which are not available"
    ))
}

pub(crate) fn lack_for_message(bytes: usize) -> Error {
    let megabytes = bytes.div_ceil(1_000_000);
    Error::OutOfMemory(format!(
        "a message needs {megabytes} MB, which are not available"
    ))
}

/// Makes room in a growing list for `count` more values.
#[inline]
pub(crate) fn make_room<T>(values: &mut Vec<T>, count: usize) -> Result<()> {
    if values.capacity() - values.len() >= count {
        return Ok(());
    }
    let more = count.max(values.len() / 2);
    let bytes = more.max(values.len()).saturating_mul(size_of::<T>());
    enlarge(values, more).map_err(|_| lack_of(bytes))
}

/// Makes room in a list for just `count` more values. The system may move it, and hold it twice meanwhile.
pub(crate) fn enlarge<T>(values: &mut Vec<T>, count: usize) -> Result<()> {
    check::<T>(1, values.len())?;
    grow(values, 1, count)
}

/// An empty list with room for `count` values.
pub(crate) fn list<T>(count: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    make_room(&mut values, count).map(|()| values)
}

pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = list(items.len())?;
    values.extend(items);
    Ok(values)
}

/// Appends items for which there is room. They may be copies of entries that own memory.
#[inline]
pub(crate) fn extend<T>(
    values: &mut Vec<T>,
    items: impl Iterator<Item = T>,
    watch: &Watch,
) -> Result<()> {
    if !needs_drop::<T>() {
        values.extend(items);
        return Ok(());
    }
    for item in items {
        watch.at_entry::<T>(values.len())?;
        values.push(item);
    }
    Ok(())
}

/// [`collect`] for items whose number is not known.
pub(crate) fn gather<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut values = list(items.size_hint().0)?;
    for item in items {
        make_room(&mut values, 1)?;
        values.push(item);
    }
    Ok(values)
}

/// A list of zeros, whose pages the system provides as they are first written.
pub(crate) fn zeroed<T: Zeroable>(count: usize) -> Result<Vec<T>> {
    let bytes = count.saturating_mul(size_of::<T>());
    check_bytes(bytes)?;
    let mut values = bytemuck::allocation::try_zeroed_vec(count).map_err(|()| lack_of(bytes))?;
    advise_huge_pages(&mut values);
    Ok(values)
}

/// Asks Linux for 2 MB pages. They are quicker to get, and a walk down a column then needs far fewer
/// translations of addresses.
pub(crate) fn advise_huge_pages<T>(room: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        use rustix::mm::{Advice, madvise};
        const PAGE: usize = 2 << 20;
        let (start, bytes) = (room.as_mut_ptr().cast::<u8>(), size_of_val(room));
        let skipped = start.addr().wrapping_neg() % PAGE;
        let length = bytes.saturating_sub(skipped) / PAGE * PAGE;
        if length > 0 {
            // SAFETY: the range lies within the slice, and this advice changes no
            // contents. A refusal leaves ordinary pages.
            let _ = unsafe { madvise(start.add(skipped).cast(), length, Advice::LinuxHugepage) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = room;
}

/// An empty vector with room for `rows × cols` values. The bindings copy matrices into one.
pub fn reserve<T>(rows: usize, cols: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    grow(&mut values, rows, cols)?;
    Ok(values)
}

/// Makes `values` longer by copies of `value`.
///
/// A page lies near the core that first writes it, so sharing this spreads a matrix over the machine.
pub(crate) fn lengthen<T: Clone + Send>(values: &mut Vec<T>, length: usize, value: T) {
    match threads::for_copy(length - values.len()) {
        1 => values.resize(length, value),
        _ => values.par_extend(rayon::iter::repeat_n(value, length - values.len())),
    }
}

/// A row-major matrix of copies of `value`.
pub(crate) fn filled<T: Clone + Send>(rows: usize, cols: usize, value: T) -> Result<Array2<T>> {
    let mut values = reserve(rows, cols)?;
    lengthen(&mut values, rows * cols, value);
    Ok(Array2::from_shape_vec((rows, cols), values).expect("the length is rows × cols"))
}

/// The indices `0..count`.
pub(crate) fn indices(count: usize) -> Result<Vec<usize>> {
    let mut indices = reserve(1, count)?;
    indices.extend(0..count);
    Ok(indices)
}
