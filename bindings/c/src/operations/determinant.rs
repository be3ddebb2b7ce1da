//! The determinant.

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
    determinant: *mut E,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        let determinant = Buffer::value("determinant", determinant);
        // SAFETY: by the contract `a` is readable and the other writable. The view ends before the write.
        let (a, determinant) = unsafe { (a.input()?, determinant.output()?) };
        determinant.write_value(engine.determinant(field, a)?);
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Stores in `*determinant` that of `a`, which is n x n, modulo the prime `p`. It is 0 for a singular
/// matrix, and 1 if `n` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_determinant_u32(
    engine: *const Engine,
    p: u64,
    n: usize,
    a: *const u32,
    lda: usize,
    determinant: *mut u32,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, determinant) }
}

/// rowfield_determinant_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_determinant_u64(
    engine: *const Engine,
    p: u64,
    n: usize,
    a: *const u64,
    lda: usize,
    determinant: *mut u64,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, determinant) }
}

/// rowfield_determinant_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_determinant_real(
    engine: *const Engine,
    n: usize,
    a: *const f64,
    lda: usize,
    determinant: *mut f64,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, determinant) }
}

/// rowfield_determinant_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_determinant_complex(
    engine: *const Engine,
    n: usize,
    a: *const Complex64,
    lda: usize,
    determinant: *mut Complex64,
) -> Status {
    let a = Buffer::new("a", a, (n, n), lda);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, determinant) }
}
