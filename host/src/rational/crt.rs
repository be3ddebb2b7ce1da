//! The Chinese remainder theorem, for many values at once.

use dashu_base::BitTest;
use dashu_int::UBig;
use rayon::prelude::*;

use super::meter::{Meter, product_work};
use super::radix::{Digits, Radix};
use super::reconstruct::reconstruct;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::field::lowest_terms;
use crate::field::{Integer, Prime64, PrimeField, Rational};
use crate::memory;

const UNWATCHED: &str = "the default meter never fails";

/// Gathers the residues of a list of values, one prime at a time, and combines them.
///
/// ```
/// use rowfield::{Integer, Prime32, rational::Crt};
///
/// let mut crt = Crt::default();
/// crt.push(&Prime32::new(5)?, &[2, 4])?;
/// crt.push(&Prime32::new(7)?, &[3, 6])?;
/// assert_eq!(crt.modulus(), Integer::from(35));
/// assert_eq!(crt.integers(), [17, -1].map(Integer::from));
/// # Ok::<(), rowfield::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Crt {
    primes: Vec<Prime64>,
    /// For each prime, the residue of each value.
    residues: Vec<Vec<u64>>,
}

impl Crt {
    /// Adds the residue of each value modulo a new prime. A prime that was given before, or another
    /// number of residues than the first time, is an error that changes nothing.
    pub fn push<'a, F: PrimeField>(
        &mut self,
        field: &F,
        residues: impl IntoIterator<Item = &'a F::Element>,
    ) -> Result<()> {
        let (p, residues) = (field.modulus(), residues.into_iter());
        let prime = Prime64::new(p)?;
        if self.primes.contains(&prime) {
            return Err(Error::InvalidArgument(format!(
                "residues modulo {p} were given before"
            )));
        }
        let mut words = memory::reserve(1, residues.size_hint().0)?;
        words.extend(residues.map(|entry| field.representative(*entry)));
        let residues = words;
        if !self.primes.is_empty() && residues.len() != self.count() {
            return Err(Error::Shape(format!(
                "there are {} values, but {} residues modulo {p}",
                self.count(),
                residues.len()
            )));
        }
        self.primes.push(prime);
        self.residues.push(residues);
        Ok(())
    }

    /// The product of the primes so far.
    pub fn modulus(&self) -> Integer {
        let primes = self.primes.iter();
        primes.map(|field| Integer::from(field.modulus())).product()
    }

    /// For each value, the integer of least magnitude that has its residues.
    pub fn integers(&self) -> Vec<Integer> {
        self.metered_integers(&Meter::default()).expect(UNWATCHED)
    }

    /// What [`reconstruct`] gives for each value, or `None` if it fails for one: more primes are
    /// needed then. With too few primes it may also give wrong fractions, so check them modulo another.
    pub fn fractions(&self) -> Option<Vec<Rational>> {
        self.metered_fractions(&Meter::default()).expect(UNWATCHED)
    }

    /// For the bindings: [`integers`](Self::integers), until the engine's observer cancels or memory runs out.
    #[doc(hidden)]
    pub fn integers_on(&self, engine: &Engine) -> Result<Vec<Integer>> {
        self.metered_integers(&Meter::new(engine))
    }

    /// The same for [`fractions`](Self::fractions).
    #[doc(hidden)]
    pub fn fractions_on(&self, engine: &Engine) -> Result<Option<Vec<Rational>>> {
        self.metered_fractions(&Meter::new(engine))
    }

    fn metered_integers(&self, meter: &Meter) -> Result<Vec<Integer>> {
        let radix = Radix::new(&self.primes, Digits::Residues, meter)?;
        meter.claim_gathered::<Integer>(self.count())?;
        let values = (0..self.count()).into_par_iter();
        values
            .map(|index| self.integer(&radix, index, meter))
            .collect()
    }

    fn metered_fractions(&self, meter: &Meter) -> Result<Option<Vec<Rational>>> {
        let radix = Radix::new(&self.primes, Digits::Residues, meter)?;
        meter.claim_gathered::<Rational>(self.count())?;
        let modulus = Integer::from(radix.modulus().clone());
        // A numerator and a denominator below 2^bits are within the bound of `reconstruct`.
        let bits = modulus.bit_len().saturating_sub(2) / 2;
        let fraction = |last: &mut UBig, index| {
            let value = self.integer(&radix, index, meter)?;
            // Values often share a denominator, and trying it is quicker than Euclid's algorithm.
            let product = (&value * &*last) % &modulus;
            let images = [&product - &modulus, &product + &modulus, product];
            if let Some(numerator) = images.into_iter().find(|image| image.bit_len() < bits) {
                return Ok(Some(lowest_terms::fraction(numerator, last.clone())));
            }
            let fraction = reconstruct(&value, &modulus);
            Ok(fraction.inspect(|fraction| last.clone_from(fraction.denominator())))
        };
        let values = (0..self.count()).into_par_iter();
        values.map_with(UBig::ONE, fraction).collect()
    }

    fn count(&self) -> usize {
        self.residues.first().map_or(0, Vec::len)
    }

    fn integer(&self, radix: &Radix, index: usize, meter: &Meter) -> Result<Integer> {
        let bits = radix.modulus().bit_len();
        meter.spend(product_work(bits, bits))?;
        Ok(radix.integer(|prime| self.residues[prime][index]))
    }
}
