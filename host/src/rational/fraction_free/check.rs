//! The check of a fraction-free elimination, modulo a random prime of 64 bits.
//!
//! A wrong result passes only if the prime divides its error. An error of b bits has fewer than b/63
//! such divisors, and there are 2·10¹⁷ primes to draw from.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;
use rowfield_shared::{Modulus, Modulus64};

use super::FractionFree;
use crate::error::{Error, Result};
use crate::rational::integers::Integers;
use crate::rational::meter::{Meter, product_work};

pub(super) struct Check<'a> {
    factors: &'a FractionFree,
    meter: &'a Meter,
    modulus: Modulus64,
    /// The input's residues, with the rows in the order of the factors.
    input: Vec<Vec<u64>>,
    /// The residues of Δ₀ to Δᵣ, of which none is zero.
    leading: Vec<u64>,
}

impl<'a> Check<'a> {
    pub fn new(matrix: &Integers, factors: &'a FractionFree, meter: &'a Meter) -> Result<Self> {
        let mut generator = fastrand::Rng::new();
        let mut check = loop {
            let Some(modulus) = Modulus64::new(generator.u64(1 << 63..) | 1) else {
                continue;
            };
            let sizes = 0..=factors.pivots.len();
            let leading = sizes.map(|size| residue(factors.leading_minor(size), modulus));
            let leading = Vec::from_iter(leading);
            if !leading.contains(&0) {
                break Self {
                    factors,
                    meter,
                    modulus,
                    input: Vec::new(),
                    leading,
                };
            }
        };
        for &row in &factors.rows {
            let residues = check.residues(&matrix.rows[row].dense(matrix.cols, meter)?)?;
            check.input.push(residues);
        }
        Ok(check)
    }

    /// The input is the sum over k of column k of the minors times row k, over Δₖ·Δₖ₊₁. Only the
    /// entries from each pivot on are read, so that proves the rank and the pivots too.
    pub fn factors(&self) -> Result<()> {
        let (modulus, pivots) = (self.modulus, &self.factors.pivots);
        let minors = self.factors.minors.iter().map(|row| self.residues(row));
        let minors = minors.collect::<Result<Vec<_>>>()?;
        let mut rest = self.input.clone();
        for (k, &pivot) in pivots.iter().enumerate() {
            let scale = modulus.inv(modulus.mul(self.leading[k], self.leading[k + 1]));
            for (rest, row) in rest.iter_mut().zip(&minors).skip(k) {
                self.meter.spend(rest.len())?;
                let multiplier = modulus.mul(row[pivot], scale);
                for (entry, above) in rest.iter_mut().zip(&minors[k]).skip(pivot) {
                    *entry = modulus.sub(*entry, modulus.mul(multiplier, *above));
                }
            }
        }
        require(
            rest.iter().flatten().all(|entry| *entry == 0),
            "the fraction-free factors do not multiply to the input",
        )
    }

    /// The pivot columns times the `numerators` give the column `col` times their denominator.
    pub fn column(&self, col: usize, numerators: &[IBig]) -> Result<()> {
        let (modulus, numerators) = (self.modulus, self.residues(numerators)?);
        let holds = self.input.iter().all(|row| {
            let terms = self.factors.pivots.iter().zip(&numerators);
            let terms = terms.map(|(pivot, numerator)| modulus.mul(row[*pivot], *numerator));
            let sum = terms.fold(0, |sum, term| modulus.add(sum, term));
            sum == modulus.mul(row[col], self.leading[numerators.len()])
        });
        require(
            holds,
            "a fraction-free solution does not satisfy its system",
        )
    }

    fn residues(&self, values: &[IBig]) -> Result<Vec<u64>> {
        let reduce = |value: &IBig| {
            self.meter.spend(product_work(value.bit_len(), 64))?;
            Ok(residue(value, self.modulus))
        };
        values.iter().map(reduce).collect()
    }
}

fn residue(value: &IBig, modulus: Modulus64) -> u64 {
    let magnitude = value.unsigned_abs() % modulus.p();
    match *value < IBig::ZERO {
        true => modulus.neg(magnitude),
        false => magnitude,
    }
}

fn require(holds: bool, fault: &str) -> Result<()> {
    holds
        .then_some(())
        .ok_or_else(|| Error::Verification(fault.to_owned()))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::rational::modular::Modular;
    use crate::{Engine, Rational};

    /// It has rank 2, with pivots in columns 0 and 2 and a swap of rows.
    fn eliminated() -> (Integers, FractionFree) {
        let a = array![[0, 0, 5, 7], [2, 6, 3, 1], [4, 12, 1, -5]].mapv(Rational::from);
        let modular = Modular::new(&Engine::default());
        let matrix = Integers::new(a.view(), modular.meter()).unwrap();
        let factors = FractionFree::new(&matrix, &modular).unwrap();
        assert_eq!(factors.pivots, [0, 2]);
        (matrix, factors)
    }

    fn verdict(matrix: &Integers, factors: &FractionFree) -> Result<()> {
        Check::new(matrix, factors, &Meter::default())?.factors()
    }

    #[test]
    fn any_wrong_minor_is_caught() {
        let first = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (2, 0)];
        for (row, col) in first.into_iter().chain([(1, 2), (1, 3), (2, 2)]) {
            let (matrix, mut factors) = eliminated();
            factors.minors[row][col] += IBig::ONE << 64;
            let verdict = verdict(&matrix, &factors);
            assert!(
                matches!(verdict, Err(Error::Verification(_))),
                "{row} {col}"
            );
        }
    }

    #[test]
    fn a_wrong_rank_or_order_of_rows_is_caught() {
        let (matrix, mut factors) = eliminated();
        factors.pivots.pop();
        assert!(verdict(&matrix, &factors).is_err());
        let (matrix, mut factors) = eliminated();
        factors.rows.swap(0, 1);
        assert!(verdict(&matrix, &factors).is_err());
    }

    #[test]
    fn only_the_right_solution_passes() {
        let ((matrix, factors), meter) = (eliminated(), Meter::default());
        let check = Check::new(&matrix, &factors, &meter).unwrap();
        assert_eq!(check.column(3, &[-16, 14].map(IBig::from)), Ok(()));
        for wrong in [[16, 14], [-16, 15], [-8, 7]] {
            assert!(check.column(3, &wrong.map(IBig::from)).is_err());
        }
    }
}
