//! A matrix and its right-hand side, as they are read from their files.

use rowfield::io::{Input, MatrixFile};
use rowfield::ndarray::{Array2, ArrayD, Axis, concatenate, s};
use rowfield::{BuiltinField, Rational};

use crate::failure::{Failure, Result};
use crate::session::{Account, Session};

pub const ROW_AS_COLUMN: &str = "B is a single row, and is taken as a column";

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
        if b.matrix.dim() == (1, a.matrix.nrows()) && a.matrix.nrows() > 1 {
            session.note(ROW_AS_COLUMN);
            return b.matrix.remove_axis(Axis(0)).into_dyn();
        }
        for warning in &b.notes {
            session.warn(format!("B: {warning}"));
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
