//! The library's errors as the package's exceptions.

use std::io;

use pyo3::import_exception;
use pyo3::prelude::*;
use rowfield::io::ErrorKind;
use rowfield::{ansatz, space};

import_exception!(rowfield._errors, CacheError);
import_exception!(rowfield._errors, DeviceError);
import_exception!(rowfield._errors, DoesNotFitError);
import_exception!(rowfield._errors, FormatError);
import_exception!(rowfield._errors, InconsistentError);
import_exception!(rowfield._errors, InputError);
import_exception!(rowfield._errors, OutOfMemoryError);
import_exception!(rowfield._errors, PoleError);
import_exception!(rowfield._errors, RangeError);
import_exception!(rowfield._errors, SamplingError);
import_exception!(rowfield._errors, SingularError);
import_exception!(rowfield._errors, TooFewPrimesError);
import_exception!(rowfield._errors, TooFewSamplesError);
import_exception!(rowfield._errors, VerificationError);

pub type Result<T, E = Exception> = std::result::Result<T, E>;

/// An exception that can be made without the GIL, from any of the library's errors.
pub struct Exception(PyErr);

impl From<Exception> for PyErr {
    fn from(exception: Exception) -> Self {
        exception.0
    }
}

impl From<PyErr> for Exception {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

pub fn bad_input(message: impl ToString) -> Exception {
    Exception(InputError::new_err(message.to_string()))
}

pub fn needs_a_prime() -> Exception {
    bad_input("the field must be a prime for this")
}

impl From<rowfield::Error> for Exception {
    fn from(error: rowfield::Error) -> Self {
        Self(of_engine(&error, error.to_string()))
    }
}

fn of_engine(error: &rowfield::Error, message: String) -> PyErr {
    use rowfield::Error::*;
    match *error {
        Inconsistent { rhs, .. } => InconsistentError::new_err((message, rhs)),
        Singular { rank, .. } => SingularError::new_err((message, rank)),
        Overflow => RangeError::new_err(message),
        OutOfMemory(_) => OutOfMemoryError::new_err(message),
        DeviceUnavailable(_) | Device(_) => DeviceError::new_err(message),
        Verification(_) => VerificationError::new_err(message),
        _ => InputError::new_err(message),
    }
}

impl From<rowfield::io::Error> for Exception {
    fn from(error: rowfield::io::Error) -> Self {
        let message = error.to_string();
        Self(match error.kind() {
            ErrorKind::System(kind) => io::Error::new(kind, message).into(),
            ErrorKind::OutOfMemory => OutOfMemoryError::new_err(message),
            _ => FormatError::new_err((as_keywords(message), error.position())),
        })
    }
}

/// The message, with the reader's options as Python spells them.
pub fn as_keywords(message: String) -> String {
    let spellings = [
        ("--skip-lines 1", "skip_lines=1"),
        ("--skip-lines", "skip_lines"),
        ("--index-column", "index_column=True"),
        ("--index-base ", "index_base="),
        ("--decimal point or comma", "decimal='.' or ','"),
        ("--decimal comma", "decimal=','"),
        ("--decimal point", "decimal='.'"),
        ("--format coo", "format='coo'"),
        ("--format dense", "format='dense'"),
        ("--format mtx", "format='mtx'"),
    ];
    (spellings.iter()).fold(message, |text, (flag, keyword)| text.replace(flag, keyword))
}

impl From<ansatz::Error> for Exception {
    fn from(error: ansatz::Error) -> Self {
        Self(of_fit(&error, error.to_string()))
    }
}

fn of_fit(error: &ansatz::Error, message: String) -> PyErr {
    use ansatz::Error::*;
    match error {
        AtPrime { cause, .. } => of_fit(cause, message),
        Engine(cause) => of_engine(cause, message),
        BlackBox { cause, .. } => of_callback(&**cause, message),
        Pole { .. } => PoleError::new_err(message),
        DoesNotFit { .. } => DoesNotFitError::new_err(message),
        TooFewSamples { needed, .. } => TooFewSamplesError::new_err((message, *needed)),
        TooFewPrimes { .. } => TooFewPrimesError::new_err(message),
        NoValues { .. } => SamplingError::new_err(message),
        _ => InputError::new_err(message),
    }
}

impl From<space::Error> for Exception {
    fn from(error: space::Error) -> Self {
        use space::Error::*;
        let message = error.to_string();
        Self(match &error {
            Engine(cause) => of_engine(cause, message),
            Evaluator { cause, .. } => of_callback(&**cause, message),
            Pole { .. } => PoleError::new_err(message),
            NoValues { .. } | PointLimit { .. } | RoundLimit { .. } | PointsExhausted { .. } => {
                SamplingError::new_err(message)
            }
            Cache { .. } | CacheVersion { .. } => CacheError::new_err(message),
            _ => InputError::new_err(message),
        })
    }
}

/// The very exception that a user's function raised.
fn of_callback(cause: &(dyn std::error::Error + 'static), message: String) -> PyErr {
    match cause.downcast_ref::<PyErr>() {
        Some(raised) => Python::attach(|py| raised.clone_ref(py)),
        None => InputError::new_err(message),
    }
}
