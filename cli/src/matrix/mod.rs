//! The commands that read a matrix: choosing the field, reading, and writing the result.

mod operation;
mod system;

use std::path::Path;

pub use operation::Operation;
use operation::Part;
use rowfield::io::{Format, Input};
use rowfield::ndarray::Array2;
use rowfield::rational::leading_digits;
use rowfield::{AnyField, BuiltinField, Rational, Rationals, with_field};
use system::read;

use crate::args::{Files, Job};
use crate::destination::{Destination, is_special};
use crate::failure::{Failure, Result};
use crate::session::Session;

/// `rhs` is the file of the right-hand side.
pub fn run(operation: Operation, job: &Job, rhs: Option<&Path>) -> Result<()> {
    let files = &job.files;
    let output_format = output_format(files)?;
    let destination = Destination::new(&files.printing, operation.parts())?;
    if files.input == Path::new("-") && rhs == Some(Path::new("-")) {
        return Err(Failure::usage(
            "only one of the inputs can be standard input",
        ));
    }
    let session = Session::start(&job.machine, &job.floats, &files.printing)?;
    let mut input = files.tables.open(&files.input)?;
    if let Some(format) = files.format {
        input = input.format(format);
    }
    let rhs = rhs.map(|path| files.tables.open(path)).transpose()?;
    let name = match files.field {
        Some(name) => name,
        None => default_field(&input, rhs.as_ref())?,
    };
    let epsilon = rhs
        .iter()
        .map(Input::epsilon)
        .fold(input.epsilon(), f64::max);
    let name = job.floats.apply(name, epsilon)?;
    if files.leading_digit && name.modulus().is_none() {
        return Err(Failure::usage(
            "--leading-digit needs a prime as the --field",
        ));
    }
    if name == AnyField::Rationals
        && operation.gives_fractions()
        && !output_format.holds_fractions()
    {
        return Err(Failure::usage(format!(
            "the format {output_format} cannot hold the fractions of a result over Q; write .txt, \
             .json or .m, or give a prime or R as the --field"
        )));
    }
    let work = Work {
        operation,
        files,
        name,
        output_format,
        destination,
        session,
        input,
        rhs,
    };
    with_field!(
        name,
        |prime| work.over(&prime, Some(leading_digits)),
        |field| work.over(&field, None)
    )
}

fn output_format(files: &Files) -> Result<Format> {
    let is_stream = |path: &Path| path == "-" || path == "/dev/stdout" || is_special(path);
    match (files.output_format, &files.printing.output) {
        (Some(format), _) => Ok(format),
        (None, Some(path)) if is_stream(path) => Ok(Format::of_path(path).unwrap_or(Format::Dense)),
        (None, Some(path)) => Format::of_path(path)
            .map_err(|error| Failure::usage(format!("{error}, or --output-format"))),
        (None, None) => Ok(Format::Dense),
    }
}

fn default_field(input: &Input, rhs: Option<&Input>) -> Result<AnyField> {
    let kind = input.kind()?;
    let other = rhs.map_or(Ok(kind), Input::kind)?;
    let widest = kind.min(other).field().and(kind.max(other).field());
    widest.ok_or_else(|| {
        Failure::usage(
            "an unsigned .npy nearly always holds residues, but does not name their prime; give \
             it as in --field 2^31-1, or give --field Q",
        )
    })
}

/// The leading p-adic digits of a matrix of fractions.
type Digits<F> =
    fn(&F, Array2<Rational>) -> rowfield::Result<Array2<<F as rowfield::Field>::Element>>;

/// All that is settled before the field's type is.
struct Work<'a> {
    operation: Operation,
    files: &'a Files,
    name: AnyField,
    output_format: Format,
    destination: Destination,
    session: Session<'a>,
    input: Input<'a>,
    rhs: Option<Input<'a>>,
}

impl Work<'_> {
    fn over<F: BuiltinField>(mut self, field: &F, digits: Option<Digits<F>>) -> Result<()> {
        let (system, mut account) = match digits.filter(|_| self.files.leading_digit) {
            Some(digits) => {
                let (system, account) = read(&Rationals, self.input, self.rhs, &mut self.session)?;
                (system.map_rows(|rows| digits(field, rows))?, account)
            }
            None => read(field, self.input, self.rhs, &mut self.session)?,
        };
        let (operation, format) = (self.operation, self.output_format);
        if operation == Operation::Convert
            && format == Format::Json
            && system.matrix.is_empty()
            && account.shape != (0, 0)
        {
            return Err(Failure::usage(
                "the format json cannot keep the shape of a matrix without entries",
            ));
        }
        let answer = self
            .session
            .compute(|engine| operation.apply(engine, field, system));
        account.report = self.session.latest_report();
        self.session.warn_of_rounding(account.report.as_ref());
        let answer = answer?;
        if let Some(message) = &answer.explanation {
            self.session.note(message);
        }

        let is_printed = matches!(self.destination, Destination::StandardOutput);
        self.destination
            .deliver(&|part, stream| match &answer.parts[part] {
                // A file gets a comment with the shape, which a pipe's reader would not expect.
                Part::Entries(array)
                    if array.is_empty() && is_printed && format == Format::Dense =>
                {
                    Ok(())
                }
                Part::Entries(array) => Ok(format.write(stream, field, array)?),
                Part::Integers(array) => Ok(format.write(stream, &Rationals, array)?),
            })?;
        (account.field, account.details) = (self.name.to_string(), answer.details);
        self.session.finish(account)
    }
}
