//! Winograd's form of Strassen's product, which is exact over a prime field: seven products of
//! half the size in place of eight (Winograd, "On multiplication of 2×2 matrices", Linear Algebra
//! Appl. 4, 1971).
//!
//! The target's quadrants are updated in place, so the scratch space is one quadrant of each factor:
//! with all levels, a third of the factors' size.

use ndarray::{ArrayBase, ArrayView2, ArrayViewMut2, Axis, Ix2, RawData, s};

use super::TileSums;
use super::blocking::Blocking;
use crate::backend::cpu::simd::{Simd, vectorized};
use crate::backend::cpu::{Cpu, Multiply, REDUCED_COST, row, row_mut};
use crate::threads::for_each_part;
use crate::{layout, memory};

/// `target ← target − left·right`, over the prime field that `blocking` multiplies in.
pub(super) fn subtract<F: Multiply, K, S: Simd, const PLANES: usize, const SUMS: usize>(
    field: &F,
    blocking: Blocking<K, S, PLANES, SUMS>,
    target: ArrayViewMut2<F::Element>,
    left: ArrayView2<F::Element>,
    right: ArrayView2<F::Element>,
) where
    K: TileSums<S, PLANES, SUMS, Entry = F::Element>,
{
    let cpu = blocking.cpu;
    // Relative to AVX2. Processors with narrower vectors make up for it with more of them.
    let speed = size_of::<S::Vector>().div_ceil(32);
    let strassen = Strassen {
        cpu,
        field,
        least_side: (cpu.blocks.strassen_side * speed / K::COST).max(1),
        classical: &|target, left, right| blocking.subtract(target, left, right),
    };
    strassen.subtract(target, left, right);
}

type Product<'a, E> = &'a (dyn Fn(ArrayViewMut2<E>, ArrayView2<E>, ArrayView2<E>) + Sync);

struct Strassen<'a, F: Multiply> {
    cpu: Cpu<'a>,
    field: &'a F,
    /// No product is split into ones with a side shorter than this.
    least_side: usize,
    /// `target ← target − left·right`, by the definition.
    classical: Product<'a, F::Element>,
}

