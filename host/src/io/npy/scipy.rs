//! The arrays that `scipy.sparse.save_npz` writes. They mean what the matrix's `toarray()` does.

use std::io::Read;

use super::binary::Archive;
use super::header::{Description, Header};
use super::{Npy, goes_on};
use crate::io::codec::with_codec;
use crate::io::document::Outline;
use crate::io::error::{Error, Result, out_of_memory, quote};
use crate::io::format::Format;
use crate::io::number::NumberKind;
use crate::{BuiltinField, memory, sparse};

pub(in crate::io) struct Scipy {
    /// That of the values, with the matrix's shape.
    header: Header,
    /// They ascend, and none repeats.
    places: Vec<(u32, u32)>,
    /// The bytes of the value at each place.
    values: Vec<u8>,
}

/// A row, a column, and the index of the value among the data.
type Entry = (u32, u32, usize);

impl Scipy {
    pub(super) fn read(archive: &mut Archive) -> Result<Self> {
        let (shape, is_vector) = match Array::read(archive, "shape")?.naturals()?[..] {
            [length] => ((1, length), true),
            [rows, cols] => ((rows, cols), false),
            _ => return Err(malformed("its shape has more than 2 axes")),
        };
        sparse::require_shape(shape).map_err(out_of_memory)?;
        let data = Array::read(archive, "data")?;
        let mut entries = memory::list(data.len()).map_err(out_of_memory)?;
        list_entries(archive, shape, &data, &mut |row, col, index| {
            if row >= shape.0 || col >= shape.1 {
                return Err(malformed("an entry lies outside its shape"));
            }
            entries.push(match is_vector {
                true => (col as u32, 0, index),
                false => (row as u32, col as u32, index),
            });
            Ok(())
        })?;
        entries.sort_unstable();
        let header = Header {
            shape: if is_vector { (shape.1, 1) } else { shape },
            is_vector,
            big_endian: false,
            ..data.header
        };
        Self::merged(header, &entries, &data)
    }

    /// Adds up the values at each place as SciPy does, in their own type.
    fn merged(header: Header, entries: &[Entry], data: &Array) -> Result<Self> {
        let mut places = memory::list(entries.len()).map_err(out_of_memory)?;
        let mut values = memory::list(entries.len() * header.entry_bytes).map_err(out_of_memory)?;
        for &(row, col, index) in entries {
            if places.last() == Some(&(row, col)) {
                let last = values.len() - header.entry_bytes;
                add(&header, &mut values[last..], data.entry(index))?;
            } else {
                places.push((row, col));
                values.extend(data.entry(index));
            }
        }
        Ok(Self {
            header,
            places,
            values,
        })
    }

    pub fn outline(&self) -> Outline {
        Outline {
            format: Format::Coordinates,
            ..self.header.outline()
        }
    }

    pub fn triplets<F: BuiltinField>(
        self,
        field: &F,
    ) -> Result<impl Iterator<Item = (usize, usize, F::Element)>> {
        let mut row = memory::filled(1, self.places.len(), field.zero()).map_err(out_of_memory)?;
        let mut npy = Npy::new(self.header, Box::new(&self.values[..]));
        npy.places = Some(&self.places);
        with_codec!(field, |codec, cast| {
            let entries = cast.view_mut(row.view_mut()).into_slice();
            npy.next_entries(&codec, entries.expect("it is one row"))
        })?;
        drop(npy);
        let entries = self.places.into_iter().zip(row);
        Ok(entries.map(|((row, col), value)| (row as usize, col as usize, value)))
    }
}

/// Gives `each` the row, the column and the index of values in `data`, of none twice.
fn list_entries(
    archive: &mut Archive,
    (rows, cols): (usize, usize),
    data: &Array,
    each: &mut dyn FnMut(usize, usize, usize) -> Result<()>,
) -> Result<()> {
    let unequal = || malformed("the lengths of its arrays do not suit each other");
    match (layout(archive)?.as_str(), &data.axes[..]) {
        ("coo", &[count]) if archive.has("coords") => {
            let array = Array::read(archive, "coords")?;
            let indices = array.naturals()?;
            let index = |axis, entry| indices[array.index(&[axis, entry])];
            match array.axes[..] {
                [1, found] if found == count => {
                    (0..count).try_for_each(|k| each(0, index(0, k), k))
                }
                [2, found] if found == count => {
                    (0..count).try_for_each(|k| each(index(0, k), index(1, k), k))
                }
                _ => Err(unequal()),
            }
        }
        ("coo", &[count]) => {
            let row = Array::read(archive, "row")?.naturals()?;
            let col = Array::read(archive, "col")?.naturals()?;
            (row.len() == count && col.len() == count)
                .then_some(())
                .ok_or_else(unequal)?;
            (0..count).try_for_each(|k| each(row[k], col[k], k))
        }
        ("csr", &[count]) => compressed(archive, rows, count, each),
        ("csc", &[count]) => compressed(archive, cols, count, &mut |col, row, k| each(row, col, k)),
        ("bsr", &[count, height, width]) if height > 0 && width > 0 => {
            compressed(archive, rows / height, count, &mut |top, left, block| {
                let mut inside = (0..height).flat_map(|row| (0..width).map(move |col| (row, col)));
                inside.try_for_each(|(row, col)| {
                    let left = left.saturating_mul(width).saturating_add(col);
                    each(top * height + row, left, data.index(&[block, row, col]))
                })
            })
        }
        ("dia", &[count, length]) => {
            let offsets = Array::read(archive, "offsets")?.integers()?;
            (offsets.len() == count).then_some(()).ok_or_else(unequal)?;
            // What a diagonal holds outside the matrix is padding.
            for (diagonal, offset) in offsets.into_iter().enumerate() {
                for col in 0..length.min(cols) {
                    let row = usize::try_from(col as i128 - i128::from(offset));
                    if let Some(row) = row.ok().filter(|row| *row < rows) {
                        each(row, col, data.index(&[diagonal, col]))?;
                    }
                }
            }
            Ok(())
        }
        ("coo" | "csr" | "csc" | "bsr" | "dia", _) => Err(unequal()),
        (other, _) => Err(malformed(&format!(
            "its format {} is unknown",
            quote(other)
        ))),
    }
}

