//! From residues and floats to fractions, and from fractions to p-adic digits.
//!
//! Every operation of an [`Engine`](crate::Engine) works over [`Rationals`](crate::Rationals), and
//! proves or checks its result. The tools here are for lifting results of your own, and what they give is a
//! guess until you check it.
//!
//! ```
//! use rowfield::rational::Crt;
//! use rowfield::{BuiltinField, Prime32, Rational};
//!
//! let secret: Rational = "-123456/789011".parse().unwrap();
//! let mut crt = Crt::default();
//! for p in [2_147_483_647, 2_147_483_629] {
//!     let field = Prime32::new(p)?;
//!     crt.push(&field, &field.embed(&secret))?;
//! }
//! assert_eq!(crt.fractions(), Some(vec![secret]));
//! # Ok::<(), rowfield::Error>(())
//! ```

mod arithmetic;
mod column;
mod cost;
mod crt;
mod determinant;
mod dixon;
mod euclid;
mod factors;
mod fraction_free;
mod free_columns;
mod hadamard;
mod integers;
mod leading;
mod meter;
mod modular;
mod nearby;
mod operations;
mod radix;
mod reconstruct;
pub(crate) mod sparse;

pub(crate) use arithmetic::{substitute, subtract_product};
pub use crt::Crt;
pub(crate) use determinant::determinant;
pub(crate) use leading::leading_term;
pub use leading::{leading_digits, leading_digits_from_parts};
pub use nearby::{nearby_fraction, nearby_gaussian};
pub(crate) use operations::{eliminate, pivots};
pub use reconstruct::reconstruct;
