//! Greatest common divisors, and fractions in lowest terms, for long integers of any form.
//!
//! dashu-int 0.4.3 sizes the scratch space of a gcd for its first division, and panics if a later one
//! needs more, as after a quotient of some thousand bits. No later quotient and half divisor are
//! both longer than a third of the shorter integer, so a first quotient of that length is enough.
//! Every gcd of long integers in the library therefore goes through here, those inside the
//! arithmetic of `Rational` included.

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig, Word};

use crate::field::Rational;

const WORD: usize = Word::BITS as usize;

/// Divisions within this many bits need no scratch space.
const SHORT: usize = 80 * WORD;

/// Whether the operators of `Rational` are safe on these two. Each gcd that they take involves a
/// denominator, or a product of both.
pub(super) fn are_short(a: &Rational, b: &Rational) -> bool {
    a.denominator().bit_len() + b.denominator().bit_len() <= SHORT
}

pub(crate) fn gcd(a: &IBig, b: &UBig) -> UBig {
    match padding(a, b) {
        Some(multiple) => (a.unsigned_abs() + b * multiple).gcd(b),
        None => a.gcd(b),
    }
}

pub(crate) fn fraction(numerator: IBig, denominator: UBig) -> Rational {
    let Some(multiple) = padding(&numerator, &denominator) else {
        return Rational::from_parts(numerator, denominator);
    };
    let (sign, magnitude) = numerator.into_parts();
    let padded = magnitude + &denominator * &multiple;
    (Rational::from_parts(padded.into(), denominator) - IBig::from(multiple)) * sign
}

/// What to add to the quotient of `a` by `b`, if it needs to be longer. Its bits alternate, since dashu's
/// division also panics where thousands of words are zero in both the quotient and the divisor.
fn padding(a: &IBig, b: &UBig) -> Option<UBig> {
    let enough = |bits: usize| bits / 3 + 2 * WORD;
    let (a, b) = (a.bit_len(), b.bit_len());
    (a.min(b) > SHORT && a.abs_diff(b) < enough(a.min(b)))
        .then(|| (UBig::ONE << (enough(b) + 2)) / 3_u8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::{Field, Rationals};

    #[test]
    fn a_long_power_of_two_is_no_trouble() {
        let power = UBig::ONE << 2_000_000;
        let odd = IBig::from(&power + 1_u8);
        assert_eq!(gcd(&odd, &power), UBig::ONE);
        assert!(fraction(odd.clone(), power.clone()).into_parts() == (odd, power));
    }

    /// The continued fraction is [1; 3^k, 5^l], and k takes every share of its length.
    #[test]
    fn a_long_second_quotient_is_no_trouble() {
        for length in [3000, 3400, 4000, 7000, 20_000, 90_000] {
            for share in 1..12 {
                let k = length * share / 12;
                let last = UBig::from(5_u8).pow((length - k) * 2 / 3);
                let denominator = UBig::from(3_u8).pow(k) * &last + 1_u8;
                let numerator = -IBig::from(&denominator + last);
                let (a, b) = (&numerator * 77, &denominator * 77_u8);
                assert_eq!(gcd(&a, &b), UBig::from(77_u8));
                let whole = fraction(a, b);
                let parts = [
                    Rational::from(numerator.clone()),
                    denominator.clone().into(),
                ];
                let inverses = parts.each_ref().map(|part| Rationals.inv(part));
                assert_eq!(Rationals.mul(&parts[0], &inverses[1]), whole);
                let sum = Rationals.add(&inverses[0], &inverses[1]);
                assert_eq!(Rationals.sub(&sum, &inverses[1]), inverses[0]);
                assert_eq!(whole.into_parts(), (numerator, denominator));
            }
        }
    }
}
