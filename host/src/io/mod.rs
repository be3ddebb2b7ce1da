//! Reading and writing matrices, sample tables and ansatz files.
//!
//! ```
//! use rowfield::{Prime32, io, ndarray::array};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (csv, npy) = (folder.path().join("a.csv"), folder.path().join("a.npy"));
//! std::fs::write(&csv, "a,b\n1,-1\n1/2,1e3\n")?;
//! let field = Prime32::new(7)?;
//! let matrix = io::read(&csv, &field)?;
//! assert_eq!(matrix, array![[1, 6], [4, 6]]);
//! io::write(&npy, &field, &matrix)?;
//! assert_eq!(io::read(&npy, &field)?, matrix);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Input`] has the options of reading, and tells what was skipped. [`Format::write`] writes to any
//! stream, and [`Output`] is a file that is replaced whole or not at all.

mod codec;
mod content;
mod cursor;
mod detect;
mod document;
mod encoding;
mod error;
mod foreign;
mod format;
mod input;
mod lines;
mod lists;
mod market;
mod matrix_file;
mod npy;
mod number;
mod octave;
mod options;
mod output;
mod rounded;
mod rules;
mod samples;
mod sms;
mod sparse_array;
mod table;
mod writers;

use std::path::Path;

pub use error::{Error, ErrorKind, Result};
pub use format::Format;
pub use input::Input;
pub use matrix_file::{MatrixFile, SparseFile};
use ndarray::{Array2, AsArray, Dimension};
#[cfg(feature = "mpi")]
pub(crate) use npy::parts::{NpyLines, NpyRows};
pub use number::NumberKind;
pub use options::DecimalMark;
pub use output::Output;
#[cfg(feature = "disk-cache")]
pub(crate) use output::make_name_last;
pub use samples::SampleFile;

use crate::BuiltinField;

/// The matrix in a file of any [`Format`]. See the [module](self) for an example.
///
/// It drops the reader's warnings: of a guess between two readings, and of numbers that may have been
/// rounded. For a file that you did not write yourself, take [`Input::read`], which has them.
pub fn read<F: BuiltinField>(path: impl AsRef<Path>, field: &F) -> Result<Array2<F::Element>> {
    Ok(Input::open(path)?.read(field)?.matrix)
}

/// Writes a matrix or a vector in the [`Format`] that the path's extension names. After an error,
/// an existing file is as it was. See the [module](self) for an example.
pub fn write<'a, F: BuiltinField, D: Dimension>(
    path: impl AsRef<Path>,
    field: &F,
    array: impl AsArray<'a, F::Element, D>,
) -> Result<()> {
    let path = path.as_ref();
    let (format, mut output) = (Format::of_path(path)?, Output::create(path)?);
    let written = format.write(&mut output, field, array);
    written.map_err(|error| error.in_file(path.display()))?;
    output.commit()
}
