//! From residues and floats to fractions, and from fractions to p-adic digits.

use numpy::PyArray2;
use pyo3::prelude::*;
use rowfield::rational::{self, Crt};
use rowfield::{Prime64, Rationals, with_field};

use crate::arrays::{Entries, Object, readable};
use crate::context::Context;
use crate::errors::{Result, needs_a_prime};
use crate::integers::{give_fraction, give_integer, take_integer};

#[pyfunction]
pub fn is_prime(number: u64) -> bool {
    rowfield::is_prime(number)
}

/// The integers with these residues, or the fractions if there are such.
#[pyfunction]
pub fn crt<'py>(
    py: Python<'py>,
    context: &Context,
    residues: Vec<(u64, Object<'py>)>,
    as_fractions: bool,
) -> Result<Option<Vec<Object<'py>>>> {
    let mut crt = Crt::default();
    for (prime, values) in residues {
        let field = Prime64::new(prime)?;
        crt.push(&field, &field.take_all(&values)?)?;
    }
    let objects = if as_fractions {
        let Some(values) = context.run_long(py, || Ok(crt.fractions()))? else {
            return Ok(None);
        };
        PyResult::from_iter(values.iter().map(|value| give_fraction(py, value)))
    } else {
        let values = context.run_long(py, || Ok(crt.integers()))?;
        PyResult::from_iter(values.iter().map(|value| give_integer(py, value)))
    };
    Ok(Some(objects?))
}

#[pyfunction]
pub fn reconstruct<'py>(
    residue: &Object<'py>,
    modulus: &Object<'py>,
) -> PyResult<Option<Object<'py>>> {
    let (py, residue, modulus) = (residue.py(), take_integer(residue)?, take_integer(modulus)?);
    let found = py.detach(|| rational::reconstruct(&residue, &modulus));
    found.map(|found| give_fraction(py, &found)).transpose()
}

#[pyfunction]
pub fn nearby_fraction(py: Python<'_>, value: f64, tolerance: f64) -> PyResult<Option<Object<'_>>> {
    let found = rational::nearby_fraction(value, tolerance);
    found.map(|found| give_fraction(py, &found)).transpose()
}

#[pyfunction]
pub fn leading_digits<'py>(context: &Context, matrix: &Object<'py>) -> Result<Object<'py>> {
    let (py, matrix) = (matrix.py(), Rationals.take(matrix, context.threads)?);
    with_field!(
        context.field,
        |prime| {
            let work = || Ok(rational::leading_digits(&prime, matrix)?);
            prime.give(py, context.run_long(py, work)?)
        },
        |_other| Err(needs_a_prime())
    )
}

#[pyfunction]
pub fn leading_digits_from_parts<'py>(
    context: &Context,
    valuations: &Bound<'py, PyArray2<i64>>,
    units: &Object<'py>,
) -> Result<Object<'py>> {
    let (py, valuations) = (units.py(), readable(valuations)?);
    let powers = valuations.as_array();
    with_field!(
        context.field,
        |prime| {
            let units = prime.take(units, context.threads)?;
            let work = || Ok(rational::leading_digits_from_parts(&prime, powers, units)?);
            prime.give(py, context.run_long(py, work)?)
        },
        |_other| Err(needs_a_prime())
    )
}
