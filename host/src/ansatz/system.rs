//! An ansatz at some points, as the bases and indices from which the engine builds its matrix.

use std::collections::HashMap;

use ndarray::Array2;
use rayon::prelude::*;

use super::expression::Evaluation;
use super::{Ansatz, Error, Result, Samples, scalars};
use crate::progress::Pulse;
use crate::{BuiltinField, Engine, memory};

/// A power is split into a multiple of this and a remainder, so that however high the degree is, a
/// variable gives a monomial two factors at most and the system few bases.
const RADIX: u32 = 64;

/// The column of ones among the bases, which pads the shorter monomials.
pub(super) const ONE: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Base {
    One,
    Prefactor(usize),
    Power(usize, u32),
}

/// The points at which an ansatz is evaluated.
pub(super) struct Points<'a, F: BuiltinField> {
    pub field: &'a F,
    /// The values of each of the ansatz's variables.
    pub variables: Vec<&'a [F::Element]>,
    pub count: usize,
}

/// A prefactor's value at each point, and the offset of any denominator that vanishes there.
type Evaluated<E> = (Vec<E>, Vec<Option<usize>>);

impl<'a, F: BuiltinField> Points<'a, F> {
    pub fn of_table(field: &'a F, ansatz: &Ansatz, table: &'a Samples<F::Element>) -> Result<Self> {
        Ok(Self {
            field,
            variables: table.variables_of(ansatz)?,
            count: table.len(),
        })
    }

    pub fn prefactor(
        &self,
        ansatz: &Ansatz,
        term: usize,
        pulse: &Pulse,
    ) -> Result<Evaluated<F::Element>> {
        let prefactor = &ansatz.prefactors[term];
        let mut evaluation = Evaluation {
            field: self.field,
            variables: &self.variables,
            site: &prefactor.site,
            pulse,
            poles: vec![None; self.count],
        };
        Ok((evaluation.values(&prefactor.expression)?, evaluation.poles))
    }

    fn base(&self, ansatz: &Ansatz, base: Base, pulse: &Pulse) -> Result<Vec<F::Element>> {
        match base {
            Base::One => Ok(vec![self.field.one(); self.count]),
            Base::Power(variable, exponent) => {
                let power = |value| {
                    pulse.beat::<F::Element>()?;
                    Ok(self.field.pow(value, exponent.into()))
                };
                self.variables[variable].iter().map(power).collect()
            }
            Base::Prefactor(term) => {
                let (values, poles) = self.prefactor(ansatz, term, pulse)?;
                let mut poles = poles.into_iter().enumerate();
                match poles.find_map(|(sample, offset)| Some((sample, offset?))) {
                    Some((sample, offset)) => {
                        let place = ansatz.prefactors[term].site.advanced(offset).place();
                        Err(Error::Pole { sample, place })
                    }
                    None => Ok(values),
                }
            }
        }
    }
}

/// Refuses a column that holds NaN or an infinity.
pub(super) fn require_finite<F: BuiltinField>(
    field: &F,
    name: &str,
    values: &[F::Element],
) -> Result<()> {
    match values
        .iter()
        .position(|value| !scalars::is_finite(field, value))
    {
        Some(sample) => Err(Error::Samples(format!(
            "`{name}` is NaN or infinite at sample {sample} (counting from 0)"
        ))),
        None => Ok(()),
    }
}

/// The arguments of [`Engine::load_matrix`], for a row at each point and a column for each unknown.
pub(super) struct System<E> {
    /// They are reduced and finite.
    pub bases: Array2<E>,
    /// It has at least one column.
    pub indices: Array2<u32>,
    /// Whether no base depends on the point.
    pub is_constant: bool,
}

impl<E: Clone + Send + Sync> System<E> {
    pub fn new<F: BuiltinField<Element = E>>(
        engine: &Engine,
        ansatz: &Ansatz,
        unknowns: &[usize],
        points: &Points<F>,
    ) -> Result<Self> {
        let field = points.field;
        for (name, values) in ansatz.variables().iter().zip(&points.variables) {
            require_finite(field, name, values)?;
        }
        let (kinds, indices) = index_bases(ansatz, unknowns)?;
        let mut bases = memory::filled(points.count, kinds.len(), field.zero())?;
        let progress = engine.progress(f64::INFINITY);
        let pulse = &progress.pulse();
        // A band of columns at a time, so that there is no second copy of them all.
        let bands = bases.axis_chunks_iter_mut(ndarray::Axis(1), 64);
        for (mut band, kinds) in bands.zip(kinds.chunks(64)) {
            let evaluate = |kind: &Base| points.base(ansatz, *kind, pulse);
            let columns: Vec<_> = engine.install(0, || kinds.par_iter().map(evaluate).collect());
            for (mut column, values) in band.columns_mut().into_iter().zip(columns) {
                column
                    .iter_mut()
                    .zip(values?)
                    .for_each(|(entry, value)| *entry = value);
            }
        }
        let canonical = engine.canonicalize(field, bases.view_mut());
        canonical.map_err(|_| crate::Error::Overflow)?;
        let is_constant = kinds.iter().all(|kind| match kind {
            Base::One => true,
            Base::Prefactor(term) => ansatz.prefactors[*term].expression.is_constant(),
            Base::Power(..) => false,
        });
        Ok(Self {
            bases,
            indices,
            is_constant,
        })
    }
}

/// The bases that the unknowns need, and for each unknown those whose product it multiplies.
fn index_bases(ansatz: &Ansatz, unknowns: &[usize]) -> Result<(Vec<Base>, Array2<u32>)> {
    // The prefactor comes first, because leading factors that neighbours share cost nothing.
    let factors = |unknown: &usize| {
        let unknown = &ansatz.unknowns[*unknown];
        let plain =
            (ansatz.prefactors.get(unknown.term)).is_none_or(|term| term.expression.is_one());
        let powers = unknown.monomial.0.iter().flat_map(|&(variable, exponent)| {
            let parts = [exponent - exponent % RADIX, exponent % RADIX];
            let parts = parts.into_iter().filter(|part| *part > 0);
            parts.map(move |part| Base::Power(variable, part))
        });
        let prefactor = (!plain).then_some(Base::Prefactor(unknown.term));
        prefactor.into_iter().chain(powers)
    };
    let widths = unknowns.iter().map(|unknown| factors(unknown).count());
    let mut indices = memory::filled(unknowns.len(), widths.fold(1, usize::max), ONE)?;
    let (mut bases, mut numbers) = (vec![Base::One], HashMap::new());
    for (mut row, unknown) in indices.outer_iter_mut().zip(unknowns) {
        for (index, base) in row.iter_mut().zip(factors(unknown)) {
            *index = *numbers.entry(base).or_insert_with(|| {
                bases.push(base);
                bases.len() as u32 - 1
            });
        }
    }
    Ok((bases, indices))
}
