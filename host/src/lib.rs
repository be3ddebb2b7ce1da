//! Dense and sparse Gaussian elimination, and all that follows from it, over prime fields, Q, R and C.
//!
//! ```
//! use rowfield::{Fp32, ndarray::array};
//!
//! type F = Fp32<2_147_483_647>;
//! let a = array![[1, 2, 3], [2, 4, 7]].mapv(F::from);
//! let echelon = rowfield::row_reduce(&a)?;
//! assert_eq!(echelon.pivots(), [0, 2]);
//! assert_eq!(a.dot(&echelon.kernel()), array![[0], [0]].mapv(F::from));
//! # Ok::<(), rowfield::Error>(())
//! ```
//!
//! Every operation is a method of [`Engine`], which holds the options, and takes a [`Field`]:
//!
//! | Field | Entries |
//! | --- | --- |
//! | [`Prime32`], [`Prime64`] | `u32`, `u64`, modulo a prime given at run time |
//! | [`ConstPrime`] | [`Fp32<P>`], [`Fp64<P>`] |
//! | [`Rationals`] | [`Rational`] |
//! | [`Reals`], [`Complexes`] | `f64`, [`Complex64`](num_complex::Complex64) |
//!
//! Indices count from 0. Matrices are [`ndarray`] arrays in any layout, and an owned row-major one
//! is worked on in place. A [`SparseMatrix`] holds only its non-zero entries. The library prints nothing.

pub mod ansatz;
mod backend;
#[cfg(feature = "mpi")]
pub mod cluster;
mod devices;
mod elimination;
mod engine;
mod error;
mod field;
pub mod io;
mod layout;
mod memory;
mod ops;
mod progress;
pub mod rational;
pub mod space;
mod sparse;
mod tally;
mod threads;
mod transport;

/// The GPUs at hand, the kernels in this build, and a test of the one on the other.
///
/// Work goes to a GPU through [`Backend`]. That needs the feature `cuda`; without
/// it, the functions here say so.
///
/// ```
/// match rowfield::gpu::devices() {
///     Ok(devices) => devices.iter().for_each(|device| println!("{}", device.name)),
///     Err(why) => println!("{why}"),
/// }
/// ```
pub mod gpu {
    #[doc(hidden)]
    pub use crate::backend::Tuning;
    pub use crate::backend::{DeviceInfo, Devices, Kernels};
    pub use crate::devices::{Check, devices, kernels, self_test};
}

pub use backend::cpu::InstructionSet;
pub use elimination::{Pivoting, Scaling};
pub use engine::{Backend, Engine, EngineBuilder, Event, Report};
pub use error::{Error, Result};
pub use field::{
    AnyField, BuiltinField, Complexes, ConstPrime, Field, Floats, Integer, Prime32, Prime64,
    PrimeField, Rational, Rationals, Reals, Scalar,
};
pub use layout::IntoMatrix;
#[doc(hidden)]
pub use memory::{Watch as MemoryWatch, reserve as reserve_entries};
pub use ndarray;
pub use num_complex;
pub use ops::shorthand::{determinant, inverse, rank, row_reduce, solve};
pub use ops::{Coefficients, Echelon, Lup, RankFactorization, Refinement, Solution};
pub use ops::{SparseEchelon, SparseSolution};
pub use rowfield_shared::{Fp32, Fp64, is_prime};
pub use sparse::{Plan, SparseMatrix, UnluckyPoint};
#[doc(hidden)]
pub use threads::rehearsal;
