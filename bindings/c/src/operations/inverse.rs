//! The inverse.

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
    x: Buffer<E>,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        // SAFETY: by the contract `a` is readable and `x` writable. The view ends before the write.
        let (a, x) = unsafe { (a.input()?, x.output()?) };
        x.write_matrix(engine.inverse(field, a)?.view());
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Stores in `x` the inverse of `a` modulo the prime `p`, or gives ROWFIELD_SINGULAR. Both are n x n,
/// and they may be the same buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_inverse_u32(
    engine: *const Engine,
    p: u64,
    n: usize,
    a: *const u32,
    lda: usize,
    x: *mut u32,
    ldx: usize,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    let x = Buffer::new("x", x, (n, n), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, x) }
}

/// rowfield_inverse_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_inverse_u64(
    engine: *const Engine,
    p: u64,
    n: usize,
    a: *const u64,
    lda: usize,
    x: *mut u64,
    ldx: usize,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    let x = Buffer::new("x", x, (n, n), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, x) }
}

/// rowfield_inverse_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_inverse_real(
    engine: *const Engine,
    n: usize,
    a: *const f64,
    lda: usize,
    x: *mut f64,
    ldx: usize,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    let x = Buffer::new("x", x, (n, n), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, x) }
}

/// rowfield_inverse_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_inverse_complex(
    engine: *const Engine,
    n: usize,
    a: *const Complex64,
    lda: usize,
    x: *mut Complex64,
    ldx: usize,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    let x = Buffer::new("x", x, (n, n), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, x) }
}
