//! What one fit is given.

use super::Ansatz;
use super::system::Points;
use crate::{BuiltinField, Engine};

/// A function's values at some points, to be fitted.
pub(super) struct Problem<'a, F: BuiltinField> {
    pub engine: &'a Engine,
    pub ansatz: &'a Ansatz,
    pub points: Points<'a, F>,
    /// They are finite.
    pub values: &'a [F::Element],
    /// How many samples beyond the rank must confirm the fit.
    pub spare: usize,
}

impl<F: BuiltinField> Problem<'_, F> {
    /// Gives `work` the problem of only these samples, which needs none to spare.
    pub fn with_only<T>(&self, samples: &[usize], work: impl FnOnce(&Problem<F>) -> T) -> T {
        let select =
            |all: &[F::Element]| Vec::from_iter(samples.iter().map(|index| all[*index].clone()));
        let variables = Vec::from_iter(self.points.variables.iter().map(|all| select(all)));
        work(&Problem {
            points: Points {
                field: self.points.field,
                variables: variables.iter().map(Vec::as_slice).collect(),
                count: samples.len(),
            },
            values: &select(self.values),
            spare: 0,
            ..*self
        })
    }
}
