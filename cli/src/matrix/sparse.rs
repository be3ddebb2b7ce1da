//! When a matrix is held sparsely, and what each command computes from it then.

use rowfield::io::{Format, Input, SparseFile};
use rowfield::{BuiltinField, Engine, SparseMatrix, reserve_entries};
use serde_json::json;

use super::operation::{Answer, Operation, Part, ZERO_KERNEL, count, determinant, free_variables};
use super::system::takes_row_as_column;
use crate::args::{Job, Place, Storage};
use crate::failure::{Failure, Result};
use crate::session::{Account, Session};

/// A matrix of up to this many places takes no time either way.
const SMALL: usize = 1 << 16;

pub struct SparseSystem<F: BuiltinField> {
    pub matrix: SparseMatrix<F>,
    rhs: Option<SparseMatrix<F>>,
    /// Whether the right-hand side has a single axis, or without one the matrix.
    is_vector: bool,
}

/// Refuses `--storage sparse` where there is no such method.
pub fn require_method(operation: Operation, job: &Job) -> Result<()> {
    match job.files.storage == Some(Storage::Sparse) && !has_method(operation, job) {
        true => Err(Failure::usage(
            "inverse, lup, factor and --leading-digit need a dense matrix; drop --storage sparse",
        )),
        false => Ok(()),
    }
}

fn has_method(operation: Operation, job: &Job) -> bool {
    !job.files.leading_digit
        && !matches!(
            operation,
            Operation::Inverse | Operation::Lup | Operation::Factor
        )
}

/// Whether an exact matrix is held sparsely, if no flag says.
pub fn is_chosen<F: BuiltinField>(
    operation: Operation,
    job: &Job,
    format: Format,
    shape: (usize, usize),
) -> bool {
    // Whoever insists on the GPU gets it for the whole matrix, if that is possible.
    let is_for_gpu = job.machine.backend == Place::Gpu && fits_densely::<F>(shape);
    has_method(operation, job)
        && format.is_sparse()
        && shape.0.saturating_mul(shape.1) > SMALL
        && !is_for_gpu
}

pub fn fits_densely<F: BuiltinField>((rows, cols): (usize, usize)) -> bool {
    reserve_entries::<F::Element>(rows, cols).is_ok()
}

impl<F: BuiltinField> SparseSystem<F> {
    pub fn read(
        mut a: SparseFile<F>,
        rhs: Option<Input>,
        session: &mut Session,
    ) -> Result<(Self, Account)> {
        a.notes.iter().for_each(|warning| session.warn(warning));
        let (shape, mut columns, mut is_vector) = (a.matrix.shape(), None, a.is_vector);
        if let Some(b) = rhs
            .map(|rhs| rhs.read_sparse(a.matrix.field()))
            .transpose()?
        {
            a.skipped
                .extend(b.skipped.iter().map(|what| format!("{what} of B")));
            let is_row = takes_row_as_column(b.matrix.shape(), shape.0, &b.notes, session);
            is_vector = is_row || b.is_vector;
            columns = Some(if is_row {
                b.matrix.transposed()?
            } else {
                b.matrix
            });
        }
        let account = Account {
            shape,
            format: a.format.to_string(),
            is_sparse: true,
            skipped: a.skipped,
            ..Account::default()
        };
        let (matrix, rhs) = (a.matrix, columns);
        Ok((
            Self {
                matrix,
                rhs,
                is_vector,
            },
            account,
        ))
    }

    /// With `lists_pivots`, the engine's last report has the first independent columns.
    pub fn apply(
        self,
        operation: Operation,
        engine: &Engine,
        lists_pivots: bool,
    ) -> Result<Answer<F>> {
        let Self {
            matrix,
            rhs,
            is_vector,
        } = self;
        let gives_vector = is_vector && (rhs.is_some() || operation == Operation::Convert);
        let or_vector = if gives_vector {
            Part::SparseVector
        } else {
            Part::Sparse
        };
        let (mut explanation, mut details) = (None, json!({}));
        let part = match operation {
            Operation::Rref => Part::Sparse(engine.sparse_row_reduce(&matrix)?.into_matrix()),
            Operation::Rank if lists_pivots => count(engine.sparse_pivots(&matrix)?.len()),
            Operation::Rank => count(engine.sparse_rank(&matrix)?),
            Operation::Kernel | Operation::LeftKernel => {
                let kernel = match operation {
                    Operation::Kernel => engine.sparse_row_reduce(&matrix)?.kernel()?,
                    _ => {
                        (engine.sparse_row_reduce(&matrix.transposed()?)?.kernel()?).transposed()?
                    }
                };
                explanation = (kernel.non_zeros() == 0).then(|| ZERO_KERNEL.into());
                Part::Sparse(kernel)
            }
            Operation::Determinant => {
                let value = engine.sparse_determinant(&matrix)?;
                if lists_pivots && matrix.field().is_zero(&value) {
                    engine.sparse_pivots(&matrix)?;
                }
                determinant(matrix.field(), value, &mut details)?
            }
            Operation::Solve => {
                let solution = match rhs {
                    Some(rhs) => engine.sparse_solve(&matrix, &rhs)?,
                    None => engine.sparse_solve_augmented(&matrix)?,
                };
                let (echelon, mut free) = (solution.echelon(), solution.echelon().free_columns());
                let nullity = echelon.matrix().shape().1 - echelon.rank();
                explanation =
                    free_variables((0..nullity).map(move |_| free.next().unwrap_or_default()));
                or_vector(solution.into_particular())
            }
            _ => or_vector(matrix),
        };
        Ok(Answer {
            parts: vec![part],
            explanation,
            details,
        })
    }
}
