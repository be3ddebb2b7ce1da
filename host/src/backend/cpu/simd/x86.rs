//! AVX2 and AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;

use bytemuck::cast;

use super::Simd;

/// A product, or a sum with it, by instructions that the compiler cannot rearrange. It would part the
/// intrinsics into dearer ones, and reorder the additions until it runs out of registers.
macro_rules! in_assembly {
    ([$($feature:tt),*], $vector:ty, $register:ident, ($a:expr, $b:expr $(, $sum:ident)?) -> [$($line:literal),*]) => {{
        #[inline]
        $(#[target_feature(enable = $feature)])*
        fn run(a: $vector, b: $vector $(, mut $sum: $vector)?) -> $vector {
            let product;
            // SAFETY: the enabled features have these instructions, on registers alone.
            unsafe {
                asm!($($line,)* product = lateout($register) product, a = in($register) a, b = in($register) b,
                    $(sum = inout($register) $sum,)? options(nomem, nostack, preserves_flags));
            }
            *[product $(, $sum)?].last().expect("there is a product")
        }
        // SAFETY: the caller holds the proof that the processor has these features.
        unsafe { run($a, $b $(, $sum)?) }
    }};
}

/// Defines a token that exists only if the `$feature`s do. Its operations may therefore use those
/// features' instructions, of which none here touches memory.
macro_rules! instruction_set {
    ($name:ident: [$($feature:tt),*], $vector:ty, $register:ident, $splat:ident, $tile_rows:expr;
     $(fn $operation:ident($($argument:ident: $type:ty),*) $body:block)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(());

        impl $name {
            pub fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
            }
        }

        impl Simd for $name {
            type Vector = $vector;

            const TILE_ROWS: usize = $tile_rows;

            #[inline(always)]
            fn run<T>(self, work: impl FnOnce() -> T) -> T {
                #[inline(never)]
                $(#[target_feature(enable = $feature)])*
                fn with_features<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                // SAFETY: `self` comes from `detect`, which found every one of these features.
                unsafe { with_features(work) }
            }

            #[inline(always)]
            fn mul_i32(self, a: i32, b: $vector) -> $vector {
                in_assembly!([$($feature),*], $vector, $register, ($splat(a), b) -> ["vpmuldq {product}, {a}, {b}"])
            }

            #[inline(always)]
            fn mul_add_i32(self, a: i32, b: $vector, sum: $vector) -> $vector {
                in_assembly!([$($feature),*], $vector, $register, ($splat(a), b, sum) -> [
                    "vpmuldq {product}, {a}, {b}", "vpaddq {sum}, {sum}, {product}"
                ])
            }

            #[inline(always)]
            fn dot_add_i16(self, a: u32, b: $vector, sum: $vector) -> $vector {
                in_assembly!([$($feature),*], $vector, $register, ($splat(a as i32), b, sum) -> [
                    "vpmaddwd {product}, {a}, {b}", "vpaddd {sum}, {sum}, {product}"
                ])
            }

            $(#[inline(always)]
            fn $operation(self, $($argument: $type),*) -> $vector {
                // SAFETY: `self` comes from `detect`, and the intrinsics touch no memory.
                unsafe { $body }
            })*
        }
    };
}

instruction_set! {
    Avx2: ["avx2", "fma", "bmi2"], __m256i, ymm_reg, _mm256_set1_epi32, 6;

    fn mul_add_f64(a: f64, b: __m256i, sum: __m256i) {
        cast(_mm256_fmadd_pd(_mm256_set1_pd(a), cast(b), cast(sum)))
    }
    fn f64_to_i64(a: __m256i) {
        // There is no such instruction. Adding 1.5·2⁸⁴ leaves a / 2³², rounded, in the low bits of
        // the mantissa, and adding 1.5·2⁵² does the same for what that rounding left over.
        let high_magic = _mm256_set1_pd(f64::from_bits(0x4538_0000_0000_0000));
        let low_magic = _mm256_set1_pd(f64::from_bits(0x4338_0000_0000_0000));
        let high = _mm256_add_pd(cast(a), high_magic);
        let left_over = _mm256_sub_pd(cast(a), _mm256_sub_pd(high, high_magic));
        let low = _mm256_sub_epi64(cast(_mm256_add_pd(left_over, low_magic)), cast(low_magic));
        _mm256_add_epi64(_mm256_slli_epi64::<32>(cast(high)), low)
    }
    fn odd_i32(a: __m256i) { cast(_mm256_movehdup_ps(cast(a))) }
    fn add_i64(a: __m256i, b: __m256i) { _mm256_add_epi64(a, b) }
    fn add_top_i32(sum: __m256i, a: __m256i) { _mm256_add_epi32(sum, _mm256_srai_epi32::<16>(a)) }
}

instruction_set! {
    Avx512: ["avx512f", "avx512dq", "avx512bw", "avx512vl", "bmi2"], __m512i, zmm_reg, _mm512_set1_epi32, 8;

    fn mul_add_f64(a: f64, b: __m512i, sum: __m512i) {
        cast(_mm512_fmadd_pd(_mm512_set1_pd(a), cast(b), cast(sum)))
    }
    fn f64_to_i64(a: __m512i) { _mm512_cvttpd_epi64(cast(a)) }
    fn odd_i32(a: __m512i) { cast(_mm512_movehdup_ps(cast(a))) }
    fn add_i64(a: __m512i, b: __m512i) { _mm512_add_epi64(a, b) }
    fn add_top_i32(sum: __m512i, a: __m512i) { _mm512_add_epi32(sum, _mm512_srai_epi32::<16>(a)) }
}

/// Proof that the processor has AVX-512 IFMA, besides all that [`Avx512`] proves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ifma(());

impl Ifma {
    pub fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx512ifma");
        Avx512::detect().filter(|_| found).map(|_| Self(()))
    }
}

#[inline(always)]
pub(super) fn prefetch(address: *const i8) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is without effect.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}