impl<F: Multiply> Strassen<'_, F> {
    /// `target ← target − left·right`.
    fn subtract(
        &self,
        mut target: ArrayViewMut2<F::Element>,
        left: ArrayView2<F::Element>,
        right: ArrayView2<F::Element>,
    ) {
        let [m, k, n] = [left.nrows(), left.ncols(), right.ncols()].map(|side| side / 2);
        let is_small = m.min(k).min(n) < self.least_side;
        if is_small
            || self.cpu.progress.is_cancelled()
            || !self.is_dense(left)
            || !self.is_dense(right)
        {
            return (self.classical)(target, left, right);
        }
        // The threads that first write the pages fetch them.
        let scratch = |rows: usize, cols: usize| {
            memory::zeroed(rows * cols).map(|zeros| layout::from_entries((rows, cols), zeros))
        };
        let (Ok(mut s), Ok(mut t)) = (scratch(m, k), scratch(k, n)) else {
            return (self.classical)(target, left, right);
        };
        let (mut upper, odd_row) = target.view_mut().split_at(Axis(0), 2 * m);
        let (mut even, odd_col) = upper.view_mut().split_at(Axis(1), 2 * n);
        let (a, b) = (left.slice(s![..2 * m, ..]), right.slice(s![.., ..2 * n]));
        (self.classical)(odd_row, left.slice(s![2 * m.., ..]), right);
        (self.classical)(odd_col, a, right.slice(s![.., 2 * n..]));
        let ((a, odd_a), (b, odd_b)) = (a.split_at(Axis(1), 2 * k), b.split_at(Axis(0), 2 * k));
        (self.classical)(even.view_mut(), odd_a, odd_b);

        let [a11, a12, a21, a22] = quadrants(a, ArrayView2::split_at);
        let [b11, b12, b21, b22] = quadrants(b, ArrayView2::split_at);
        let [mut c11, mut c12, mut c21, mut c22] = quadrants(even, ArrayViewMut2::split_at);
        let (mut s, mut t) = (s.view_mut(), t.view_mut());
        let field = self.field.clone();
        let minus = |a: F::Element, b: F::Element| field.minus(a, b);
        let plus = |a: F::Element, b: F::Element| field.minus(a, field.minus(field.zero(), b));

        // While one quadrant is held less another, a product that reaches the other reaches both.
        self.update(&mut c22, [c21.view()], |c22, [c21]| minus(c22, c21));
        self.update(&mut s, [a11, a21], |_, [a11, a21]| minus(a11, a21));
        self.update(&mut t, [b22, b12], |_, [b22, b12]| minus(b22, b12));
        self.subtract(c21.view_mut(), s.view(), t.view());

        self.update(&mut c22, [c21.view(), c12.view()], |c22, [c21, c12]| {
            minus(plus(c22, c21), c12)
        });
        self.update(&mut s, [a21, a22], |_, [a21, a22]| plus(a21, a22));
        self.update(&mut t, [b12, b11], |_, [b12, b11]| minus(b12, b11));
        self.subtract(c12.view_mut(), s.view(), t.view());

        self.update(&mut c12, [c21.view()], |c12, [c21]| minus(c12, c21));
        self.update(&mut s, [a11], |s, [a11]| minus(s, a11));
        self.update(&mut t, [b22], |t, [b22]| minus(b22, t));
        self.subtract(c21.view_mut(), s.view(), t.view());

        self.update(&mut c21, [c11.view()], |c21, [c11]| minus(c21, c11));
        self.subtract(c11.view_mut(), a11, b11);
        self.update(&mut c21, [c11.view()], |c21, [c11]| plus(c21, c11));
        self.update(&mut c12, [c21.view()], |c12, [c21]| plus(c12, c21));
        self.update(&mut c22, [c12.view()], |c22, [c12]| plus(c22, c12));

        // The other three products each reach one quadrant.
        self.subtract(c11, a12, b21);
        self.update(&mut s, [a12], |s, [a12]| minus(a12, s));
        self.subtract(c12, s.view(), b22);
        self.update(&mut t, [b21], |t, [b21]| minus(b21, t));
        self.subtract(c21, a22, t.view());
    }

    /// Sets each entry of `target` to `formula` of itself and the entries of `sources` at its place.
    fn update<const N: usize>(
        &self,
        target: &mut ArrayViewMut2<F::Element>,
        sources: [ArrayView2<F::Element>; N],
        formula: impl Fn(F::Element, [F::Element; N]) -> F::Element + Sync,
    ) {
        const BAND: usize = 32;
        if self.cpu.progress.is_cancelled() {
            return;
        }
        let threads = self.cpu.threads_for(REDUCED_COST * target.len());
        let bands = target.axis_chunks_iter_mut(Axis(0), BAND).enumerate();
        for_each_part(threads, bands, |(band, mut target)| {
            vectorized!(self.cpu.isa, {
                for index in 0..target.nrows() {
                    let entries = row_mut(&mut target, index);
                    let sources = sources
                        .each_ref()
                        .map(|source| &row(source, band * BAND + index)[..entries.len()]);
                    for (col, entry) in entries.iter_mut().enumerate() {
                        *entry = formula(*entry, sources.map(|source| source[col]));
                    }
                }
            });
        });
    }

    /// Sums of quadrants would fill the zero blocks that the classical product skips.
    fn is_dense(&self, factor: ArrayView2<F::Element>) -> bool {
        const PATCHES: usize = 8;
        const SAMPLES: usize = 32;
        let (rows, cols) = factor.dim();
        ndarray::indices((PATCHES, PATCHES))
            .into_iter()
            .all(|(down, across)| {
                let (row, col) = (down * rows / PATCHES, across * cols / PATCHES);
                let mut diagonal =
                    (0..SAMPLES).map_while(|step| factor.get([row + step, col + step]));
                diagonal.any(|entry| *entry != self.field.zero())
            })
    }
}

/// The four quadrants of a matrix with even sides, by rows.
fn quadrants<S: RawData>(
    matrix: ArrayBase<S, Ix2>,
    split: impl Fn(ArrayBase<S, Ix2>, Axis, usize) -> (ArrayBase<S, Ix2>, ArrayBase<S, Ix2>),
) -> [ArrayBase<S, Ix2>; 4] {
    let (rows, cols) = matrix.dim();
    let (top, bottom) = split(matrix, Axis(0), rows / 2);
    let (top, bottom) = (
        split(top, Axis(1), cols / 2),
        split(bottom, Axis(1), cols / 2),
    );
    [top.0, top.1, bottom.0, bottom.1]
}
