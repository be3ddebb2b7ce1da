//! Reading and writing files.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use rowfield::io::{DecimalMark, Format, Input, NumberKind, Output};
use rowfield::ndarray::{Array2, Axis};
use rowfield::{AnyField, with_field};

use crate::arrays::{Entries, Object};
use crate::context::{Context, Handle, choose, note, warn};
use crate::errors::{Result, as_keywords, bad_input};
use crate::{sparse, workers};

/// A matrix that has been read, and is still to become an array.
type Pending = Box<dyn for<'py> FnOnce(Python<'py>) -> Result<Object<'py>> + Send>;

/// The array or the triplets, the field, whether it is a vector, and the precision of the file's floats. With
/// `names`, the file is a table of samples, and the array has a row for each of those columns.
#[pyfunction]
#[expect(clippy::too_many_arguments)]
pub fn read<'py>(
    py: Python<'py>,
    path: PathBuf,
    field: Option<&str>,
    names: Option<Vec<String>>,
    is_sparse: bool,
    format: Option<&str>,
    skip_lines: usize,
    index_column: bool,
    index_base: Option<usize>,
    decimal: Option<&str>,
) -> Result<(Object<'py>, String, bool, f64)> {
    let field = field.map(str::parse::<AnyField>).transpose()?;
    let format = format.map(str::parse::<Format>).transpose()?;
    let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
    let decimal = (decimal.map(|mark| choose("decimal", mark, &marks))).transpose()?;
    let name = path.display().to_string();
    let (contents, field, epsilon) = workers::abandonable(py, move || {
        let mut input = Input::open(path)?.skip_lines(skip_lines);
        if let Some(format) = format {
            input = input.format(format);
        }
        if let Some(mark) = decimal {
            input = input.decimal(mark);
        }
        if let Some(first) = index_base {
            input = input.index_base(first);
        }
        if index_column {
            input = input.index_column();
        }
        let names = (names.as_ref()).map(|names| Vec::from_iter(names.iter().map(String::as_str)));
        let field = match (field, &names) {
            (Some(field), _) => field,
            (None, Some(names)) => field_for(input.samples_kind(names)?)?,
            (None, None) => field_for(input.kind()?)?,
        };
        let epsilon = input.epsilon();
        let contents = with_field!(field, |field| Contents::read(
            field, input, names, is_sparse
        )?);
        Ok((contents, field, epsilon))
    })?;
    if !contents.skipped.is_empty() {
        note(
            py,
            &format!("{name}: skipped {}", contents.skipped.join(", ")),
        )?;
    }
    let guesses =
        (contents.guesses.into_iter()).map(|guess| format!("{name}: {}", as_keywords(guess)));
    warn(py, "FormatWarning", guesses.collect())?;
    let array = (contents.matrix)(py)?;
    Ok((array, field.to_string(), contents.is_vector, epsilon))
}

fn field_for(kind: NumberKind) -> Result<AnyField> {
    kind.field().ok_or_else(|| {
        bad_input(
            "an unsigned .npy nearly always holds residues, but does not name their prime; give it \
             as in field=2**31 - 1, or give field=\"Q\"",
        )
    })
}

struct Contents {
    matrix: Pending,
    is_vector: bool,
    skipped: Vec<String>,
    guesses: Vec<String>,
}

impl Contents {
    fn read<F: Entries>(
        field: F,
        input: Input,
        names: Option<Vec<&str>>,
        is_sparse: bool,
    ) -> Result<Self> {
        let (matrix, is_vector, skipped, guesses) = match names {
            None if is_sparse => {
                let file = input.read_sparse(&field)?;
                return Ok(Self {
                    matrix: Box::new(move |py| {
                        Ok(sparse::give(py, &file.matrix)?
                            .into_pyobject(py)?
                            .into_any())
                    }),
                    is_vector: file.is_vector,
                    skipped: file.skipped,
                    guesses: file.notes,
                });
            }
            None => {
                let file = input.read(&field)?;
                (file.matrix, file.is_vector, file.skipped, file.notes)
            }
            Some(names) => {
                let file = input.read_samples(&field, &names)?;
                let column = |name: &&str| file.samples.column(name).expect("it has been read");
                let entries = names.iter().flat_map(column).cloned().collect();
                let matrix = Array2::from_shape_vec((names.len(), file.samples.len()), entries);
                (matrix.map_err(bad_input)?, false, file.skipped, file.notes)
            }
        };
        Ok(Self {
            matrix: Box::new(move |py| field.give(py, matrix)),
            is_vector,
            skipped,
            guesses,
        })
    }
}

/// A vector comes as one column.
#[pyfunction]
pub fn write(
    context: &Context,
    path: PathBuf,
    matrix: &Object<'_>,
    is_vector: bool,
    format: Option<&str>,
) -> Result<()> {
    let (py, format) = (
        matrix.py(),
        format.map_or(Format::of_path(&path), str::parse)?,
    );
    with_field!(context.field, |field| {
        let mut array = field.take(matrix, context.threads)?.into_dyn();
        if is_vector {
            array = array.remove_axis(Axis(1));
        }
        replace(py, context, &path, |stream| {
            format.write(stream, &field, &array)
        })
    })
}

#[pyfunction]
pub fn write_sparse(
    py: Python<'_>,
    context: &Context,
    path: PathBuf,
    matrix: &Handle,
    format: Option<&str>,
) -> Result<()> {
    let format = match format {
        Some(name) => name.parse()?,
        None if Format::of_path(&path)? == Format::MatrixMarket => Format::MatrixMarketCoordinate,
        None => Format::of_path(&path)?,
    };
    with_field!(context.field, |field| {
        let matrix = sparse::matrix(&field, matrix)?;
        replace(py, context, &path, |stream| {
            format.write_sparse(stream, matrix)
        })
    })
}

fn replace(
    py: Python<'_>,
    context: &Context,
    path: &Path,
    write: impl FnOnce(&mut Interruptible) -> rowfield::io::Result<()> + Send,
) -> Result<()> {
    context.run_long(py, || {
        let mut stream = Interruptible(Output::create(path)?);
        write(&mut stream)?;
        Ok(stream.0.commit()?)
    })
}

struct Interruptible(Output);

impl Write for Interruptible {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match workers::is_cancelled() {
            true => Err(io::Error::other("cancelled")),
            false => self.0.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
