//! The reduced row echelon form, in place.

use rowfield::num_complex::Complex64;

use crate::buffer::Buffer;
use crate::engine::{Engine, operate};
use crate::entry::Entry;
use crate::status::Status;

/// # Safety
///
/// The arguments must keep the contract.
unsafe fn run<E: Entry>(
    engine: *const Engine,
    p: E::Modulus,
    a: Buffer<E>,
    pivots: Buffer<usize>,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        let rank = Buffer::value("rank", rank);
        // SAFETY: by the contract these are the call's to write. The view ends before an output is written.
        let (a, pivots, rank) = unsafe { (a.in_place()?, pivots.output()?, rank.output()?) };
        let found = engine.row_reduce_in_place(field, a)?.pivots().to_vec();
        pivots.write_list(&found);
        rank.write_value(found.len());
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Replaces `a`, which is rows x cols, by its reduced row echelon form modulo the prime `p`.
///
/// The zero rows come last, and `*rank` is the number of the others. `pivots` must have room for
/// min(rows, cols) values. Its first `*rank` become the columns of the rows' pivots, which ascend
/// unless the pivoting is rook or complete.
///
/// After ROWFIELD_INVALID_ARGUMENT, ROWFIELD_NOT_FINITE and ROWFIELD_DEVICE_UNAVAILABLE, `a` still
/// holds the input. After any other failure its entries mean nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_row_reduce_u32(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *mut u32,
    lda: usize,
    pivots: *mut usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let pivots = Buffer::list("pivots", pivots, rows.min(cols));
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, pivots, rank) }
}

/// rowfield_row_reduce_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_row_reduce_u64(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *mut u64,
    lda: usize,
    pivots: *mut usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let pivots = Buffer::list("pivots", pivots, rows.min(cols));
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, pivots, rank) }
}

/// rowfield_row_reduce_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_row_reduce_real(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *mut f64,
    lda: usize,
    pivots: *mut usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let pivots = Buffer::list("pivots", pivots, rows.min(cols));
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, pivots, rank) }
}

/// rowfield_row_reduce_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_row_reduce_complex(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *mut Complex64,
    lda: usize,
    pivots: *mut usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let pivots = Buffer::list("pivots", pivots, rows.min(cols));
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, pivots, rank) }
}
