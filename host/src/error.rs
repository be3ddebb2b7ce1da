//! Why an operation failed.

/// The result of an operation that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Rows and columns count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The modulus is 0, 1 or composite.
    #[error("the modulus {modulus} is not prime")]
    #[non_exhaustive]
    NotPrime {
        /// The number that was given.
        modulus: u64,
    },

    /// An option or an argument has a value that cannot work.
    #[error("{0}")]
    InvalidArgument(String),

    /// The shapes of the arguments do not suit the operation or each other.
    #[error("{0}")]
    Shape(String),

    /// An entry is NaN or infinite.
    #[error("the entry in row {row}, column {col} (counting from 0) is NaN or infinite")]
    #[non_exhaustive]
    NotFinite {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        col: usize,
    },

    /// The result does not fit the range of floating-point numbers.
    #[error("the result is outside the range of floating-point numbers")]
    Overflow,

    /// The system has no solution.
    #[error("the system is inconsistent: right-hand side {rhs} (counting from 0) has no solution")]
    #[non_exhaustive]
    Inconsistent {
        /// The first right-hand side without a solution.
        rhs: usize,
    },

    /// The matrix has no inverse.
    #[error("the matrix is singular: its rank is {rank}, not {size}")]
    #[non_exhaustive]
    Singular {
        /// The rank that was found.
        rank: usize,
        /// The number of rows and of columns.
        size: usize,
    },

    /// The host has too little memory, or this process may not use more. What the operation took is freed.
    #[error("out of memory: {0}")]
    OutOfMemory(String),

    /// The GPU was asked for and cannot take the work: it is absent, or too small, or the work is
    /// of a kind that only the CPU does.
    #[error("the GPU cannot be used: {0}")]
    DeviceUnavailable(String),

    /// The GPU or its driver failed.
    #[error("device fault: {0}")]
    Device(String),

    /// A result failed its check, and was discarded.
    #[error("verification failed: {0}")]
    Verification(String),

    /// The engine's observer asked to stop.
    #[error("cancelled")]
    Cancelled,
}

#[cfg(not(feature = "cuda"))]
impl Error {
    pub(crate) fn without_cuda() -> Self {
        let reason =
            "this build lacks the feature `cuda`: it has no GPU kernels, and is for the CPU";
        Self::DeviceUnavailable(reason.into())
    }
}
