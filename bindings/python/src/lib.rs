//! `rowfield._native`: what the Python package needs of the library.
//!
//! The package sorts out arguments and wraps results. So every array here has two axes, and one of
//! the few types that `arrays` lists.

mod arrays;
mod calls;
mod columns;
mod context;
mod errors;
mod files;
mod fits;
mod functions;
mod integers;
mod lifting;
mod machine;
mod matrices;
mod sparse;
mod workers;

// Idle threads are kept under a lock that only the GIL keeps free at a fork.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        columns::{
            column_basis, column_coordinates, column_intersection, column_space, column_sum,
            columns_contain,
        },
        context::{Context, Handle, field_name},
        files::{read, write, write_sparse},
        fits::{Ansatz, fit, fit_table, lift, lift_tables, load_leading_digits, load_matrices},
        functions::{
            chance_of_stopping_early, closure, evaluate, function, function_basis,
            function_coordinates, function_sum, open_cache, random_point, relations, span,
            span_report,
        },
        lifting::{
            crt, is_prime, leading_digits, leading_digits_from_parts, nearby_fraction, reconstruct,
            unrelated_primes,
        },
        machine::{command_line, info},
        matrices::{
            coefficients, determinant, inverse, left_kernel, load_matrix, lup, lup_determinant,
            lup_factor, lup_solve, multiply, pivots, rank_factorization, row_reduce,
            row_reduce_in_place, rref_from_kernel, solve, to_field,
        },
        sparse::{
            learn_plan, replay, sparse_determinant, sparse_echelon, sparse_kernel, sparse_matrix,
            sparse_pivots, sparse_rank, sparse_row_reduce, sparse_solve,
        },
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::workers::prepare_for_forks(module.py());
        Ok(())
    }
}
