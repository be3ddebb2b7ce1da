//! The rank.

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
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        // SAFETY: by the contract `a` is readable and `rank` writable. The view ends before the write.
        let (a, rank) = unsafe { (a.input()?, Buffer::value("rank", rank).output()?) };
        rank.write_value(engine.rank(field, a)?);
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Stores in `*rank` the rank of `a`, which is rows x cols, modulo the prime `p`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_rank_u32(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u32,
    lda: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, rank) }
}

/// rowfield_rank_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_rank_u64(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u64,
    lda: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, rank) }
}

/// rowfield_rank_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_rank_real(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const f64,
    lda: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, rank) }
}

/// rowfield_rank_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_rank_complex(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const Complex64,
    lda: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, rank) }
}
