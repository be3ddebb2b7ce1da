//! Formats that are recognised and not read, each with the way to one that is.

use super::error::{Error, Result};

const SAVE: &str = "save the matrix as .npy, Matrix Market or text";
const UNPACK: &str = "unpack it first, or pack the one file with gzip";
const PUT: &str = "save the matrix as text, with Put";

/// Where a mark stands, the mark, the format and the remedy.
#[rustfmt::skip]
const MARKS: &[(usize, &[u8], &str, &str)] = &[
    (4, b"1AY&SY", "compressed with bzip2", "unpack it first, or pipe it from bzcat"),
    (0, b"\xfd7zXZ\0", "compressed with xz", "unpack it first, or pipe it from xzcat"),
    (0, b"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it first, or pipe it from zstdcat"),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (0, b"\x1f\x9d", "packed with compress", UNPACK),
    (0, b"\x1f\x8b", "packed with gzip twice", "unpack it first"),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"\x89HDF", "HDF5", SAVE),
    (0, b"MATLAB 5.0 MAT-file", "MATLAB's .mat", SAVE),
    (0, b"MATLAB 7.3 MAT-file", "MATLAB's .mat", SAVE),
    (0, b"Octave-1-", "Octave's binary format", "save the matrix with `save -text`"),
    (0, b"PAR1\x15", "Parquet", SAVE),
    (0, b"ARROW1\0", "Arrow", SAVE),
    (0, b"\xd0\xcf\x11\xe0", "a binary workbook", "save it as CSV"),
    (0, b"8:f", "Mathematica's binary WXF", PUT),
    (0, b"8C:", "Mathematica's binary WXF", PUT),
    (0, b"(*This is a Mathematica binary dump", "Mathematica's binary MX", PUT),
    (0, b"(*This is a Wolfram Language binary dump", "Mathematica's binary MX", PUT),
];

/// Refuses a file by its first bytes, if they show such a format.
pub(super) fn refuse_by_mark(start: &[u8]) -> Result<()> {
    let is_marked = |at: usize, mark| start.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let marked = MARKS.iter().find(|(at, mark, ..)| is_marked(*at, *mark));
    match (marked, start) {
        (Some((.., format, remedy)), _) => Err(refusal(format, remedy)),
        (None, [0x80, 2..=5, ..]) => Err(Error::invalid(
            "this is a pickle, which is never opened; save it with numpy.save",
        )),
        _ => Ok(()),
    }
}

/// Such a text has a title, counts of lines, a type such as `rua` with the shape, and Fortran's formats.
pub(super) fn refuse_rutherford_boeing(text: &str) -> Result<()> {
    let mut lines = text.split('\n').skip(2);
    let has_type = lines.next().is_some_and(|line| match line.as_bytes() {
        [values, symmetry, storage, b' ', ..] => {
            let is_among = |letter: &u8, all: &[u8]| all.contains(&letter.to_ascii_lowercase());
            is_among(values, b"rcipq") && is_among(symmetry, b"suhzr") && is_among(storage, b"ae")
        }
        _ => false,
    });
    let has_formats = || (lines.next()).is_some_and(|line| line.trim_start().starts_with('('));
    match has_type.then(has_formats) {
        Some(true) => Err(refusal(
            "in the Rutherford-Boeing or Harwell-Boeing format",
            "take its Matrix Market version, or convert it with scipy.io.hb_read and mmwrite",
        )),
        _ => Ok(()),
    }
}

fn refusal(format: &str, remedy: &str) -> Error {
    Error::invalid(format!(
        "this file is {format}, which is not read; {remedy}"
    ))
}
