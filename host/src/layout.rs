//! Bringing arrays into row-major order and reshaping them, in place where that is possible.
//!
//! Within [`Engine::share`](crate::Engine::share), the engine's threads share these copies. They write over
//! copies of some entry, so entries that own memory, and may be of any size, take plain loops instead.

use std::mem::needs_drop;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, CowArray, Ix2, s};
use rayon::prelude::*;

use crate::error::Result;
use crate::memory::{self, Watch};
use crate::threads::{self, ENTRIES_PER_THREAD, for_each_part};

/// A matrix argument: an owned array, a reference to one, or a view, in any memory layout.
///
/// An owned row-major array is worked on in place. Anything else is copied first.
pub trait IntoMatrix<'a, E: 'a>: Into<CowArray<'a, E, Ix2>> {}

impl<'a, E: 'a, T: Into<CowArray<'a, E, Ix2>>> IntoMatrix<'a, E> for T {}

/// The matrix as an owned row-major array.
pub(crate) fn row_major<'a, E: Clone + Send + Sync + 'a>(
    matrix: impl IntoMatrix<'a, E>,
) -> Result<Array2<E>> {
    let matrix: CowArray<E, Ix2> = matrix.into();
    if matrix.is_owned() && matrix.is_standard_layout() {
        return Ok(matrix.into_owned());
    }
    let Some(contiguous) = matrix.as_slice().filter(|_| !needs_drop::<E>()) else {
        return side_by_side(matrix.view(), matrix.slice(s![.., ..0]));
    };
    let mut entries = memory::reserve(matrix.nrows(), matrix.ncols())?;
    match threads::for_copy(contiguous.len()) {
        1 => entries.extend_from_slice(contiguous),
        _ => entries.par_extend(contiguous.par_iter().cloned()),
    }
    Ok(from_entries(matrix.dim(), entries))
}

/// A row-major copy of two matrices with as many rows, side by side.
pub(crate) fn side_by_side<E: Clone + Send + Sync>(
    left: ArrayView2<E>,
    right: ArrayView2<E>,
) -> Result<Array2<E>> {
    let (rows, cols) = (left.nrows(), left.ncols().saturating_add(right.ncols()));
    let Some(filler) = left
        .first()
        .or(right.first())
        .filter(|_| !needs_drop::<E>())
    else {
        return interleave(left.iter().cloned(), left.ncols(), right);
    };
    let mut both = memory::filled(rows, cols, filler.clone())?;
    assign(both.slice_mut(s![.., ..left.ncols()]), left);
    assign(both.slice_mut(s![.., left.ncols()..]), right);
    Ok(both)
}

/// The rows of `left`, which have so many entries, each followed by that of `right`.
fn interleave<E: Clone>(
    mut left: impl Iterator<Item = E>,
    width: usize,
    right: ArrayView2<E>,
) -> Result<Array2<E>> {
    let shape = (right.nrows(), width.saturating_add(right.ncols()));
    let mut entries = memory::reserve(shape.0, shape.1)?;
    let watch = Watch::default();
    for row in right.outer_iter().take_while(|_| shape.1 > 0) {
        memory::extend(
            &mut entries,
            left.by_ref().take(width).chain(row.iter().cloned()),
            &watch,
        )?;
    }
    Ok(from_entries(shape, entries))
}

/// Copies a `source` in any layout to a block of a row-major matrix.
fn assign<E: Clone + Send + Sync>(mut target: ArrayViewMut2<E>, source: ArrayView2<E>) {
    /// A transposition goes by squares of this side, which stay in L1.
    const SIDE: usize = 32;
    if source.is_empty() {
        return;
    }
    let width = if has_contiguous_rows(source) {
        source.ncols()
    } else {
        SIDE
    };
    let height = (ENTRIES_PER_THREAD / source.ncols()).max(SIDE);
    let threads = threads::for_copy(source.len());
    let bands = (target.axis_chunks_iter_mut(Axis(0), height))
        .zip(source.axis_chunks_iter(Axis(0), height));
    for_each_part(threads, bands, |(mut target, source)| {
        let sources = source.axis_chunks_iter(Axis(1), width);
        for (mut target, source) in target.axis_chunks_iter_mut(Axis(1), width).zip(sources) {
            target.assign(&source);
        }
    });
}

