//! From the caller's compressed rows to a handle, and back.

use rowfield::{Error, SparseMatrix};

use super::{Sparse, SparseField, into_handle};
use crate::buffer::{Buffer, check_pointer};
use crate::entry::Entry;
use crate::status::{self, Problem, Status};

/// # Safety
///
/// The arguments must keep the contract.
unsafe fn new<E: Entry<Field: SparseField>>(
    p: E::Modulus,
    shape: (usize, usize),
    entries: usize,
    starts: *const usize,
    columns: *const usize,
    values: *const E,
    a: *mut *mut Sparse,
) -> Status {
    status::report(|| {
        let field = E::field(p, None)?;
        // The library's limit on shapes, before `starts` is taken to be that long.
        match SparseMatrix::from_triplets(&field, shape, []) {
            Err(Error::OutOfMemory(cause)) => return Err(Problem::invalid(cause)),
            empty => empty?,
        };
        let starts = Buffer::list("starts", starts, shape.0 + 1);
        let columns = Buffer::list("columns", columns, entries);
        let values = Buffer::list("values", values, entries);
        // SAFETY: by the contract these are readable. The slices end before the handle is written.
        let (starts, columns, values) = unsafe {
            (
                starts.input_list()?,
                columns.input_list()?,
                values.input_list()?,
            )
        };
        // SAFETY: by the contract it is writable.
        let a = unsafe { Buffer::value("a", a).output() }?;
        let matrix = SparseMatrix::from_compressed_rows(&field, shape, starts, columns, values)?;
        a.write_value(into_handle(matrix));
        Ok(())
    })
}

/// Makes a rows x cols sparse matrix modulo the prime `p` from a copy of compressed rows (CSR), and
/// stores it in `*a`. It may have up to about 4e9 rows and columns.
///
/// `columns` and `values` have `entries` items each, of which row i has those from starts[i] up to
/// starts[i + 1]. So `starts` has rows + 1 items, which go from 0 to `entries` and never fall. A row's
/// columns may come in any order. Values at one place add up, and zeros are dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_new_u32(
    p: u64,
    rows: usize,
    cols: usize,
    entries: usize,
    starts: *const usize,
    columns: *const usize,
    values: *const u32,
    a: *mut *mut Sparse,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { new(p, (rows, cols), entries, starts, columns, values, a) }
}

/// rowfield_sparse_new_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_new_u64(
    p: u64,
    rows: usize,
    cols: usize,
    entries: usize,
    starts: *const usize,
    columns: *const usize,
    values: *const u64,
    a: *mut *mut Sparse,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { new(p, (rows, cols), entries, starts, columns, values, a) }
}

/// Frees a sparse matrix that no call is using. NULL is ignored. The message stays as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_free(a: *mut Sparse) {
    if check_pointer("a", a).is_ok() {
        // SAFETY: by the contract it is a live matrix, so `into_handle` boxed it, and the caller
        // gives it up. It holds only lists of integers, so dropping it cannot panic.
        drop(unsafe { Box::from_raw(a) });
    }
}

/// Tells the numbers of rows, of columns and of non-zero entries of `a`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_shape(
    a: *const Sparse,
    rows: *mut usize,
    cols: *mut usize,
    entries: *mut usize,
) -> Status {
    status::report(|| {
        // SAFETY: by the contract it is null or alive.
        let a = unsafe { Sparse::borrow("a", a) }?;
        let (rows, cols) = (Buffer::value("rows", rows), Buffer::value("cols", cols));
        let entries = Buffer::value("entries", entries);
        // SAFETY: by the contract these are writable.
        let (rows, cols, entries) = unsafe { (rows.output()?, cols.output()?, entries.output()?) };
        let (shape, non_zeros) = on_matrix!(a, |a| (a.shape(), a.non_zeros()));
        rows.write_value(shape.0);
        cols.write_value(shape.1);
        entries.write_value(non_zeros);
        Ok(())
    })
}

/// # Safety
///
/// The arguments must keep the contract.
unsafe fn copy<E: Entry<Field: SparseField>>(
    a: *const Sparse,
    capacity: usize,
    starts: *mut usize,
    columns: *mut usize,
    values: *mut E,
) -> Status {
    status::report(|| {
        // SAFETY: by the contract it is null or alive.
        let a = unsafe { Sparse::borrow("a", a) }?.typed::<E::Field>("a")?;
        let (rows, entries) = (a.shape().0, a.non_zeros());
        let starts = Buffer::list("starts", starts, rows + 1);
        let columns = Buffer::list("columns", columns, capacity);
        let values = Buffer::list("values", values, capacity);
        // SAFETY: by the contract these are writable. C has no pointer to the lists inside `a`, so
        // they cannot overlap those.
        let (starts, columns, values) =
            unsafe { (starts.output()?, columns.output()?, values.output()?) };
        if entries > capacity {
            let message = format!("`a` has {entries} entries, but the capacity is {capacity}");
            return Err(Problem::new(Status::BUFFER_TOO_SMALL, message));
        }
        let (mut remaining, mut start) = (a.triplets().peekable(), 0);
        starts.write_each((0..=rows).map(|row| {
            while remaining.next_if(|entry| entry.0 < row).is_some() {
                start += 1;
            }
            start
        }));
        columns.write_each(a.triplets().map(|(_, col, _)| col));
        values.write_each(a.triplets().map(|(_, _, value)| *value));
        Ok(())
    })
}

/// Copies `a` out as the compressed rows that rowfield_sparse_new_u32() takes. Each row's columns
/// ascend, and no value is zero.
///
/// `starts` must have room for rows + 1 items, and `columns` and `values` for `capacity` each. Those
/// past the entries of `a` are left alone. If it has more entries than the capacity, the status is
/// ROWFIELD_BUFFER_TOO_SMALL. rowfield_sparse_shape() tells the sizes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_copy_u32(
    a: *const Sparse,
    capacity: usize,
    starts: *mut usize,
    columns: *mut usize,
    values: *mut u32,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { copy(a, capacity, starts, columns, values) }
}

/// rowfield_sparse_copy_u32() for a matrix with uint64_t entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_copy_u64(
    a: *const Sparse,
    capacity: usize,
    starts: *mut usize,
    columns: *mut usize,
    values: *mut u64,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { copy(a, capacity, starts, columns, values) }
}
