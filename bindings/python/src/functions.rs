//! Functions with arrays as values, and the spaces that their entries span.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rowfield::ndarray::ArrayD;
use rowfield::space::{self, DiskCache, FunctionSpace, Sampler, TensorFunction};
use rowfield::{BuiltinField, with_field};

use crate::arrays::{Entries, Object};
use crate::calls;
use crate::context::{Context, Handle, report};
use crate::errors::{Result, bad_input, needs_a_prime};
use crate::workers::{self, in_python};

/// The arguments of a function, with the text that identifies them.
#[derive(Clone)]
struct Point {
    key: String,
    /// Generators and symmetries cannot fail, so their exception waits here for the evaluation.
    arguments: Arc<PyResult<Py<PyAny>>>,
}

impl Point {
    /// From a pair of the key and the arguments.
    fn new(pair: &Object<'_>) -> PyResult<Self> {
        let (key, arguments) = pair.extract()?;
        let arguments = Arc::new(Ok(arguments));
        Ok(Self { key, arguments })
    }

    fn made_by(make: impl FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send + 'static) -> Self {
        in_python(|py| Self::new(make(py)?.bind(py))).unwrap_or_else(|raised| Self {
            key: String::new(),
            arguments: Arc::new(Err(raised)),
        })
    }

    fn pass_to(&self, py: Python<'_>, function: &Py<PyAny>) -> PyResult<Py<PyAny>> {
        match &*self.arguments {
            Ok(arguments) => calls::call(function.bind(py), (arguments,)).map(Bound::unbind),
            Err(raised) => Err(raised.clone_ref(py)),
        }
    }
}

impl space::Point for Point {
    fn write_key(&self, key: &mut Vec<u8>) {
        self.key.write_key(key);
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key)
    }
}

type Tensor<'py> = (Object<'py>, Vec<usize>);

fn tensor<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a TensorFunction<Point, F>> {
    handle.value()
}

fn space<'a, F: Entries>(_: &F, handle: &'a Handle) -> Result<&'a FunctionSpace<Point, F>> {
    handle.value()
}

fn give_tensor<'py, F: Entries>(
    py: Python<'py>,
    field: &F,
    value: ArrayD<F::Element>,
) -> Result<Tensor<'py>> {
    let shape = value.shape().to_vec();
    Ok((field.give_row(py, value.into_iter().collect())?, shape))
}

/// `evaluator` maps arguments to a row of entries and its shape, or to `None` at a pole. `cache` is
/// the file and the function's name in it.
#[pyfunction]
pub fn function(
    context: &Context,
    evaluator: Py<PyAny>,
    cache: Option<(PyRef<'_, Handle>, String)>,
) -> Result<Handle> {
    let evaluator = Arc::new(evaluator);
    with_field!(context.field, |field| {
        let function = TensorFunction::partial(&field, move |point: &Point| {
            let (point, evaluator) = (point.clone(), Arc::clone(&evaluator));
            in_python(move |py| {
                let value = point.pass_to(py, &evaluator)?;
                let Some((row, shape)) = value.bind(py).extract::<Option<Tensor>>()? else {
                    return Ok(None);
                };
                let value = ArrayD::from_shape_vec(shape, field.take_all(&row)?);
                Ok(Some(value.map_err(bad_input)?))
            })
        });
        Ok(Handle::new(match cache {
            Some((file, name)) => function.cached_on_disk(file.value()?, &name),
            None => function,
        }))
    })
}

#[pyfunction]
pub fn open_cache(py: Python<'_>, path: PathBuf) -> Result<Handle> {
    Ok(Handle::new(py.detach(|| DiskCache::open(path))?))
}

#[pyfunction]
pub fn evaluate<'py>(context: &Context, of: &Handle, point: &Object<'py>) -> Result<Tensor<'py>> {
    let (py, point) = (point.py(), Point::new(point)?);
    with_field!(context.field, |field| {
        let function = tensor(&field, of)?;
        let (value, _) = workers::here(py, || function.evaluate(&point));
        give_tensor(py, &field, value?)
    })
}

#[pyfunction]
pub fn random_point<'py>(
    py: Python<'py>,
    context: &Context,
    seed: u64,
    coordinates: u64,
) -> Result<Object<'py>> {
    let seeds = (0..coordinates).map(|index| seed.wrapping_mul(coordinates).wrapping_add(index));
    with_field!(context.field, |field| {
        field.give_row(py, seeds.map(|seed| field.random_element(seed)).collect())
    })
}

