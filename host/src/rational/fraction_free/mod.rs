//! Fraction-free elimination, for few rows of long integers.
//!
//! After k steps each entry is a minor of size k + 1, so the division by the pivot before is exact:
//! Bareiss, "Sylvester's identity and multistep integer-preserving Gaussian elimination", Math.
//! Comp. 22 (1968). Every result is checked modulo a random prime.

mod check;
mod divisor;

use dashu_base::BitTest;
use dashu_int::IBig;
use rayon::prelude::*;

use self::check::Check;
use self::divisor::{Divisor, low_bits};
use super::column::Parts;
use super::integers::Integers;
use super::meter::Meter;
use super::modular::Modular;
use crate::error::Result;
use crate::memory;

/// The factors of an integer matrix, with minors in the place of fractions.
pub(super) struct FractionFree {
    /// The input's row at each place.
    pub rows: Vec<usize>,
    pub pivots: Vec<usize>,
    /// With Δₖ the leading minor of size k: row k of U times Δₖ from its pivot on, and column k of L
    /// times Δₖ₊₁ below that pivot. The columns are in the input's order.
    pub minors: Vec<Vec<IBig>>,
}

impl FractionFree {
    pub fn new(matrix: &Integers, modular: &Modular) -> Result<Self> {
        memory::check::<IBig>(matrix.rows.len(), matrix.cols)?;
        let mut factors = Self {
            rows: memory::indices(matrix.rows.len())?,
            pivots: Vec::new(),
            minors: (matrix
                .rows
                .iter()
                .map(|row| row.dense(matrix.cols, modular.meter())))
            .collect::<Result<_>>()?,
        };
        let steps = matrix.rows.len().min(matrix.cols) as f64;
        for col in 0..matrix.cols {
            let rank = factors.pivots.len();
            let mut candidates = factors.minors[rank..].iter();
            if let Some(below) = candidates.position(|row| !row[col].is_zero()) {
                modular.progress(rank as f64 / steps)?;
                factors.rows.swap(rank, rank + below);
                factors.minors.swap(rank, rank + below);
                factors.eliminate_below(col, modular.meter())?;
                factors.pivots.push(col);
            }
        }
        Check::new(matrix, &factors, modular.meter())?.factors()?;
        Ok(factors)
    }

    /// Δ of this size, up to the rank.
    pub fn leading_minor(&self, size: usize) -> &IBig {
        static ONE: IBig = IBig::ONE;
        let last = size.checked_sub(1);
        last.map_or(&ONE, |last| &self.minors[last][self.pivots[last]])
    }

    /// These free columns of the reduced form of `matrix`, each down to the last pivot on its left.
    pub fn reduced_columns(
        &self,
        matrix: &Integers,
        cols: &[usize],
        meter: &Meter,
    ) -> Result<Vec<(usize, Vec<Parts>)>> {
        let check = Check::new(matrix, self, meter)?;
        meter.claim_gathered::<(usize, Vec<Parts>)>(cols.len())?;
        let column = |&col: &usize| {
            let numerators = self.substitute(col, meter)?;
            check.column(col, &numerators)?;
            let (sign, denominator) = self.leading_minor(numerators.len()).clone().into_parts();
            let numerators = numerators.into_iter();
            let parts = numerators.map(|numerator| (numerator * sign, denominator.clone()));
            Ok((col, parts.collect()))
        };
        cols.par_iter().map(column).collect()
    }

    /// Replaces each entry below and to the right of the next pivot by
    /// `(entry·pivot − left·above) / Δ`. The division is a product modulo a power of 2, which is done
    /// once for the pivot and once for each row.
    fn eliminate_below(&mut self, col: usize, meter: &Meter) -> Result<()> {
        let rank = self.pivots.len();
        let last = self.leading_minor(rank).clone();
        let (pivot_row, rows) = self.minors[rank..]
            .split_first_mut()
            .expect("it has a pivot");
        let (pivot, above) = (&pivot_row[col], &pivot_row[col + 1..]);
        let dividend_bits = |entry: &IBig, left: &IBig, above: &IBig| {
            (entry.bit_len() + pivot.bit_len()).max(left.bit_len() + above.bit_len()) + 1
        };
        let lengths = rows.iter().flat_map(|row| {
            let entries = row[col + 1..].iter().zip(above);
            entries.map(|(entry, above)| dividend_bits(entry, &row[col], above))
        });
        let Some(longest) = lengths.max() else {
            return Ok(());
        };
        let divisor = Divisor::new(&last, longest, meter)?;
        let pivot_share = divisor.share(pivot, meter)?;
        rows.par_iter_mut().try_for_each(|row| {
            let (left, entries) = row[col..].split_first_mut().expect("the column is there");
            let left_share = divisor.share(left, meter)?;
            let entries = entries.par_iter_mut().zip(above);
            entries.try_for_each(|(entry, above)| {
                let bits = divisor.precision(dividend_bits(entry, left, above));
                let term = |factor: &IBig, share: &IBig| {
                    meter.spend_on(factor, share)?;
                    Ok(factor * low_bits(share.clone(), bits))
                };
                let (kept, removed): (Result<IBig>, Result<IBig>) =
                    rayon::join(|| term(entry, &pivot_share), || term(above, &left_share));
                *entry = divisor.quotient(kept? - removed?, bits);
                Ok(())
            })
        })
    }

    /// The entries of a free column of the reduced form, times the leading minor of their number.
    /// They are integers by Cramer's rule.
    fn substitute(&self, col: usize, meter: &Meter) -> Result<Vec<IBig>> {
        let height = self.pivots.partition_point(|&pivot| pivot < col);
        let mut numerators =
            Vec::from_iter(self.minors[..height].iter().map(|row| row[col].clone()));
        let negated = -self.leading_minor(height);
        for k in (0..height.saturating_sub(1)).rev() {
            let row = &self.minors[k];
            let terms = (k..height).into_par_iter().map(|place| {
                let factor = if place == k {
                    &negated
                } else {
                    &row[self.pivots[place]]
                };
                meter.spend_on(factor, &numerators[place])?;
                Ok(factor * &numerators[place])
            });
            let sum: IBig = terms.sum::<Result<IBig>>()?;
            meter.spend_on(&sum, &row[self.pivots[k]])?;
            numerators[k] = -sum / &row[self.pivots[k]];
        }
        Ok(numerators)
    }
}
