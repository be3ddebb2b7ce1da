//! Sparse matrices modulo a prime. C holds them by handles, since it cannot know a result's size
//! beforehand.

/// Evaluates `$body` with the matrix in a [`Sparse`], whatever the type of its entries.
macro_rules! on_matrix {
    ($sparse:expr, |$matrix:ident| $body:expr) => {
        match $sparse {
            Sparse::Narrow($matrix) => $body,
            Sparse::Wide($matrix) => $body,
        }
    };
}

mod compressed_rows;
mod operations;

use rowfield::{Prime32, Prime64, PrimeField, SparseMatrix};

use crate::buffer::check_pointer;
use crate::status::{Problem, Result};

/// A sparse matrix modulo a prime. It knows its prime, and whether its entries are uint32_t or
/// uint64_t. A function for the other type gives ROWFIELD_INVALID_ARGUMENT.
///
/// It never changes and belongs to no engine, so several threads may use it at once. An operation's
/// result is a new matrix, with the prime and the type of the input. Free each matrix with
/// rowfield_sparse_free().
pub enum Sparse {
    Narrow(SparseMatrix<Prime32>),
    Wide(SparseMatrix<Prime64>),
}

impl Sparse {
    /// # Safety
    ///
    /// If `handle` is aligned and not null, it must be a sparse matrix that lives for `'a`.
    unsafe fn borrow<'a>(name: &str, handle: *const Self) -> Result<&'a Self> {
        check_pointer(name, handle)?;
        // SAFETY: it is aligned and not null, so the caller vouches for it.
        Ok(unsafe { &*handle })
    }

    fn typed<F: SparseField>(&self, name: &str) -> Result<&SparseMatrix<F>> {
        F::matrix_in(self).ok_or_else(|| {
            let (found, needed) = match self {
                Self::Narrow(_) => ("uint32_t", "uint64_t"),
                Self::Wide(_) => ("uint64_t", "uint32_t"),
            };
            Problem::invalid(format!(
                "`{name}` has {found} entries, but this call needs {needed}"
            ))
        })
    }
}

/// The matrix for C to own, until `rowfield_sparse_free`.
fn into_handle<F: SparseField>(matrix: SparseMatrix<F>) -> *mut Sparse {
    Box::into_raw(Box::new(F::wrap(matrix)))
}

/// A field that a [`Sparse`] can hold.
trait SparseField: PrimeField {
    fn wrap(matrix: SparseMatrix<Self>) -> Sparse;
    fn matrix_in(sparse: &Sparse) -> Option<&SparseMatrix<Self>>;
}

impl SparseField for Prime32 {
    fn wrap(matrix: SparseMatrix<Self>) -> Sparse {
        Sparse::Narrow(matrix)
    }

    fn matrix_in(sparse: &Sparse) -> Option<&SparseMatrix<Self>> {
        match sparse {
            Sparse::Narrow(matrix) => Some(matrix),
            Sparse::Wide(_) => None,
        }
    }
}

impl SparseField for Prime64 {
    fn wrap(matrix: SparseMatrix<Self>) -> Sparse {
        Sparse::Wide(matrix)
    }

    fn matrix_in(sparse: &Sparse) -> Option<&SparseMatrix<Self>> {
        match sparse {
            Sparse::Wide(matrix) => Some(matrix),
            Sparse::Narrow(_) => None,
        }
    }
}
