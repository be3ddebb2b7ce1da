//! The header of a `.npy` file: a Python dictionary of the type, the order and the shape.

use std::io::Read;

use crate::io::document::Outline;
use crate::io::error::{Error, Result, quote};
use crate::io::format::Format;
use crate::io::number::NumberKind;

pub(in crate::io) const MAGIC: &[u8] = b"\x93NUMPY";

/// A plain array's header takes about a hundred.
const MAX_HEADER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub kind: NumberKind,
    pub is_signed: bool,
    pub is_boolean: bool,
    pub entry_bytes: usize,
    pub big_endian: bool,
    pub column_major: bool,
    pub shape: (usize, usize),
    pub is_vector: bool,
    /// Where the entries begin.
    pub length: usize,
}

impl Header {
    pub fn read(reader: &mut dyn Read) -> Result<Self> {
        let description = Description::read(reader)?;
        description.header(&description.axes)
    }

    pub fn outline(&self) -> Outline {
        let epsilon = match (self.kind, self.entry_bytes) {
            (NumberKind::Real, 2) => Some(1.0 / 1024.0),
            (NumberKind::Real, 4) | (NumberKind::Complex, 8) => Some(f32::EPSILON.into()),
            (kind, _) => (kind >= NumberKind::Real).then_some(f64::EPSILON),
        };
        Outline {
            is_vector: self.is_vector,
            kind: self.kind,
            epsilon,
            ..Outline::new(Format::Npy, self.shape)
        }
    }

    /// An entry of an array of integers, from its little-endian bytes.
    #[inline(always)]
    pub fn integer(&self, bytes: &[u8]) -> i128 {
        let (mut word, spare) = ([0; 8], 64 - 8 * bytes.len());
        word[..bytes.len()].copy_from_slice(bytes);
        match self.is_signed {
            true => (i64::from_le_bytes(word) << spare >> spare).into(),
            false => u64::from_le_bytes(word).into(),
        }
    }
}

/// What the header of any array says, whatever its type and its axes.
pub(super) struct Description {
    descr: String,
    column_major: bool,
    pub axes: Vec<usize>,
    length: usize,
}

impl Description {
    pub fn read(reader: &mut dyn Read) -> Result<Self> {
        let mut take = |count: usize| {
            let mut bytes = Vec::new();
            reader.take(count as u64).read_to_end(&mut bytes)?;
            let whole = (bytes.len() == count).then_some(bytes);
            whole.ok_or_else(|| Error::invalid("the file ends too soon, within its header"))
        };
        let start = take(MAGIC.len() + 2)?;
        let size_bytes = match start[MAGIC.len()] {
            _ if !start.starts_with(MAGIC) => {
                return Err(Error::invalid("an array does not begin as a .npy file"));
            }
            1 => 2,
            2 | 3 => 4,
            version => {
                let problem = format!("this is version {version} of .npy, expected 1, 2 or 3");
                return Err(Error::invalid(problem));
            }
        };
        let digits = take(size_bytes)?.into_iter().rev();
        let size = digits.fold(0, |size, byte| size << 8 | usize::from(byte));
        if size > MAX_HEADER_BYTES {
            let problem =
                format!("the header has {size} bytes, past the limit of {MAX_HEADER_BYTES}");
            return Err(Error::invalid(problem));
        }
        let text = String::from_utf8_lossy(&take(size)?).replace('"', "'");
        Self::parse(&text, MAGIC.len() + 2 + size_bytes + size)
    }

