//! What each command computes from a matrix.

use rowfield::io::Format;
use rowfield::ndarray::{Array1, Array2, ArrayD, Axis, arr2};
use rowfield::{BuiltinField, Engine, Rational, SparseMatrix};
use serde_json::{Value, json};

use super::system::System;
use crate::console::some_of;
use crate::failure::Result;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Rref,
    Rank,
    Kernel,
    LeftKernel,
    Determinant,
    Inverse,
    Solve,
    Lup,
    Factor,
    Convert,
}

/// What goes to one file: a matrix or a vector.
pub enum Part<F: BuiltinField> {
    Entries(ArrayD<F::Element>),
    Sparse(SparseMatrix<F>),
    /// One column, for the formats that tell a vector from a matrix.
    SparseVector(SparseMatrix<F>),
    /// Counts and indices, which a small field would reduce.
    Integers(ArrayD<Rational>),
}

pub struct Answer<F: BuiltinField> {
    pub parts: Vec<Part<F>>,
    /// What the result does not show by itself.
    pub explanation: Option<String>,
    /// The operation's own members of the JSON object.
    pub details: Value,
}

impl Operation {
    /// The names of the result's parts, if it has several.
    pub fn parts(self) -> &'static [&'static str] {
        match self {
            Self::Lup => &["P", "L", "U"],
            Self::Factor => &["C", "R"],
            _ => &[],
        }
    }

    /// Whether it can turn integers into fractions, or into integers of any size.
    pub fn gives_fractions(self) -> bool {
        !matches!(self, Self::Rank | Self::Convert)
    }

    pub fn apply<F: BuiltinField>(
        self,
        engine: &Engine,
        field: &F,
        system: System<F::Element>,
    ) -> Result<Answer<F>> {
        let matrix = system.matrix;
        let entries = |matrix: Array2<F::Element>| Part::Entries(matrix.into_dyn());
        let (mut explanation, mut details) = (None, json!({}));
        let parts = match self {
            Self::Convert if system.is_vector => {
                vec![Part::Entries(matrix.remove_axis(Axis(1)).into_dyn())]
            }
            Self::Convert => vec![entries(matrix)],
            Self::Rref => {
                let echelon = engine.row_reduce(field, matrix)?;
                let order = echelon.variable_order();
                if !order.is_sorted() {
                    explanation = Some(format!(
                        "the columns are in their own order, and form a staircase in the order {}",
                        some_of(order.iter())
                    ));
                }
                if field.tolerance().is_some() {
                    details["variable_order"] = order.into();
                }
                vec![entries(echelon.into_matrix())]
            }
            Self::Rank => vec![count(engine.rank(field, matrix)?)],
            Self::Kernel | Self::LeftKernel => {
                let kernel = match self {
                    Self::Kernel => engine.row_reduce(field, matrix)?.try_kernel()?,
                    _ => engine.left_kernel(field, matrix)?,
                };
                if kernel.is_empty() {
                    explanation = Some(ZERO_KERNEL.into());
                }
                vec![entries(kernel)]
            }
            Self::Determinant => {
                vec![determinant(
                    field,
                    engine.determinant(field, matrix)?,
                    &mut details,
                )?]
            }
            Self::Inverse => vec![entries(engine.inverse(field, matrix)?)],
            Self::Solve => vec![Part::Entries(match system.rhs {
                Some(rhs) => {
                    let solution = engine.solve(field, matrix, rhs)?;
                    explanation = free_variables(solution.echelon().free_columns().into_iter());
                    solution.into_particular()
                }
                None => {
                    let solution = engine.solve_augmented(field, matrix)?;
                    explanation = free_variables(solution.echelon().free_columns().into_iter());
                    solution.into_particular().insert_axis(Axis(1)).into_dyn()
                }
            })],
            Self::Lup => {
                let lup = engine.lup(field, matrix)?;
                let order: Array1<Rational> =
                    lup.row_order().iter().map(|row| (*row).into()).collect();
                let order = Part::Integers(order.into_dyn());
                vec![order, entries(lup.lower()?), entries(lup.upper()?)]
            }
            Self::Factor => {
                let factors = engine.rank_factorization(field, matrix)?;
                vec![entries(factors.columns), entries(factors.rows)]
            }
        };
        Ok(Answer {
            parts,
            explanation,
            details,
        })
    }
}

pub const ZERO_KERNEL: &str = "the kernel is zero, so its basis is empty";

pub fn count<F: BuiltinField>(count: usize) -> Part<F> {
    Part::Integers(arr2(&[[Rational::from(count)]]).into_dyn())
}

pub fn determinant<F: BuiltinField>(
    field: &F,
    value: F::Element,
    details: &mut Value,
) -> Result<Part<F>> {
    let (value, mut text) = (arr2(&[[value]]), Vec::new());
    Format::Dense.write(&mut text, field, &value)?;
    details["determinant"] = String::from_utf8_lossy(text.trim_ascii()).into();
    Ok(Part::Entries(value.into_dyn()))
}

pub fn free_variables(free: impl ExactSizeIterator<Item = usize>) -> Option<String> {
    (free.len() > 0).then(|| {
        let free = some_of(free);
        format!("the solution is not unique; the free variables (from 0) are set to 0: {free}")
    })
}
