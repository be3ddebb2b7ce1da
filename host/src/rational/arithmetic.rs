//! Products and substitution over Q. Sums are taken over common denominators, so that a greatest
//! common divisor is needed for each result and not for each term.

use std::mem;

use dashu_base::{BitTest, Inverse};
use dashu_int::{IBig, UBig};
use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, s};
use rayon::prelude::*;

use super::column::Parts;
use super::integers::{Integers, Scaled};
use super::meter::Meter;
use crate::engine::Engine;
use crate::error::Result;
use crate::field::Rational;

/// `target ← target − a·b`, for a row-major target.
pub(crate) fn subtract_product(
    engine: &Engine,
    target: ArrayViewMut2<Rational>,
    a: ArrayView2<Rational>,
    b: ArrayView2<Rational>,
) -> Result<()> {
    if a.is_empty() || b.is_empty() {
        return Ok(());
    }
    let meter = &Meter::new(engine);
    let (rows, cols) = (Integers::new(a, meter)?, Integers::new(b.t(), meter)?);
    let by_terms = has_unrelated_denominators(&rows, a) && has_unrelated_denominators(&cols, b);
    let subtract_row = |index: usize, target: &mut [Rational]| {
        let row = &rows.rows[index];
        let numerators = row.dense(a.ncols(), meter)?;
        let mut entries = target.iter_mut().zip(&cols.rows).zip(b.columns());
        entries.try_for_each(|((entry, col), fractions)| {
            let mut rest = mem::take(entry).into_parts();
            if by_terms {
                for (a, b) in a.row(index).into_iter().zip(fractions) {
                    let term = product(a.clone().into_parts(), b.clone().into_parts(), meter)?;
                    rest = difference(rest, term, meter)?;
                }
            } else {
                let denominator = &row.denominator * &col.denominator;
                rest = difference(rest, (col.dot(&numerators, meter)?, denominator), meter)?;
            }
            *entry = meter.fraction(rest.0, rest.1)?;
            Ok(())
        })
    };
    let target = target.into_slice().expect("the matrix is row-major");
    meter.claim(a.nrows() * size_of::<&[Rational]>())?;
    let mut targets = Vec::from_iter(target.chunks_mut(b.ncols()));
    in_bands(&mut targets, meter, |index, row| subtract_row(index, row))
}

/// Whether common denominators are far longer than the fractions' own, as in triangular factors.
fn has_unrelated_denominators(scaled: &Integers, fractions: ArrayView2<Rational>) -> bool {
    let own = fractions.iter().map(|entry| entry.denominator().bit_len());
    let limit = 8 * own.max().unwrap_or(0) + 4096;
    scaled
        .rows
        .iter()
        .any(|row| row.denominator.bit_len() > limit)
}

/// It is in lowest terms if both fractions are (Knuth, Seminumerical Algorithms, 4.5.1).
fn difference((a, b): Parts, (c, d): Parts, meter: &Meter) -> Result<Parts> {
    if a.is_zero() {
        return Ok((-c, d));
    }
    let shared = meter.gcd(b.as_ibig(), &d)?;
    let b = b / &shared;
    let numerator = a * (&d / &shared) - c * &b;
    let common = meter.gcd(&numerator, &shared)?;
    Ok((numerator / &common, b * (d / common)))
}

/// It is in lowest terms if both fractions are.
fn product((a, b): Parts, (c, d): Parts, meter: &Meter) -> Result<Parts> {
    let (first, second) = (meter.gcd(&a, &d)?, meter.gcd(&c, &b)?);
    meter.spend_on(&a, &c)?;
    Ok(((a / &first) * (c / &second), (b / second) * (d / first)))
}

/// Does `work` on each item and its index in parallel, and reports progress between bands of them.
fn in_bands<T: Send>(
    items: &mut [T],
    meter: &Meter,
    work: impl Fn(usize, &mut T) -> Result<()> + Sync,
) -> Result<()> {
    let count = items.len();
    let size = (count / 32).max(8 * rayon::current_num_threads());
    for (band, first) in items.chunks_mut(size).zip((0..).step_by(size)) {
        meter.advance(first as f64 / count as f64)?;
        let band = band.par_iter_mut().enumerate();
        band.try_for_each(|(index, item)| work(first + index, item))?;
    }
    Ok(())
}

