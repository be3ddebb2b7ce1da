//! How a call ends: as a status and a message, whatever happens inside it.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rowfield::Error;

use crate::message;

/// How a call ended. Failures are negative, and later versions may add more of them.
/// For all but ROWFIELD_OK, rowfield_message() tells the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
#[expect(
    non_camel_case_types,
    clippy::upper_case_acronyms,
    reason = "named as in C"
)]
pub enum Status {
    /// The outputs hold the result.
    OK = 0,
    /// The outputs hold a floating-point result that may be wrong.
    WARNING = 1,
    /// A pointer, a shape, the modulus, an option or the engine cannot be used.
    INVALID_ARGUMENT = -1,
    /// An entry is NaN or infinite.
    NOT_FINITE = -2,
    /// The matrix has no inverse.
    SINGULAR = -3,
    /// The system has no solution.
    INCONSISTENT = -4,
    /// The result needs more room than the capacity that was given.
    BUFFER_TOO_SMALL = -5,
    /// The result is outside the range of doubles.
    OVERFLOW = -6,
    /// The host has too little memory.
    OUT_OF_MEMORY = -7,
    /// The GPU was asked for, and is absent or cannot take this work.
    DEVICE_UNAVAILABLE = -8,
    /// The GPU or its driver failed.
    DEVICE_FAULT = -9,
    /// The result failed its check, and was discarded.
    VERIFICATION_FAILED = -10,
    /// A bug in rowfield.
    INTERNAL_ERROR = -11,
}

/// Any end but [`Status::OK`]: a failure, or a warning.
#[derive(Debug)]
pub(crate) struct Problem {
    pub status: Status,
    pub message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Problem>;

impl Problem {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { status, message }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Status::INVALID_ARGUMENT, message)
    }

    fn from_panic(payload: &(dyn Any + Send)) -> Self {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or_else(|| payload.downcast_ref::<&str>().copied());
        let message = format!("a bug in rowfield: {}", cause.unwrap_or("a panic"));
        Self::new(Status::INTERNAL_ERROR, message)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotPrime { .. } | Error::InvalidArgument(_) | Error::Shape(_) => {
                Status::INVALID_ARGUMENT
            }
            Error::NotFinite { .. } => Status::NOT_FINITE,
            Error::Singular { .. } => Status::SINGULAR,
            Error::Inconsistent { .. } => Status::INCONSISTENT,
            Error::Overflow => Status::OVERFLOW,
            Error::OutOfMemory(_) => Status::OUT_OF_MEMORY,
            Error::DeviceUnavailable(_) => Status::DEVICE_UNAVAILABLE,
            Error::Device(_) => Status::DEVICE_FAULT,
            Error::Verification(_) => Status::VERIFICATION_FAILED,
            _ => Status::INTERNAL_ERROR,
        };
        Self::new(status, error.to_string())
    }
}

/// Runs the body of an exported function, and sets this thread's message.
pub(crate) fn report(body: impl FnOnce() -> Result<()>) -> Status {
    // An engine holds options, threads and a device, and no matrix that a panic could leave half done.
    let ended = catch_unwind(AssertUnwindSafe(body));
    match ended.unwrap_or_else(|payload| Err(Problem::from_panic(&*payload))) {
        Ok(()) => {
            message::set("");
            Status::OK
        }
        Err(problem) => {
            message::set(&problem.message);
            problem.status
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A program in C cannot cause these.
    #[test]
    fn faults_of_a_device_have_their_own_statuses() {
        let status = |error: Error| report(|| Err(error.into()));
        assert_eq!(status(Error::Device("lost".into())), Status::DEVICE_FAULT);
        assert_eq!(message::text(), "device fault: lost");
        let wrong = Error::Verification("row 3".into());
        assert_eq!(status(wrong), Status::VERIFICATION_FAILED);
    }

    #[test]
    fn a_panic_of_any_type_becomes_a_status() {
        assert_eq!(report(|| panic!("plain")), Status::INTERNAL_ERROR);
        assert_eq!(message::text(), "a bug in rowfield: plain");
        assert_eq!(report(|| std::panic::panic_any(7)), Status::INTERNAL_ERROR);
        assert_eq!(message::text(), "a bug in rowfield: a panic");
    }
}
