//! A matrix in text, whatever its format: its outline, and how its entries reach a field.

use ndarray::ArrayViewMut2;

use super::codec::Codec;
use super::error::{Error, ErrorKind, Result, out_of_memory, quote};
use super::format::Format;
use super::lines;
use super::number::{Number, NumberKind};
use crate::field::Cast;
use crate::sparse::Triplets;
use crate::{BuiltinField, SparseMatrix, memory};

/// Takes an entry's row, its column, its number, and its text in the file.
pub(super) type Sink<'s> = &'s mut dyn FnMut(usize, usize, &Number, &str) -> Result<()>;

/// What is known of a file before its entries are read.
#[derive(Clone, Debug)]
pub(super) struct Outline {
    pub format: Format,
    pub shape: (usize, usize),
    pub is_vector: bool,
    /// What the file declares. Its entries may be of a wider kind.
    pub kind: NumberKind,
    pub skipped: Vec<String>,
    pub warnings: Vec<String>,
}

impl Outline {
    pub fn new(format: Format, shape: (usize, usize)) -> Self {
        Self {
            format,
            shape,
            is_vector: false,
            kind: NumberKind::Rational,
            skipped: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

/// The entries of a matrix, which can be gone through more than once.
pub(super) trait Entries {
    /// Gives `sink` each entry, in a place within the shape, or fails at the first fault.
    fn visit(&self, sink: Sink) -> Result<()>;

    /// The widest kind among the entries.
    fn kind(&self) -> Result<NumberKind> {
        let mut kind = NumberKind::Rational;
        self.visit(&mut |_, _, number, _| {
            kind = kind.max(number.kind());
            Ok(())
        })?;
        Ok(kind)
    }

    /// `None` unless the file states each entry's place, and so can state one twice.
    fn repeats(&self) -> Option<Repeats> {
        None
    }

    /// Why the file's author may have meant something else by a place that came twice.
    fn doubt_about_repeats(&self) -> Option<&'static str> {
        None
    }
}

/// What becomes of entries that have the same place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repeats {
    Add,
    KeepFirst,
}

/// So many lines do not fit a format of coordinates by chance.
pub(super) const CONVINCING_LINES: usize = 10;

pub(super) struct Document<'a> {
    pub outline: Outline,
    /// The text that settles the shape, where a shape that is too large is reported.
    pub shaped_by: &'a str,
    pub entries: Box<dyn Entries + 'a>,
}

impl<'a> Document<'a> {
    pub fn new(
        format: Format,
        shape: (usize, usize),
        shaped_by: &'a str,
        entries: impl Entries + 'a,
    ) -> Self {
        Self {
            outline: Outline::new(format, shape),
            shaped_by,
            entries: Box::new(entries),
        }
    }

    pub fn kind(&self) -> Result<NumberKind> {
        Ok(self.entries.kind()?.max(self.outline.kind))
    }

    /// Puts the entries into a row-major matrix of zeros, which has the document's shape.
    /// Returns a warning, if repeated places leave a doubt.
    pub fn fill<C: Codec>(
        &self,
        codec: &C,
        matrix: ArrayViewMut2<C::Element>,
    ) -> Result<Option<String>> {
        let (cols, repeats) = (matrix.ncols(), self.entries.repeats());
        let matrix = matrix.into_slice().expect("the matrix is row-major");
        let places = repeats.map_or(0, |_| matrix.len());
        let mut seen = memory::filled(1, places.div_ceil(64), 0_u64).map_err(out_of_memory)?;
        let seen = seen.as_slice_mut().expect("it is one row");
        let (mut mapper, mut first_repeat) = (Mapper::new(codec), None);
        self.entries.visit(&mut |row, col, number, source| {
            let (place, mut is_repeat) = (row * cols + col, false);
            if let Some(word) = seen.get_mut(place / 64) {
                is_repeat = *word >> (place % 64) & 1 == 1;
                *word |= 1 << (place % 64);
            }
            if is_repeat && repeats == Some(Repeats::KeepFirst) {
                return Ok(());
            }
            let mut entry = mapper.map(number, source, || place_of(row, col))?;
            if is_repeat {
                first_repeat.get_or_insert((row, col));
                entry = codec.add(&matrix[place], &entry);
                if !codec.value(&entry).is_finite() {
                    return Err(Error::at(source, SUM_OVERFLOWS));
                }
            }
            matrix[place] = entry;
            Ok(())
        })?;
        Ok(self.doubt_about(first_repeat))
    }