/// Applies compact factors of this rank to right-hand sides in the same order of rows.
pub(crate) fn substitute(
    engine: &Engine,
    factors: ArrayView2<Rational>,
    rank: usize,
    mut rhs: ArrayViewMut2<Rational>,
) -> Result<()> {
    let meter = &Meter::new(engine);
    // A column of L has one minor for its denominator, and so has a row of U.
    let scaled = |k| {
        let lower = Scaled::new(factors.slice(s![k + 1.., k]), meter)?;
        let upper = Scaled::new(factors.slice(s![k, k + 1..rank]), meter)?;
        Ok((lower, upper))
    };
    let scaled = (0..rank).into_par_iter().map(scaled);
    let (lower, upper): (Vec<_>, Vec<_>) = scaled.collect::<Result<_>>()?;
    meter.claim(rhs.ncols() * size_of::<ArrayView1<Rational>>())?;
    let mut columns = Vec::from_iter(rhs.columns_mut());
    in_bands(&mut columns, meter, |_, column| {
        let mut values = solve_lower(&lower, column.view(), meter)?;
        solve_upper(&upper, factors.diag(), &mut values[..rank], meter)?;
        let targets = column.iter_mut().zip(values);
        targets.for_each(|(target, value)| *target = value);
        Ok(())
    })
}

/// `columns` are those of L below its diagonal.
fn solve_lower(
    columns: &[Scaled],
    rhs: ArrayView1<Rational>,
    meter: &Meter,
) -> Result<Vec<Rational>> {
    let scaled = Scaled::new(rhs, meter)?;
    let (mut numerators, mut denominator) = (scaled.dense(rhs.len(), meter)?, scaled.denominator);
    meter.claim(rhs.len() * size_of::<Rational>())?;
    let mut values = Vec::with_capacity(rhs.len());
    for k in 0..rhs.len() {
        let (solved, rest) = (mem::take(&mut numerators[k]), &mut numerators[k + 1..]);
        values.push(meter.fraction(solved.clone(), denominator.clone())?);
        let Some(column) = columns.get(k).filter(|_| !solved.is_zero()) else {
            continue;
        };
        scale(rest, &column.denominator, meter)?;
        denominator *= &column.denominator;
        for (index, multiplier) in &column.entries {
            meter.spend_on(multiplier, &solved)?;
            rest[*index] -= multiplier * &solved;
        }
        let mut common = denominator.clone();
        for entry in &*rest {
            common = meter.gcd(entry, &common)?;
        }
        for entry in rest {
            meter.spend_on(entry, &common)?;
            *entry /= &common;
        }
        denominator /= common;
    }
    Ok(values)
}

/// `rows` are those of U to the right of its `diagonal`.
fn solve_upper(
    rows: &[Scaled],
    diagonal: ArrayView1<Rational>,
    values: &mut [Rational],
    meter: &Meter,
) -> Result<()> {
    let (mut numerators, mut denominator) = (vec![IBig::ZERO; values.len()], UBig::ONE);
    for (k, row) in rows.iter().enumerate().rev() {
        let (solved, value) = (&mut numerators[k + 1..], &mut values[k]);
        let sum = meter.fraction(row.dot(solved, meter)?, &row.denominator * &denominator)?;
        let rest = difference(mem::take(value).into_parts(), sum.into_parts(), meter)?;
        let (above, below) = product(rest, (&diagonal[k]).inv().into_parts(), meter)?;
        *value = meter.fraction(above.clone(), below.clone())?;
        let (numerator, factor) = product(
            (above, below),
            (denominator.clone().into(), UBig::ONE),
            meter,
        )?;
        scale(solved, &factor, meter)?;
        denominator *= factor;
        numerators[k] = numerator;
    }
    Ok(())
}

fn scale(entries: &mut [IBig], factor: &UBig, meter: &Meter) -> Result<()> {
    if !factor.is_one() {
        for entry in entries {
            meter.spend_on(entry, factor)?;
            *entry *= factor;
        }
    }
    Ok(())
}