/// The same for so many compressed `lines`, with `count` values at most.
fn compressed(
    archive: &mut Archive,
    lines: usize,
    count: usize,
    each: &mut dyn FnMut(usize, usize, usize) -> Result<()>,
) -> Result<()> {
    let starts = Array::read(archive, "indptr")?.naturals()?;
    let indices = Array::read(archive, "indices")?.naturals()?;
    let fits = starts.len() == lines + 1 && indices.len() == count;
    if !(fits && starts[0] == 0 && starts.is_sorted() && starts[lines] <= count) {
        return Err(malformed(
            "`indptr` does not suit its shape and its entries",
        ));
    }
    (0..lines).try_for_each(|line| {
        (starts[line]..starts[line + 1]).try_for_each(|k| each(line, indices[k], k))
    })
}

/// Such as `csr`. It is stored as a string of bytes, or of 4 bytes a letter.
fn layout(archive: &mut Archive) -> Result<String> {
    let (mut stream, mut bytes) = (archive.member("format")?.0, Vec::new());
    Description::read(&mut stream)?;
    stream.take(64).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).replace('\0', ""))
}

/// Adds a value to a sum of its type. Booleans stay booleans, and integers wrap.
fn add(header: &Header, sum: &mut [u8], value: &[u8]) -> Result<()> {
    macro_rules! add_as {
        ($float:ty) => {
            for (sum, value) in sum.as_chunks_mut().0.iter_mut().zip(value.as_chunks().0) {
                *sum =
                    (<$float>::from_le_bytes(*sum) + <$float>::from_le_bytes(*value)).to_le_bytes();
            }
        };
    }
    match (header.kind, header.entry_bytes) {
        _ if header.is_boolean => sum[0] |= value[0],
        (NumberKind::Real, 4) | (NumberKind::Complex, 8) => add_as!(f32),
        (NumberKind::Real, 8) | (NumberKind::Complex, 16) => add_as!(f64),
        (NumberKind::Real | NumberKind::Complex, _) => {
            return Err(Error::invalid(
                "floats of this type are not added up; call sum_duplicates() before saving",
            ));
        }
        (_, bytes) => {
            let total = header.integer(sum) + header.integer(value);
            sum.copy_from_slice(&total.to_le_bytes()[..bytes]);
        }
    }
    Ok(())
}

fn malformed(problem: &str) -> Error {
    Error::invalid(format!(
        "this is not a sparse matrix as SciPy saves one: {problem}"
    ))
}

/// A whole array with any number of axes.
struct Array {
    header: Header,
    axes: Vec<usize>,
    /// In little-endian order.
    bytes: Vec<u8>,
}

impl Array {
    fn read(archive: &mut Archive, name: &str) -> Result<Self> {
        let (mut stream, length) = archive.member(name)?;
        let description = Description::read(&mut stream)?;
        let count =
            (description.axes.iter()).fold(1, |count: usize, axis| count.saturating_mul(*axis));
        let header = description.header(&[count])?;
        let mut npy = Npy::new(header, stream).within(Some(length))?;
        let bytes = count.saturating_mul(header.entry_bytes);
        npy.bytes = memory::list(bytes).map_err(out_of_memory)?;
        npy.load(count)?;
        // Only now does the archive check its sum.
        if npy.reader.read(&mut [0])? > 0 {
            return Err(goes_on());
        }
        Ok(Self {
            header,
            axes: description.axes,
            bytes: npy.bytes,
        })
    }

    fn len(&self) -> usize {
        self.bytes.len() / self.header.entry_bytes
    }

    fn entry(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.header.entry_bytes..][..self.header.entry_bytes]
    }

    /// Where the entry at this place is stored.
    fn index(&self, place: &[usize]) -> usize {
        let (steps, step) = (self.axes.iter().zip(place), |index, (axis, at)| {
            index * axis + at
        });
        match self.header.column_major {
            true => steps.rfold(0, step),
            false => steps.fold(0, step),
        }
    }

    fn naturals(&self) -> Result<Vec<usize>> {
        self.converted()
    }

    fn integers(&self) -> Result<Vec<i64>> {
        self.converted()
    }

    fn converted<T: TryFrom<i128>>(&self) -> Result<Vec<T>> {
        if self.header.kind > NumberKind::Rational && self.len() > 0 {
            return Err(malformed("its indices are not integers"));
        }
        let mut values = memory::list(self.len()).map_err(out_of_memory)?;
        for index in 0..self.len() {
            let value = self.header.integer(self.entry(index)).try_into();
            values.push(value.map_err(|_| malformed("an index is out of range"))?);
        }
        Ok(values)
    }
}
