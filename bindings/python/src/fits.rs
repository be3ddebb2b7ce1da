//! Ansätze, and their fits to functions and to tables.

use std::io::Cursor;
use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString, PyTuple};
use rowfield::ansatz::{self, Fit, Fitter, Lift, Monomials, Samples};
use rowfield::io::Input;
use rowfield::ndarray::Array2;
use rowfield::{MemoryWatch, PrimeField, Rationals, reserve_entries, with_field};

use crate::arrays::{Entries, Object, give_objects};
use crate::calls;
use crate::context::{Context, report};
use crate::errors::{Result, bad_input, needs_a_prime};
use crate::workers::in_python;

#[pyclass(frozen, module = "rowfield._native")]
pub struct Ansatz {
    ansatz: Arc<ansatz::Ansatz>,
    /// The column to fit, if a file has named it.
    #[pyo3(get)]
    value: Option<String>,
}

#[pymethods]
impl Ansatz {
    #[new]
    fn new(
        variables: Vec<String>,
        terms: Vec<(String, Bound<'_, PyList>)>,
        denominator: Option<Bound<'_, PyList>>,
    ) -> Result<Self> {
        let mut ansatz = ansatz::Ansatz::new(variables)?;
        for (prefactor, monomials) in terms {
            ansatz = ansatz.term(&prefactor, listed(&monomials)?)?;
        }
        if let Some(monomials) = denominator {
            ansatz = ansatz.denominator(listed(&monomials)?)?;
        }
        let (ansatz, value) = (ansatz.into(), None);
        Ok(Self { ansatz, value })
    }

    /// One term of all monomials of this degree, or of up to it.
    #[staticmethod]
    fn polynomial(variables: Vec<String>, degree: u32, with_lower: bool) -> Result<Self> {
        let monomials = match with_lower {
            true => Monomials::up_to_degree(&variables, degree),
            false => Monomials::of_degree(&variables, degree),
        };
        let ansatz = ansatz::Ansatz::new(&variables)?.term("1", monomials)?;
        let (ansatz, value) = (ansatz.into(), None);
        Ok(Self { ansatz, value })
    }

    #[staticmethod]
    fn parse(name: &str, contents: &[u8]) -> Result<Self> {
        let file = Input::from_reader(name, Cursor::new(contents))?.read_ansatz()?;
        // A copy takes the list, and a short one for each monomial.
        MemoryWatch::default()
            .claim(BYTES_PER_TEXT * file.ansatz().unknowns() + 16 * contents.len())?;
        let (ansatz, value) = (file.ansatz().clone().into(), Some(file.value().into()));
        Ok(Self { ansatz, value })
    }

    fn variables(&self) -> Vec<String> {
        self.ansatz.variables().to_vec()
    }

    /// A row of strings.
    fn monomials<'py>(&self, py: Python<'py>) -> Result<Object<'py>> {
        let texts = self
            .ansatz
            .monomials()
            .map(|text| Ok(PyString::new(py, &text).into_any()));
        give_objects(py, (1, self.ansatz.unknowns()), texts)
    }

    fn exponents<'py>(&self, py: Python<'py>) -> Result<Object<'py>> {
        let shape = (self.ansatz.unknowns(), self.ansatz.variables().len());
        let mut exponents = reserve_entries(shape.0, shape.1)?;
        exponents.extend(self.ansatz.exponents().flatten().map(i64::from));
        let matrix = Array2::from_shape_vec(shape, exponents).map_err(bad_input)?;
        Ok(matrix.into_pyarray(py).into_any())
    }

    /// The number of unknowns above the line, and of all.
    fn unknowns(&self) -> (usize, usize) {
        let below = self.ansatz.denominator_unknowns().len();
        (self.ansatz.unknowns() - below, self.ansatz.unknowns())
    }
}

/// What a monomial takes beside its letters, here and in the library.
const BYTES_PER_TEXT: usize = 160;

fn listed(texts: &Bound<'_, PyList>) -> Result<Monomials> {
    let letters = texts
        .iter()
        .map(|text| text.len())
        .sum::<PyResult<usize>>()?;
    MemoryWatch::default().claim(BYTES_PER_TEXT * texts.len() + 2 * letters)?;
    Ok(Monomials::list(texts.extract::<Vec<String>>()?))
}

/// The ansatz, the seed and the least number of spare samples.
type Settings<'py> = (PyRef<'py, Ansatz>, u64, usize);

/// The name and the values of each column.
type Table<'py> = Vec<(String, Object<'py>)>;

/// The formula, the coefficients, the redundant unknowns, the spare samples and the report.
type Fitted<'py> = (String, Object<'py>, Vec<usize>, usize, Bound<'py, PyTuple>);

/// The fit, whether it is confirmed, the primes that were used, and those that were discarded.
type Lifted<'py> = (Fitted<'py>, bool, Vec<u64>, Vec<u64>);

/// Gives `work` a fitter with these settings, on other threads.
fn run_fitter<T: Send + 'static>(
    context: &Context,
    (ansatz, seed, spare): Settings<'_>,
    work: impl FnOnce(Fitter) -> ansatz::Result<T> + Send + 'static,
) -> Result<T> {
    let (py, ansatz) = (ansatz.py(), Arc::clone(&ansatz.ansatz));
    context.run_expendable(py, move |engine| {
        work(
            Fitter::new(&ansatz)
                .engine(engine)
                .seed(seed)
                .spare_samples(spare),
        )
    })
}

fn samples<F: Entries>(field: &F, table: &Table<'_>) -> Result<Samples<F::Element>> {
    let columns = (table.iter()).map(|(name, values)| Ok((name, field.take_all(values)?)));
    Ok(Samples::new(columns.collect::<Result<Vec<_>>>()?)?)
}

