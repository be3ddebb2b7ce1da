//! From residues and floats to fractions, and from fractions to p-adic digits.

use numpy::PyArray2;
use pyo3::prelude::*;
use rowfield::rational::{self, Crt};
use rowfield::{Prime32, Prime64, PrimeField, Rationals, with_field};

use crate::arrays::{Entries, Object, give_objects, readable};
use crate::context::Context;
use crate::errors::{Result, needs_a_prime};
use crate::integers::{give_fraction, give_integer, take_integer};
use crate::workers;

#[pyfunction]
pub fn is_prime(number: u64) -> bool {
    rowfield::is_prime(number)
}

/// The primes of a lift, where the choice is ours.
#[pyfunction]
pub fn unrelated_primes(seed: u64, count: usize) -> Vec<u64> {
    let fields = Prime32::unrelated_primes(seed).take(count);
    fields.map(|field| field.modulus()).collect()
}

/// A row of the integers with these residues, or the fractions if there are such.
#[pyfunction]
pub fn crt<'py>(
    py: Python<'py>,
    context: &Context,
    residues: Vec<(u64, Object<'py>)>,
    as_fractions: bool,
) -> Result<Option<Object<'py>>> {
    let mut crt = Crt::default();
    for (prime, values) in residues {
        let field = Prime64::new(prime)?;
        crt.push(&field, &field.take_all(&values)?)?;
        py.check_signals()?;
    }
    Ok(match as_fractions {
        true => match context.run_expendable(py, move |engine| crt.fractions_on(engine))? {
            Some(values) => Some(Rationals.give_row(py, values)?),
            None => None,
        },
        false => {
            let values = context.run_expendable(py, move |engine| crt.integers_on(engine))?;
            let objects = values.iter().map(|value| give_integer(py, value));
            Some(give_objects(py, (1, values.len()), objects)?)
        }
    })
}

#[pyfunction]
pub fn reconstruct<'py>(
    residue: &Object<'py>,
    modulus: &Object<'py>,
) -> Result<Option<Object<'py>>> {
    /// Up to about so long a modulus takes milliseconds.
    const SHORT_WORDS: usize = 1 << 10;
    let (py, residue, modulus) = (residue.py(), take_integer(residue)?, take_integer(modulus)?);
    let is_short = modulus.as_sign_words().1.len() <= SHORT_WORDS;
    let work = move || rational::reconstruct(&residue, &modulus);
    let found = match is_short {
        true => py.detach(work),
        false => workers::abandonable(py, move || Ok(work()))?,
    };
    Ok(found.map(|found| give_fraction(py, &found)).transpose()?)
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
