//! A matrix in text, whatever its format: its outline, and how its entries reach a field.

use ndarray::ArrayViewMut2;

use super::codec::Codec;
use super::error::{Error, Result, out_of_memory, quote};
use super::format::Format;
use super::lines;
use super::number::{Number, NumberKind};
use super::options::Options;
use super::rounded::Rounded;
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
    /// The precision of the binary floats that it declares its entries to be.
    pub epsilon: Option<f64>,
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
            epsilon: None,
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

    /// That of coordinates that state neither their shape nor where they count from.
    pub fn of_coordinates(
        format: Format,
        text: &'a str,
        entries: impl Entries + 'a,
        options: &Options,
    ) -> Result<Self> {
        let (mut shape, mut farthest, mut has_zero) = ((0, 0), text, false);
        entries.visit(&mut |row, col, _, source| {
            let reach = (row.saturating_add(1), col.saturating_add(1));
            if reach.0.max(reach.1) > shape.0.max(shape.1) {
                farthest = lines::from(text, source);
            }
            shape = (reach.0.max(shape.0), reach.1.max(shape.1));
            has_zero |= row.min(col) == 0;
            Ok(())
        })?;
        let mut document = Self::new(format, shape, farthest, entries);
        if !has_zero && options.index_base.is_none() {
            let warning = "no coordinate is 0, so they may count from 1; give --index-base 1 if they do, \
                           and --index-base 0 if they count from 0, as they are read";
            document.outline.warnings.push(warning.into());
        }
        Ok(document)
    }

    pub fn kind(&self) -> Result<NumberKind> {
        Ok(self.entries.kind()?.max(self.outline.kind))
    }

    /// Puts the entries into a row-major matrix of zeros, which has the document's shape.
    /// Returns the warnings that its entries give cause for.
    pub fn fill<C: Codec>(
        &self,
        codec: &C,
        matrix: ArrayViewMut2<C::Element>,
    ) -> Result<Vec<String>> {
        let (cols, repeats) = (matrix.ncols(), self.entries.repeats());
        let matrix = matrix.into_slice().expect("the matrix is row-major");
        let places = repeats.map_or(0, |_| matrix.len());
        let mut seen = memory::filled(1, places.div_ceil(64), 0_u64).map_err(out_of_memory)?;
        let seen = seen.as_slice_mut().expect("it is one row");
        let (mut mapper, mut first_repeat) = (Mapper::new(codec, self.outline.epsilon), None);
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
        Ok(self.warnings(mapper, first_repeat))
    }

    /// [`fill`](Self::fill) for a sparse matrix over `field`, whose entries `cast` gives from the codec's.
    pub fn gather<F: BuiltinField, C: Codec>(
        &self,
        field: &F,
        codec: &C,
        cast: &Cast<F::Element, C::Element>,
    ) -> Result<(SparseMatrix<F>, Vec<String>)> {
        let triplets = Triplets::new(field, self.outline.shape, 0);
        let mut triplets = triplets.map_err(|error| out_of_memory(error).placed(self.shaped_by))?;
        let (repeats, mut mapper, mut first_repeat) = (
            self.entries.repeats(),
            Mapper::new(codec, self.outline.epsilon),
            None,
        );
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
        Ok((matrix, self.warnings(mapper, first_repeat)))
    }

    fn warnings<C: Codec>(
        &self,
        mapper: Mapper<C>,
        first_repeat: Option<(usize, usize)>,
    ) -> Vec<String> {
        let repeats = first_repeat.and_then(|(row, col)| {
            let doubt = self.entries.doubt_about_repeats()?;
            Some(format!(
                "repeated entries are added up, first in row {row}, column {col} (counting from 0); {doubt}"
            ))
        });
        repeats.into_iter().chain(mapper.warning()).collect()
    }
}

const SUM_OVERFLOWS: &str =
    "the sum of the entries with these coordinates is too large for a floating-point number";

fn place_of(row: usize, col: usize) -> String {
    format!(", in row {row}, column {col} of the matrix (counting from 0),")
}

/// Maps numbers into a field. It minds those that may have been rounded, and the memory that large
/// fractions take beside the matrix.
pub(super) struct Mapper<'a, C> {
    codec: &'a C,
    rounded: Rounded,
    watch: memory::Watch,
}

impl<'a, C: Codec> Mapper<'a, C> {
    /// `epsilon` is that of the floats that the file declares, if any.
    pub fn new(codec: &'a C, epsilon: Option<f64>) -> Self {
        Self {
            codec,
            rounded: Rounded::new(epsilon),
            watch: memory::Watch::default(),
        }
    }

    pub fn warning(self) -> Option<String> {
        self.rounded.warning()
    }

    /// `place` names the entry in the message for a number that has no residue.
    #[inline]
    pub fn map(
        &mut self,
        number: &Number,
        source: &str,
        place: impl FnOnce() -> String,
    ) -> Result<C::Element> {
        if C::KIND <= NumberKind::Rational {
            self.rounded.examine(number, source);
        }
        if let (NumberKind::Rational, Number::Written { .. }) = (C::KIND, number) {
            (self.watch.look()).map_err(|error| out_of_memory(error).placed(source))?;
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
