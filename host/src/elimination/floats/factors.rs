//! What the factors of a matrix of floats tell of it, each in a few passes over them.

use std::ops::Range;

use fastrand::Rng;
use ndarray::{ArrayView2, ArrayViewMut2, s};

use super::rows::{dot, largest, row, subtract_multiple, total, weighted_total};
use crate::backend::cpu::Isa;
use crate::field::FloatScalar;
use crate::threads::{self, for_each_part, map_rows};

/// The greatest sizes in the parts of a compact form. Each is finite only if its entries are.
pub(crate) struct Extent {
    pub lower: f64,
    pub upper: f64,
    /// The columns without a pivot.
    pub rest: f64,
}

impl Extent {
    /// If pivoting has bounded the multipliers by 1, they are read only where U is near overflowing.
    pub fn of<T: FloatScalar>(
        isa: Isa,
        mut compact: ArrayViewMut2<T>,
        rank: usize,
        is_bounded: bool,
    ) -> Self {
        let rows = map_rows(compact.view_mut(), |index, entries| {
            let (factors, rest) = entries.split_at(rank);
            let (lower, upper) = factors.split_at(index.min(rank));
            let lower = if is_bounded { &[] } else { lower };
            isa.run(
                #[inline(always)]
                || [largest(lower), largest(upper), largest(rest)],
            )
        });
        let [lower, upper, rest] = [0, 1, 2].map(|part| {
            let sizes = rows.iter().map(|sizes| sizes[part]);
            sizes.max_by(f64::total_cmp).unwrap_or(0.0)
        });
        match is_bounded && upper > 1e290 {
            true => Self::of(isa, compact, rank, false),
            false => Self { lower, upper, rest },
        }
    }
}

/// The columns of a compact form that have pivots: L below the diagonal, and U on and above it.
#[derive(Clone, Copy)]
pub(crate) struct Factors<'a, T> {
    pub isa: Isa,
    entries: ArrayView2<'a, T>,
}

/// The inverse of the pivots' rows and columns, in the direction in which it is largest.
pub(crate) struct Weakness<T> {
    left: Vec<T>,
    right: Vec<T>,
}

impl<T: FloatScalar> Weakness<T> {
    /// A lower bound on the inverse's ∞-norm, which is seldom out by more than a factor of 3.
    pub fn inverse_norm(&self) -> f64 {
        let norm = largest(&self.right);
        if norm.is_nan() { f64::INFINITY } else { norm }
    }
}

/// A factor from ½ to 1½ in magnitude. Signs alone would often cancel in a matrix of integers.
pub(super) fn jitter(rng: &mut Rng) -> f64 {
    let value = 2.0 * rng.f64() - 1.0;
    value + 0.5_f64.copysign(value)
}

/// A triangle is solved a band of rows at a time. Only the band's own corner is one thread's work.
fn bands(rows: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    const HEIGHT: usize = 256;
    (0..rows)
        .step_by(HEIGHT)
        .map(move |start| start..rows.min(start + HEIGHT))
}

/// Does `work` on parts of `entries` and their offsets, where each entry is a sum of so many `terms`.
#[inline(always)]
fn share<T: Send>(
    isa: Isa,
    entries: &mut [T],
    terms: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    if entries.is_empty() || terms == 0 {
        return;
    }
    let threads = threads::for_pass(entries.len() * terms);
    let length = entries.len().div_ceil(threads);
    for_each_part(
        threads,
        entries.chunks_mut(length).enumerate(),
        |(index, part)| {
            isa.run(
                #[inline(always)]
                || work(index * length, part),
            );
        },
    );
}

impl<'a, T: FloatScalar> Factors<'a, T> {
    pub fn new(isa: Isa, compact: ArrayView2<'a, T>, rank: usize) -> Self {
        let entries = compact.slice_move(s![.., ..rank]);
        Self { isa, entries }
    }

    pub fn rank(&self) -> usize {
        self.entries.ncols()
    }

    /// A row's parts in L and in U.
    #[inline(always)]
    fn split(&self, index: usize) -> (&'a [T], &'a [T]) {
        row(&self.entries, index).split_at(index.min(self.rank()))
    }

    /// Applies the pivots to a right-hand side, which is at least as long as the rank. The leading
    /// entries become the unknowns, and any others what those cannot account for.
    pub fn solve(&self, vector: &mut [T]) {
        let (isa, rank) = (self.isa, self.rank());
        for band in bands(vector.len()) {
            let (known, own) = vector[..band.end].split_at_mut(band.start);
            let known = &known[..band.start.min(rank)];
            share(
                isa,
                own,
                known.len(),
                #[inline(always)]
                |start, part| {
                    for (index, entry) in (band.start + start..).zip(part) {
                        *entry = *entry - dot(known, self.split(index).0);
                    }
                },
            );
            isa.run(
                #[inline(always)]
                || {
                    for index in 0..own.len() {
                        let lower = &self.split(band.start + index).0[known.len()..];
                        own[index] = own[index] - dot(lower, own);
                    }
                },
            );
        }
        for band in bands(rank).rev() {
            let (own, known) = vector[band.start..rank].split_at_mut(band.len());
            share(
                isa,
                own,
                known.len(),
                #[inline(always)]
                |start, part| {
                    for (index, entry) in (band.start + start..).zip(part) {
                        *entry = *entry - dot(known, &row(&self.entries, index)[band.end..]);
                    }
                },
            );
            isa.run(
                #[inline(always)]
                || {
                    for index in (0..own.len()).rev() {
                        let upper = self.split(band.start + index).1;
                        own[index] = (own[index] - dot(&own[index + 1..], &upper[1..]))
                            * upper[0].reciprocal();
                    }
                },
            );
        }
    }

