//! Prime fields whose modulus is given at run time.

use std::collections::HashSet;
use std::fmt;

use dashu_base::{Sign, UnsignedAbs};
use rowfield_shared::{Modulus, Modulus32, Modulus64};

use super::sealed::Sealed;
use super::{BuiltinField, Cast, Field, Native, PrimeField, Rational, Routines};
use crate::error::{Error, Result};

macro_rules! prime_field {
    ($(#[$doc:meta])* $name:ident, $word:ty, $modulus:ty, $dot:ident, $top_bit:literal) => {
        $(#[$doc])*
        ///
        /// Entries of p and above are reduced on the way in.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name(pub(crate) $modulus);

        impl $name {
            /// The field with `p` elements, or [`Error::NotPrime`].
            pub fn new(p: $word) -> Result<Self> {
                let modulus = <$modulus>::new(p);
                modulus.map(Self).ok_or(Error::NotPrime { modulus: p.into() })
            }

            #[doc = concat!("The fields of the primes below 2^", $top_bit, ", from the largest down.")]
            pub fn primes() -> impl Iterator<Item = Self> + Clone {
                (2..1 << $top_bit).rev().filter_map(|p| Self::new(p).ok())
            }

            #[doc = concat!("The field of the largest prime below 2^", $top_bit, ", and then distinct ones of as many bits,")]
            /// drawn at random from the `seed`. They suit a [lift](crate::ansatz::Fitter::lift), which should be
            /// given only the first few dozen: no pattern in a function's coefficients favours any of them.
            pub fn unrelated_primes(seed: u64) -> impl Iterator<Item = Self> + Clone {
                // So many odd numbers hold over 40,000 primes.
                const DRAWS: usize = 1 << 20;
                let (mut generator, mut seen) = (super::scattered(seed), HashSet::new());
                let drawn = (0..DRAWS).map(move |_| generator.u64(3 << ($top_bit - 2)..1 << $top_bit) | 1);
                let drawn = drawn.filter_map(|p| Self::try_from(p).ok());
                Self::primes().take(1).chain(drawn).filter(move |field| seen.insert(*field))
            }

            #[inline(always)]
            fn reduced(&self, a: &$word) -> $word {
                if *a < self.0.p() { *a } else { self.0.reduce((*a).into()) }
            }
        }

        impl TryFrom<u64> for $name {
            type Error = Error;

            fn try_from(p: u64) -> Result<Self> {
                let too_large = |_| format!("the modulus {p} does not fit in {} bits", <$word>::BITS);
                Self::new(<$word>::try_from(p).map_err(too_large).map_err(Error::InvalidArgument)?)
            }
        }

        impl Field for $name {
            type Element = $word;

            #[inline]
            fn zero(&self) -> $word {
                0
            }

            #[inline]
            fn one(&self) -> $word {
                1
            }

            #[inline]
            fn add(&self, a: &$word, b: &$word) -> $word {
                self.0.add(self.reduced(a), self.reduced(b))
            }

            #[inline]
            fn sub(&self, a: &$word, b: &$word) -> $word {
                self.0.sub(self.reduced(a), self.reduced(b))
            }

            #[inline]
            fn mul(&self, a: &$word, b: &$word) -> $word {
                self.0.mul(self.reduced(a), *b)
            }

            #[inline]
            fn inv(&self, a: &$word) -> $word {
                self.0.inv(self.reduced(a))
            }

            #[inline]
            fn is_zero(&self, a: &$word) -> bool {
                self.reduced(a) == 0
            }

            fn native(&self) -> Option<Native<$word>> {
                Some(Native::$name(*self, Cast::identity()))
            }
        }

        impl Routines for $name {
            #[inline(always)]
            fn contains(&self, entries: &[$word]) -> bool {
                // Without a short cut, so that it is vectorised.
                entries.iter().fold(true, |all, entry| all & (*entry < self.0.p()))
            }

            #[inline(always)]
            fn canonicalize(&self, row: &mut [$word]) -> Result<(), usize> {
                if !self.contains(row) {
                    row.iter_mut().for_each(|entry| *entry = self.reduced(entry));
                }
                Ok(())
            }

            #[inline(always)]
            fn largest(&self, entries: &[$word]) -> (usize, f64) {
                let first = entries.iter().position(|entry| *entry != 0);
                first.map_or((0, 0.0), |index| (index, 1.0))
            }

            #[inline(always)]
            fn dot(&self, a: &[$word], b: &[$word]) -> $word {
                $dot(self.0, a, b)
            }

            fn random(&self, generator: &mut fastrand::Rng) -> $word {
                self.residue(generator.u64(..self.modulus()))
            }

            fn random_bits(&self) -> f64 {
                (self.modulus() as f64).log2()
            }
        }

        impl Sealed for $name {}

        impl BuiltinField for $name {
            fn embed(&self, value: &Rational) -> Option<$word> {
                let p = self.modulus();
                let magnitude = self.residue(value.numerator().unsigned_abs() % p);
                let numerator = match value.sign() {
                    Sign::Positive => magnitude,
                    Sign::Negative => self.0.neg(magnitude),
                };
                match self.residue(value.denominator() % p) {
                    0 => None,
                    1 => Some(numerator),
                    denominator => Some(self.0.mul(numerator, self.0.inv(denominator))),
                }
            }
        }

        impl PrimeField for $name {
            #[inline]
            fn modulus(&self) -> u64 {
                self.0.p().into()
            }

            #[inline]
            fn residue(&self, value: u64) -> $word {
                self.0.reduce(value)
            }

            #[inline]
            fn representative(&self, element: $word) -> u64 {
                self.reduced(&element).into()
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(formatter, "{}({})", stringify!($name), self.0.p())
            }
        }
    };
}

prime_field!(
    /// The integers modulo a prime below 2³², held as `u32`.
    ///
    /// ```
    /// use rowfield::{Field, Prime32};
    ///
    /// assert_eq!(Prime32::new(7)?.inv(&3), 5);
    /// assert!(Prime32::new(91).is_err());
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    Prime32, u32, Modulus32, dot32, 31
);

prime_field!(
    /// The integers modulo a prime below 2⁶⁴, held as `u64`. For a prime below 2³², [`Prime32`]
    /// takes half the memory and is faster.
    Prime64, u64, Modulus64, dot64, 63
);

#[inline(always)]
fn dot32(modulus: Modulus32, a: &[u32], b: &[u32]) -> u32 {
    // The halves of 2³⁰ products each sum within a word.
    let mut sum = 0;
    for (a, b) in a.chunks(1 << 30).zip(b.chunks(1 << 30)) {
        let (mut high, mut wrapped) = (0_u64, 0_u64);
        for (a, b) in a.iter().zip(b) {
            let product = u64::from(*a) * u64::from(*b);
            (high, wrapped) = (high + (product >> 32), wrapped.wrapping_add(product));
        }
        sum += (u128::from(high) << 32) + u128::from(wrapped.wrapping_sub(high << 32));
    }
    modulus.reduce_wide(sum)
}

#[inline(always)]
fn dot64(modulus: Modulus64, a: &[u64], b: &[u64]) -> u64 {
    let (mut carries, mut sum): (u64, u128) = (0, 0);
    for (a, b) in a.iter().zip(b) {
        let (next, carry) = sum.overflowing_add(u128::from(*a) * u128::from(*b));
        (carries, sum) = (carries + u64::from(carry), next);
    }
    let high = modulus.reduce_wide(u128::from(carries) << 64 | sum >> 64);
    modulus.reduce_bounded(u128::from(high) << 64 | u128::from(sum as u64))
}
