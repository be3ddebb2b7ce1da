//! Products modulo a prime between 2¹⁶ and 2³², on signed 32×32→64-bit multipliers.
//!
//! A few products of centred residues fit in an `i64`. Each such group is added to two totals: one
//! wraps, and one takes the group's top 16 bits alone. Together they give the whole sum, for two
//! more instructions a group and no reduction. A product takes two lanes, so the even columns are summed
//! first and then the odd.

use std::hint::black_box;
use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use rowfield_shared::Modulus;

use super::tile::{CHUNK, Strips, Sums, merge, zeros};
use super::{Scheme, TileSums, Word, centred, word_inverse};
use crate::backend::cpu::Multiply;
use crate::backend::cpu::simd::Simd;
use crate::field::Prime32;

#[derive(Clone, Copy)]
pub(super) struct SplitSums<W> {
    field: Prime32,
    /// 1/p mod 2³².
    inverse: u32,
    /// 2⁶⁴ mod p and its hint. The right factor is multiplied by it, since each of the two steps
    /// of Montgomery's reduction divides by 2³².
    radix: (u32, u32),
    word: PhantomData<W>,
}

/// How many products of centred residues are sure to sum within an `i64`: 2 or more below 2³², and
/// 8 or more below 2³¹.
const fn terms_per_group(p: u32) -> u64 {
    i64::MAX as u64 / (p as u64 / 2).pow(2)
}

impl<W> SplitSums<W> {
    pub fn new(field: Prime32) -> Self {
        let radix = field.0.reduce_wide(1 << 64);
        Self {
            field,
            inverse: word_inverse(field.0.p().into()) as u32,
            radix: (radix, field.hint(radix)),
            word: PhantomData,
        }
    }

    /// An integer congruent to `value / 2³²`, from `value / 2³² − p` to `value / 2³²`.
    #[inline(always)]
    fn montgomery_step(&self, value: u64) -> u64 {
        let multiple = u64::from((value as u32).wrapping_mul(self.inverse));
        (value >> 32).wrapping_sub(multiple.wrapping_mul(self.field.0.p().into()) >> 32)
    }

    /// The sum that two totals stand for, over 2⁶⁴, modulo p.
    #[inline(always)]
    fn reduce(&self, wrapped: u64, top: u64) -> u64 {
        let p = u64::from(self.field.0.p());
        // The sum is upper·2³² + lower, with |upper| ≤ 2³⁹ and 0 ≤ lower < 2⁵⁶.
        let upper = ((top >> 32) ^ (1 << 31)).wrapping_sub(1 << 31) << 16;
        let lower = wrapped.wrapping_sub(upper << 32);
        // Adding p·2²⁵, which is above 2⁴¹, makes it positive, and it stays below p·2²⁶.
        let once = upper
            .wrapping_add(self.montgomery_step(lower))
            .wrapping_add(p << 25);
        let twice = self.montgomery_step(once);
        twice.wrapping_add(p & (twice >> 32))
    }
}

/// Adds to the `wrapped` total, and in the upper half of each lane to the total of the `top` bits.
#[inline(always)]
fn sum_in_groups<S: Simd, const GROUP: usize, const ODD: bool>(
    simd: S,
    plane: Strips<S, i32>,
    [wrapped, top]: &mut [Sums<S>; 2],
) {
    let columns = |b| if ODD { simd.odd_i32(b) } else { b };
    for chunk in plane.chunks() {
        for first in (0..CHUNK).step_by(GROUP) {
            let mut group = zeros::<S>();
            chunk.accumulate(
                first,
                &mut group,
                #[inline(always)]
                |a, b, _| simd.mul_i32(a, columns(b)),
            );
            for term in first + 1..first + GROUP {
                chunk.accumulate(
                    term,
                    &mut group,
                    #[inline(always)]
                    |a, b, sum| simd.mul_add_i32(a, columns(b), sum),
                );
            }
            merge::<S>(
                wrapped,
                &group,
                #[inline(always)]
                |total, group| simd.add_i64(total, group),
            );
            merge::<S>(
                top,
                &group,
                #[inline(always)]
                |total, group| simd.add_top_i32(total, group),
            );
        }
    }
}

const _: () = {
    assert!(terms_per_group(u32::MAX) >= 2);
    assert!(terms_per_group((1 << 31) - 1) >= CHUNK as u64);
    // Each group adds up to 2¹⁵ in magnitude to the top total, and leaves less than 2⁴⁸ out of it.
    let groups = <SplitSums<u32> as Scheme<1, 1>>::MAX_DEPTH as u64 / 2;
    assert!(groups << (15 + 16) <= 1 << 39 && groups << 48 <= 1 << 56);
};

impl<W: Word> Scheme<1, 1> for SplitSums<W> {
    type Entry = W;
    type Packed = i32;
    type Sum = u32;

    const MAX_DEPTH: usize = 512;
    const COST: usize = 2;

    #[inline(always)]
    fn pack_left(self, entry: W) -> [i32; 1] {
        [centred(entry.narrow(), self.field.0.p())]
    }

    #[inline(always)]
    fn pack_right(self, entry: W) -> [i32; 1] {
        self.pack_left(
            self.field
                .times(self.radix.0, self.radix.1, entry.narrow())
                .into(),
        )
    }

    #[inline(always)]
    fn subtract(self, target: W, [product]: [u32; 1]) -> W {
        self.field.minus(target.narrow(), product).into()
    }
}

impl<W> SplitSums<W> {
    /// Adds the reduced sums of the even or the odd columns to `products`, where those are zero.
    #[inline(always)]
    fn sum_columns<S: Simd, const ODD: bool>(
        &self,
        simd: S,
        plane: Strips<S, i32>,
        products: &mut Sums<S>,
    ) {
        let mut totals = [zeros::<S>(); 2];
        // This keeps the totals in memory, and the registers for the group.
        let totals = black_box(&mut totals);
        match terms_per_group(self.field.0.p()) >= CHUNK as u64 {
            true => sum_in_groups::<S, CHUNK, ODD>(simd, plane, totals),
            false => sum_in_groups::<S, 2, ODD>(simd, plane, totals),
        }
        let totals = cast_slice(&totals[0]).iter().zip(cast_slice(&totals[1]));
        for (pair, (wrapped, top)) in cast_slice_mut::<_, u64>(&mut products[..S::TILE_ROWS])
            .iter_mut()
            .zip(totals)
        {
            *pair |= self.reduce(*wrapped, *top) << if ODD { 32 } else { 0 };
        }
    }
}

impl<S: Simd, W: Word> TileSums<S, 1, 1> for SplitSums<W> {
    #[inline(always)]
    fn sum(self, simd: S, _: usize, [plane]: [Strips<S, i32>; 1], _: Strips<S, i32>) -> Sums<S> {
        let mut products = zeros::<S>();
        self.sum_columns::<S, false>(simd, plane, &mut products);
        self.sum_columns::<S, true>(simd, plane, &mut products);
        products
    }
}
