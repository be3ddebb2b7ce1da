//! One free column of the reduced form: from its digits to proved fractions.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use rayon::prelude::*;

use super::meter::{Meter, product_work};
use super::radix::{Radix, centred};
use super::reconstruct::first_outstanding;
use crate::error::Result;

/// A numerator and a denominator, not always in lowest terms.
pub(super) type Parts = (IBig, UBig);

/// The unknown x in `B[:, col] = B[:, pivots[..height]]·x`, an identity that its digits satisfy
/// modulo the product of their primes.
pub(super) struct Column {
    pub col: usize,
    /// The number of pivots to its left.
    pub height: usize,
    /// `height` digits for each step so far.
    pub digits: Vec<u32>,
    /// In p-adic lifting, the signed limbs of what the digits leave of each row, over the modulus.
    pub residual: Vec<Vec<i64>>,
}

/// The bits by which a guess must be shorter than chance would make it. They grow without limit, so
/// that no coincidence can mislead at every precision.
pub(super) fn margin(modulus_bits: usize) -> usize {
    16 + modulus_bits / 32
}

impl Column {
    pub fn new(col: usize, height: usize) -> Self {
        Self {
            col,
            height,
            digits: Vec::new(),
            residual: Vec::new(),
        }
    }

    /// Makes room for the digits of so many more steps.
    pub fn make_room(&mut self, steps: usize, meter: &Meter) -> Result<()> {
        let digits = steps * self.height;
        meter.spend(digits + 16)?;
        meter.claim((self.digits.len() + digits) * size_of::<u32>())?;
        self.digits.reserve(digits);
        Ok(())
    }

    /// Fractions for which the identity holds over Q, if the digits suffice to prove it.
    ///
    /// With x = N/d, the integers `d·B[:, col] − B[:, pivots]·N` are multiples of the modulus. They
    /// are below `2^norm_bits · max(d, |N|)`, so they are zero if that is at most the modulus.
    pub fn prove(
        &self,
        radix: &Radix,
        norm_bits: usize,
        meter: &Meter,
    ) -> Result<Option<Vec<Parts>>> {
        let modulus = radix.modulus();
        let margin = margin(modulus.bit_len());
        let Some(room) = modulus.bit_len().checked_sub(norm_bits + 1) else {
            return Ok(None);
        };
        let mut denominator = UBig::ONE;
        // max(d, |N|) has at most this many bits more than d.
        let mut excess = 0;
        // The fractions, and as many residues.
        meter.claim(self.height * 2 * size_of::<Parts>())?;
        let mut fractions = Vec::with_capacity(self.height);
        while fractions.len() < self.height {
            // Entries share most of their denominators, so few need Euclid's algorithm.
            let residues = self.multiples(fractions.len(), &denominator, radix, meter)?;
            // Each gets a copy of the denominator.
            meter.claim(residues.len() * modulus.bit_len() / 8)?;
            let mut gained = UBig::ONE;
            for mut residue in residues {
                if residue.is_zero() {
                    fractions.push((IBig::ZERO, UBig::ONE));
                    continue;
                }
                if !gained.is_one() {
                    meter.spend_on(&residue, &gained)?;
                    residue = residue * &gained % modulus;
                }
                let mut numerator = centred(residue.clone(), modulus);
                if numerator.bit_len() + margin > modulus.bit_len() {
                    let Some(parts) = first_outstanding(residue, modulus, margin, meter)? else {
                        return Ok(None);
                    };
                    numerator = parts.0;
                    denominator *= &parts.1;
                    gained *= parts.1;
                }
                let longer = (numerator.bit_len() + 1).saturating_sub(denominator.bit_len());
                excess = excess.max(longer);
                if denominator.bit_len() + excess > room {
                    return Ok(None);
                }
                fractions.push((numerator, denominator.clone()));
            }
        }
        Ok((denominator.bit_len() + excess <= room).then_some(fractions))
    }

    /// The residues of `factor` times some entries from `first` on. They are no more than came
    /// before, so a proof that fails wastes at most half of its work.
    fn multiples(
        &self,
        first: usize,
        factor: &UBig,
        radix: &Radix,
        meter: &Meter,
    ) -> Result<Vec<UBig>> {
        /// Forking costs about as much as this many products of words.
        const WORK_PER_THREAD: usize = 1 << 15;
        let rows = first..self.height.min(first + first.max(1));
        let work = product_work(radix.modulus().bit_len(), radix.modulus().bit_len());
        let multiple = |row: usize| {
            let value = radix.combine(|step| self.digits[step * self.height + row].into());
            value * factor % radix.modulus()
        };
        if work.saturating_mul(rows.len()) < WORK_PER_THREAD {
            meter.spend(work * rows.len())?;
            return Ok(rows.map(multiple).collect());
        }
        let rows = rows.into_par_iter();
        rows.map(|row| meter.spend(work).map(|()| multiple(row)))
            .collect()
    }
}
