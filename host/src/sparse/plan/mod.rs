//! The arithmetic of one elimination, kept to be done again on other values.

mod learn;
mod replay;

use std::collections::HashSet;
use std::fmt;

pub(crate) use learn::Names;
pub(super) use learn::learn;
pub(super) use replay::replay;

/// The arithmetic that gives a few rows of a reduced form, from the few equations that they need.
///
/// [`Engine::learn_plan`](crate::Engine::learn_plan) makes one from a system at two points, and has an
/// example. It holds no values, and serves every prime.
#[derive(Clone, PartialEq, Eq)]
pub struct Plan {
    inputs: Vec<(usize, usize)>,
    outputs: Vec<(usize, usize)>,
    free: Vec<usize>,
    steps: Vec<Step>,
    /// The pairs of slots whose products the steps add up, in their order.
    terms: Vec<[u32; 2]>,
    /// The slot of each output, which holds minus its value.
    results: Vec<u32>,
    slots: usize,
}

/// The slots that hold 1 and −1 throughout.
const ONE: u32 = 0;
const MINUS_ONE: u32 = 1;
const CONSTANTS: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// Fills a slot from an input.
    Load { slot: u32, input: u32 },
    /// Fills a slot with the sum of the next so many terms.
    Sum { slot: u32, terms: u32 },
    /// Fills a slot with −1 over such a sum, which is the pivot of a column.
    Invert { slot: u32, terms: u32, col: u32 },
    /// Such a sum was zero in a column at the first point, and must be at all.
    Cancel { terms: u32, col: u32 },
}

/// Why a [`Plan`] gives no rows at one point. Draw another, or reduce the whole system there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnluckyPoint {
    /// The pivot in this column is zero at this point. The rows may have a pole there.
    #[error("the pivot in column {0} vanishes")]
    PivotVanishes(usize),
    /// Terms in this column cancelled where the plan was learnt, and here they do not. The values are not
    /// those of the same system, or the plan was learnt at special points.
    #[error("terms in column {0} do not cancel as they did when the plan was learnt")]
    TermsDoNotCancel(usize),
}

impl Plan {
    /// The row and the column of each entry of the system that a replay needs, in ascending order. They
    /// are all the entries of the equations that it keeps.
    pub fn inputs(&self) -> &[(usize, usize)] {
        &self.inputs
    }

    /// The unknown and the column of each entry that a replay gives: for each wanted unknown in turn, its
    /// row of the reduced form, from the 1 in its own column on. A [free](Self::free_unknowns) one has no row.
    pub fn outputs(&self) -> &[(usize, usize)] {
        &self.outputs
    }

    /// The wanted unknowns that have no pivot, in the order given. Each reduces to itself, whereas an
    /// unknown that is zero has a row with only its 1.
    pub fn free_unknowns(&self) -> &[usize] {
        &self.free
    }

    /// Notes those of the `wanted` unknowns that it has no row for.
    pub(crate) fn noting_free(mut self, wanted: &[usize]) -> Self {
        let bound: HashSet<usize> = self.outputs.iter().map(|(unknown, _)| *unknown).collect();
        self.free = Vec::from_iter(
            wanted
                .iter()
                .copied()
                .filter(|unknown| !bound.contains(unknown)),
        );
        self
    }

    /// The number of equations that it keeps.
    pub fn equations(&self) -> usize {
        self.inputs.chunk_by(|a, b| a.0 == b.0).count()
    }

    /// The multiply-adds of a replay at one point.
    pub fn multiply_adds(&self) -> usize {
        self.terms.len()
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Plan"))
            .field("equations", &self.equations())
            .field("outputs", &self.outputs.len())
            .field("multiply_adds", &self.multiply_adds())
            .finish_non_exhaustive()
    }
}
