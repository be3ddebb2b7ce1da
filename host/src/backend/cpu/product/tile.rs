//! The register tile: a few rows by two vectors of sums, and the packed strips that feed it.

use bytemuck::Zeroable;

use crate::backend::cpu::simd::{Simd, fence};

/// The terms that are packed side by side in the left strip. Depths are padded to a multiple.
pub(super) const CHUNK: usize = 8;

/// No instruction set has more [`Simd::TILE_ROWS`].
pub(super) const MAX_ROWS: usize = 8;

/// No tile has more columns, and every tile's width divides this.
pub(super) const MAX_WIDTH: usize = 32;

/// The rows past `S::TILE_ROWS` are unused.
pub(super) type Sums<S> = [[<S as Simd>::Vector; 2]; MAX_ROWS];

/// The columns of a tile whose lanes are of type `T`.
pub(super) const fn width<S: Simd, T>() -> usize {
    2 * size_of::<S::Vector>() / size_of::<T>()
}

#[inline(always)]
pub(super) fn zeros<S: Simd>() -> Sums<S> {
    Zeroable::zeroed()
}

/// One plane of both factors of a tile.
#[derive(Clone, Copy)]
pub(super) struct Strips<'a, S: Simd, T> {
    /// For each chunk of terms, each row's terms.
    pub left: &'a [[T; CHUNK]],
    /// For each chunk of terms, each term's columns.
    pub right: &'a [[[S::Vector; 2]; CHUNK]],
}

/// A chunk of terms of one plane.
pub(super) struct Chunk<'a, S: Simd, T> {
    pub left: &'a [[T; CHUNK]],
    pub right: &'a [[S::Vector; 2]; CHUNK],
}

impl<'a, S: Simd, T> Strips<'a, S, T> {
    #[inline(always)]
    pub fn chunks(self) -> impl Iterator<Item = Chunk<'a, S, T>> {
        let pairs = self.left.chunks_exact(S::TILE_ROWS).zip(self.right);
        pairs.map(
            #[inline(always)]
            |(left, right)| Chunk { left, right },
        )
    }

    /// Takes up to so many chunks off the front, unless none is left.
    #[inline(always)]
    pub fn take_run(&mut self, chunks: usize) -> Option<Self> {
        let chunks = Some(chunks.min(self.right.len())).filter(|chunks| *chunks > 0)?;
        Some(Self {
            left: self.left.split_off(..chunks * S::TILE_ROWS)?,
            right: self.right.split_off(..chunks)?,
        })
    }
}

impl<S: Simd, T: Copy> Chunk<'_, S, T> {
    /// Replaces each sum by `step(left entry, right vector, sum)`, for one term.
    #[inline(always)]
    pub fn accumulate(
        &self,
        term: usize,
        sums: &mut Sums<S>,
        step: impl Fn(T, S::Vector, S::Vector) -> S::Vector,
    ) {
        // Else the compiler loads several terms ahead, and runs out of registers.
        fence();
        let right = self.right[term];
        for (left, sums) in self.left.iter().zip(&mut sums[..S::TILE_ROWS]) {
            *sums = [
                step(left[term], right[0], sums[0]),
                step(left[term], right[1], sums[1]),
            ];
        }
    }
}

/// The sums of all the products in `strips`, as floats.
#[inline(always)]
pub(super) fn sum_floats<S: Simd>(simd: S, strips: Strips<S, f64>) -> Sums<S> {
    let mut sums = zeros::<S>();
    for chunk in strips.chunks() {
        for term in 0..CHUNK {
            chunk.accumulate(
                term,
                &mut sums,
                #[inline(always)]
                |a, b, sum| simd.mul_add_f64(a, b, sum),
            );
        }
    }
    sums
}

/// Replaces each of `totals` by `step(total, sum)`.
#[inline(always)]
pub(super) fn merge<S: Simd>(
    totals: &mut Sums<S>,
    sums: &Sums<S>,
    step: impl Fn(S::Vector, S::Vector) -> S::Vector,
) {
    for (totals, sums) in totals[..S::TILE_ROWS].iter_mut().zip(sums) {
        *totals = [step(totals[0], sums[0]), step(totals[1], sums[1])];
    }
}