/// The row-major `left` with the columns of `right`, which has as many rows, after its own.
pub(crate) fn append_columns<E: Clone + Send + Sync>(
    left: Array2<E>,
    right: ArrayView2<E>,
) -> Result<Array2<E>> {
    let (rows, old_width) = left.dim();
    let width = old_width.saturating_add(right.ncols());
    let mut entries = into_entries(left);
    let Some(filler) = right.first() else {
        memory::check::<E>(rows, width)?;
        return Ok(from_entries((rows, width), entries));
    };
    if needs_drop::<E>() {
        return interleave(entries.into_iter(), old_width, right);
    }
    memory::grow(&mut entries, rows, right.ncols())?;
    memory::lengthen(&mut entries, rows * width, filler.clone());
    move_rows(&mut entries, rows, (old_width, 0..old_width), width);
    let mut both = from_entries((rows, width), entries);
    assign(both.slice_mut(s![.., old_width..]), right);
    Ok(both)
}

/// The row-major `matrix` without its columns outside `kept`.
pub(crate) fn keep_columns<E: Clone + Send>(matrix: Array2<E>, kept: Range<usize>) -> Array2<E> {
    let (rows, width) = matrix.dim();
    let mut entries = into_entries(matrix);
    if needs_drop::<E>() {
        let mut cols = (0..width).cycle();
        entries.retain(|_| cols.next().is_some_and(|col| kept.contains(&col)));
    } else {
        move_rows(&mut entries, rows, (width, kept.clone()), kept.len());
    }
    entries.truncate(rows * kept.len());
    entries.shrink_to_fit();
    from_entries((rows, kept.len()), entries)
}

/// Moves the columns `cols` of rows that are `from` entries apart to the start of rows that are `to`
/// apart. The other entries are left in any order.
fn move_rows<E: Clone + Send>(
    entries: &mut [E],
    rows: usize,
    (from, cols): (usize, Range<usize>),
    to: usize,
) {
    if rows == 0 || cols.is_empty() || from == to {
        return;
    }
    // No more than a quarter of the rows, or a single one, is lifted at a time.
    let threads = threads::for_copy(rows * cols.len()).min(rows.div_ceil(8));
    let share = (4 * ENTRIES_PER_THREAD)
        .div_ceil(cols.len())
        .min(rows.div_ceil(8 * threads));
    let mut lifted = vec![entries[0].clone(); threads * share * cols.len()];
    // A batch is lifted out and then put down, in an order in which it lands on no row that has yet to move.
    let mut firsts = Vec::from_iter((0..rows).step_by(threads * share));
    if to > from {
        firsts.reverse();
    }
    for first in firsts {
        for (stride, start) in [(from, cols.start), (to, 0)] {
            let batch = &mut entries[first * stride..rows.min(first + threads * share) * stride];
            let parts = batch
                .chunks_mut(share * stride)
                .zip(lifted.chunks_mut(share * cols.len()));
            for_each_part(threads, parts, |(rows, lifted)| {
                for (row, lifted) in rows.chunks_mut(stride).zip(lifted.chunks_mut(cols.len())) {
                    row[start..][..cols.len()].swap_with_slice(lifted);
                }
            });
        }
    }
}

pub(crate) fn from_entries<E>(shape: (usize, usize), entries: Vec<E>) -> Array2<E> {
    Array2::from_shape_vec(shape, entries).expect("there is one entry for each place")
}

/// The entries of a row-major matrix, which may be a slice of its allocation.
fn into_entries<E>(matrix: Array2<E>) -> Vec<E> {
    let count = matrix.len();
    let (mut entries, offset) = matrix.into_raw_vec_and_offset();
    entries.drain(..offset.unwrap_or(0));
    entries.truncate(count);
    entries
}

/// The first `count` rows of a row-major matrix.
pub(crate) fn keep_rows<E>(matrix: Array2<E>, count: usize) -> Array2<E> {
    let width = matrix.ncols();
    let mut entries = into_entries(matrix);
    entries.truncate(count * width);
    entries.shrink_to_fit();
    from_entries((count, width), entries)
}

