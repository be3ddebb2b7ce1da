//! A field and a set of options, with which every function of this module is called.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rowfield::{
    AnyField, Backend, Engine, EngineBuilder, InstructionSet, Pivoting, Report, Scaling,
};

use crate::calls;
use crate::errors::{Exception, Result, bad_input};
use crate::workers::{self, Remarks, lock};

/// The most entries that the calling thread works on itself. They take a fraction of a millisecond.
const FEW_ENTRIES: usize = 1 << 14;

/// The size of work that is not known to be short.
pub const LONG: usize = usize::MAX;

/// A builder for each choice of GPUs. Its clones share them, with the kernels that they have loaded.
static BUILDERS: Mutex<BTreeMap<String, EngineBuilder>> = Mutex::new(BTreeMap::new());

#[pyclass(frozen, module = "rowfield._native")]
pub struct Context {
    pub field: AnyField,
    pub engine: Engine,
    pub threads: Option<usize>,
    /// Whether even a small matrix can take long.
    is_slow: bool,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Context {
    #[new]
    #[pyo3(signature = (
        field, epsilon, *, backend="auto", device="0", threads=None, verify=None, instruction_set=None,
        tolerance=None, pivoting="partial", scaling="rows-and-columns"
    ))]
    #[expect(clippy::too_many_arguments)]
    fn new(
        py: Python<'_>,
        field: &str,
        epsilon: f64,
        backend: &str,
        device: &str,
        threads: Option<usize>,
        verify: Option<bool>,
        instruction_set: Option<&str>,
        tolerance: Option<f64>,
        pivoting: &str,
        scaling: &str,
    ) -> Result<Self> {
        let field = match (field.parse::<AnyField>()?, tolerance) {
            (field, Some(tolerance)) => field.with_tolerance(tolerance)?,
            (field, None) => field.with_precision(epsilon)?,
        };
        let backends = [
            Backend::Auto,
            Backend::Cpu,
            Backend::Gpu,
            Backend::Reference,
        ];
        let backend = choose("backend", backend, &named(backends))?;
        let pivotings = [
            ("none", Pivoting::None),
            ("partial", Pivoting::Partial),
            ("rook", Pivoting::Rook),
            ("complete", Pivoting::Complete),
        ];
        let scalings = [
            ("rows-and-columns", Scaling::RowsAndColumns),
            ("rows", Scaling::Rows),
            ("none", Scaling::None),
        ];
        let devices = device.parse()?;
        let fresh = || {
            Engine::builder()
                .devices(devices)
                .observer(workers::observe)
        };
        let shared = lock(&BUILDERS)
            .entry(device.into())
            .or_insert_with(fresh)
            .clone();
        let mut builder = shared
            .backend(backend)
            .pivoting(choose("pivoting", pivoting, &pivotings)?)
            .scaling(choose("scaling", scaling, &scalings)?);
        if let Some(verify) = verify {
            builder = builder.verify(verify);
        }
        if let Some(name) = instruction_set {
            let sets = named(InstructionSet::available());
            builder = builder.instruction_set(choose("instruction_set", name, &sets)?);
        }
        Ok(Self {
            field,
            engine: py.detach(|| builder.build())?,
            threads,
            is_slow: field == AnyField::Rationals || backend == Backend::Gpu,
            progress: None,
        })
    }

    /// The same, calling `progress(fraction, evaluations)` now and then.
    fn reporting_to(&self, progress: Py<PyAny>) -> Self {
        Self {
            engine: self.engine.clone(),
            progress: Some(progress),
            ..*self
        }
    }
}

impl Context {
    /// Runs `work`, and gives the warnings of its last elimination. `entries` bounds its arrays.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        entries: usize,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let (result, remarks) = self.run_silently(py, entries, work)?;
        warn(py, "AccuracyWarning", remarks.warnings)?;
        result
    }

    /// Runs work of many eliminations, whose result has the report that counts.
    pub fn run_long<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        self.run_silently(py, LONG, work)?.0
    }

    /// The same for work that owns all it needs, so that Ctrl-C need not wait for a long step of it.
    pub fn run_expendable<T: Send + 'static, E: Into<Exception> + Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> Result<T, E> + Send + 'static,
    ) -> Result<T> {
        let (engine, progress) = (self.engine.clone(), self.progress.as_ref());
        let (result, remarks) =
            workers::on_expendable_team(py, self.threads, progress, move || work(&engine))?;
        note_fallback(py, &remarks)?;
        result.map_err(E::into)
    }

    fn run_silently<T: Send>(
        &self,
        py: Python<'_>,
        entries: usize,
        work: impl FnOnce() -> T + Send,
    ) -> Result<(T, Remarks)> {
        let (result, remarks) = match entries <= FEW_ENTRIES && !self.is_slow {
            true => workers::here(py, work),
            false => workers::on_team(py, self.threads, self.progress.as_ref(), work)?,
        };
        note_fallback(py, &remarks)?;
        Ok((result, remarks))
    }
}

fn note_fallback(py: Python<'_>, remarks: &Remarks) -> PyResult<()> {
    (remarks.fallback.as_ref()).map_or(Ok(()), |reason| {
        note(py, &format!("using the CPU: {reason}"))
    })
}

/// Issues each message as a warning of this class.
pub fn warn(py: Python<'_>, class: &str, messages: Vec<String>) -> PyResult<()> {
    messages.into_iter().try_for_each(|message| {
        let errors = py.import("rowfield._errors")?;
        calls::call(&errors.getattr("warn")?, (message, errors.getattr(class)?)).map(drop)
    })
}

/// Logs what is of interest and no cause for doubt.
pub fn note(py: Python<'_>, message: &str) -> PyResult<()> {
    let logger = calls::call(&py.import("logging")?.getattr("getLogger")?, ("rowfield",))?;
    calls::call(&logger.getattr("info")?, (message,)).map(drop)
}

fn named<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<(String, T)> {
    Vec::from_iter(values.into_iter().map(|value| (value.to_string(), value)))
}

pub fn choose<T: Copy>(option: &str, given: &str, choices: &[(impl AsRef<str>, T)]) -> Result<T> {
    let found = choices.iter().find(|(name, _)| name.as_ref() == given);
    found.map(|(_, value)| *value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(name, _)| name.as_ref()));
        bad_input(format!(
            "{option} is {given:?}, and must be one of {names:?}"
        ))
    })
}

/// The one spelling of a field: a prime in decimal digits, Q, R or C.
#[pyfunction]
pub fn field_name(text: &str) -> Result<String> {
    Ok(text.parse::<AnyField>()?.to_string())
}

/// The arguments of the package's `Report`.
pub fn report<'py>(py: Python<'py>, report: &Report) -> PyResult<Bound<'py, PyTuple>> {
    let members = (
        PyTuple::new(py, report.pivots())?,
        report.backend().to_string(),
        report.verified(),
        report.smallest_pivot(),
        report.largest_rejected(),
        report.condition(),
        report.backward_error(),
        report.is_close_call(),
        PyTuple::new(py, report.warnings())?,
    );
    members.into_pyobject(py)
}

/// A value of the library whose type depends on the field, such as factors or a space.
#[pyclass(frozen, weakref, module = "rowfield._native")]
pub struct Handle(Box<dyn Any + Send + Sync>);

impl Handle {
    pub fn new(value: impl Any + Send + Sync) -> Self {
        Self(Box::new(value))
    }

    pub fn value<T: Any>(&self) -> Result<&T> {
        (self.0.downcast_ref()).ok_or_else(|| bad_input("the fields differ"))
    }
}