    fn parse(text: &str, length: usize) -> Result<Self> {
        let malformed = |key| Error::invalid(format!("the header has no valid `{key}`"));
        let value = |key| {
            let after = text.split_once(&format!("'{key}'")).map(|(_, after)| after);
            let value = after.and_then(|after| after.trim_start().strip_prefix(':'));
            value.map(str::trim_start).ok_or_else(|| malformed(key))
        };
        let between = |key, open, close| {
            let inside = value(key)?
                .strip_prefix(open)
                .and_then(|rest: &str| rest.split_once(close));
            Ok::<_, Error>(inside.ok_or_else(|| malformed(key))?.0)
        };
        if value("descr")?.starts_with('[') {
            return Err(Error::invalid(
                "this is an array of records, expected plain numbers",
            ));
        }
        let descr = between("descr", '\'', '\'')?;
        let column_major = value("fortran_order")?.starts_with("True");
        if !column_major && !value("fortran_order")?.starts_with("False") {
            return Err(malformed("fortran_order"));
        }
        // Python 2 wrote `3L`.
        let axes = between("shape", '(', ')')?.trim().split_terminator(',');
        let axes = axes.map(|axis| axis.trim().trim_end_matches('L').parse());
        let axes: Vec<usize> = axes
            .collect::<Result<_, _>>()
            .map_err(|_| malformed("shape"))?;
        Ok(Self {
            descr: descr.into(),
            column_major,
            axes,
            length,
        })
    }

    /// That of a matrix or a vector of numbers, with these `axes`.
    pub fn header(&self, axes: &[usize]) -> Result<Header> {
        let descr = &self.descr;
        let (kind, is_signed, entry_bytes) = element(descr)?;
        let shape = match *axes {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, cols] => (rows, cols),
            _ => {
                let problem = format!("the array has {} axes, expected 1 or 2", axes.len());
                return Err(Error::invalid(problem));
            }
        };
        Ok(Header {
            kind,
            is_signed,
            is_boolean: descr.contains('b'),
            entry_bytes,
            big_endian: descr.starts_with('>')
                || (!descr.starts_with('<') && cfg!(target_endian = "big")),
            column_major: self.column_major,
            shape,
            is_vector: axes.len() == 1,
            length: self.length,
        })
    }
}

/// The kind of a type such as `<u4`, whether it is signed, and its size.
fn element(descr: &str) -> Result<(NumberKind, bool, usize)> {
    let code = descr.trim_start_matches(['<', '>', '|', '=']);
    let (letter, size) = code.split_at_checked(1).unwrap_or_default();
    match (letter, size.parse().unwrap_or(0)) {
        ("b", 1) => Ok((NumberKind::Rational, false, 1)),
        ("u", size @ (1 | 2 | 4 | 8)) => Ok((NumberKind::Unsigned, false, size)),
        ("i", size @ (1 | 2 | 4 | 8)) => Ok((NumberKind::Rational, true, size)),
        ("f", size @ (2 | 4 | 8 | 16)) => Ok((NumberKind::Real, true, size)),
        ("c", size @ (8 | 16 | 32)) => Ok((NumberKind::Complex, true, size)),
        ("O", _) => Err(Error::invalid(
            "this is an array of pickled Python objects, which is never unpickled; save a plain \
             array, as in numpy.save(path, a.astype(numpy.uint64)) for residues or \
             a.astype(complex) for floats, or save fractions with numpy.savetxt(path, a, fmt='%s')",
        )),
        _ => Err(Error::invalid(format!(
            "the array has the type {}, expected integers, floats or complex numbers",
            quote(descr)
        ))),
    }
}

/// All that precedes the entries of a row-major array.
pub(in crate::io) fn preamble(
    descr: &str,
    (rows, cols): (usize, usize),
    is_vector: bool,
) -> Vec<u8> {
    /// NumPy aligns the entries so, for those who map the file into memory.
    const ALIGNMENT: usize = 64;
    let shape = match is_vector {
        true => format!("({rows},)"),
        false => format!("({rows}, {cols})"),
    };
    let text = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape}, }}");
    let before = MAGIC.len() + 4;
    let width = (before + text.len() + 1).next_multiple_of(ALIGNMENT) - before - 1;
    let text = format!("{text:width$}\n");
    let size = (text.len() as u16).to_le_bytes();
    [MAGIC, &[1, 0], &size, text.as_bytes()].concat()
}