/// Copies each entry to its place. They may own memory.
pub(crate) fn scatter<'a, E: Clone + 'a>(
    target: &mut Array2<E>,
    entries: impl Iterator<Item = ((usize, usize), &'a E)>,
) -> Result<()> {
    let watch = Watch::default();
    entries.enumerate().try_for_each(|(index, (place, entry))| {
        watch.at_entry::<E>(index)?;
        target[place] = entry.clone();
        Ok(())
    })
}

/// A row-major copy of the given columns.
pub(crate) fn select_columns<E: Clone>(matrix: ArrayView2<E>, cols: &[usize]) -> Result<Array2<E>> {
    let mut entries = Vec::new();
    extend_with_columns(&mut entries, matrix, cols)?;
    Ok(from_entries((matrix.nrows(), cols.len()), entries))
}

/// Appends these columns of each row. Most have neighbours among them, so whole runs are copied.
pub(crate) fn extend_with_columns<E: Clone>(
    entries: &mut Vec<E>,
    matrix: ArrayView2<E>,
    cols: &[usize],
) -> Result<()> {
    if entries.capacity() - entries.len() < matrix.nrows().saturating_mul(cols.len()) {
        memory::grow(entries, matrix.nrows(), cols.len())?;
    }
    let runs = cols.chunk_by(|col, next| col + 1 == *next);
    let runs: Vec<Range<usize>> = runs.map(|run| run[0]..run[0] + run.len()).collect();
    let watch = Watch::default();
    for row in matrix.outer_iter() {
        match row.to_slice().filter(|_| !needs_drop::<E>()) {
            Some(row) => (runs.iter()).for_each(|run| entries.extend_from_slice(&row[run.clone()])),
            None => memory::extend(entries, cols.iter().map(|&col| row[col].clone()), &watch)?,
        }
    }
    Ok(())
}

/// The indices in `0..count` that are not `taken`, in ascending order.
pub(crate) fn complement(taken: &[usize], count: usize) -> Vec<usize> {
    let mut is_taken = vec![false; count];
    taken.iter().for_each(|&index| is_taken[index] = true);
    (0..count).filter(|&index| !is_taken[index]).collect()
}

pub(crate) fn has_contiguous_rows<E>(matrix: ArrayView2<E>) -> bool {
    matrix.is_empty() || matrix.row(0).is_standard_layout()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use ndarray::concatenate;

    use super::*;
    use crate::threads::Pool;

    #[test]
    fn copies_are_the_same_on_any_number_of_threads() {
        for (threads, rows, cols) in [
            (1, 7, 5),
            (1, 301, 403),
            (3, 301, 403),
            (9, 40_000, 9),
            (9, 5, 70_000),
        ] {
            let matrix = Array2::from_shape_fn((rows, cols), |(row, col)| row * cols + col);
            Pool::new(threads).unwrap().install(matrix.len(), || {
                assert_eq!(threads::for_copy(matrix.len()) > 1, threads > 1);
                for view in [matrix.view(), matrix.t(), matrix.slice(s![..;-2, 1..])] {
                    let copy = row_major(view).unwrap();
                    assert!(copy.is_standard_layout() && copy == view);
                }
                for right in [matrix.slice(s![.., ..;-1]), matrix.slice(s![.., 2..3])] {
                    let both = concatenate![Axis(1), matrix, right];
                    assert!(side_by_side(matrix.view(), right).unwrap() == both);
                    assert!(append_columns(matrix.clone(), right).unwrap() == both);
                }
                for kept in [0..0, 0..cols, 0..cols - 1, 1..cols, cols / 2..cols - 1] {
                    assert!(
                        keep_columns(matrix.clone(), kept.clone()) == matrix.slice(s![.., kept])
                    );
                }
            });
        }
    }

    #[test]
    fn entries_that_own_memory_are_copied_at_most_once() {
        static COPIES: AtomicUsize = AtomicUsize::new(0);
        struct Owner(Box<usize>);
        impl Clone for Owner {
            fn clone(&self) -> Self {
                COPIES.fetch_add(1, Relaxed);
                Self(self.0.clone())
            }
        }
        let numbers = Array2::from_shape_fn((4, 4), |(row, col)| 4 * row + col);
        let matrix = numbers.map(|number| Owner(Box::new(*number)));
        let transposed = row_major(matrix.t()).unwrap();
        let kept = keep_columns(append_columns(transposed, matrix.view()).unwrap(), 3..6);
        let both = concatenate![Axis(1), numbers.t(), numbers];
        assert_eq!(kept.map(|owner| *owner.0), both.slice(s![.., 3..6]));
        assert_eq!(COPIES.load(Relaxed), 32);
    }
}
