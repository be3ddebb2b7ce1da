//! A file that is open for reading, with the options of reading it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::codec::with_codec;
use super::content::Content;
use super::document::{Entries, Outline};
use super::error::{Error, Result, end_of, out_of_memory};
use super::format::Format;
use super::matrix_file::{MatrixFile, SparseFile};
use super::npy::Binary;
use super::number::NumberKind;
use super::options::{DecimalMark, Extension, Options};
use super::samples::{SampleFile, SampleTable};
use super::{detect, octave};
use crate::ansatz::{self, AnsatzFile, Samples};
use crate::{BuiltinField, Engine, memory};

/// A file or a stream that holds a matrix, a table of samples or an ansatz.
///
/// The format is told from the content, and then from the extension. Any may be under gzip. Text
/// is held in memory, and `.npy` is read straight into the matrix.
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

impl<'a> Input<'a> {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
        let (metadata, file) = opened.map_err(|error| Error::from(error).in_file(&name))?;
        match metadata.is_file() {
            true => Self::new(
                name,
                Content::of_file(file, metadata.len()),
                Extension::Missing,
            ),
            false => Self::from_reader(&name, file),
        }
    }

    /// Reads from a stream. Messages call it `name`, whose extension counts as a file's does.
    pub fn from_reader(name: &str, reader: impl Read + 'a) -> Result<Self> {
        Self::new(
            name.into(),
            Content::of_stream(Box::new(reader)),
            Extension::Stream,
        )
    }

    /// `bare` stands for a name without an extension.
    fn new(name: String, content: Result<Content<'a>>, bare: Extension) -> Result<Self> {
        Ok(Self {
            content: content.map_err(|error| error.in_file(&name))?,
            options: Options {
                extension: Extension::of(Path::new(&name)).unwrap_or(bare),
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

    /// The number of the first row and column in coordinates that do not state it, which are those of
    /// [`Format::Coordinates`] and [`Format::Json`]. It is 0 or 1, and the default is 0.
    pub fn index_base(mut self, first: usize) -> Self {
        self.options.index_base = Some(first);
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
            Content::Binary(binary) => Ok(binary.outline().kind),
            Content::Text(_) => self.parse(|text| detect::open(text, &self.options)?.kind()),
        }
    }

    /// The machine epsilon of the file's floats, by which to choose a tolerance: 2⁻¹⁰ for `float16`,
    /// 2⁻²³ for `float32`, `complex64` and Octave's `single`, and [`f64::EPSILON`] for all else.
    pub fn epsilon(&self) -> f64 {
        let stated = match &self.content {
            Content::Binary(binary) => binary.outline().epsilon,
            Content::Text(text) => octave::Header::find(text).and_then(|header| header.epsilon()),
        };
        stated.unwrap_or(f64::EPSILON)
    }

    /// The matrix. In an exact field every number is read exactly, and never through a float.
    pub fn read<F: BuiltinField>(self, field: &F) -> Result<MatrixFile<F::Element>> {
        let engine = self.engine.as_ref();
        let Content::Binary(binary) = self.content else {
            return self
                .parse(|text| MatrixFile::of(field, &detect::open(text, &self.options)?, engine));
        };
        let file = require_format(&binary, &self.options).and_then(|()| binary.read(field, engine));
        file.map_err(|error| error.in_file(self.name))
    }

    /// The non-zero entries of the matrix. Only NumPy's arrays are made dense on the way.
    pub fn read_sparse<F: BuiltinField>(self, field: &F) -> Result<SparseFile<F>> {
        let Content::Binary(binary) = self.content else {
            return self.parse(|text| SparseFile::of(field, &detect::open(text, &self.options)?));
        };
        let file = require_format(&binary, &self.options).and_then(|()| binary.read_sparse(field));
        file.map_err(|error| error.in_file(self.name))
    }

    /// For the command line: [`read_sparse`](Self::read_sparse) if the format and the shape suit it, and
    /// else [`read`](Self::read). Telling them takes a pass over some texts, which so is made only once.
    #[doc(hidden)]
    pub fn read_either<F: BuiltinField>(
        self,
        field: &F,
        suits_sparse: impl FnOnce(Format, (usize, usize)) -> bool,
    ) -> Result<Result<SparseFile<F>, MatrixFile<F::Element>>> {
        if let Content::Binary(binary) = &self.content {
            let Outline { format, shape, .. } = binary.outline();
            return match format.is_sparse() && suits_sparse(format, shape) {
                true => self.read_sparse(field).map(Ok),
                false => self.read(field).map(Err),
            };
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
            let warning =
                with_codec!(field, |codec, cast| table.fill(&codec, cast.view_mut(view)))?;
            let mut values = values.into_iter();
            let column = |name| (name, values.by_ref().take(lines.len()).collect());
            let samples = Samples::new(names.iter().copied().map(column));
            Ok(SampleFile {
                samples: samples.map_err(Error::invalid)?,
                lines,
                skipped: table.skipped,
                notes: table.warnings.into_iter().chain(warning).collect(),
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
            text.parse().map_err(|error| match error {
                ansatz::Error::Engine(lack @ crate::Error::OutOfMemory(_)) => out_of_memory(lack),
                other => Error::invalid(other),
            })
        })
    }

    fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Text(text) => Ok(text),
            Content::Binary(binary) => Err(mismatch(binary, "text")),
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

fn require_format(binary: &Binary, options: &Options) -> Result<()> {
    let other = options
        .format
        .filter(|format| *format != binary.outline().format);
    other.map_or(Ok(()), |format| Err(mismatch(binary, format)))
}

fn mismatch(binary: &Binary, wanted: impl fmt::Display) -> Error {
    Error::invalid(format!("this is {}, expected {wanted}", binary.name()))
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Input");
        fields.field("name", &self.name).finish_non_exhaustive()
    }
}
