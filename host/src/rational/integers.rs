//! A matrix of fractions with its rows scaled to integers, which every prime can reduce.

use std::iter::successors;

use dashu_base::{BitTest, Sign};
use dashu_int::{IBig, UBig, Word};
use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;
use rowfield_shared::Modulus;

use super::meter::{Meter, product_work};
use crate::error::Result;
use crate::field::{Prime32, Rational, require_fractions};
use crate::memory;
use crate::sparse::{Rows, View};
use crate::threads::map_rows;

/// A vector of fractions, over their least common denominator.
pub(super) struct Scaled {
    /// The numerators that are not zero, with their ascending indices.
    pub entries: Vec<(usize, IBig)>,
    pub denominator: UBig,
}

impl Scaled {
    pub fn new(fractions: ArrayView1<Rational>, meter: &Meter) -> Result<Self> {
        meter.spend(16 * fractions.len())?;
        // The list grows by doubling.
        meter.claim(2 * fractions.len() * size_of::<(usize, &Rational)>())?;
        let fractions = fractions.iter().enumerate();
        Self::of_entries(
            fractions.filter(|(_, entry)| !entry.is_zero()).collect(),
            meter,
        )
    }

    /// From the fractions that are not zero, with their ascending indices.
    fn of_entries(fractions: Vec<(usize, &Rational)>, meter: &Meter) -> Result<Self> {
        let mut denominator = UBig::ONE;
        for (_, entry) in fractions.iter().filter(|(_, entry)| !entry.is_int()) {
            let common = meter.gcd(denominator.as_ibig(), entry.denominator())?;
            denominator *= entry.denominator() / common;
        }
        let digits: usize = fractions
            .iter()
            .map(|(_, entry)| size_of_val(words(entry.numerator())))
            .sum();
        meter.claim(fractions.len() * size_of::<(usize, IBig)>() + digits)?;
        let mut entries = Vec::with_capacity(fractions.len());
        for (index, entry) in fractions {
            let mut numerator = entry.numerator().clone();
            if *entry.denominator() != denominator {
                meter.spend(product_work(denominator.bit_len(), bits(entry)))?;
                numerator *= &denominator / entry.denominator();
            }
            entries.push((index, numerator));
        }
        Ok(Self {
            entries,
            denominator,
        })
    }

    /// The bits of the largest numerator.
    pub fn bits(&self) -> usize {
        let lengths = self.entries.iter().map(|(_, entry)| entry.bit_len());
        lengths.max().unwrap_or(0)
    }

    /// The numerators, with their zeros.
    pub fn dense(&self, len: usize, meter: &Meter) -> Result<Vec<IBig>> {
        let digits: usize = self
            .entries
            .iter()
            .map(|(_, entry)| size_of_val(words(entry)))
            .sum();
        meter.claim(len * size_of::<IBig>() + digits)?;
        meter.spend(len + digits)?;
        let mut dense = vec![IBig::ZERO; len];
        for (index, entry) in &self.entries {
            dense[*index] = entry.clone();
        }
        Ok(dense)
    }

    /// The sum of the numerators' products with `others`.
    pub fn dot(&self, others: &[IBig], meter: &Meter) -> Result<IBig> {
        let entries = self.entries.iter();
        meter.dot(entries.map(|(index, entry)| (entry, &others[*index])))
    }

    /// The numerators' magnitudes sum to less than 2 to this power.
    pub fn norm_bits(&self) -> usize {
        self.bits() + self.entries.len().bit_len()
    }
}

/// The numerators of scaled rows. They have the reduced form of the fractions.
pub(super) struct Integers {
    pub rows: Vec<Scaled>,
    pub cols: usize,
}

impl Integers {
    pub fn new(matrix: ArrayView2<Rational>, meter: &Meter) -> Result<Self> {
        require_fractions(matrix)?;
        meter.claim_gathered::<Scaled>(matrix.nrows())?;
        let indices = (0..matrix.nrows()).into_par_iter();
        let rows = indices.map(|row| Scaled::new(matrix.row(row), meter));
        Ok(Self {
            rows: rows.collect::<Result<_>>()?,
            cols: matrix.ncols(),
        })
    }

    pub fn of_sparse(matrix: View<Rational>, meter: &Meter) -> Result<Self> {
        meter.claim_gathered::<Scaled>(matrix.height())?;
        let rows = (0..matrix.height()).into_par_iter().map(|row| {
            let cols = matrix.cols_of(row).iter().map(|col| *col as usize);
            meter.spend(16 * cols.len())?;
            meter.claim(cols.len() * size_of::<(usize, &Rational)>())?;
            Scaled::of_entries(cols.zip(matrix.values_of(row)).collect(), meter)
        });
        Ok(Self {
            rows: rows.collect::<Result<_>>()?,
            cols: matrix.width,
        })
    }

    /// The residues in the columns that are not `dropped`, as sparse rows.
    pub fn sparse_residues(
        &self,
        field: Prime32,
        dropped: &[bool],
        meter: &Meter,
    ) -> Result<Rows<u32>> {
        let longest = self.norm_bits().div_ceil(Word::BITS as usize);
        let entries = self.rows.iter().map(|row| row.entries.len()).sum();
        let reducer = Reducer::new(field, longest);
        let mut residues = Rows::with_room(self.cols, self.rows.len(), entries)?;
        for row in &self.rows {
            meter.spend(row.entries.len() * (longest + 4))?;
            let kept = row.entries.iter().filter(|(col, _)| !dropped[*col]);
            let row = kept.map(|(col, entry)| (*col as u32, reducer.residue(entry)));
            residues.push(row.filter(|(_, residue)| *residue != 0));
        }
        Ok(residues)
    }

