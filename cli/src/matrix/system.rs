//! A matrix and its right-hand side, as they are read from their files.

use rowfield::io::{Input, MatrixFile};
use rowfield::ndarray::{Array2, ArrayD, Axis, concatenate, s};
use rowfield::{BuiltinField, Rational};

use crate::failure::{Failure, Result};
use crate::session::{Account, Session};

pub struct System<E> {
    pub matrix: Array2<E>,
    pub is_vector: bool,
    /// The right-hand side: a vector or a matrix.
    pub rhs: Option<ArrayD<E>>,
}

pub fn read<F: BuiltinField>(
    field: &F,
    mut a: MatrixFile<F::Element>,
    rhs: Option<Input>,
    session: &mut Session,
) -> Result<(System<F::Element>, Account)> {
    a.notes.iter().for_each(|warning| session.warn(warning));
    let rhs = rhs.map(|rhs| rhs.read(field)).transpose()?.map(|b| {
        a.skipped
            .extend(b.skipped.iter().map(|what| format!("{what} of B")));
        if takes_row_as_column(b.matrix.dim(), a.matrix.nrows(), &b.notes, session) {
            return b.matrix.remove_axis(Axis(0)).into_dyn();
        }
        match b.is_vector {
            true => b.matrix.remove_axis(Axis(1)).into_dyn(),
            false => b.matrix.into_dyn(),
        }
    });
    let account = Account {
        shape: a.matrix.dim(),
        format: a.format.to_string(),
        skipped: a.skipped,
        ..Account::default()
    };
    let system = System {
        matrix: a.matrix,
        is_vector: a.is_vector,
        rhs,
    };
    Ok((system, account))
}

/// Whether a right-hand side of this `shape` is one row with an entry for each of the matrix's `rows`. It
/// gives the reader's `warnings`, of which such a row settles all but those that begin by quoting a number.
pub fn takes_row_as_column(
    shape: (usize, usize),
    rows: usize,
    warnings: &[String],
    session: &mut Session,
) -> bool {
    let is_row = shape == (1, rows) && rows > 1;
    if is_row {
        session.note("B is a single row, and is taken as a column");
    }
    let open = warnings
        .iter()
        .filter(|warning| !is_row || warning.starts_with('`'));
    open.for_each(|warning| session.warn(format!("B: {warning}")));
    is_row
}

impl System<Rational> {
    /// Maps the rows of `[A | B]` as wholes, since an equation is scaled as a whole.
    pub fn map_rows<E: Clone>(
        self,
        map: impl FnOnce(Array2<Rational>) -> rowfield::Result<Array2<E>>,
    ) -> Result<System<E>> {
        const SAME_SIZE: &str = "it has so many entries";
        let ((rows, cols), is_vector) = (self.matrix.dim(), self.is_vector);
        let Some(rhs) = self.rhs else {
            return Ok(System {
                matrix: map(self.matrix)?,
                is_vector,
                rhs: None,
            });
        };
        let (found, count) = (rhs.shape()[0], rhs.shape().get(1).copied().unwrap_or(1));
        let columns = rhs.to_shape((found, count)).expect(SAME_SIZE);
        let whole = concatenate(Axis(1), &[self.matrix.view(), columns.view()]);
        let whole = map(whole.map_err(|_| {
            Failure::usage(format!(
                "the matrix has {rows} rows, but the right-hand side has {found}"
            ))
        })?)?;
        let right = whole.slice(s![.., cols..]);
        Ok(System {
            matrix: whole.slice(s![.., ..cols]).to_owned(),
            is_vector,
            rhs: Some(right.to_shape(rhs.shape()).expect(SAME_SIZE).into_owned()),
        })
    }
}
