//! The operations on matrices.

use numpy::{Element, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rowfield::ndarray::{Array2, ArrayView2, Axis, Dimension};
use rowfield::{AnyField, Field, Lup, Refinement, with_field};

use crate::arrays::{Entries, Object, readable};
use crate::context::{Context, Handle, LONG, report};
use crate::errors::{Result, bad_input};

type Tuple<'py> = Bound<'py, PyTuple>;

/// Defines operations from one matrix to another.
macro_rules! matrix_to_matrix {
    ($($name:ident: |$engine:ident, $field:ident, $matrix:ident| $work:expr;)*) => {$(
        #[pyfunction]
        pub fn $name<'py>(context: &Context, matrix: &Object<'py>) -> Result<Object<'py>> {
            let (py, $engine) = (matrix.py(), &context.engine);
            with_field!(context.field, |$field| {
                let $matrix = $field.take(matrix, context.threads)?;
                let side = $matrix.nrows().max($matrix.ncols());
                $field.give(py, context.run(py, side.saturating_mul(side), || Ok($work))?)
            })
        }
    )*};
}

matrix_to_matrix! {
    determinant: |engine, field, a| Array2::from_elem((1, 1), engine.determinant(&field, a)?);
    inverse: |engine, field, a| engine.inverse(&field, a)?;
    left_kernel: |engine, field, a| engine.left_kernel(&field, a)?;
    rref_from_kernel: |engine, field, a| engine.rref_from_kernel(&field, a)?;
}

#[pyfunction]
pub fn to_field<'py>(context: &Context, matrix: &Object<'py>) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        field.give(matrix.py(), field.take(matrix, context.threads)?)
    })
}

#[pyfunction]
pub fn row_reduce<'py>(
    context: &Context,
    matrix: &Object<'py>,
) -> Result<(Object<'py>, Tuple<'py>)> {
    let (py, engine) = (matrix.py(), &context.engine);
    with_field!(context.field, |field| {
        let a = field.take(matrix, context.threads)?;
        let echelon = context.run(py, a.len(), || Ok(engine.row_reduce(&field, a)?))?;
        let report = report(py, echelon.report())?;
        Ok((field.give(py, echelon.into_matrix())?, report))
    })
}

#[pyfunction]
pub fn row_reduce_in_place<'py>(context: &Context, matrix: &Object<'py>) -> Result<Tuple<'py>> {
    match context.field {
        AnyField::Prime32(field) => in_place(context, &field, matrix),
        AnyField::Prime64(field) => in_place(context, &field, matrix),
        AnyField::Reals(field) => in_place(context, &field, matrix),
        AnyField::Complexes(field) => in_place(context, &field, matrix),
        _ => Err(bad_input("fractions cannot be reduced in place")),
    }
}

fn in_place<'py, F: Field<Element: Element>>(
    context: &Context,
    field: &F,
    matrix: &Object<'py>,
) -> Result<Tuple<'py>> {
    let (py, size) = (matrix.py(), size_of::<F::Element>() as isize);
    let array = (matrix.cast::<PyArray2<F::Element>>()).map_err(PyErr::from)?;
    let (pitch, step) = (array.strides()[0], array.strides()[1]);
    let [rows, cols] = array.dims().into_pattern().into();
    let has_rows_apart =
        step == size && pitch % size == 0 && (rows == 1 || pitch / size >= cols as _);
    if !array.data().is_aligned() || !has_rows_apart {
        return Err(bad_input("the array's rows do not lie one after another"));
    }
    let mut array = (array.try_readwrite())
        .map_err(|_| bad_input("the array is read-only, or another thread is using it"))?;
    let view = array.as_array_mut();
    let work = |view| Ok(context.engine.row_reduce_in_place(field, view)?);
    let echelon = context.run(py, view.len(), || work(view))?;
    Ok(report(py, echelon.report())?)
}

#[pyfunction]
pub fn pivots(context: &Context, matrix: &Object<'_>) -> Result<Vec<usize>> {
    with_field!(context.field, |field| {
        let a = field.take(matrix, context.threads)?;
        context.run(matrix.py(), a.len(), || {
            Ok(context.engine.pivots(&field, a)?)
        })
    })
}

#[pyfunction]
pub fn rank_factorization<'py>(
    context: &Context,
    matrix: &Object<'py>,
) -> Result<(Object<'py>, Object<'py>)> {
    let (py, engine) = (matrix.py(), &context.engine);
    with_field!(context.field, |field| {
        let a = field.take(matrix, context.threads)?;
        let factors = context.run(py, a.len(), || Ok(engine.rank_factorization(&field, a)?))?;
        let columns = field.give(py, factors.columns)?;
        Ok((columns, field.give(py, factors.rows)?))
    })
}

