//! The engine's eliminations over Q.

use ndarray::{ArrayView2, ArrayViewMut2};
use rayon::prelude::*;

use super::factors::factor;
use super::free_columns::lift;
use super::integers::{Integers, total_bits};
use super::modular::Modular;
use crate::elimination::{Goal, Profile, Task};
use crate::engine::{Engine, Event, Outcome};
use crate::error::Result;
use crate::field::Rational;
use crate::layout::complement;
use crate::threads::map_rows;

/// Brings a row-major matrix to the task's goal. Factors have no right-hand sides.
pub(crate) fn eliminate(
    engine: &Engine,
    matrix: ArrayViewMut2<Rational>,
    task: Task,
) -> Result<Outcome<Rational>> {
    let mut modular = Modular::new(engine);
    let (profile, inconsistent) =
        engine.install(total_bits(matrix.view()), || match task.goal {
            Goal::Reduced => reduce(&mut modular, matrix, task.unknowns),
            Goal::Factors => Ok((factor(&mut modular, matrix)?, None)),
        })?;
    let report = modular.report(profile.pivots());
    Ok(Outcome {
        inconsistent,
        ..Outcome::new(profile, report)
    })
}

/// The pivots alone, for which no column after the last row's pivot is lifted.
pub(crate) fn pivots(engine: &Engine, matrix: ArrayView2<Rational>) -> Result<Vec<usize>> {
    engine.install(total_bits(matrix), || {
        let mut modular = Modular::new(engine);
        let integers = Integers::new(matrix, modular.meter())?;
        let pivots = lift(&mut modular, &integers, matrix.ncols(), 0..0)?.pivots;
        engine.notify(Event::Eliminated(&modular.report(&pivots)))?;
        Ok(pivots)
    })
}

/// Gives the profile, whose order of rows means nothing, and the first inconsistent right-hand side.
fn reduce(
    modular: &mut Modular,
    mut matrix: ArrayViewMut2<Rational>,
    unknowns: usize,
) -> Result<(Profile, Option<usize>)> {
    let cols = matrix.ncols();
    let integers = Integers::new(matrix.view(), modular.meter())?;
    let lifted = lift(modular, &integers, unknowns, 0..cols)?;
    drop(integers);
    let meter = modular.meter();
    meter.claim_gathered::<(usize, Vec<Rational>)>(lifted.columns.len())?;
    let columns = lifted.columns.into_par_iter().map(|(col, parts)| {
        meter.spend(parts.len())?;
        meter.claim_gathered::<Rational>(parts.len())?;
        let entries = parts.into_par_iter().map(|(numerator, denominator)| {
            if numerator.is_zero() {
                return Ok(Rational::ZERO);
            }
            meter.fraction(numerator, denominator)
        });
        Ok((col, entries.collect::<Result<_>>()?))
    });
    let columns: Vec<(usize, Vec<Rational>)> = columns.collect::<Result<_>>()?;
    map_rows(matrix.view_mut(), |index, row| {
        let stale = row.iter_mut().filter(|entry| !entry.is_zero());
        stale.for_each(|entry| *entry = Rational::ZERO);
        if let Some(&pivot) = lifted.pivots.get(index) {
            row[pivot] = Rational::ONE;
        }
    });
    for (col, entries) in columns {
        for (target, entry) in matrix.column_mut(col).iter_mut().zip(entries) {
            *target = entry;
        }
    }
    let profile = Profile {
        rank: lifted.pivots.len(),
        cols: [&lifted.pivots[..], &complement(&lifted.pivots, cols)].concat(),
        ..Profile::new(matrix.dim())?
    };
    Ok((profile, lifted.inconsistent))
}
