//! rowfield for C and C++.
//!
//! The interface is `include/rowfield.h`, which cbindgen makes from this crate. The comments on
//! exported items are copied into it, so they are written for C. "The contract" in a SAFETY comment
//! is the list of rules at the top of that header, whose source is `cbindgen.toml`.

#[cfg(panic = "abort")]
compile_error!("panics must unwind, so that they can be returned to C as a status");

mod buffer;
mod engine;
mod entry;
mod message;
mod operations;
mod options;
mod sparse;
mod status;
mod warnings;
