//! The determinant over Q.
//!
//! By Cramer's rule the denominators of a solution divide the determinant, and for a random
//! right-hand side they are nearly all of it. Few primes then fix the rest, by Hadamard's bound. With
//! long entries, primes alone or a fraction-free elimination are quicker than that solution.

use dashu_base::{BitTest, Sign};
use dashu_int::{IBig, UBig};
use ndarray::ArrayView2;
use rowfield_shared::Modulus;

use super::column::Parts;
use super::cost::{Cost, Determinant};
use super::fraction_free::FractionFree;
use super::free_columns::lift;
use super::integers::{Integers, total_bits};
use super::meter::Meter;
use super::modular::{Image, Modular, PRIME_BITS, widen};
use super::radix::{Digits, Radix};
use crate::elimination::expand::sorting_swaps;
use crate::elimination::{Goal, Task};
use crate::engine::{Engine, Event};
use crate::error::Result;
use crate::field::{PrimeField, Rational};
use crate::memory;

/// That of a square matrix.
pub(crate) fn determinant(engine: &Engine, matrix: ArrayView2<Rational>) -> Result<Rational> {
    engine.install(total_bits(matrix), || {
        let mut modular = Modular::new(engine);
        let system = Integers::new(matrix, modular.meter())?;
        let (determinant, pivots) = with_pivots(&mut modular, system)?;
        engine.notify(Event::Eliminated(&modular.report(&pivots)))?;
        Ok(determinant)
    })
}

/// That of the fractions which the square `system` was scaled from, and their pivots.
pub(super) fn with_pivots(
    modular: &mut Modular,
    mut system: Integers,
) -> Result<(Rational, Vec<usize>)> {
    let size = system.cols;
    system.claim_lists(modular.meter())?;
    let cost = Cost::new(&system, &memory::indices(size)?, &[]);
    let method = cost.determinant();
    if method == Determinant::Solution {
        // The right-hand side changes the time and never the result.
        let mut generator = fastrand::Rng::with_seed(0);
        for row in &mut system.rows {
            modular.meter().spend(row.entries.len())?;
            row.entries.reserve_exact(1);
            row.entries.push((size, generator.u16(1..1024).into()));
        }
        system.cols += 1;
    }
    let mut lifted = lift(modular, &system, size, size..system.cols)?;
    if lifted.pivots.len() < size {
        return Ok((Rational::ZERO, lifted.pivots));
    }
    let numerator = if method == Determinant::FractionFree {
        let factors = FractionFree::new(&system, modular)?;
        factors.leading_minor(size).clone() * sign(&factors.rows)
    } else {
        let solution = lifted.columns.pop().unwrap_or_default().1;
        let divisor = least_denominator(solution, modular.meter())?;
        quotient(modular, &system, &divisor, cost.minor_bits)? * divisor
    };
    Ok((
        unscaled(numerator, &system, modular.meter())?,
        lifted.pivots,
    ))
}

/// The determinant of the fractions, from that of their scaled rows.
pub(super) fn unscaled(numerator: IBig, system: &Integers, meter: &Meter) -> Result<Rational> {
    let scales = system
        .rows
        .iter()
        .map(|row| IBig::from(row.denominator.clone()));
    meter.fraction(numerator, meter.product(scales.collect())?.into_parts().1)
}

fn sign(permutation: &[usize]) -> Sign {
    Sign::from(sorting_swaps(permutation).len() % 2 == 1)
}

/// A common multiple of some of the fractions' denominators that divides their least one.
fn least_denominator(mut fractions: Vec<Parts>, meter: &Meter) -> Result<UBig> {
    fractions.retain(|(numerator, _)| !numerator.is_zero());
    fractions.dedup_by(|next, kept| next.1 == kept.1);
    let mut parts = fractions.into_iter();
    parts.try_fold(UBig::ONE, |common, (numerator, denominator)| {
        let rest = meter.fraction(numerator * &common, denominator)?;
        Ok(rest.denominator() * common)
    })
}

/// The determinant of the leading square of `system`, over a `divisor` of it.
fn quotient(
    modular: &mut Modular,
    system: &Integers,
    divisor: &UBig,
    bound_bits: usize,
) -> Result<IBig> {
    let all = memory::indices(system.rows.len())?;
    let block = system.block(&all, &all, modular.meter())?;
    let task = Task::new(Goal::Factors, all.len());
    // One bit is for the sign, and one for the divisor's being less than 2 to its length.
    let count = (bound_bits + 2 - divisor.bit_len()).div_ceil(PRIME_BITS);
    let (mut primes, mut residues) = (Vec::new(), Vec::new());
    while primes.len() < count {
        modular.progress(primes.len() as f64 / count as f64)?;
        for image in modular.images(&block, task, count - primes.len())? {
            let field = image.field;
            let divisor = field.residue(divisor % field.modulus());
            if divisor != 0 {
                primes.push(widen(field));
                residues.push(field.0.mul(residue(&image), field.0.inv(divisor)));
            }
        }
    }
    let radix = Radix::new(&primes, Digits::Residues, modular.meter())?;
    Ok(radix.integer(|index| residues[index].into()))
}

/// The determinant modulo the image's prime.
fn residue(image: &Image) -> u32 {
    let (modulus, profile) = (image.field.0, &image.outcome.profile);
    if profile.rank < profile.rows.len() {
        return 0;
    }
    let diagonal = image.matrix.diag();
    let product = diagonal.fold(1, |product, pivot| modulus.mul(product, *pivot));
    match sign(&profile.rows) {
        Sign::Positive => product,
        Sign::Negative => modulus.neg(product),
    }
}