/// `function` maps the field's prime and a row of coordinates to a row of the coordinates that it
/// used and its value, or to `None` at a pole.
fn evaluate<F: Entries>(
    function: &Arc<Py<PyAny>>,
    field: &F,
    prime: Option<u64>,
    point: &mut [F::Element],
) -> PyResult<Option<F::Element>> {
    let (function, field, given) = (Arc::clone(function), field.clone(), point.to_vec());
    let row = in_python(move |py| {
        let row = calls::call(function.bind(py), (prime, field.give_row(py, given)?))?;
        Ok((!row.is_none()).then(|| field.take_all(&row)).transpose()?)
    })?;
    Ok(row.and_then(|mut row| {
        let value = row.pop();
        point.swap_with_slice(&mut row);
        value
    }))
}

fn fitted<'py, F: Entries>(py: Python<'py>, field: &F, fit: &Fit<F>) -> Result<Fitted<'py>> {
    Ok((
        fit.to_string(),
        field.give_row(py, fit.coefficients().to_vec())?,
        fit.redundant().to_vec(),
        fit.spare_samples(),
        report(py, fit.report())?,
    ))
}

fn lifted<'py>(py: Python<'py>, lift: &Lift) -> Result<Lifted<'py>> {
    Ok((
        fitted(py, &Rationals, lift.fit())?,
        lift.is_confirmed(),
        lift.primes().to_vec(),
        lift.discarded_primes().to_vec(),
    ))
}

/// The primes as fields of the type of the first argument.
fn in_words_of<F: TryFrom<u64, Error = rowfield::Error>>(_: F, primes: &[u64]) -> Result<Vec<F>> {
    primes.iter().map(|&p| Ok(F::try_from(p)?)).collect()
}

#[pyfunction]
pub fn fit<'py>(
    context: &Context,
    settings: Settings<'py>,
    function: Object<'py>,
) -> Result<Fitted<'py>> {
    let (py, function) = (function.py(), Arc::new(function.unbind()));
    let prime = context.field.modulus();
    with_field!(context.field, |field| {
        let fit = run_fitter(context, settings, move |fitter| {
            fitter.try_fit(&field, |field, at| evaluate(&function, field, prime, at))
        })?;
        fitted(py, &field, &fit)
    })
}

#[pyfunction]
pub fn fit_table<'py>(
    py: Python<'py>,
    context: &Context,
    settings: Settings<'py>,
    table: Table<'py>,
    value: String,
) -> Result<Fitted<'py>> {
    with_field!(context.field, |field| {
        let samples = samples(&field, &table)?;
        let fit = run_fitter(context, settings, move |fitter| {
            fitter.fit_table(&field, &samples, &value)
        })?;
        fitted(py, &field, &fit)
    })
}

/// The context's field is that of the largest prime, here and in [`lift_tables`].
#[pyfunction]
pub fn lift<'py>(
    context: &Context,
    settings: Settings<'py>,
    function: Object<'py>,
    primes: Vec<u64>,
) -> Result<Lifted<'py>> {
    let (py, function) = (function.py(), Arc::new(function.unbind()));
    let lift = with_field!(
        context.field,
        |widest| {
            let fields = in_words_of(widest, &primes)?;
            run_fitter(context, settings, move |fitter| {
                fitter.try_lift(fields, |field, at| {
                    evaluate(&function, field, Some(field.modulus()), at)
                })
            })
        },
        |_other| Err(needs_a_prime())
    );
    lifted(py, &lift?)
}

#[pyfunction]
pub fn lift_tables<'py>(
    py: Python<'py>,
    context: &Context,
    settings: Settings<'py>,
    tables: Vec<Table<'py>>,
    primes: Vec<u64>,
    value: String,
) -> Result<Lifted<'py>> {
    let lift = with_field!(
        context.field,
        |widest| {
            let fields = in_words_of(widest, &primes)?;
            let tables = (fields.iter().zip(&tables)).map(|(field, table)| samples(field, table));
            let tables = tables.collect::<Result<Vec<_>>>()?;
            run_fitter(context, settings, move |fitter| {
                fitter.lift_tables(fields.into_iter().zip(&tables), &value)
            })
        },
        |_other| Err(needs_a_prime())
    );
    lifted(py, &lift?)
}

#[pyfunction]
pub fn load_matrices<'py>(
    py: Python<'py>,
    context: &Context,
    ansatz: &Ansatz,
    table: Table<'py>,
) -> Result<Vec<Object<'py>>> {
    let ansatz = Arc::clone(&ansatz.ansatz);
    with_field!(context.field, |field| {
        let samples = samples(&field, &table)?;
        let found = context.run_expendable(py, move |engine| {
            engine.load_matrices(&field, &ansatz, &samples)
        })?;
        (found.into_iter().map(|matrix| field.give(py, matrix))).collect()
    })
}

#[pyfunction]
pub fn load_leading_digits<'py>(
    py: Python<'py>,
    context: &Context,
    ansatz: &Ansatz,
    table: Table<'py>,
) -> Result<Vec<Object<'py>>> {
    let (ansatz, samples) = (Arc::clone(&ansatz.ansatz), samples(&Rationals, &table)?);
    with_field!(
        context.field,
        |prime| {
            let found = context.run_expendable(py, move |engine| {
                engine.load_leading_digits(&prime, &ansatz, &samples)
            })?;
            (found.into_iter().map(|matrix| prime.give(py, matrix))).collect()
        },
        |_other| Err(needs_a_prime())
    )
}
