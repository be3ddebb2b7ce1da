//! Integers and fractions of any size, to and from Python's.

use dashu_int::UBig;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyInt};
use rowfield::{Integer, Rational};

use crate::calls;
use crate::errors::{Result, bad_input};

pub fn take_integer(value: &Bound<'_, PyAny>) -> PyResult<Integer> {
    if let Ok(short) = value.extract::<i64>() {
        return Ok(short.into());
    }
    let value = value.call_method0("__index__")?;
    let bits: usize = value.call_method0("bit_length")?.extract()?;
    let signed = [("signed", true)].into_py_dict(value.py())?;
    let bytes = value.call_method("to_bytes", (bits / 8 + 1, "little"), Some(&signed))?;
    Ok(Integer::from_le_bytes(bytes.extract()?))
}

pub fn give_integer<'py>(py: Python<'py>, value: &Integer) -> PyResult<Bound<'py, PyAny>> {
    if let Ok(short) = i64::try_from(value) {
        return Ok(PyInt::new(py, short).into_any());
    }
    let (sign, magnitude) = value.clone().into_parts();
    let bytes = PyBytes::new(py, &magnitude.to_le_bytes());
    let magnitude = (py.get_type::<PyInt>()).call_method1("from_bytes", (bytes, "little"))?;
    match sign {
        dashu_int::Sign::Positive => Ok(magnitude),
        dashu_int::Sign::Negative => magnitude.neg(),
    }
}

/// An `int` or a `Fraction`.
pub fn take_fraction(value: &Bound<'_, PyAny>) -> Result<Rational> {
    if value.is_exact_instance_of::<PyInt>() {
        return Ok(take_integer(value)?.into());
    }
    let part = |name| take_integer(&calls::attribute(value, name)?);
    let numerator = part(intern!(value.py(), "numerator"))?;
    let denominator = part(intern!(value.py(), "denominator"))?;
    match UBig::try_from(denominator) {
        Ok(denominator) if !denominator.is_zero() => {
            Ok(Rational::from_parts(numerator, denominator))
        }
        _ => Err(bad_input("a denominator is not positive")),
    }
}

pub fn give_fraction<'py>(py: Python<'py>, value: &Rational) -> PyResult<Bound<'py, PyAny>> {
    static IN_LOWEST_TERMS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let numerator = give_integer(py, value.numerator())?;
    let denominator = give_integer(py, &value.denominator().clone().into())?;
    let make = IN_LOWEST_TERMS.import(py, "rowfield._numbers", "in_lowest_terms")?;
    calls::call(make, (&numerator, &denominator))
}
