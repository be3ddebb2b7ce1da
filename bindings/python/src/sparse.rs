//! Sparse matrices, and plans.

use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rowfield::ndarray::Array2;
use rowfield::{
    Field, Plan, SparseEchelon, SparseMatrix, SparseSolution, reserve_entries, with_field,
};

use crate::arrays::{Entries, Object, readable};
use crate::context::{Context, Handle, report};
use crate::errors::{Result, bad_input, needs_a_prime};

type Indices<'py> = Bound<'py, PyArray1<u32>>;

/// The shape, and the row, the column and the value of each entry, in that order of rows and columns.
pub type Triplets<'py> = ((usize, usize), Indices<'py>, Indices<'py>, Object<'py>);

pub fn matrix<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a SparseMatrix<F>> {
    handle.value()
}

/// The handle may hold a whole solution.
fn echelon<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a SparseEchelon<F>> {
    (handle.value()).or_else(|_| handle.value().map(SparseSolution::echelon))
}

fn indices(
    py: Python<'_>,
    count: usize,
    items: impl Iterator<Item = usize>,
) -> Result<Indices<'_>> {
    let mut indices = reserve_entries(1, count)?;
    indices.extend(items.map(|index| index as u32));
    Ok(indices.into_pyarray(py))
}

pub fn give<'py, F: Entries>(py: Python<'py>, matrix: &SparseMatrix<F>) -> Result<Triplets<'py>> {
    let (count, entries) = (matrix.non_zeros(), matrix.triplets());
    let rows = indices(py, count, entries.clone().map(|entry| entry.0))?;
    py.check_signals()?;
    let cols = indices(py, count, entries.clone().map(|entry| entry.1))?;
    py.check_signals()?;
    let values = (matrix.field()).give_copies(py, (1, count), entries.map(|entry| entry.2))?;
    Ok((matrix.shape(), rows, cols, values))
}

/// `places` has a row of the entries' rows, and one of their columns.
#[pyfunction]
pub fn sparse_matrix(
    context: &Context,
    shape: (usize, usize),
    places: &Bound<'_, PyArray2<u32>>,
    values: &Object<'_>,
) -> Result<Handle> {
    let (py, places) = (values.py(), readable(places)?);
    let places = places.as_array();
    with_field!(context.field, |field| {
        let values = field.take_all(values)?;
        if places.dim() != (2, values.len()) {
            return Err(bad_input("each entry needs a row, a column and a value"));
        }
        let triplets = (places.row(0).into_iter().zip(places.row(1)).zip(values))
            .map(|((row, col), value)| (*row as usize, *col as usize, value));
        context.run(py, places.len(), || {
            Ok(Handle::new(SparseMatrix::from_triplets(
                &field, shape, triplets,
            )?))
        })
    })
}

#[pyfunction]
pub fn sparse_row_reduce(py: Python<'_>, context: &Context, of: &Handle) -> Result<Handle> {
    with_field!(context.field, |field| {
        let a = matrix(&field, of)?;
        context.run_long(py, || Ok(Handle::new(context.engine.sparse_row_reduce(a)?)))
    })
}

/// The reduced form, and the report.
#[pyfunction]
pub fn sparse_echelon<'py>(
    py: Python<'py>,
    context: &Context,
    of: &Handle,
) -> Result<(Triplets<'py>, Bound<'py, PyTuple>)> {
    with_field!(context.field, |field| {
        let echelon = echelon(&field, of)?;
        Ok((give(py, echelon.matrix())?, report(py, echelon.report())?))
    })
}

#[pyfunction]
pub fn sparse_kernel<'py>(
    py: Python<'py>,
    context: &Context,
    of: &Handle,
) -> Result<Triplets<'py>> {
    with_field!(context.field, |field| {
        let echelon = echelon(&field, of)?;
        give(py, &context.run_long(py, || Ok(echelon.kernel()?))?)
    })
}

