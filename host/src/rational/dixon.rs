//! Dixon's lifting: each further p-adic digit of a column in quadratic time, from one factorisation.

use dashu_base::BitTest;
use dashu_int::{IBig, Word};
use ndarray::Array2;
use rayon::prelude::*;
use rowfield_shared::Modulus;

use super::column::Column;
use super::integers::{Integers, Reducer, dot, words};
use super::meter::Meter;
use super::modular::Image;
use crate::error::Result;
use crate::field::{Prime32, Routines};
use crate::memory;

/// The pivot columns, as integers and as factors modulo p. Rows are in the order of the factors.
pub(super) struct Dixon {
    pub field: Prime32,
    factors: Array2<u32>,
    inverse_pivots: Vec<u32>,
    /// For each row, the signed limbs of its entries: `rank` for each place, from the lowest.
    limbs: Vec<Vec<i64>>,
    reducer: Reducer,
    /// The inverse of p modulo 2⁶⁴.
    inverse: i64,
    /// The products of words in one digit of a column.
    work: usize,
}

impl Dixon {
    /// Starts to lift `columns` on the first `rank` pivots of the factors in `image`.
    pub fn new(
        matrix: &Integers,
        image: Image,
        rank: usize,
        columns: &mut [Column],
        meter: &Meter,
    ) -> Result<Self> {
        let (field, profile) = (image.field, &image.outcome.profile);
        // A residual never exceeds its row's norm.
        let rows = profile.rows.iter().map(|&row| &matrix.rows[row]);
        let places = Vec::from_iter(rows.map(|row| limb_count(row.norm_bits())));
        let total: usize = places.iter().sum();
        memory::check::<i64>(total, rank + columns.len())?;
        matrix.claim_lists(meter)?;
        let cols: Vec<usize> = columns.iter().map(|column| column.col).collect();
        for column in &mut *columns {
            meter.spend(16 * places.len() + total)?;
            meter.claim(64 * places.len() + total * size_of::<i64>())?;
            column.residual = places.iter().map(|&count| vec![0; count]).collect();
        }
        for (row, entries) in matrix
            .block(&profile.rows, &cols, meter)?
            .rows
            .iter()
            .enumerate()
        {
            for &(place, entry) in entries {
                write_limbs(entry, columns[place].residual[row].iter_mut());
            }
        }
        let block = matrix.block(&profile.rows, &profile.cols[..rank], meter)?;
        meter.claim_gathered::<Vec<i64>>(block.rows.len())?;
        let diagonal = image.matrix.diag().into_iter().take(rank);
        let limbs = block.rows.par_iter().map(|row| {
            let limbs = limbs(row, rank);
            meter.spend(limbs.len()).map(|()| limbs)
        });
        // Each step of Newton's iteration doubles the bits that are right.
        let p = i64::from(field.0.p());
        let refine = |x: i64, _| x.wrapping_mul(2_i64.wrapping_sub(p.wrapping_mul(x)));
        Ok(Self {
            field,
            inverse_pivots: diagonal.map(|pivot| field.0.inv(*pivot)).collect(),
            limbs: limbs.collect::<Result<_>>()?,
            reducer: Reducer::new(field, places.into_iter().max().unwrap_or(0)),
            inverse: (0..6).fold(1, refine),
            work: total * (rank + 8),
            factors: image.matrix,
        })
    }

    /// Adds a digit to each entry. Gives `false` if there is none: then a column does not depend on
    /// the pivots to its left.
    pub fn advance_all(&self, columns: &mut [Column], meter: &Meter) -> Result<bool> {
        let advance = |column| meter.spend(self.work).map(|()| self.advance(column));
        let verdicts = columns.par_iter_mut().map(advance);
        verdicts.try_reduce(|| true, |a, b| Ok(a && b))
    }

    fn advance(&self, column: &mut Column) -> bool {
        /// Forking costs about as much as this many products.
        const PRODUCTS_PER_THREAD: usize = 1 << 14;
        let digits = self.solve(&column.residual[..column.height]);
        column.digits.extend(&digits);
        let least_rows = (PRODUCTS_PER_THREAD * self.limbs.len()).div_ceil(self.work.max(1));
        let rows = column.residual.par_iter_mut().zip(&self.limbs);
        rows.with_min_len(least_rows)
            .all(|(residual, limbs)| self.divide(residual, limbs, &digits))
    }

    /// Subtracts a row's product with the digits from its residual, and divides that by p from the
    /// lowest place up. Gives whether p divides it, which checks the digits exactly.
    fn divide(&self, residual: &mut [i64], limbs: &[i64], digits: &[u32]) -> bool {
        let mut places = limbs.chunks(self.inverse_pivots.len().max(1));
        let (p, mut carry) = (i128::from(self.field.0.p()), 0);
        for limb in residual {
            let product = places.next().map_or(0, |limbs| dot(limbs, digits));
            let value = carry + i128::from(*limb) - product;
            *limb = lowest_limb((value as i64).wrapping_mul(self.inverse).into());
            carry = (value - i128::from(*limb) * p) >> Word::BITS;
        }
        carry == 0
    }

    /// Solves the leading square block with as many rows as `rhs`, modulo p.
    fn solve(&self, rhs: &[Vec<i64>]) -> Vec<u32> {
        let (field, size) = (&self.field, rhs.len());
        let row = |index| self.factors.row(index).to_slice().expect("it is row-major");
        let mut x: Vec<u32> = rhs
            .iter()
            .map(|limbs| self.reducer.residue_of_limbs(limbs))
            .collect();
        for k in 0..size {
            x[k] = field.0.sub(x[k], field.dot(&row(k)[..k], &x[..k]));
        }
        for k in (0..size).rev() {
            let rest = field
                .0
                .sub(x[k], field.dot(&row(k)[k + 1..size], &x[k + 1..]));
            x[k] = field.0.mul(rest, self.inverse_pivots[k]);
        }
        x
    }
}

/// The signed limbs that hold any integer of this many bits.
pub(super) fn limb_count(bits: usize) -> usize {
    (bits + 1) / Word::BITS as usize + 1
}

fn limbs(entries: &[(usize, &IBig)], width: usize) -> Vec<i64> {
    let lengths = entries.iter().map(|(_, entry)| limb_count(entry.bit_len()));
    let mut limbs = vec![0; lengths.max().unwrap_or(0) * width];
    for &(place, entry) in entries {
        write_limbs(entry, limbs[place..].iter_mut().step_by(width));
    }
    limbs
}

fn write_limbs<'a>(entry: &IBig, limbs: impl Iterator<Item = &'a mut i64>) {
    let (mut words, mut carry) = (words(entry).iter(), 0);
    for limb in limbs {
        let word = words.next().map_or(0, |word| i128::from(*word));
        let value = carry + entry.sign() * word;
        *limb = lowest_limb(value);
        carry = (value - i128::from(*limb)) >> Word::BITS;
    }
}

/// The lowest word of `value`, taken as signed.
fn lowest_limb(value: i128) -> i64 {
    const SPARE: u32 = i64::BITS - Word::BITS;
    ((value as i64) << SPARE) >> SPARE
}
