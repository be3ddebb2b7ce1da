//! NEON, the vectors of 64-bit ARM. Its multiply-adds take one factor from a lane of any register.

use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};

use bytemuck::cast;

use super::Simd;

/// Proof that the processor has NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

type Vector = int64x2_t;

macro_rules! operations {
    ($(fn $operation:ident($($argument:ident: $type:ty),*) $body:block)*) => {$(
        #[inline(always)]
        fn $operation(self, $($argument: $type),*) -> Vector {
            // SAFETY: `self` comes from `detect`, and the intrinsics touch no memory.
            unsafe { $body }
        }
    )*};
}

impl Simd for Neon {
    type Vector = Vector;

    /// Sixteen sums keep four multipliers busy, each with a latency of four cycles.
    const TILE_ROWS: usize = 8;

    /// The compiler uses NEON throughout on this architecture.
    #[inline(never)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    operations! {
        fn mul_add_f64(a: f64, b: Vector, sum: Vector) { cast(vfmaq_n_f64(cast(sum), cast(b), a)) }
        fn f64_to_i64(a: Vector) { vcvtq_s64_f64(cast(a)) }
        fn dot_add_i16(a: u32, b: Vector, sum: Vector) {
            // All the rows of a tile share the two halves of `b`.
            let (a, low, high) = (cast(vdup_n_u32(a)), vmovn_s32(cast(b)), vshrn_n_s32::<16>(cast(b)));
            cast(vmlal_lane_s16::<1>(vmlal_lane_s16::<0>(cast(sum), low, a), high, a))
        }
        fn mul_i32(a: i32, b: Vector) { vmull_n_s32(vmovn_s64(b), a) }
        fn odd_i32(a: Vector) { vshrq_n_s64::<32>(a) }
        fn add_i64(a: Vector, b: Vector) { vaddq_s64(a, b) }
        fn add_top_i32(sum: Vector, a: Vector) { cast(vsraq_n_s32::<16>(cast(sum), cast(a))) }
    }
}

#[inline(always)]
pub(super) fn prefetch(address: *const i8) {
    // SAFETY: a prefetch of any address is without effect.
    unsafe {
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags))
    }
}