/// The particular solution, the reduced form if it is wanted, and the report. Without `rhs`, the
/// matrix is augmented.
#[pyfunction]
pub fn solve<'py>(
    context: &Context,
    matrix: &Object<'py>,
    rhs: Option<&Object<'py>>,
    with_echelon: bool,
) -> Result<(Object<'py>, Option<Object<'py>>, Tuple<'py>)> {
    let (py, engine) = (matrix.py(), &context.engine);
    with_field!(context.field, |field| {
        let a = field.take(matrix, context.threads)?;
        let b = (rhs.map(|rhs| field.take(rhs, context.threads))).transpose()?;
        let width = a
            .ncols()
            .saturating_add(b.as_ref().map_or(0, Array2::ncols));
        let entries = a.nrows().max(a.ncols()).saturating_mul(width);
        let solution = context.run(py, entries, || match b {
            Some(b) => Ok(Ok(engine.solve(&field, a, b)?)),
            None => Ok(Err(engine.solve_augmented(&field, a)?)),
        })?;
        let (particular, echelon) = match &solution {
            Ok(many) => (many.particular(), many.echelon()),
            Err(one) => (one.particular().insert_axis(Axis(1)), one.echelon()),
        };
        let give = |matrix: ArrayView2<_>| field.give_copies(py, matrix.dim(), matrix.iter());
        let reduced = with_echelon.then(|| give(echelon.matrix())).transpose()?;
        Ok((give(particular)?, reduced, report(py, echelon.report())?))
    })
}

/// The values, the redundant unknowns, those that vanish, and the report.
#[pyfunction]
pub fn coefficients<'py>(
    context: &Context,
    system: &Object<'py>,
    refine: bool,
) -> Result<(Object<'py>, Vec<usize>, Vec<usize>, Tuple<'py>)> {
    let (py, engine) = (system.py(), &context.engine);
    let refinement = match refine {
        true => Refinement::DropAndResolve,
        false => Refinement::None,
    };
    with_field!(context.field, |field| {
        let a = field.take(system, context.threads)?;
        let found = context.run_long(py, || Ok(engine.coefficients(&field, a, refinement)?))?;
        Ok((
            field.give_row(py, found.values().to_vec())?,
            found.redundant().to_vec(),
            found.vanishing().to_vec(),
            report(py, found.report())?,
        ))
    })
}

#[pyfunction]
pub fn multiply<'py>(context: &Context, a: &Object<'py>, b: &Object<'py>) -> Result<Object<'py>> {
    let (py, threads) = (a.py(), context.threads);
    with_field!(context.field, |field| {
        let (a, b) = (field.take(a, threads)?, field.take(b, threads)?);
        let entries = (a.nrows().saturating_mul(b.ncols())).max(a.len().max(b.len()));
        let work = || Ok(context.engine.multiply(&field, a, b)?);
        field.give(py, context.run(py, entries, work)?)
    })
}

#[pyfunction]
pub fn load_matrix<'py>(
    context: &Context,
    bases: &Object<'py>,
    indices: &Bound<'py, PyArray2<u32>>,
) -> Result<Object<'py>> {
    let (py, indices) = (bases.py(), readable(indices)?);
    let indices = indices.as_array();
    with_field!(context.field, |field| {
        let bases = field.take(bases, context.threads)?;
        let work = || Ok(context.engine.load_matrix(&field, bases, indices)?);
        field.give(py, context.run(py, LONG, work)?)
    })
}

/// The factors, the order of the rows, and the report.
#[pyfunction]
pub fn lup<'py>(
    context: &Context,
    matrix: &Object<'py>,
) -> Result<(Handle, Vec<usize>, Tuple<'py>)> {
    let py = matrix.py();
    with_field!(context.field, |field| {
        let a = field.take(matrix, context.threads)?;
        let lup = context.run(py, a.len(), || Ok(context.engine.lup(&field, a)?))?;
        let (order, report) = (lup.row_order().to_vec(), report(py, lup.report())?);
        Ok((Handle::new(lup), order, report))
    })
}

fn factors<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a Lup<F>> {
    handle.value()
}

#[pyfunction]
pub fn lup_factor<'py>(
    py: Python<'py>,
    context: &Context,
    handle: &Handle,
    upper: bool,
) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        let lup = factors(&field, handle)?;
        let work = || Ok(if upper { lup.upper() } else { lup.lower() }?);
        field.give(py, context.run(py, LONG, work)?)
    })
}

#[pyfunction]
pub fn lup_determinant<'py>(
    py: Python<'py>,
    context: &Context,
    handle: &Handle,
) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        let lup = factors(&field, handle)?;
        let value = context.run(py, lup.rank(), || Ok(lup.determinant()?))?;
        field.give_row(py, vec![value])
    })
}

/// `side` is the longer side of the factored matrix.
#[pyfunction]
pub fn lup_solve<'py>(
    context: &Context,
    handle: &Handle,
    rhs: &Object<'py>,
    side: usize,
) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        let (lup, b) = (factors(&field, handle)?, field.take(rhs, context.threads)?);
        let entries = side.saturating_mul(side.max(b.ncols()));
        let solution = context.run(rhs.py(), entries, || Ok(lup.solve(b)?))?;
        field.give(rhs.py(), solution)
    })
}
