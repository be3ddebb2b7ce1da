//! Reading NumPy's `.npy`, a block at a time, so that the file is never held beside its matrix.

mod binary;
mod floats;
mod header;
#[cfg(feature = "mpi")]
pub(super) mod parts;
mod scipy;

use std::io::{self, Read};

pub(super) use binary::{Binary, is_zip};
use header::Header;
pub(super) use header::{MAGIC, preamble};
use ndarray::{ArrayViewMut2, s};
use num_complex::Complex64;

use super::codec::Codec;
use super::document::Outline;
use super::error::{Error, Result};
use super::number::NumberKind;

/// The entries that are read at once. They stay in the cache until they are mapped.
const BLOCK: usize = 1 << 14;

/// The most entries of a column-major file that are held for transposing.
const TILE: usize = 1 << 19;

pub(super) struct Npy<'a> {
    header: Header,
    reader: Box<dyn Read + 'a>,
    bytes: Vec<u8>,
    /// The entries before those in `bytes`.
    done: usize,
    /// Those of the entries, if they are a sparse matrix's.
    places: Option<&'a [(u32, u32)]>,
}

impl<'a> Npy<'a> {
    /// `length` is that of the whole file, if known.
    pub fn open(mut reader: Box<dyn Read + 'a>, length: Option<u64>) -> Result<Self> {
        Self::new(Header::read(&mut reader)?, reader).within(length)
    }

    /// `reader` is past the header.
    fn new(header: Header, reader: Box<dyn Read + 'a>) -> Self {
        Self {
            header,
            reader,
            bytes: Vec::new(),
            done: 0,
            places: None,
        }
    }

    /// Refuses a shape that a file of this length cannot hold.
    fn within(self, length: Option<u64>) -> Result<Self> {
        let header = self.header;
        let entries = header.shape.0 as u128 * header.shape.1 as u128;
        let held =
            |length: u64| length.saturating_sub(header.length as u64) / header.entry_bytes as u64;
        match length.map(held) {
            Some(held) if u128::from(held) < entries => {
                Err(self.truncated().with_hint(format!("it has {held}")))
            }
            _ => Ok(self),
        }
    }

    pub fn outline(&self) -> Outline {
        self.header.outline()
    }

    /// Fills a row-major matrix of the file's shape.
    pub fn fill<C: Codec>(
        mut self,
        codec: &C,
        mut matrix: ArrayViewMut2<C::Element>,
    ) -> Result<()> {
        let (rows, cols) = matrix.dim();
        if !self.header.column_major || rows.min(cols) <= 1 {
            self.next_entries(codec, matrix.into_slice().expect("the matrix is row-major"))?;
        } else {
            // A tile is whole columns, or a part of one, so its entries follow each other in the file.
            let (height, width) = (rows.min(TILE), (TILE / rows).clamp(1, 64).min(cols));
            let mut tile = vec![codec.zero(); height * width];
            for left in (0..cols).step_by(width) {
                for top in (0..rows).step_by(height) {
                    let (bottom, right) = (rows.min(top + height), cols.min(left + width));
                    let mut part = matrix.slice_mut(s![top..bottom, left..right]);
                    self.next_entries(codec, &mut tile[..part.len()])?;
                    for (row, mut entries) in part.outer_iter_mut().enumerate() {
                        for (col, entry) in entries.iter_mut().enumerate() {
                            std::mem::swap(entry, &mut tile[col * (bottom - top) + row]);
                        }
                    }
                }
            }
        }
        match self.reader.read(&mut [0])? {
            0 => Ok(()),
            _ => Err(goes_on()),
        }
    }

    fn next_entries<C: Codec>(&mut self, codec: &C, entries: &mut [C::Element]) -> Result<()> {
        for block in entries.chunks_mut(BLOCK) {
            self.load(block.len())?;
            match (self.header.kind, self.header.entry_bytes) {
                (NumberKind::Real, 2) => self.floats::<C, 2, 1>(codec, block)?,
                (NumberKind::Real, 4) => self.floats::<C, 4, 1>(codec, block)?,
                (NumberKind::Real, 8) => self.floats::<C, 8, 1>(codec, block)?,
                (NumberKind::Real, _) => self.floats::<C, 16, 1>(codec, block)?,
                (NumberKind::Complex, 8) => self.floats::<C, 4, 2>(codec, block)?,
                (NumberKind::Complex, 16) => self.floats::<C, 8, 2>(codec, block)?,
                (NumberKind::Complex, _) => self.floats::<C, 16, 2>(codec, block)?,
                (_, 1) => self.integers::<C, 1>(codec, block),
                (_, 2) => self.integers::<C, 2>(codec, block),
                (_, 4) => self.integers::<C, 4>(codec, block),
                _ => self.integers::<C, 8>(codec, block),
            }
            self.done += block.len();
        }
        Ok(())
    }

    /// Reads so many entries into `bytes`, in little-endian order.
    fn load(&mut self, count: usize) -> Result<()> {
        self.bytes.resize(count * self.header.entry_bytes, 0);
        match self.reader.read_exact(&mut self.bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                return Err(self.truncated());
            }
            result => result?,
        }
        if self.header.is_boolean {
            // NumPy takes any byte but 0 as true, and saves it as it is.
            self.bytes
                .iter_mut()
                .for_each(|byte| *byte = (*byte).min(1));
        }
        if self.header.big_endian {
            let parts = 1 + usize::from(self.header.kind == NumberKind::Complex);
            let words = self.bytes.chunks_mut(self.header.entry_bytes / parts);
            words.for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    fn integers<C: Codec, const BYTES: usize>(&self, codec: &C, block: &mut [C::Element]) {
        for (entry, bytes) in block.iter_mut().zip(self.bytes.as_chunks::<BYTES>().0) {
            *entry = codec.whole(self.header.integer(bytes));
        }
    }

    fn floats<C: Codec, const BYTES: usize, const PARTS: usize>(
        &self,
        codec: &C,
        block: &mut [C::Element],
    ) -> Result<()> {
        let entries = block.iter_mut().zip(self.bytes.chunks_exact(BYTES * PARTS));
        for (index, (entry, bytes)) in entries.enumerate() {
            let (re, exact_below) = floats::decode::<BYTES>(bytes);
            let im = match PARTS {
                1 => 0.0,
                _ => floats::decode::<BYTES>(&bytes[BYTES..]).0,
            };
            let value = Complex64::new(re, im);
            let mapped = match value.is_finite() {
                true => codec.float(value, exact_below),
                false => Err("is NaN or infinite in double precision".into()),
            };
            *entry = mapped.map_err(|problem| self.refused(index, value, &problem))?;
        }
        Ok(())
    }

    #[cold]
    fn refused(&self, index: usize, value: Complex64, problem: &str) -> Error {
        let (index, (rows, cols)) = (self.done + index, self.header.shape);
        let (row, col) = match (self.places, self.header.column_major) {
            (Some(places), _) => (places[index].0 as usize, places[index].1 as usize),
            (None, true) => (index % rows, index / rows),
            (None, false) => (index / cols, index % cols),
        };
        let value = match self.header.kind {
            NumberKind::Complex => format!("{:?}{:+?}j", value.re, value.im),
            _ => format!("{:?}", value.re),
        };
        Error::invalid(format!(
            "`{value}`, in row {row}, column {col} (counting from 0), {problem}"
        ))
    }

    fn truncated(&self) -> Error {
        let (rows, cols) = self.header.shape;
        Error::invalid(format!(
            "the file ends too soon: expected {rows}×{cols} entries"
        ))
    }
}

fn goes_on() -> Error {
    Error::invalid("the file goes on after its array, expected one array")
}
