//! A file that is open for reading, with the options of reading it.

use std::fmt;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use super::codec::with_codec;
use super::document::Entries;
use super::error::{Error, Result, end_of, out_of_memory};
use super::format::Format;
use super::matrix_file::{MatrixFile, SparseFile};
use super::npy::Npy;
use super::number::NumberKind;
use super::options::{DecimalMark, Extension, Options};
use super::samples::{SampleFile, SampleTable};
use super::{detect, encoding, npy};
use crate::ansatz::{AnsatzFile, Samples};
use crate::{BuiltinField, Engine, SparseMatrix, memory};

/// A file or a stream that holds a matrix, a table of samples or an ansatz.
///
/// The format is told from the content, and then from the extension. Text is held in memory, and
/// `.npy` is read straight into the matrix.
///
/// ```
/// use rowfield::io::{Format, Input, NumberKind};
/// use rowfield::{Reals, ndarray::array};
///
/// let input = Input::from_reader("a.csv", &b";x;y\r\n0;1,5;2\r\n1;-3;4,25\r\n"[..])?;
/// assert_eq!(input.kind()?, NumberKind::Real);
/// let file = input.read(&Reals::default())?;
/// assert_eq!((file.matrix, file.format), (array![[1.5, 2.0], [-3.0, 4.25]], Format::Csv));
/// assert_eq!(file.skipped, ["the header `;x;y`", "the index column"]);
/// # Ok::<(), rowfield::io::Error>(())
/// ```
#[must_use]
pub struct Input<'a> {
    name: String,
    content: Content<'a>,
    options: Options,
    engine: Option<Engine>,
}