#[pyfunction]
pub fn sparse_pivots(py: Python<'_>, context: &Context, of: &Handle) -> Result<Vec<usize>> {
    with_field!(context.field, |field| {
        let a = matrix(&field, of)?;
        context.run_long(py, || Ok(context.engine.sparse_pivots(a)?))
    })
}

#[pyfunction]
pub fn sparse_rank(py: Python<'_>, context: &Context, of: &Handle) -> Result<usize> {
    with_field!(context.field, |field| {
        let a = matrix(&field, of)?;
        context.run_long(py, || Ok(context.engine.sparse_rank(a)?))
    })
}

#[pyfunction]
pub fn sparse_determinant<'py>(
    py: Python<'py>,
    context: &Context,
    of: &Handle,
) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        let a = matrix(&field, of)?;
        let value = context.run_long(py, || Ok(context.engine.sparse_determinant(a)?))?;
        field.give_row(py, vec![value])
    })
}

/// The particular solution, and the reduced form of `a`. Without `b`, `a` is augmented.
#[pyfunction]
pub fn sparse_solve<'py>(
    py: Python<'py>,
    context: &Context,
    a: &Handle,
    b: Option<&Handle>,
) -> Result<(Triplets<'py>, Handle)> {
    with_field!(context.field, |field| {
        let (a, b) = (
            matrix(&field, a)?,
            b.map(|b| matrix(&field, b)).transpose()?,
        );
        let solution = context.run_long(py, || match b {
            Some(b) => Ok(context.engine.sparse_solve(a, b)?),
            None => Ok(context.engine.sparse_solve_augmented(a)?),
        })?;
        Ok((give(py, solution.particular())?, Handle::new(solution)))
    })
}

/// The rows and the columns of some entries.
type Places<'py> = (Indices<'py>, Indices<'py>);

/// The plan, its inputs, its outputs, its free unknowns, and its multiply-adds.
#[pyfunction]
pub fn learn_plan<'py>(
    py: Python<'py>,
    context: &Context,
    first: &Handle,
    second: &Handle,
    wanted: Vec<usize>,
) -> Result<(Handle, Places<'py>, Places<'py>, Vec<usize>, usize)> {
    let plan = with_field!(
        context.field,
        |prime| {
            let (first, second) = (matrix(&prime, first)?, matrix(&prime, second)?);
            context.run_long(py, || {
                Ok(context.engine.learn_plan(first, second, &wanted)?)
            })
        },
        |_other| Err(needs_a_prime())
    )?;
    let places = |places: &[(usize, usize)]| -> Result<Places<'py>> {
        let rows = indices(py, places.len(), places.iter().map(|place| place.0))?;
        Ok((
            rows,
            indices(py, places.len(), places.iter().map(|place| place.1))?,
        ))
    };
    let (inputs, outputs, work) = (
        places(plan.inputs())?,
        places(plan.outputs())?,
        plan.multiply_adds(),
    );
    let free = plan.free_unknowns().to_vec();
    Ok((Handle::new(plan), inputs, outputs, free, work))
}

/// A row of outputs for each point, and why some points have zeros instead.
#[pyfunction]
pub fn replay<'py>(
    context: &Context,
    plan: &Handle,
    values: &Object<'py>,
) -> Result<(Object<'py>, Vec<(usize, String)>)> {
    let (py, plan) = (values.py(), plan.value::<Plan>()?);
    with_field!(
        context.field,
        |prime| {
            let values = prime.take(values, context.threads)?;
            let points =
                context.run_long(py, || Ok(context.engine.replay(plan, &prime, &values)?))?;
            let (shape, mut unlucky) = ((points.len(), plan.outputs().len()), Vec::new());
            let mut outputs = reserve_entries(shape.0, shape.1)?;
            for (index, point) in points.into_iter().enumerate() {
                outputs.extend(point.unwrap_or_else(|cause| {
                    unlucky.push((index, cause.to_string()));
                    vec![prime.zero(); shape.1]
                }));
            }
            let outputs = Array2::from_shape_vec(shape, outputs).map_err(bad_input)?;
            Ok((prime.give(py, outputs)?, unlucky))
        },
        |_other| Err(needs_a_prime())
    )
}
