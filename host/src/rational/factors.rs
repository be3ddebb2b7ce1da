//! The factors of `P·A = L·U` over Q.
//!
//! For the integer matrix B in the order of its pivots, let Δₖ be its leading minor of size k, and
//! Sₖ what k steps of elimination leave. Δₖ·Sₖ has integer entries, and its first row and column
//! give those of U and L. The steps before bound it, so each takes just the primes that it needs.
//! With few rows of long entries, a fraction-free elimination finds the same integers sooner.

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};
use ndarray::{Array2, ArrayViewMut2, s};
use rayon::prelude::*;
use rowfield_shared::Modulus;

use super::cost::Cost;
use super::fraction_free::FractionFree;
use super::integers::{Block, Integers};
use super::meter::Meter;
use super::modular::{Image, Modular, PRIME_BITS, widen};
use super::radix::{Digits, Radix};
use crate::elimination::{Goal, Profile, Task};
use crate::error::Result;
use crate::field::{Prime64, Rational};
use crate::layout::complement;
use crate::memory;

/// Replaces a matrix by its compact factors.
pub(super) fn factor(
    modular: &mut Modular,
    mut matrix: ArrayViewMut2<Rational>,
) -> Result<Profile> {
    let integers = Integers::new(matrix.view(), modular.meter())?;
    let given = Profile::new(matrix.dim())?;
    loop {
        let image = modular.guess(&integers.block(&given.rows, &given.cols, modular.meter())?)?;
        integers.claim_lists(modular.meter())?;
        let profile = image.outcome.profile.clone();
        if Cost::new(&integers, profile.pivots(), &[]).factors_are_fraction_free() {
            return factor_fraction_free(modular, &integers, matrix);
        }
        let mut minors = Minors {
            block: integers.block(&profile.rows, &profile.cols, modular.meter())?,
            profile: &profile,
            primes: Vec::new(),
            residues: Vec::new(),
        };
        minors.push(image);
        if minors.lift(modular, &integers, matrix.view_mut())? {
            return Ok(profile);
        }
    }
}

fn factor_fraction_free(
    modular: &Modular,
    integers: &Integers,
    mut matrix: ArrayViewMut2<Rational>,
) -> Result<Profile> {
    let factors = FractionFree::new(integers, modular)?;
    let profile = Profile {
        rank: factors.pivots.len(),
        rows: factors.rows.clone(),
        cols: [
            &factors.pivots[..],
            &complement(&factors.pivots, integers.cols),
        ]
        .concat(),
        ..Profile::new(matrix.dim())?
    };
    matrix.fill(Rational::ZERO);
    for (k, &pivot) in factors.pivots.iter().enumerate() {
        let (row, below) = (&factors.minors[k], &factors.minors[k + 1..]);
        let cross = Cross {
            upper: Vec::from_iter(profile.cols[k..].iter().map(|&col| row[col].clone())),
            lower: Vec::from_iter(below.iter().map(|row| row[pivot].clone())),
        };
        let scale = |place: usize| &integers.rows[profile.rows[place]].denominator;
        cross.write(
            k,
            factors.leading_minor(k),
            scale,
            &mut matrix,
            modular.meter(),
        )?;
    }
    Ok(profile)
}

/// The first row of Δₖ·Sₖ, and its first column below that row.
struct Cross {
    upper: Vec<IBig>,
    lower: Vec<IBig>,
}

impl Cross {
    /// Writes row k of U and column k of L. `minor` is Δₖ, and `scale` gives what the row at each
    /// place was multiplied by.
    fn write<'a>(
        self,
        k: usize,
        minor: &IBig,
        scale: impl Fn(usize) -> &'a UBig + Sync,
        factors: &mut ArrayViewMut2<Rational>,
        meter: &Meter,
    ) -> Result<()> {
        let fraction = |numerator: IBig, denominator: IBig| {
            let (sign, denominator) = denominator.into_parts();
            meter.fraction(numerator * sign, denominator)
        };
        meter.claim_gathered::<Rational>(self.upper.len() + self.lower.len())?;
        let (divisor, next) = (minor * scale(k), self.upper[0].clone());
        let upper = self.upper.into_par_iter();
        let upper = upper.map(|entry| fraction(entry, divisor.clone()));
        let lower = self.lower.into_par_iter().enumerate();
        let lower =
            lower.map(|(below, entry)| fraction(entry * scale(k), &next * scale(k + 1 + below)));
        let entries: Vec<Rational> = upper.chain(lower).collect::<Result<_>>()?;
        let (rows, cols) = factors.dim();
        let places = (k..cols)
            .map(|col| [k, col])
            .chain((k + 1..rows).map(|row| [row, k]));
        places
            .zip(entries)
            .for_each(|(place, entry)| factors[place] = entry);
        Ok(())
    }
}

