//! Doing a plan's steps at many points side by side.

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::{MINUS_ONE, ONE, Plan, Step, UnluckyPoint};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::{Field, Routines};
use crate::memory;
use crate::progress::Progress;
use crate::sparse::arithmetic::Residues;
use crate::sparse::lanes::{self, LANES, Lanes, Sums};

type Outcome<W> = Result<Vec<W>, UnluckyPoint>;

/// The observer is asked after this many steps.
const STEPS_AT_ONCE: usize = 1 << 12;

pub(in crate::sparse) fn replay<R: Residues>(
    residues: R,
    engine: &Engine,
    plan: &Plan,
    values: ArrayView2<R::Word>,
) -> Result<Vec<Outcome<R::Word>>> {
    if values.ncols() != plan.inputs.len() {
        return Err(Error::Shape(format!(
            "the plan needs {} values at each point, in a row for each point, but the rows have {}",
            plan.inputs.len(),
            values.ncols()
        )));
    }
    memory::check::<R::Word>(
        values.nrows(),
        plan.outputs.len() + size_of::<Outcome<R::Word>>(),
    )?;
    let groups = Vec::from_iter(values.axis_chunks_iter(Axis(0), LANES));
    let total = groups.len() * plan.steps.len() * LANES * 8;
    let progress = &engine.progress(total as f64);
    let outcomes = groups.into_par_iter().map(|values| {
        let mut slots = memory::zeroed::<Lanes<R::Word>>(plan.slots)?;
        let failures = engine.isa().run(
            #[inline(always)]
            || run(residues, plan, values, &mut slots, progress),
        );
        let outcome = |lane: usize| {
            let results = plan
                .results
                .iter()
                .map(|slot| residues.neg(slots[*slot as usize][lane]));
            failures[lane].map_or_else(|| Ok(results.collect()), Err)
        };
        Ok(Vec::from_iter((0..values.nrows()).map(outcome)))
    });
    let outcomes: Vec<_> = outcomes.collect::<Result<_>>()?;
    progress.reach(total as u64)?;
    Ok(outcomes.into_iter().flatten().collect())
}

/// Gives the first failure in each lane. Lanes past the last point repeat it.
#[inline(always)]
fn run<R: Residues>(
    residues: R,
    plan: &Plan,
    values: ArrayView2<R::Word>,
    slots: &mut [Lanes<R::Word>],
    progress: &Progress,
) -> Lanes<Option<UnluckyPoint>> {
    let (field, zero) = (residues.field(), R::Word::default());
    slots[ONE as usize] = [field.one(); LANES];
    slots[MINUS_ONE as usize] = [residues.neg(field.one()); LANES];
    let points: Lanes<_> = std::array::from_fn(|lane| values.row(lane.min(values.nrows() - 1)));
    let (mut failures, mut terms) = ([None; LANES], &plan.terms[..]);
    for steps in plan.steps.chunks(STEPS_AT_ONCE) {
        if !progress.proceed(steps.len() * LANES * 8) {
            break;
        }
        for &step in steps {
            let count = match step {
                Step::Load { slot, input } => {
                    let lanes = &mut slots[slot as usize];
                    (lanes.iter_mut().zip(&points))
                        .for_each(|(word, point)| *word = point[input as usize]);
                    let _ = field.canonicalize(lanes);
                    continue;
                }
                Step::Sum { terms, .. }
                | Step::Invert { terms, .. }
                | Step::Cancel { terms, .. } => terms,
            };
            let mut sums = Sums::new(residues);
            for [a, b] in terms
                .split_off(..count as usize)
                .expect("a step has its terms")
            {
                sums.add(&slots[*a as usize], &slots[*b as usize]);
            }
            let mut sums = sums.reduce();
            match step {
                Step::Invert { slot, col, .. } => {
                    for (sum, failure) in sums.iter_mut().zip(&mut failures) {
                        if *sum == zero {
                            failure.get_or_insert(UnluckyPoint::PivotVanishes(col as usize));
                            *sum = field.one();
                        }
                    }
                    slots[slot as usize] = minus_inverses(residues, sums);
                }
                Step::Cancel { col, .. } if !lanes::is_zero(&sums) => {
                    for (_, failure) in sums
                        .iter()
                        .zip(&mut failures)
                        .filter(|(sum, _)| **sum != zero)
                    {
                        failure.get_or_insert(UnluckyPoint::TermsDoNotCancel(col as usize));
                    }
                }
                Step::Sum { slot, .. } => slots[slot as usize] = sums,
                _ => {}
            }
        }
    }
    failures
}

/// One inversion serves all lanes (Montgomery's trick). In a tree, few products wait for each other.
#[inline(always)]
fn minus_inverses<R: Residues>(residues: R, values: Lanes<R::Word>) -> Lanes<R::Word> {
    // Node i is the product of the nodes 2i and 2i + 1, and the leaves are the values.
    let mut tree = [R::Word::default(); 2 * LANES];
    tree[LANES..].copy_from_slice(&values);
    for node in (1..LANES).rev() {
        tree[node] = residues.mul(tree[2 * node], tree[2 * node + 1]);
    }
    tree[1] = residues.neg(residues.field().inv(&tree[1]));
    for node in 1..LANES {
        let (left, right) = (tree[2 * node], tree[2 * node + 1]);
        (tree[2 * node], tree[2 * node + 1]) = (
            residues.mul(tree[node], right),
            residues.mul(tree[node], left),
        );
    }
    std::array::from_fn(|lane| tree[LANES + lane])
}
