//! The file formats, through the library.

mod dialects;
mod faults;
mod formats;
mod guesses;
mod mathematica;
mod npy;
mod numbers;
mod ordinary;
mod output;
mod packed;
mod programs;
mod repeats;
mod rounded;
mod samples;

use rowfield::io::{Input, MatrixFile, Result};
use rowfield::ndarray::Array2;
use rowfield::{BuiltinField, Rational, Rationals};

fn input<'a>(name: &str, bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Input<'a> {
    Input::from_reader(name, bytes.as_ref()).unwrap()
}

fn read<F: BuiltinField>(
    field: &F,
    name: &str,
    bytes: impl AsRef<[u8]>,
) -> Result<MatrixFile<F::Element>> {
    Input::from_reader(name, bytes.as_ref())?.read(field)
}

/// A file of `tests/data/faults`.
fn fault(name: &str) -> Input<'static> {
    Input::open(format!("{}/data/faults/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// A matrix such as `1 2; 3/4 5`, parsed without the readers under test.
fn fractions(text: &str) -> Array2<Rational> {
    let entries = text.split([' ', ';']).filter(|word| !word.is_empty());
    let entries: Vec<Rational> = entries.map(|word| word.parse().unwrap()).collect();
    let rows = text.split(';').count();
    Array2::from_shape_vec((rows, entries.len() / rows), entries).unwrap()
}

#[track_caller]
fn assert_reads(name: &str, bytes: impl AsRef<[u8]>, expected: &str) -> MatrixFile<Rational> {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let file = read(&Rationals, name, &bytes).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    assert_eq!(file.matrix, fractions(expected), "{shown:?}");
    file
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) -> rowfield::io::Error {
    let error = result.expect_err(words);
    assert!(error.to_string().contains(words), "{error}\nlacks: {words}");
    error
}