    /// Solves with the transpose of the pivots' rows and columns.
    fn solve_transposed(&self, vector: &mut [T]) {
        // Takes the rows of `band`, times their `known` entries, from the columns from `first` on.
        let subtract_rows = |band: Range<usize>, known: &[T], first: usize, others: &mut [T]| {
            share(
                self.isa,
                others,
                known.len(),
                #[inline(always)]
                |start, part| {
                    for (index, factor) in band.clone().zip(known) {
                        subtract_multiple(
                            part,
                            *factor,
                            &row(&self.entries, index)[first + start..],
                        );
                    }
                },
            );
        };
        for band in bands(self.rank()) {
            let (own, later) = vector[band.start..].split_at_mut(band.len());
            self.isa.run(
                #[inline(always)]
                || {
                    for index in 0..own.len() {
                        let (upper, (known, rest)) = (
                            self.split(band.start + index).1,
                            own.split_at_mut(index + 1),
                        );
                        known[index] = known[index] * upper[0].reciprocal();
                        subtract_multiple(rest, known[index], &upper[1..]);
                    }
                },
            );
            subtract_rows(band.clone(), own, band.end, later);
        }
        for band in bands(self.rank()).rev() {
            let (earlier, own) = vector[..band.end].split_at_mut(band.start);
            self.isa.run(
                #[inline(always)]
                || {
                    for index in (0..own.len()).rev() {
                        let (rest, known) = own.split_at_mut(index);
                        subtract_multiple(
                            rest,
                            known[0],
                            &self.split(band.start + index).0[band.start..],
                        );
                    }
                },
            );
            subtract_rows(band, own, 0, earlier);
        }
    }

    /// `U·vector`, or the same with another `product` of a part of a row and a vector.
    #[inline(always)]
    fn apply_upper<V>(&self, vector: &[V], product: impl Fn(&[T], &[V]) -> V) -> Vec<V> {
        let rows = 0..self.rank();
        rows.map(|index| product(self.split(index).1, &vector[index..]))
            .collect()
    }

    #[inline(always)]
    fn apply<V: FloatScalar>(&self, vector: &[V], product: impl Fn(&[T], &[V]) -> V) -> Vec<V> {
        let upper = self.apply_upper(vector, &product);
        let own = |index: usize| upper.get(index).copied().unwrap_or(V::zero());
        let rows = 0..self.entries.nrows();
        rows.map(|index| own(index) + product(self.split(index).0, &upper))
            .collect()
    }

    /// `U·vector`.
    pub fn multiply_upper(&self, vector: &[T]) -> Vec<T> {
        self.apply_upper(vector, dot)
    }

    /// `L·U·vector`.
    pub fn multiply(&self, vector: &[T]) -> Vec<T> {
        self.apply(vector, dot)
    }

    /// `|L|·|U|·|vector|`, to which the rounding errors in each row are proportional.
    pub fn multiply_sizes(&self, vector: &[T]) -> Vec<f64> {
        self.apply(
            &Vec::from_iter(vector.iter().map(|entry| entry.size())),
            weighted_total,
        )
    }

    /// One step of Hager's method ("Condition estimates", SIAM J. Sci. Stat. Comput. 5, 1984), from
    /// a start that is random but the same each time.
    pub fn weakness(&self) -> Weakness<T> {
        let mut rng = Rng::with_seed(0);
        let mut left: Vec<T> = (0..self.rank()).map(|_| jitter(&mut rng).into()).collect();
        self.solve_transposed(&mut left);
        let mut right: Vec<T> = left.iter().map(|entry| entry.conjugate_sign()).collect();
        self.solve(&mut right);
        Weakness { left, right }
    }

    /// Whether changing each entry by a relative `error` can make this square matrix singular, given
    /// that its condition number is huge. That alone does not tell, since it depends on the units: a
    /// triangular matrix is never singular in this sense.
    pub fn is_singular(&self, weakness: &Weakness<T>, error: f64) -> bool {
        let Weakness { left, right } = weakness;
        // With the inverse near right·leftᵀ/σ, errors E change σ by leftᵀ·E·right.
        let change = error * weighted_total(left, &self.multiply_sizes(right));
        let has_cancelled = |index: usize| {
            let (lower, upper) = self.split(index);
            let terms = lower.iter().zip(self.entries.column(index));
            upper[0].size() <= error * terms.map(|(a, b)| a.size() * b.size()).sum::<f64>()
        };
        change.is_finite() && change >= total(left) || (0..self.rank()).rev().any(has_cancelled)
    }
}
