//! A basis of the kernel, whose size the caller cannot know beforehand.

use rowfield::num_complex::Complex64;

use crate::buffer::Buffer;
use crate::engine::{Engine, operate};
use crate::entry::Entry;
use crate::status::{Problem, Status};

/// # Safety
///
/// The arguments must keep the contract.
unsafe fn run<E: Entry>(
    engine: *const Engine,
    p: E::Modulus,
    a: Buffer<E>,
    x: Buffer<E>,
    nullity: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, field: &E::Field| {
        let nullity = Buffer::value("nullity", nullity);
        // SAFETY: by the contract `a` is readable and the others writable. The view ends before a write.
        let (a, x, nullity) = unsafe { (a.input()?, x.output()?, nullity.output()?) };
        let echelon = engine.row_reduce(field, a)?;
        let (needed, capacity) = (echelon.matrix().ncols() - echelon.rank(), x.cols());
        if needed > capacity {
            nullity.write_value(needed);
            let message = format!("the nullity is {needed}, but the capacity is {capacity}");
            return Err(Problem::new(Status::BUFFER_TOO_SMALL, message));
        }
        x.write_matrix(echelon.try_kernel()?.view());
        nullity.write_value(needed);
        Ok(())
    };
    // SAFETY: by the contract the engine is null or alive.
    unsafe { operate::<E>(engine, p, operation) }
}

/// Finds a basis of the vectors v with a v = 0 modulo the prime `p`, where `a` is rows x cols.
///
/// `x` is cols x capacity. Its first `*nullity` columns become the basis, and the others are left
/// alone. There is one vector for each column of `a` without a pivot, and in the rows of `x` with
/// those numbers the basis is minus the identity.
///
/// The nullity is cols minus the rank, so a capacity of `cols` is always enough. If the capacity is
/// too small, the status is ROWFIELD_BUFFER_TOO_SMALL, `x` is left alone, and `*nullity` is still set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_kernel_u32(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u32,
    lda: usize,
    capacity: usize,
    x: *mut u32,
    ldx: usize,
    nullity: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let x = Buffer::new("x", x, (cols, capacity), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, x, nullity) }
}

/// rowfield_kernel_u32() for uint64_t entries, modulo any prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_kernel_u64(
    engine: *const Engine,
    p: u64,
    rows: usize,
    cols: usize,
    a: *const u64,
    lda: usize,
    capacity: usize,
    x: *mut u64,
    ldx: usize,
    nullity: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let x = Buffer::new("x", x, (cols, capacity), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, p, a, x, nullity) }
}

/// rowfield_kernel_u32() over R.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_kernel_real(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const f64,
    lda: usize,
    capacity: usize,
    x: *mut f64,
    ldx: usize,
    nullity: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let x = Buffer::new("x", x, (cols, capacity), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, x, nullity) }
}

/// rowfield_kernel_u32() over C.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_kernel_complex(
    engine: *const Engine,
    rows: usize,
    cols: usize,
    a: *const Complex64,
    lda: usize,
    capacity: usize,
    x: *mut Complex64,
    ldx: usize,
    nullity: *mut usize,
) -> Status {
    let a = Buffer::new("a", a, (rows, cols), lda);
    let x = Buffer::new("x", x, (cols, capacity), ldx);
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, (), a, x, nullity) }
}
