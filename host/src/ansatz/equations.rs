//! The linear equations that samples put on some unknowns of an ansatz, built where they are reduced.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1, Axis, s};

use super::system::{ONE, Points, System};
use super::{Ansatz, DENOMINATOR, Error, Result, scalars};
use crate::backend::Recipe;
use crate::engine::Reduced;
use crate::field::{exponent, times_power_of_two};
use crate::{BuiltinField, Coefficients, Engine, layout, memory, ops};

/// A column for each unknown, which in the denominator has the function's values as a factor.
/// Without a denominator, those values are one more column.
pub(super) struct Equations<'a, F: BuiltinField> {
    engine: &'a Engine,
    field: &'a F,
    bases: Array2<F::Element>,
    indices: Array2<u32>,
    /// The power of two that each base was multiplied by.
    powers: Vec<i32>,
}

impl<'a, F: BuiltinField> Equations<'a, F> {
    /// The `unknowns` of any denominator come last.
    pub fn new(
        engine: &'a Engine,
        ansatz: &Ansatz,
        unknowns: &[usize],
        points: &Points<'a, F>,
        values: &[F::Element],
    ) -> Result<Self> {
        let (field, system) = (points.field, System::new(engine, ansatz, unknowns, points)?);
        let above =
            unknowns.partition_point(|unknown| ansatz.unknowns[*unknown].term != DENOMINATOR);
        let rows = informative_rows(field, &system, above, values)?;
        let width = system.bases.ncols();
        let mut entries = memory::reserve(rows.len(), width + 1)?;
        let watch = memory::Watch::default();
        for &row in &rows {
            let row = system.bases.row(row).into_iter().chain([&values[row]]);
            memory::extend(&mut entries, row.cloned(), &watch)?;
        }
        let mut bases = layout::from_entries((rows.len(), width + 1), entries);

        let (count, factors) = system.indices.dim();
        let shape = if above == count {
            (count + 1, factors)
        } else {
            (count, factors + 1)
        };
        let mut indices = memory::filled(shape.0, shape.1, ONE)?;
        indices
            .slice_mut(s![..count, shape.1 - factors..])
            .assign(&system.indices);
        indices.slice_mut(s![above.., 0]).fill(width as u32);
        let powers = equilibrate(field, &mut bases);
        Ok(Self {
            engine,
            field,
            bases,
            indices,
            powers,
        })
    }

    pub fn count(&self) -> usize {
        self.bases.nrows()
    }

    /// The combination of the other columns that gives the last, if there is one.
    pub fn solve(&self) -> Result<Option<Coefficients<F::Element>>> {
        self.built(
            |recipe| match Coefficients::of_recipe(self.engine, self.field, recipe) {
                Err(crate::Error::Inconsistent { .. }) => Ok(None),
                found => found.map(Some),
            },
        )
    }

    /// The columns of the reduced form that have none of the leftmost pivots.
    pub fn free_columns(&self) -> Result<Reduced<F::Element>> {
        let (engine, cols) = (self.engine.keeping_columns(), self.indices.nrows());
        self.built(|recipe| ops::free_columns(&engine, self.field, recipe, cols))
    }

    /// The coefficient of the column `col` in the column `target`, from its `value` once both are scaled.
    pub fn unscaled(&self, value: &F::Element, col: usize, target: usize) -> Result<F::Element> {
        let power = |col: usize| {
            self.indices
                .row(col)
                .fold(0, |sum, base| sum + self.powers[*base as usize])
        };
        let coefficient = times_power_of_two(self.field, value, power(col) - power(target));
        let underflows = self.field.is_zero(&coefficient) && !self.field.is_zero(value);
        if underflows || !scalars::is_finite(self.field, &coefficient) {
            return Err(crate::Error::Overflow.into());
        }
        Ok(coefficient)
    }

    fn built<T>(&self, work: impl FnOnce(Recipe<F::Element>) -> crate::Result<T>) -> Result<T> {
        let found = (self.engine).with_recipe(
            self.field,
            self.bases.view().into(),
            self.indices.view(),
            work,
        );
        Ok(found.map_err(|error| match error {
            crate::Error::NotFinite { .. } => crate::Error::Overflow,
            other => other,
        })?)
    }
}

/// The samples that can check a fit. One that repeats an earlier point, or where the whole
/// ansatz vanishes, would pass for a spare one whatever the ansatz, and is only compared.
/// The first `above` of the system's unknowns are not in the denominator.
pub(super) fn informative_rows<F: BuiltinField>(
    field: &F,
    system: &System<F::Element>,
    above: usize,
    values: &[F::Element],
) -> Result<Vec<usize>> {
    let (bases, samples) = (&system.bases, values.len());
    if system.is_constant {
        return Ok((0..samples).collect());
    }
    let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
    let mut rows = Vec::new();
    for (second, hash) in scalars::row_hashes(field, bases.view())
        .into_iter()
        .enumerate()
    {
        let (point, alike) = (bases.row(second), by_hash.entry(hash).or_default());
        if let Some(&first) = alike.iter().find(|first| bases.row(**first) == point) {
            if !agree(field, &values[first], &values[second]) {
                let conflict = Some([first, second]);
                return Err(Error::DoesNotFit { samples, conflict });
            }
            continue;
        }
        alike.push(second);
        let is_zero = |base: &u32| field.is_zero(&point[*base as usize]);
        let vanishes = |factors: ArrayView1<u32>| factors.iter().any(is_zero);
        if !field.is_zero(&values[second]) || !system.indices.outer_iter().take(above).all(vanishes)
        {
            rows.push(second);
        }
    }
    Ok(rows)
}

/// Whether two values are equal, for floats up to the tolerance.
fn agree<F: BuiltinField>(field: &F, a: &F::Element, b: &F::Element) -> bool {
    let size = field.magnitude(a).max(field.magnitude(b));
    field.magnitude(&field.sub(a, b)) <= field.tolerance().unwrap_or(0.0) * size
}

/// Multiplies each floating-point base by the power of two that brings its median near 1, and returns
/// those powers. Else a monomial of high degree in small units would look like round-off.
fn equilibrate<F: BuiltinField>(field: &F, bases: &mut Array2<F::Element>) -> Vec<i32> {
    if field.tolerance().is_none() {
        return vec![0; bases.ncols()];
    }
    let scale = |mut base: ndarray::ArrayViewMut1<F::Element>| {
        // Times √2, so that the power is the nearest and not the next below.
        let nearest =
            |value| exponent((field.magnitude(value) * std::f64::consts::SQRT_2).min(f64::MAX));
        let mut exponents: Vec<i32> = base.iter().filter_map(nearest).collect();
        let middle = exponents.len() / 2;
        let power = if exponents.is_empty() {
            0
        } else {
            -*exponents.select_nth_unstable(middle).1
        };
        base.map_inplace(|value| *value = times_power_of_two(field, value, power));
        power
    };
    bases.axis_iter_mut(Axis(1)).map(scale).collect()
}
