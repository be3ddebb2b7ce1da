//! Sparse elimination modulo a prime, which hands a remainder that fills in to the dense engine.
//!
//! The pivots are those of the dense reduced form, so rows may be taken in any order and by any
//! number of threads. `docs/sparse.md` has the method.

mod accumulator;
mod arithmetic;
mod blocks;
mod cost;
mod elimination;
mod lanes;
mod matrix;
mod ordering;
mod plan;
mod reference;
mod remainder;
mod rows;
#[cfg(feature = "sprs")]
mod sprs;
mod store;
mod verify;
mod worker;

pub(crate) use cost::is_dense;
pub use matrix::SparseMatrix;
pub(crate) use matrix::{Triplets, require_shape};
pub(crate) use ordering::Ordering;
pub(crate) use plan::Names;
pub use plan::{Plan, UnluckyPoint};
pub(crate) use rows::{Rows, View};

use std::ops::ControlFlow;

use ndarray::ArrayView2;

use self::arithmetic::{Narrow, Residues, Wide};
use crate::elimination::expand::sorting_swaps;
use crate::engine::{Backend, Engine, Event};
use crate::error::Result;
use crate::field::{Field, Prime32, Prime64, PrimeField};

/// What an elimination is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Pivots,
    /// Any echelon form, whose rows begin with 1.
    Echelon,
    Reduced,
}

/// One elimination's terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Task {
    pub goal: Goal,
    /// Whether to check the minor too, which takes a second elimination.
    pub is_for_determinant: bool,
    /// Whether to give up if most of the matrix would go to the dense engine.
    pub only_while_sparse: bool,
}

impl Task {
    pub fn new(goal: Goal) -> Self {
        Self {
            goal,
            is_for_determinant: false,
            only_while_sparse: false,
        }
    }

    pub fn determinant() -> Self {
        Self {
            is_for_determinant: true,
            ..Self::new(Goal::Pivots)
        }
    }
}

/// What an elimination found.
#[derive(Clone, Debug)]
pub(crate) struct Found<E> {
    /// In ascending order.
    pub pivots: Vec<u32>,
    /// For each pivot, a row of the input. Together they are independent.
    pub origins: Vec<u32>,
    /// The determinant of the rows `origins` and the columns `pivots`, if the task is for one.
    pub minor: E,
    /// A row for each pivot, unless the goal is the pivots alone.
    pub rows: Rows<E>,
    pub backend: Backend,
    pub verified: bool,
    /// An estimate of the time that it took on one core.
    pub nanoseconds: f64,
}

impl<E: Clone> Found<E> {
    /// That of the square matrix of this size, if the task was for it.
    pub fn determinant(&self, field: &impl Field<Element = E>, size: usize) -> E {
        match self.pivots.len() == size {
            true if is_odd(self.origins.iter().copied()) => field.neg(&self.minor),
            true => self.minor.clone(),
            false => field.zero(),
        }
    }

    pub fn map<T>(self, map: impl Fn(E) -> T) -> Found<T> {
        Found {
            pivots: self.pivots,
            origins: self.origins,
            minor: map(self.minor),
            rows: self.rows.map(map),
            backend: self.backend,
            verified: self.verified,
            nanoseconds: self.nanoseconds,
        }
    }
}

/// Whether a permutation of `0..order.len()` is odd.
pub(crate) fn is_odd(order: impl IntoIterator<Item = u32>) -> bool {
    let order = Vec::from_iter(order.into_iter().map(|place| place as usize));
    sorting_swaps(&order).len() % 2 == 1
}

/// The sparse operations of a prime field. They are compiled here, and not in each user's crate.
pub(crate) trait SparseField: PrimeField {
    /// The entries are reduced and not zero. It gives `None` only if the task allows.
    fn eliminate(
        &self,
        engine: &Engine,
        matrix: View<Self::Element>,
        task: Task,
    ) -> Result<Option<Found<Self::Element>>>;

    /// `wanted` has columns of `matrix`.
    fn learn(
        &self,
        engine: &Engine,
        matrix: View<Self::Element>,
        names: &Names,
        wanted: &[u32],
    ) -> Result<Plan>;

    fn replay(
        &self,
        engine: &Engine,
        plan: &Plan,
        values: ArrayView2<Self::Element>,
    ) -> Result<Vec<Result<Vec<Self::Element>, UnluckyPoint>>>;
}

macro_rules! sparse_fields {
    ($($field:ty: $word:ty, $arithmetic:ident);*) => {$(
        impl SparseField for $field {
            #[inline(never)]
            fn eliminate(&self, engine: &Engine, matrix: View<$word>, task: Task) -> Result<Option<Found<$word>>> {
                engine.install(matrix.entries(), || checked($arithmetic::new(*self), engine, matrix, task))
            }

            #[inline(never)]
            fn learn(&self, engine: &Engine, matrix: View<$word>, names: &Names, wanted: &[u32]) -> Result<Plan> {
                plan::learn($arithmetic::new(*self), engine, matrix, names, wanted)
            }

            #[inline(never)]
            fn replay(
                &self,
                engine: &Engine,
                plan: &Plan,
                values: ArrayView2<$word>,
            ) -> Result<Vec<Result<Vec<$word>, UnluckyPoint>>> {
                engine.install(values.len(), || plan::replay($arithmetic::new(*self), engine, plan, values))
            }
        }
    )*};
}

sparse_fields!(Prime32: u32, Narrow; Prime64: u64, Wide);

fn checked<R: Residues>(
    residues: R,
    engine: &Engine,
    matrix: View<R::Word>,
    task: Task,
) -> Result<Option<Found<R::Word>>> {
    // The dense remainder's report is not that of the whole.
    let user = engine.clone();
    let quiet = engine.observed_by(move |event| match event {
        Event::Eliminated(_) => ControlFlow::Continue(()),
        _ if user.notify(event).is_ok() => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    let eliminate = |matrix: View<R::Word>, task: Task| match engine.backend() {
        Backend::Reference => reference::eliminate(residues, &quiet, matrix, task.goal).map(Some),
        _ => elimination::eliminate(residues, &quiet, matrix, task),
    };
    match engine.verifies(&residues.field(), engine.backend()) {
        true => verify::eliminate(&residues.field(), matrix, task, &eliminate),
        false => eliminate(matrix, task),
    }
}
