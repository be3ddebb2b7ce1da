//! Products of real and of complex floats.

use num_complex::Complex64;

use super::tile::{Strips, Sums, sum_floats};
use super::{Scheme, TileSums};
use crate::backend::cpu::simd::Simd;

#[derive(Clone, Copy)]
pub(super) struct Real;

impl Scheme<1, 1> for Real {
    type Entry = f64;
    type Packed = f64;
    type Sum = f64;

    const MAX_DEPTH: usize = 512;

    #[inline(always)]
    fn pack_left(self, entry: f64) -> [f64; 1] {
        [entry]
    }

    #[inline(always)]
    fn pack_right(self, entry: f64) -> [f64; 1] {
        [entry]
    }

    #[inline(always)]
    fn subtract(self, target: f64, [sum]: [f64; 1]) -> f64 {
        target - sum
    }
}

impl<S: Simd> TileSums<S, 1, 1> for Real {
    #[inline(always)]
    fn sum(self, simd: S, _: usize, [plane]: [Strips<S, f64>; 1], _: Strips<S, f64>) -> Sums<S> {
        sum_floats(simd, plane)
    }
}

/// All four real products. Three would do, but would cost a small imaginary part its accuracy.
#[derive(Clone, Copy)]
pub(super) struct Complex;

impl Scheme<2, 4> for Complex {
    type Entry = Complex64;
    type Packed = f64;
    type Sum = f64;

    const MAX_DEPTH: usize = 256;

    #[inline(always)]
    fn pack_left(self, entry: Complex64) -> [f64; 2] {
        [entry.re, entry.im]
    }

    #[inline(always)]
    fn pack_right(self, entry: Complex64) -> [f64; 2] {
        [entry.re, entry.im]
    }

    #[inline(always)]
    fn subtract(self, target: Complex64, [re_re, im_re, re_im, im_im]: [f64; 4]) -> Complex64 {
        target - Complex64::new(re_re - im_im, im_re + re_im)
    }
}

impl<S: Simd> TileSums<S, 2, 4> for Complex {
    #[inline(always)]
    fn sum(self, simd: S, index: usize, planes: [Strips<S, f64>; 2], _: Strips<S, f64>) -> Sums<S> {
        let (left, right) = (planes[index % 2].left, planes[index / 2].right);
        sum_floats(simd, Strips { left, right })
    }
}
