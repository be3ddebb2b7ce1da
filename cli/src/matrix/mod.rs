//! The commands that read a matrix: choosing the field, reading, and writing the result.

#[cfg(feature = "mpi")]
pub mod cluster;
mod operation;
mod sparse;
mod system;

use std::path::Path;

pub use operation::Operation;
use operation::{Answer, Part};
use rowfield::io::{Format, Input, SparseFile};
use rowfield::ndarray::Array2;
use rowfield::rational::leading_digits;
use rowfield::{AnyField, BuiltinField, Rational, Rationals, with_field};
use sparse::SparseSystem;
use system::{System, read};

use crate::args::{Files, Job, Storage};
use crate::destination::{Destination, is_special};
use crate::failure::{Failure, Result};
use crate::session::{Account, Session};

/// `rhs` is the file of the right-hand side.
pub fn run(operation: Operation, job: &Job, rhs: Option<&Path>) -> Result<()> {
    let files = &job.files;
    let output_format = output_format(files)?;
    sparse::require_method(operation, job)?;
    let destination = Destination::new(&files.printing, operation.parts())?;
    if files.input == Path::new("-") && rhs == Some(Path::new("-")) {
        return Err(Failure::usage(
            "only one of the inputs can be standard input",
        ));
    }
    let session = Session::start(&job.machine, &job.floats, &files.printing, None)?;
    let mut input = files.open(&files.input)?.engine(session.engine());
    if let Some(format) = files.format {
        input = input.format(format);
    }
    let rhs = rhs.map(|path| files.open(path)).transpose()?;
    let name = field_of(job, &input, rhs.as_ref())?;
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
        job,
        name,
        output_format,
        destination,
        session,
    };
    with_field!(
        name,
        |prime| work.over(&prime, Some(leading_digits), input, rhs),
        |field| work.over(&field, None, input, rhs)
    )
}

fn is_stream(path: &Path) -> bool {
    path == "-" || path == "/dev/stdout" || is_special(path)
}

fn output_format(files: &Files) -> Result<Format> {
    match (files.output_format, &files.printing.output) {
        (Some(format), _) => Ok(format),
        (None, Some(path)) if is_stream(path) => Ok(Format::of_path(path).unwrap_or(Format::Dense)),
        (None, Some(path)) => Format::of_path(path)
            .map_err(|error| Failure::usage(format!("{error}, or --output-format"))),
        (None, None) => Ok(Format::Dense),
    }
}

fn field_of(job: &Job, input: &Input, rhs: Option<&Input>) -> Result<AnyField> {
    let name = job
        .files
        .field
        .map_or_else(|| default_field(input, rhs), Ok)?;
    let epsilon = rhs.map_or(0.0, Input::epsilon).max(input.epsilon());
    job.floats.apply(name, epsilon)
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
    job: &'a Job,
    name: AnyField,
    output_format: Format,
    destination: Destination,
    session: Session<'a>,
}