    /// Comes before the lists of indices, flags and norms that a step keeps for each row and column.
    pub fn claim_lists(&self, meter: &Meter) -> Result<()> {
        const BYTES_PER_LINE: usize = 64;
        meter.claim((self.rows.len() + self.cols) * BYTES_PER_LINE)
    }

    /// In every row, the magnitudes sum to less than 2 to this power.
    pub fn norm_bits(&self) -> usize {
        self.rows.iter().map(Scaled::norm_bits).max().unwrap_or(0)
    }

    /// The block of these rows and columns, in the order given.
    pub fn block(&self, rows: &[usize], cols: &[usize], meter: &Meter) -> Result<Block<'_>> {
        meter.claim(self.cols * size_of::<Option<usize>>() + rows.len() * size_of::<Vec<()>>())?;
        let mut places = vec![None; self.cols];
        for (place, &col) in cols.iter().enumerate() {
            places[col] = Some(place);
        }
        let mut block = Vec::with_capacity(rows.len());
        for &row in rows {
            let entries = &self.rows[row].entries;
            let most = entries.len().min(cols.len());
            meter.spend(4 * most + 16)?;
            meter.claim(most * size_of::<(usize, &IBig)>())?;
            let mut placed = Vec::with_capacity(most);
            placed.extend(
                entries
                    .iter()
                    .filter_map(|(col, entry)| Some((places[*col]?, entry))),
            );
            block.push(placed);
        }
        let rows = block;
        let words = rows.iter().flatten().map(|(_, entry)| words(entry).len());
        Ok(Block {
            longest: words.max().unwrap_or(0),
            rows,
            cols: cols.len(),
        })
    }
}

/// Some rows and columns of [`Integers`].
pub(super) struct Block<'a> {
    /// Each row's non-zero entries, with their places in it.
    pub rows: Vec<Vec<(usize, &'a IBig)>>,
    pub cols: usize,
    /// The most words in an entry.
    longest: usize,
}

impl Block<'_> {
    pub fn len(&self) -> usize {
        self.rows.len() * self.cols
    }

    pub fn residues(&self, field: Prime32, meter: &Meter) -> Result<Array2<u32>> {
        let reducer = Reducer::new(field, self.longest);
        let mut residues = memory::filled(self.rows.len(), self.cols, 0)?;
        let verdicts = map_rows(residues.view_mut(), |index, row| {
            meter.spend(self.rows[index].len() * (self.longest + 4))?;
            for (place, entry) in &self.rows[index] {
                row[*place] = reducer.residue(entry);
            }
            Ok(())
        });
        verdicts.into_iter().collect::<Result<()>>()?;
        Ok(residues)
    }
}

/// Reduces integers modulo a prime, with one product a word.
pub(super) struct Reducer {
    field: Prime32,
    /// The residue of each word's place value.
    powers: Vec<u32>,
}

impl Reducer {
    /// For integers of up to this many words.
    pub fn new(field: Prime32, words: usize) -> Self {
        let radix = field.0.reduce_wide(1 << Word::BITS);
        let powers = successors(Some(1), |power| Some(field.0.mul(*power, radix)));
        Self {
            field,
            powers: powers.take(words).collect(),
        }
    }

    pub fn residue(&self, value: &IBig) -> u32 {
        let (sign, words) = value.as_sign_words();
        let terms = words.iter().zip(&self.powers[..words.len()]);
        let sum = terms.map(|(word, power)| u128::from(*word) * u128::from(*power));
        let magnitude = self.field.0.reduce_wide(sum.sum());
        match sign {
            Sign::Positive => magnitude,
            Sign::Negative => self.field.0.neg(magnitude),
        }
    }

    /// That of an integer in signed limbs, each at the place of a word.
    pub fn residue_of_limbs(&self, limbs: &[i64]) -> u32 {
        let sum = dot(limbs, &self.powers[..limbs.len()]);
        let magnitude = self.field.0.reduce_wide(sum.unsigned_abs());
        if sum < 0 {
            self.field.0.neg(magnitude)
        } else {
            magnitude
        }
    }
}

/// Each product is below 2⁹⁴, and there are fewer than 2³².
pub(super) fn dot(limbs: &[i64], digits: &[u32]) -> i128 {
    let terms = limbs.iter().zip(digits);
    terms
        .map(|(limb, digit)| i128::from(*limb) * i128::from(*digit))
        .sum()
}

/// Those of the numerator and the denominator together.
fn bits(fraction: &Rational) -> usize {
    fraction.numerator().bit_len() + fraction.denominator().bit_len()
}

/// A size for [`Engine::install`](crate::Engine::install) in which long entries count for more.
pub(super) fn total_bits(matrix: ArrayView2<Rational>) -> usize {
    /// So many entries make a matrix large, whatever their length.
    const ENOUGH: usize = 1 << 15;
    matrix.iter().take(ENOUGH).map(bits).sum()
}

pub(super) fn words(value: &IBig) -> &[Word] {
    value.as_sign_words().1
}
