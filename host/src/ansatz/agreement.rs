//! Comparing a formula in lowest terms with a function's samples.

use std::ops::Range;

use ndarray::{Array2, Axis};

use super::equations::informative_rows;
use super::problem::Problem;
use super::system::System;
use super::{DENOMINATOR, Result, denominator};
use crate::BuiltinField;

pub(super) struct Agreement {
    /// The samples that check the formula, in ascending order. No two are at one point.
    pub samples: Vec<usize>,
    /// Whether each coefficient that is not zero plays a part at some sample.
    pub checks_all: bool,
    /// For floats, the greatest `|N − f·D|`, relative to `f·D` and the terms of N. Terms of D that
    /// cancel excuse nothing here.
    pub miss: f64,
    /// For floats, those at which the terms of N and those of D both nearly cancel, the most first.
    pub suspects: Vec<usize>,
}

impl Agreement {
    /// It is `None` if the formula has another exact value at a sample, or is 0/0 there: a factor
    /// above and below the line can hide a wrong sample.
    pub fn of<F: BuiltinField>(
        problem: &Problem<F>,
        coefficients: &[F::Element],
    ) -> Result<Option<Self>> {
        const BAND_ENTRIES: usize = 1 << 22;
        /// What is left of the terms, at most, where they nearly cancel.
        const SUSPICIOUS: f64 = 0.01;
        let (engine, field) = (problem.engine, problem.points.field);
        let present = Vec::from_iter(
            (0..coefficients.len()).filter(|index| !field.is_zero(&coefficients[*index])),
        );
        let ansatz = denominator::in_lowest_terms(problem.ansatz, &present);
        let above =
            present.partition_point(|unknown| ansatz.unknowns[*unknown].term != DENOMINATOR);
        let system = System::new(engine, &ansatz, &present, &problem.points)?;
        // One column sums N, and the other D.
        let weights = Array2::from_shape_fn((present.len(), 2), |(index, part)| {
            match (index < above) == (part == 0) {
                true => coefficients[present[index]].clone(),
                false => field.zero(),
            }
        });
        let height = BAND_ENTRIES.div_ceil(present.len().max(1));
        let bands = system.bases.axis_chunks_iter(Axis(0), height);
        let (mut unchecked, mut miss) = (Vec::from_iter(0..present.len()), 0.0_f64);
        let mut suspects = Vec::new();
        for (band, (bases, values)) in bands.zip(problem.values.chunks(height)).enumerate() {
            let monomials = engine.load_matrix(field, bases, &system.indices)?;
            let sums = engine.multiply(field, &monomials, &weights)?;
            for (row, value) in values.iter().enumerate() {
                let (numerator, denominator) = match ansatz.denominator_unknowns().is_empty() {
                    true => (&sums[[row, 0]], &field.one()),
                    false => (&sums[[row, 0]], &sums[[row, 1]]),
                };
                let expected = field.mul(value, denominator);
                let term = |index: usize| {
                    field.mul(&monomials[[row, index]], &coefficients[present[index]])
                };
                let size = |part: Range<usize>| {
                    part.map(|index| field.magnitude(&term(index))).sum::<f64>()
                };
                let disagrees = match field.tolerance() {
                    Some(tolerance) => {
                        let (terms, off) = (size(0..above), field.sub(numerator, &expected));
                        miss =
                            miss.max(field.magnitude(&off) / (terms + field.magnitude(&expected)));
                        let left_below = field.magnitude(denominator) / size(above..present.len());
                        let left_above = field.magnitude(numerator) / terms.max(f64::MIN_POSITIVE);
                        if left_above.max(left_below) < SUSPICIOUS {
                            suspects.push((left_above.max(left_below), band * height + row));
                        }
                        left_below <= tolerance && left_above <= tolerance.sqrt()
                    }
                    None => *numerator != expected,
                };
                if disagrees || field.is_zero(denominator) {
                    return Ok(None);
                }
                // Where f is zero, D says nothing, and it need not if N has no terms.
                let count = if above > 0 && field.is_zero(value) {
                    above
                } else {
                    present.len()
                };
                unchecked
                    .retain(|index| *index >= count || field.is_zero(&monomials[[row, *index]]));
            }
        }
        let samples = informative_rows(field, &system, above, problem.values)?;
        suspects.retain(|(_, sample)| samples.binary_search(sample).is_ok());
        suspects.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Some(Self {
            samples,
            checks_all: unchecked.is_empty(),
            miss,
            suspects: suspects.into_iter().map(|(_, sample)| sample).collect(),
        }))
    }
}
