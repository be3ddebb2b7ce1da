//! The operations: one generic function each, and its four exports, which are written out because
//! cbindgen does not expand macros.
//!
//! Each checks all its buffers, then computes, and only then writes. So a failure leaves the outputs
//! alone, and an output may overlap an input.

// The gaps keep rustfmt from sorting these: their order is that of the header.
mod row_reduce;

pub(crate) mod rank;

mod kernel;

mod solve;

mod determinant;

mod inverse;
