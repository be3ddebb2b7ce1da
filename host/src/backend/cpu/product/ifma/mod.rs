//! Products modulo a prime on the 52-bit multipliers of AVX-512 IFMA. One instruction adds the low 52
//! bits of each product to a 64-bit lane, another the high 52, and both ignore their factors' top 12.

mod prime32;
mod prime64;
mod winograd;

use std::arch::x86_64::*;

pub(super) use prime32::OneLimb;
pub(super) use prime64::TwoLimbs;

const LIMB_BITS: u32 = 52;

/// Gives tile sums to a scheme that holds an `Ifma`, and has a method `sum_and_reduce` for a tile.
macro_rules! impl_tile_sums {
    ($scheme:ty, $planes:literal $(, $parameter:ident: $bound:ident)?) => {
        impl$(<$parameter: $bound>)? $crate::backend::cpu::product::TileSums<Avx512, $planes, 1> for $scheme {
            const CORRECTION_CHUNKS: usize = 1;

            #[inline(always)]
            fn correct_left(self, planes: &[u64], corrections: &mut [u64]) {
                // SAFETY: `self` holds the proof that the processor has these features.
                unsafe { winograd::row_corrections(planes, $planes, corrections) }
            }

            #[inline(always)]
            fn correct_right(self, planes: &[u64], corrections: &mut [u64]) {
                // SAFETY: `self` holds the proof that the processor has these features.
                unsafe { winograd::column_corrections(planes, $planes, corrections) }
            }

            #[inline(always)]
            fn sum(
                self,
                _: Avx512,
                _: usize,
                planes: [Strips<Avx512, u64>; $planes],
                corrections: Strips<Avx512, u64>,
            ) -> Sums<Avx512> {
                // SAFETY: `self` holds the proof that the processor has these features.
                unsafe { self.sum_and_reduce(planes, corrections) }
            }
        }
    };
}
use impl_tile_sums;

#[inline]
#[target_feature(enable = "avx512f")]
fn splat(value: u64) -> __m512i {
    _mm512_set1_epi64(value as i64)
}

/// Adds `p` to the lanes of `values` in which `signs` is negative.
#[inline]
#[target_feature(enable = "avx512f,avx512dq")]
fn add_where_negative(values: __m512i, signs: __m512i, p: u64) -> __m512i {
    _mm512_mask_add_epi64(values, _mm512_movepi64_mask(signs), values, splat(p))
}