impl Work<'_> {
    fn over<F: BuiltinField>(
        mut self,
        field: &F,
        digits: Option<Digits<F>>,
        input: Input,
        rhs: Option<Input>,
    ) -> Result<()> {
        let (operation, job) = (self.operation, self.job);
        if let Some(digits) = digits.filter(|_| job.files.leading_digit) {
            let (system, account) =
                read(&Rationals, input.read(&Rationals)?, rhs, &mut self.session)?;
            return self.dense(field, system.map_rows(|rows| digits(field, rows))?, account);
        }
        let stays_dense = field.tolerance().is_some() && operation != Operation::Convert;
        let suits = |format, shape| {
            let is_wanted = match job.files.storage {
                Some(storage) => storage == Storage::Sparse,
                None => sparse::is_chosen::<F>(operation, job, format, shape),
            };
            if is_wanted && stays_dense {
                self.session.note("floats are eliminated as a dense matrix");
            }
            // Sparse storage would drop the sign of a zero.
            let keeps_floats = field.tolerance().is_some() && sparse::fits_densely::<F>(shape);
            is_wanted && !stays_dense && !keeps_floats
        };
        let file = match job.files.storage {
            Some(Storage::Sparse) if !stays_dense => Ok(input.read_sparse(field)?),
            _ => input.read_either(field, suits)?,
        };
        match file {
            Ok(file) => self.sparse(file, rhs),
            Err(file) => {
                let (system, account) = read(field, file, rhs, &mut self.session)?;
                self.dense(field, system, account)
            }
        }
    }

    fn dense<F: BuiltinField>(
        mut self,
        field: &F,
        system: System<F::Element>,
        account: Account,
    ) -> Result<()> {
        self.require_shape_kept(account.shape)?;
        let operation = self.operation;
        let answer = (self.session).compute(|engine| operation.apply(engine, field, system));
        self.deliver(field, answer, account)
    }

    fn sparse<F: BuiltinField>(mut self, file: SparseFile<F>, rhs: Option<Input>) -> Result<()> {
        let (field, files, operation) =
            (file.matrix.field().clone(), &self.job.files, self.operation);
        // Scripts count on the usual formats, so those give way only on request, or where they cannot serve.
        let is_bound = files.storage.is_none() && sparse::fits_densely::<F>(file.matrix.shape());
        let gives_matrix = !matches!(operation, Operation::Rank | Operation::Determinant);
        if files.output_format.is_none() && gives_matrix && !is_bound {
            let is_named =
                (files.printing.output.as_ref()).is_some_and(|path| Format::of_path(path).is_ok());
            let usual = self.output_format;
            self.output_format = match (usual, file.format) {
                (Format::MatrixMarket, _) => Format::MatrixMarketCoordinate,
                (named, _) if is_named || !file.format.is_sparse() => named,
                (_, own) if self.name == AnyField::Rationals && !own.holds_fractions() => {
                    Format::Sms
                }
                (_, own) => own,
            };
            if self.output_format != usual {
                self.session.note(format!(
                    "the result is written as {}, without its zeros",
                    self.output_format
                ));
            }
        }
        let (system, account) = SparseSystem::read(file, rhs, &mut self.session)?;
        self.require_shape_kept(account.shape)?;
        let answer =
            (self.session).compute(|engine| system.apply(operation, engine, files.printing.json));
        self.deliver(&field, answer, account)
    }

    fn require_shape_kept(&self, (rows, cols): (usize, usize)) -> Result<()> {
        let is_lost = self.output_format == Format::Json && (rows == 0) != (cols == 0);
        match self.operation == Operation::Convert && is_lost {
            true => Err(Failure::usage(
                "the format json cannot keep the shape of a matrix without entries",
            )),
            false => Ok(()),
        }
    }

    fn deliver<F: BuiltinField>(
        mut self,
        field: &F,
        answer: Result<Answer<F>>,
        mut account: Account,
    ) -> Result<()> {
        account.report = self.session.latest_report();
        self.session.warn_of_rounding(account.report.as_ref());
        let answer = answer?;
        if let Some(message) = &answer.explanation {
            self.session.note(message);
        }

        let format = self.output_format;
        // A file gets a comment with the shape of an empty matrix, which a pipe's reader would not expect.
        let omits_empty =
            matches!(self.destination, Destination::StandardOutput) && format == Format::Dense;
        self.destination
            .deliver(&|part, stream| match &answer.parts[part] {
                Part::Entries(array) if omits_empty && array.is_empty() => Ok(()),
                Part::Sparse(matrix) | Part::SparseVector(matrix)
                    if omits_empty && matches!(matrix.shape(), (0, _) | (_, 0)) =>
                {
                    Ok(())
                }
                Part::Entries(array) => Ok(format.write(stream, field, array)?),
                Part::SparseVector(column)
                    if matches!(format, Format::Npy | Format::Mathematica) =>
                {
                    Ok(format.write(stream, field, column.to_dense()?.column(0))?)
                }
                Part::Sparse(matrix) | Part::SparseVector(matrix) => {
                    Ok(format.write_sparse(stream, matrix)?)
                }
                Part::Integers(array) => Ok(format.write(stream, &Rationals, array)?),
            })?;
        (account.field, account.details) = (self.name.to_string(), answer.details);
        self.session.finish(account)
    }
}
