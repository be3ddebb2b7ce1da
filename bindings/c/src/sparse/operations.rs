//! The operations on handles. Each checks its outputs, then computes, and only then makes a handle, so
//! a failure leaves nothing to free.

use super::{Sparse, SparseField, into_handle};
use crate::buffer::Buffer;
use crate::engine::{Engine, operate_on_handles};
use crate::entry::Entry;
use crate::status::{Result, Status};

/// # Safety
///
/// The engine and `a` must keep the contract.
unsafe fn run(
    engine: *const Engine,
    a: *const Sparse,
    operation: impl FnOnce(&rowfield::Engine, &Sparse) -> Result<()>,
) -> Status {
    // SAFETY: by the contract each is null or lives through the call.
    unsafe { operate_on_handles(engine, |engine| operation(engine, Sparse::borrow("a", a)?)) }
}

/// Stores in `*reduced` a new matrix with the shape of `a`: its reduced row echelon form.
///
/// The zero rows come last, and `*rank` is the number of the others. The first entry in each of those
/// is its pivot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_row_reduce(
    engine: *const Engine,
    a: *const Sparse,
    reduced: *mut *mut Sparse,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        let (reduced, rank) = (
            Buffer::value("reduced", reduced),
            Buffer::value("rank", rank),
        );
        // SAFETY: by the contract these are writable.
        let (reduced, rank) = unsafe { (reduced.output()?, rank.output()?) };
        on_matrix!(a, |a| {
            let echelon = engine.sparse_row_reduce(a)?;
            rank.write_value(echelon.rank());
            reduced.write_value(into_handle(echelon.into_matrix()));
        });
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// Stores in `*rank` that of `a`. It is often found far sooner than the pivots.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_rank(
    engine: *const Engine,
    a: *const Sparse,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        // SAFETY: by the contract it is writable.
        let rank = unsafe { Buffer::value("rank", rank).output() }?;
        rank.write_value(on_matrix!(a, |a| engine.sparse_rank(a))?);
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// Finds the pivots of the reduced form of `a`, with less work than that form takes.
///
/// `pivots` must have room for min(rows, cols) values. Its first `*rank` become the pivots' columns, in
/// ascending order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_pivots(
    engine: *const Engine,
    a: *const Sparse,
    pivots: *mut usize,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        let (rows, cols) = on_matrix!(a, |a| a.shape());
        let pivots = Buffer::list("pivots", pivots, rows.min(cols));
        // SAFETY: by the contract these are writable.
        let (pivots, rank) = unsafe { (pivots.output()?, Buffer::value("rank", rank).output()?) };
        let found = on_matrix!(a, |a| engine.sparse_pivots(a))?;
        pivots.write_list(&found);
        rank.write_value(found.len());
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// Stores in `*x` a new matrix whose columns are a basis of the vectors v with a v = 0.
///
/// It has a row for each column of `a`, and as many columns as the nullity. The basis is that of
/// rowfield_kernel_u32().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_kernel(
    engine: *const Engine,
    a: *const Sparse,
    x: *mut *mut Sparse,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        // SAFETY: by the contract it is writable.
        let x = unsafe { Buffer::value("x", x).output() }?;
        on_matrix!(a, |a| {
            let kernel = engine.sparse_row_reduce(a)?.kernel()?;
            x.write_value(into_handle(kernel));
        });
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// Solves a x = b and stores the solution in `*x` as a new matrix, or gives ROWFIELD_INCONSISTENT.
///
/// `b` must have the prime, the type of entries and the number of rows of `a`. `*rank` becomes the rank
/// of `a`. If that is less than its number of columns there are many solutions, and `*x` is the one
/// whose free variables are zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_solve(
    engine: *const Engine,
    a: *const Sparse,
    b: *const Sparse,
    x: *mut *mut Sparse,
    rank: *mut usize,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        // SAFETY: by the contract it is null or alive.
        let b = unsafe { Sparse::borrow("b", b) }?;
        let (x, rank) = (Buffer::value("x", x), Buffer::value("rank", rank));
        // SAFETY: by the contract these are writable.
        let (x, rank) = unsafe { (x.output()?, rank.output()?) };
        on_matrix!(a, |a| {
            let solution = engine.sparse_solve(a, b.typed("b")?)?;
            rank.write_value(solution.echelon().rank());
            x.write_value(into_handle(solution.into_particular()));
        });
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// # Safety
///
/// The arguments must keep the contract.
unsafe fn run_determinant<E: Entry<Field: SparseField>>(
    engine: *const Engine,
    a: *const Sparse,
    determinant: *mut E,
) -> Status {
    let operation = |engine: &rowfield::Engine, a: &Sparse| {
        // SAFETY: by the contract it is writable.
        let determinant = unsafe { Buffer::value("determinant", determinant).output() }?;
        determinant.write_value(engine.sparse_determinant(a.typed::<E::Field>("a")?)?);
        Ok(())
    };
    // SAFETY: the caller keeps the contract.
    unsafe { run(engine, a, operation) }
}

/// Stores in `*determinant` that of `a`, which must be square. It is 0 for a singular matrix, and 1 for
/// one with no rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_determinant_u32(
    engine: *const Engine,
    a: *const Sparse,
    determinant: *mut u32,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { run_determinant(engine, a, determinant) }
}

/// rowfield_sparse_determinant_u32() for a matrix with uint64_t entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rowfield_sparse_determinant_u64(
    engine: *const Engine,
    a: *const Sparse,
    determinant: *mut u64,
) -> Status {
    // SAFETY: the caller keeps the contract.
    unsafe { run_determinant(engine, a, determinant) }
}
