//! Products modulo a prime below 2¹⁶, on 16-bit multipliers.
//!
//! With a = a₀ + 256·a₁, a·b ≡ a₀·b + a₁·(256·b mod p), which is one lane of a paired
//! multiply-add. Centred, |a₀|, |a₁| ≤ 2⁷ and |b| < 2¹⁵, so 256 terms fit in an `i32`.

use std::marker::PhantomData;

use rowfield_shared::Modulus;

use super::tile::{CHUNK, Strips, Sums, zeros};
use super::{Scheme, TileSums, Word, centred};
use crate::backend::cpu::simd::Simd;
use crate::field::Prime32;

#[derive(Clone, Copy)]
pub(super) struct BytePairs<W> {
    p: u32,
    /// ⌊2³² / p⌋.
    reciprocal: u32,
    /// The greatest multiple of p up to 2³¹. No sum is larger in magnitude.
    bias: u32,
    word: PhantomData<W>,
}

impl<W> BytePairs<W> {
    pub fn new(field: Prime32) -> Self {
        let p = field.0.p();
        Self {
            p,
            reciprocal: ((1 << 32) / u64::from(p)) as u32,
            bias: (1 << 31) / p * p,
            word: PhantomData,
        }
    }

    #[inline(always)]
    fn reduce(&self, value: u32) -> u32 {
        // The quotient, or one less.
        let quotient = (u64::from(value).wrapping_mul(self.reciprocal.into()) >> 32) as u32;
        let remainder = value.wrapping_sub(quotient.wrapping_mul(self.p));
        remainder.min(remainder.wrapping_sub(self.p))
    }
}

#[inline(always)]
fn pair(low: i32, high: i32) -> [u32; 1] {
    [low as u32 & 0xffff | (high as u32) << 16]
}

const _: () = {
    const LARGEST_PRIME: usize = 65521;
    let sum = <BytePairs<u32> as Scheme<1, 1>>::MAX_DEPTH * 2 * 128 * (LARGEST_PRIME / 2);
    // The bias is above 2³¹ − p. With it and the target, the difference stays within a `u32`.
    assert!(sum + LARGEST_PRIME <= 1 << 31);
};

impl<W: Word> Scheme<1, 1> for BytePairs<W> {
    type Entry = W;
    type Packed = u32;
    type Sum = u32;

    /// A term is at most 2⁸·32760, so 256 of them leave 2¹⁹ to spare for the bias and the target.
    const MAX_DEPTH: usize = 256;

    #[inline(always)]
    fn pack_left(self, entry: W) -> [u32; 1] {
        let value = centred(entry.narrow(), self.p);
        let low = i32::from(value as i8);
        pair(low, value.wrapping_sub(low) >> 8)
    }

    #[inline(always)]
    fn pack_right(self, entry: W) -> [u32; 1] {
        let shifted = self.reduce(entry.narrow() << 8);
        pair(centred(entry.narrow(), self.p), centred(shifted, self.p))
    }

    #[inline(always)]
    fn subtract(self, target: W, [sum]: [u32; 1]) -> W {
        self.reduce(target.narrow().wrapping_add(self.bias).wrapping_sub(sum))
            .into()
    }
}

impl<S: Simd, W: Word> TileSums<S, 1, 1> for BytePairs<W> {
    #[inline(always)]
    fn sum(self, simd: S, _: usize, [plane]: [Strips<S, u32>; 1], _: Strips<S, u32>) -> Sums<S> {
        let mut sums = zeros::<S>();
        for chunk in plane.chunks() {
            for term in 0..CHUNK {
                chunk.accumulate(
                    term,
                    &mut sums,
                    #[inline(always)]
                    |a, b, sum| simd.dot_add_i16(a, b, sum),
                );
            }
        }
        sums
    }
}