    /// [`fill`](Self::fill) for a sparse matrix over `field`, whose entries `cast` gives from the codec's.
    pub fn gather<F: BuiltinField, C: Codec>(
        &self,
        field: &F,
        codec: &C,
        cast: &Cast<F::Element, C::Element>,
    ) -> Result<(SparseMatrix<F>, Option<String>)> {
        let triplets = Triplets::new(field, self.outline.shape, 0);
        let mut triplets = triplets.map_err(|error| out_of_memory(error).placed(self.shaped_by))?;
        let (repeats, mut mapper, mut first_repeat) =
            (self.entries.repeats(), Mapper::new(codec), None);
        self.entries.visit(&mut |row, col, number, source| {
            let entry = mapper.map(number, source, || place_of(row, col))?;
            match repeats.is_none() && codec.is_zero(&entry) {
                true => Ok(()),
                false => triplets
                    .push(row, col, cast.back(entry))
                    .map_err(out_of_memory),
            }
        })?;
        let matrix = triplets.finish(|place, first, next| match repeats {
            Some(Repeats::KeepFirst) => first.clone(),
            _ => {
                first_repeat.get_or_insert(place);
                field.add(first, next)
            }
        });
        let matrix = matrix.map_err(|error| match error {
            crate::Error::NotFinite { row, col } => Error::invalid(format!(
                "row {row}, column {col} (counting from 0): {SUM_OVERFLOWS}"
            )),
            _ => out_of_memory(error),
        })?;
        Ok((matrix, self.doubt_about(first_repeat)))
    }

    fn doubt_about(&self, first_repeat: Option<(usize, usize)>) -> Option<String> {
        let ((row, col), doubt) = (first_repeat?, self.entries.doubt_about_repeats()?);
        Some(format!(
            "repeated entries are added up, first in row {row}, column {col} (counting from 0); {doubt}"
        ))
    }
}

const SUM_OVERFLOWS: &str =
    "the sum of the entries with these coordinates is too large for a floating-point number";

fn place_of(row: usize, col: usize) -> String {
    format!(", in row {row}, column {col} of the matrix (counting from 0),")
}

/// Maps numbers into a field, and minds the memory that large fractions take beside the matrix.
pub(super) struct Mapper<'a, C> {
    codec: &'a C,
    unchecked_digits: usize,
}

impl<'a, C: Codec> Mapper<'a, C> {
    pub fn new(codec: &'a C) -> Self {
        Self {
            codec,
            unchecked_digits: 0,
        }
    }

    /// `place` names the entry in the message for a number that has no residue.
    #[inline]
    pub fn map(
        &mut self,
        number: &Number,
        source: &str,
        place: impl FnOnce() -> String,
    ) -> Result<C::Element> {
        const STEP: usize = 32 << 20;
        if let (NumberKind::Rational, Number::Written { re, .. }) = (C::KIND, number) {
            self.unchecked_digits += source.len() + re.numerator.exponent.unsigned_abs() as usize;
            if self.unchecked_digits > STEP {
                self.unchecked_digits = 0;
                memory::check::<u8>(1, STEP).map_err(|_| {
                    let problem = "out of memory: the numbers up to here fill what is available";
                    Error::new(ErrorKind::OutOfMemory, problem).placed(source)
                })?;
            }
        }
        self.codec
            .number(number)
            .map_err(|problem| Error::at(source, format!("{}{} {problem}", quote(source), place())))
    }
}

/// The comment that keeps the shape of a matrix without entries, in formats that have no header.
pub(super) fn empty_marker(format: Format, (rows, cols): (usize, usize)) -> String {
    match format {
        Format::Mathematica => format!("(* empty {rows}x{cols} matrix *) {{}}"),
        _ => format!("# empty {rows}x{cols} matrix"),
    }
}

/// The shape of a file of coordinates that states none, and the entry that stretches it most.
pub(super) fn extent<'a>(
    text: &'a str,
    entries: &dyn Entries,
) -> Result<((usize, usize), &'a str)> {
    let (mut shape, mut farthest) = ((0, 0), text);
    entries.visit(&mut |row, col, _, source| {
        let reach = (row.saturating_add(1), col.saturating_add(1));
        if reach.0.max(reach.1) > shape.0.max(shape.1) {
            farthest = lines::from(text, source);
        }
        shape = (reach.0.max(shape.0), reach.1.max(shape.1));
        Ok(())
    })?;
    Ok((shape, farthest))
}