/// The first row and column of each Δₖ·Sₖ, modulo primes that agree with one guess of the pivots.
struct Minors<'a> {
    block: Block<'a>,
    profile: &'a Profile,
    primes: Vec<Prime64>,
    /// For each prime, the minors in the places of the compact factors.
    residues: Vec<Array2<u32>>,
}

impl Minors<'_> {
    /// Writes every entry of the factors, or gives `false` if the guess is wrong.
    fn lift(
        &mut self,
        modular: &mut Modular,
        integers: &Integers,
        mut factors: ArrayViewMut2<Rational>,
    ) -> Result<bool> {
        let ((rows, cols), rank) = (factors.dim(), self.profile.rank);
        let scale = |place: usize| &integers.rows[self.profile.rows[place]].denominator;
        let mut minor = IBig::ONE;
        // Sₖ is a sum of k + 1 matrices, whose entries are below 2 to this power.
        let mut term_bits = integers.norm_bits();
        for k in 0..rows.min(cols).min(rank + 1) {
            let bound_bits = minor.bit_len() + term_bits + (k + 1).bit_len();
            let count = (bound_bits + 1).div_ceil(PRIME_BITS);
            let done = (k as f64 / rank.max(1) as f64).powi(2);
            modular.progress(done)?;
            if !self.extend(modular, count)? {
                return Ok(false);
            }
            if k == rank {
                // Δₖ·Sₖ is zero modulo enough primes to be zero.
                break;
            }
            let meter = modular.meter();
            let radix = Radix::new(&self.primes[..count], Digits::Residues, meter)?;
            let integer = |place: [usize; 2]| {
                meter.spend_on(radix.modulus(), radix.modulus())?;
                Ok(radix.integer(|prime| self.residues[prime][place].into()))
            };
            meter.claim_gathered::<IBig>(rows + cols)?;
            let upper = (k..cols).into_par_iter().map(|col| integer([k, col]));
            let upper: Vec<IBig> = upper.collect::<Result<_>>()?;
            let lower = (k + 1..rows).into_par_iter().map(|row| integer([row, k]));
            let lower: Vec<IBig> = lower.collect::<Result<_>>()?;
            let next = upper[0].clone();
            let bits = |all: &[IBig]| all.iter().map(IBig::bit_len).max().unwrap_or(0);
            let product_bits = bits(&lower) + bits(&upper) + 2;
            term_bits =
                term_bits.max(product_bits.saturating_sub(minor.bit_len() + next.bit_len()));
            Cross { upper, lower }.write(k, &minor, scale, &mut factors, meter)?;
            minor = next;
        }
        factors.slice_mut(s![rank.., rank..]).fill(Rational::ZERO);
        Ok(true)
    }

    /// Finds primes until there are `count`. Gives `false` if one refutes the guess.
    fn extend(&mut self, modular: &mut Modular, count: usize) -> Result<bool> {
        let (rank, cols) = (self.profile.rank, &self.profile.cols);
        let task = Task::new(Goal::Factors, rank);
        while self.primes.len() < count {
            let missing = count - self.primes.len();
            memory::check::<u32>(self.block.len(), missing)?;
            modular.progress(0.0)?;
            for image in modular.images(&self.block, task, missing.max(2))? {
                let found = &image.outcome.profile;
                // Every backend takes the first non-zero entry, so this prime divides some Δₖ.
                if found.rank < rank || !found.rows.is_sorted() {
                    continue;
                }
                let mut free = image.matrix.slice(s![..rank, rank..]).into_iter();
                let mut places =
                    (0..rank).flat_map(|row| cols[rank..].iter().map(move |col| (row, col)));
                let staircase =
                    places.all(|(row, col)| free.next() == Some(&0) || *col > cols[row]);
                if !staircase || image.outcome.inconsistent.is_some() {
                    return Ok(false);
                }
                self.push(image);
            }
        }
        Ok(true)
    }

    /// Multiplies row k of U by Δₖ, and column k of L by Δₖ₊₁.
    fn push(
        &mut self,
        Image {
            field, mut matrix, ..
        }: Image,
    ) {
        let mut minors = vec![1];
        for k in 0..self.profile.rank {
            minors.push(field.0.mul(minors[k], matrix[[k, k]]));
        }
        for (k, mut row) in matrix.outer_iter_mut().enumerate() {
            let k = k.min(self.profile.rank);
            for (col, entry) in row.iter_mut().enumerate() {
                *entry = field.0.mul(*entry, minors[k.min(col + 1)]);
            }
        }
        self.primes.push(widen(field));
        self.residues.push(matrix);
    }
}
