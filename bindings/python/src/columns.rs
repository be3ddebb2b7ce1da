//! Spaces of columns.

use pyo3::prelude::*;
use rowfield::space::ColumnSpace;
use rowfield::{AnyField, Rationals};

use crate::arrays::{Entries, Object};
use crate::context::{Context, Handle};
use crate::errors::{Result, bad_input};

macro_rules! with_exact_field {
    ($context:expr, |$field:ident| $body:expr) => {
        match $context.field {
            AnyField::Prime32($field) => $body,
            AnyField::Prime64($field) => $body,
            AnyField::Rationals => {
                let $field = Rationals;
                $body
            }
            _ => Err(bad_input(
                "a column space needs a prime field or Q: floats are equal only within a tolerance",
            )),
        }
    };
}

fn space<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a ColumnSpace<F>> {
    handle.value()
}

#[pyfunction]
pub fn column_space(context: &Context, generators: &Object<'_>) -> Result<Handle> {
    with_exact_field!(context, |field| {
        let a = field.take(generators, context.threads)?;
        context.run(generators.py(), a.len(), || {
            Ok(Handle::new(context.engine.column_space(&field, a)?))
        })
    })
}

#[pyfunction]
pub fn column_basis<'py>(py: Python<'py>, context: &Context, of: &Handle) -> Result<Object<'py>> {
    with_exact_field!(context, |field| {
        field.give(py, space(&field, of)?.basis().to_owned())
    })
}

#[pyfunction]
pub fn column_coordinates<'py>(
    context: &Context,
    within: &Handle,
    vector: &Object<'py>,
) -> Result<Option<Object<'py>>> {
    let py = vector.py();
    with_exact_field!(context, |field| {
        let (space, vector) = (space(&field, within)?, field.take_all(vector)?);
        let entries = space.basis().len();
        let found = context.run(py, entries, || Ok(space.coordinates(&vector)?))?;
        (found.map(|found| field.give_row(py, found.to_vec()))).transpose()
    })
}

/// Defines operations on two spaces.
macro_rules! on_pairs {
    ($($name:ident -> $result:ty: |$a:ident, $b:ident| $work:expr;)*) => {$(
        #[pyfunction]
        pub fn $name(py: Python<'_>, context: &Context, a: &Handle, b: &Handle) -> Result<$result> {
            with_exact_field!(context, |field| {
                let ($a, $b) = (space(&field, a)?, space(&field, b)?);
                context.run(py, $a.basis().len() + $b.basis().len(), || Ok($work))
            })
        }
    )*};
}

on_pairs! {
    columns_contain -> bool: |a, b| a.contains_space(b)?;
    column_sum -> Handle: |a, b| Handle::new(a.sum(b)?);
    column_intersection -> Handle: |a, b| Handle::new(a.intersection(b)?);
}
