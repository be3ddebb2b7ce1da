//! A solution of a linear system.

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
    b: Buffer<E>,
    x: Buffer<E>,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        // SAFETY: by the contract these are readable. The views end before an output is written.
        let (a, b) = unsafe { (a.input()?, b.input()?) };
        // SAFETY: by the contract these are writable.
        let (x, rank) = unsafe { (x.output()?, Buffer::value("rank", rank).output()?) };
        let solution = engine.solve(field, a, b)?;
        x.write_matrix(solution.particular());
        rank.write_value(solution.echelon().rank());
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Solves a x = b modulo the prime `p`, or gives ROWFIELD_INCONSISTENT.
///
/// `a` is rows x cols, `b` is rows x nrhs, and `x` is cols x nrhs. For plain vectors, `nrhs`, `ldb`
/// and `ldx` are all 1. `*rank` becomes the rank of `a`. If that is less than `cols` there are many
/// solutions, and `x` is the one whose free variables are zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_solve_u32(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u32,
    lda: usize,
    nrhs: usize,
    b: *const u32,
    ldb: usize,
    x: *mut u32,
    ldx: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let b = Buffer::new("b", b, (rows, nrhs), ldb);
    let x = Buffer::new("x", x, (cols, nrhs), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, b, x, rank) }
}

/// rowfield_solve_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_solve_u64(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u64,
    lda: usize,
    nrhs: usize,
    b: *const u64,
    ldb: usize,
    x: *mut u64,
    ldx: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let b = Buffer::new("b", b, (rows, nrhs), ldb);
    let x = Buffer::new("x", x, (cols, nrhs), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, b, x, rank) }
}

/// rowfield_solve_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_solve_real(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const f64,
    lda: usize,
    nrhs: usize,
    b: *const f64,
    ldb: usize,
    x: *mut f64,
    ldx: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let b = Buffer::new("b", b, (rows, nrhs), ldb);
    let x = Buffer::new("x", x, (cols, nrhs), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, b, x, rank) }
}

/// rowfield_solve_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_solve_complex(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const Complex64,
    lda: usize,
    nrhs: usize,
    b: *const Complex64,
    ldb: usize,
    x: *mut Complex64,
    ldx: usize,
    rank: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let b = Buffer::new("b", b, (rows, nrhs), ldb);
    let x = Buffer::new("x", x, (cols, nrhs), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, b, x, rank) }
}