#[pyfunction]
#[pyo3(signature = (
    context, of, generator, *, seed=0, first_batch=None, batch=None, confirmations=None,
    max_points=None, max_rounds=None
))]
#[expect(clippy::too_many_arguments)]
pub fn span(
    context: &Context,
    of: &Handle,
    generator: Object<'_>,
    seed: u64,
    first_batch: Option<usize>,
    batch: Option<usize>,
    confirmations: Option<usize>,
    max_points: Option<usize>,
    max_rounds: Option<usize>,
) -> Result<Handle> {
    let (py, generator) = (generator.py(), Arc::new(generator.unbind()));
    let sampler = Sampler::new(move |seed| {
        let generator = Arc::clone(&generator);
        Point::made_by(move |py| calls::call(generator.bind(py), (seed,)).map(Bound::unbind))
    });
    let mut sampler = sampler.engine(&context.engine).first_seed(seed);
    let options: [(_, fn(_, _) -> _); _] = [
        (first_batch, Sampler::first_batch),
        (batch, Sampler::batch),
        (confirmations, Sampler::confirmations),
        (max_points, Sampler::max_points),
        (max_rounds, Sampler::max_rounds),
    ];
    for (value, set) in options {
        if let Some(value) = value {
            sampler = set(sampler, value);
        }
    }
    with_field!(context.field, |field| {
        let function = tensor(&field, of)?;
        context.run_long(py, || Ok(Handle::new(function.span(&sampler)?)))
    })
}

/// The pivots, and the report.
#[pyfunction]
pub fn span_report<'py>(
    py: Python<'py>,
    context: &Context,
    of: &Handle,
) -> Result<(Vec<usize>, Bound<'py, PyTuple>)> {
    with_field!(context.field, |field| {
        let space = space(&field, of)?;
        Ok((space.pivots().to_vec(), report(py, space.report())?))
    })
}

#[pyfunction]
pub fn function_basis(context: &Context, of: &Handle) -> Result<Handle> {
    with_field!(context.field, |field| {
        Ok(Handle::new(space(&field, of)?.basis()))
    })
}

#[pyfunction]
pub fn relations<'py>(py: Python<'py>, context: &Context, of: &Handle) -> Result<Object<'py>> {
    with_field!(context.field, |field| {
        let space = space(&field, of)?;
        field.give(py, context.run_long(py, || Ok(space.relations()?))?)
    })
}

#[pyfunction]
pub fn function_coordinates<'py>(
    py: Python<'py>,
    context: &Context,
    within: &Handle,
    function: &Handle,
) -> Result<Option<Tensor<'py>>> {
    with_field!(context.field, |field| {
        let (space, function) = (space(&field, within)?, tensor(&field, function)?);
        let found = context.run_long(py, || Ok(space.coordinates(function)?))?;
        (found.map(|found| give_tensor(py, &field, found))).transpose()
    })
}

#[pyfunction]
pub fn function_sum(py: Python<'_>, context: &Context, a: &Handle, b: &Handle) -> Result<Handle> {
    with_field!(context.field, |field| {
        let (a, b) = (space(&field, a)?, space(&field, b)?);
        context.run_long(py, || Ok(Handle::new(a.sum(b)?)))
    })
}

#[pyfunction]
pub fn closure(
    py: Python<'_>,
    context: &Context,
    of: &Handle,
    symmetries: Vec<Py<PyAny>>,
) -> Result<Handle> {
    let maps = symmetries.into_iter().map(Arc::new).map(|symmetry| {
        move |point: &Point| {
            let (point, symmetry) = (point.clone(), Arc::clone(&symmetry));
            Point::made_by(move |py| point.pass_to(py, &symmetry))
        }
    });
    with_field!(context.field, |field| {
        let space = space(&field, of)?;
        context.run_long(py, || Ok(Handle::new(space.closure(maps)?)))
    })
}

#[pyfunction]
pub fn chance_of_stopping_early(context: &Context, of: &Handle, degree: u64) -> Result<f64> {
    with_field!(
        context.field,
        |prime| Ok(space(&prime, of)?.chance_of_stopping_early(degree)),
        |_other| Err(needs_a_prime())
    )
}