enum Content<'a> {
    Npy(Npy<'a>),
    Text(String),
}

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
        let (metadata, file) = opened.map_err(|error| Error::from(error).in_file(&name))?;
        let length = metadata.is_file().then_some(metadata.len());
        let mut input = Self::new(name, Box::new(file), length)?;
        if metadata.is_file() && path.extension().is_none() {
            input.options.extension = Extension::Missing;
        }
        Ok(input)
    }

    /// Reads from a stream. Messages call it `name`, whose extension counts as a file's does.
    pub fn from_reader(name: &str, reader: impl Read + 'a) -> Result<Self> {
        Self::new(name.into(), Box::new(reader), None)
    }

    fn new(name: String, mut reader: Box<dyn Read + 'a>, length: Option<u64>) -> Result<Self> {
        let content = || {
            let mut start = Vec::new();
            let mut probe = reader.by_ref().take(encoding::PROBE_BYTES as u64);
            probe.read_to_end(&mut start)?;
            if start.starts_with(npy::MAGIC) {
                let whole = Cursor::new(start).chain(reader);
                Npy::open(Box::new(whole), length).map(Content::Npy)
            } else {
                encoding::read_text(start, &mut reader, length).map(Content::Text)
            }
        };
        Ok(Self {
            content: content().map_err(|error| error.in_file(&name))?,
            options: Options {
                extension: match Path::new(&name).extension() {
                    Some(_) => Format::of_path(&name).map_or(Extension::Unknown, Extension::Of),
                    None => Extension::Stream,
                },
                ..Options::default()
            },
            name,
            engine: None,
        })
    }

    /// The format, in place of the guess.
    pub fn format(mut self, format: Format) -> Self {
        self.options.format = Some(format);
        self
    }

    /// Passes over so many lines at the start of a text, whatever they hold.
    pub fn skip_lines(mut self, count: usize) -> Self {
        self.options.skip_lines = count;
        self
    }

    /// Passes over the first column of a table, though no header shows that it labels the rows.
    pub fn index_column(mut self) -> Self {
        self.options.index_column = true;
        self
    }

    /// The decimal mark of a table, in place of the one that its numbers show.
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.options.decimal = Some(mark);
        self
    }

    /// The engine that will work on the matrix. Its threads then fetch the matrix's memory, which on a
    /// machine with several memory nodes spreads it over them.
    pub fn engine(mut self, engine: &Engine) -> Self {
        self.engine = Some(engine.clone());
        self
    }

    /// What the numbers of the matrix are, by which to choose a field.
    pub fn kind(&self) -> Result<NumberKind> {
        match &self.content {
            Content::Npy(npy) => Ok(npy.outline().kind),
            Content::Text(_) => self.parse(|text| detect::open(text, &self.options)?.kind()),
        }
    }

    /// The machine epsilon of the file's floats, by which to choose a tolerance: 2⁻¹⁰ for `float16`,
    /// 2⁻²³ for `float32` and `complex64`, and [`f64::EPSILON`] for all else, text included.
    pub fn epsilon(&self) -> f64 {
        match &self.content {
            Content::Npy(npy) => npy.epsilon(),
            Content::Text(_) => f64::EPSILON,
        }
    }

    /// The matrix. In an exact field every number is read exactly, and never through a float.
    pub fn read<F: BuiltinField>(self, field: &F) -> Result<MatrixFile<F::Element>> {
        let Content::Npy(npy) = self.content else {
            return self.parse(|text| {
                MatrixFile::of(
                    field,
                    &detect::open(text, &self.options)?,
                    self.engine.as_ref(),
                )
            });
        };
        let read = || {
            if let Some(format) = self.options.format.filter(|format| *format != Format::Npy) {
                return Err(Error::invalid(format!(
                    "this is a .npy file, expected {format}"
                )));
            }
            let mut file = MatrixFile::zeros(field, npy.outline(), self.engine.as_ref())?;
            let matrix = file.matrix.view_mut();
            with_codec!(field, |codec, cast| npy.fill(&codec, cast.view_mut(matrix)))?;
            Ok(file)
        };
        read().map_err(|error| error.in_file(self.name))
    }

    /// The non-zero entries of the matrix. Text is never made dense on the way.
    pub fn read_sparse<F: BuiltinField>(self, field: &F) -> Result<SparseFile<F>> {
        if let Content::Text(_) = self.content {
            return self.parse(|text| SparseFile::of(field, &detect::open(text, &self.options)?));
        }
        let file = self.read(field)?;
        Ok(SparseFile {
            matrix: SparseMatrix::from_dense(field, &file.matrix).map_err(out_of_memory)?,
            format: file.format,
            is_vector: file.is_vector,
            skipped: file.skipped,
            notes: file.notes,
        })
    }

    /// For the command line: [`read_sparse`](Self::read_sparse) if the format and the shape suit it, and
    /// else [`read`](Self::read). Telling them takes a pass over some texts, which so is made only once.
    #[doc(hidden)]
    pub fn read_either<F: BuiltinField>(
        self,
        field: &F,
        suits_sparse: impl FnOnce(Format, (usize, usize)) -> bool,
    ) -> Result<Result<SparseFile<F>, MatrixFile<F::Element>>> {
        if let Content::Npy(_) = self.content {
            return self.read(field).map(Err);
        }
        self.parse(|text| {
            let document = detect::open(text, &self.options)?;
            match suits_sparse(document.outline.format, document.outline.shape) {
                true => SparseFile::of(field, &document).map(Ok),
                false => MatrixFile::of(field, &document, self.engine.as_ref()).map(Err),
            }
        })
    }

    /// What the numbers are in the columns that [`read_samples`](Self::read_samples) would read.
    pub fn samples_kind(&self, names: &[&str]) -> Result<NumberKind> {
        self.parse(|text| SampleTable::open(text, names, &self.options)?.kind())
    }

    /// The columns with these distinct names, of a table with a header. Others may hold anything.
    ///
    /// ```
    /// use rowfield::{Prime32, io::Input};
    ///
    /// let input = Input::from_reader("a.csv", &b"x,remark,f\n1,first,-1\n2,,1/2\n"[..])?;
    /// let file = input.read_samples(&Prime32::new(7)?, &["x", "f"])?;
    /// assert_eq!((file.samples.column("f"), file.lines), (Some(&[6, 4][..]), vec![2, 3]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_samples<F: BuiltinField>(
        self,
        field: &F,
        names: &[&str],
    ) -> Result<SampleFile<F::Element>> {
        self.parse(|text| {
            let table = SampleTable::open(text, names, &self.options)?;
            let lines = table.lines(self.text()?);
            let values = memory::filled(names.len(), lines.len(), field.zero());
            let mut values = values.map_err(out_of_memory)?;
            let view = values.view_mut();
            with_codec!(field, |codec, cast| table.fill(&codec, cast.view_mut(view)))?;
            let mut values = values.into_iter();
            let column = |name| (name, values.by_ref().take(lines.len()).collect());
            let samples = Samples::new(names.iter().copied().map(column));
            Ok(SampleFile {
                samples: samples.map_err(Error::invalid)?,
                lines,
                skipped: table.skipped,
                notes: table.warnings,
            })
        })
    }

    /// The ansatz file, in any encoding and with any typographic quotes and signs.
    ///
    /// ```
    /// let text = "\u{feff}value = “f”\r\n[[term]]\r\nmonomials = [“1”, “x”]\r\n";
    /// let file = rowfield::io::Input::from_reader("a.toml", text.as_bytes())?.read_ansatz()?;
    /// assert_eq!(file.ansatz().unknowns(), 2);
    /// # Ok::<(), rowfield::io::Error>(())
    /// ```
    pub fn read_ansatz(self) -> Result<AnsatzFile> {
        self.parse(|text| {
            // What is pasted from a web page may stand in a Markdown fence.
            let lines = text
                .split('\n')
                .map(|line| if line.starts_with("```") { "" } else { line });
            let skipped = "\n".repeat(self.text()?.split('\n').count() - lines.clone().count());
            let text = skipped + &lines.collect::<Vec<_>>().join("\n");
            text.parse().map_err(Error::invalid)
        })
    }

    fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Text(text) => Ok(text),
            Content::Npy(_) => Err(Error::invalid("this is a .npy file, expected text")),
        }
    }

    /// Runs `parser` on the text after the skipped lines, and gives an error its file and place.
    fn parse<T>(&self, parser: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let parsed = self.text().and_then(|text| {
            if text.trim_ascii().is_empty() {
                return Err(Error::invalid("the file is empty"));
            }
            let skipped = self.options.skip_lines;
            let rest = text.splitn(skipped.saturating_add(1), '\n').nth(skipped);
            parser(rest.unwrap_or(end_of(text))).map_err(|error| error.located(text))
        });
        parsed.map_err(|error| error.in_file(&self.name))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Input");
        fields.field("name", &self.name).finish_non_exhaustive()
    }
}
