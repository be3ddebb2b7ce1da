//! The matrix product. A [`Scheme`] turns a field's entries into planes of machine numbers, whose
//! products a register tile sums exactly for many terms, and turns those sums back into entries.
//! One loop packs, blocks and threads for every scheme.
//!
//! Reducing only once in many terms is the method of Dumas, Giorgi and Pernet ("Dense linear algebra
//! over word-size prime fields: the FFLAS and FFPACK packages", ACM TOMS 35, 2008). Most schemes then
//! reduce as Montgomery does ("Modular multiplication without trial division", Math. Comp. 44, 1985).

mod blocking;
mod float;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod pack;
mod prime16;
mod prime32;
mod prime64;
mod shares;
mod strassen;
mod tile;

use bytemuck::Pod;
use ndarray::{ArrayView2, ArrayViewMut2};
use rowfield_shared::Modulus;

use self::blocking::Blocking;
use self::tile::{Strips, Sums};
use super::simd::{Simd, with_simd};
use super::{Cpu, Multiply};
use crate::field::{Complexes, Field, Prime32, Prime64, Reals, word_inverse};

/// A field with a fast product.
pub(crate) trait Product: Field {
    /// `target ← target − left·right`, for blocks of row-major matrices with reduced entries.
    fn subtract_product(
        &self,
        cpu: Cpu,
        target: ArrayViewMut2<Self::Element>,
        left: ArrayView2<Self::Element>,
        right: ArrayView2<Self::Element>,
    );
}

/// A way to multiply entries by multiplying `PLANES` pairs of machine numbers, whose sums over the
/// terms are held in `SUMS` tiles.
trait Scheme<const PLANES: usize, const SUMS: usize>: Copy + Send + Sync {
    /// Its default is zero, and zero's planes are zero.
    type Entry: Copy + Default + PartialEq + Send + Sync;
    /// A lane of a packed plane.
    type Packed: Pod + Send + Sync;
    /// A lane of a sum, of the same size.
    type Sum: Pod;

    /// The most terms in one sum. A multiple of [`tile::CHUNK`].
    const MAX_DEPTH: usize;

    /// The time of a multiply-add relative to that of moving an entry, in no particular unit. The
    /// higher it is, the smaller the products that gain from Strassen's method.
    const COST: usize = 1;

    fn pack_left(self, entry: Self::Entry) -> [Self::Packed; PLANES];

    fn pack_right(self, entry: Self::Entry) -> [Self::Packed; PLANES];

    /// `target` less the product that has these sums.
    fn subtract(self, target: Self::Entry, sums: [Self::Sum; SUMS]) -> Self::Entry;
}

/// The sums of a scheme's register tile, on the instruction set `S`.
///
/// A strip's planes may be followed by corrections, which are derived from them once, for every
/// tile that reads the strip.
trait TileSums<S: Simd, const PLANES: usize, const SUMS: usize>: Scheme<PLANES, SUMS> {
    /// The room that the corrections take, in chunks of terms.
    const CORRECTION_CHUNKS: usize = 0;

    #[inline(always)]
    fn correct_left(self, _planes: &[Self::Packed], _corrections: &mut [Self::Packed]) {}

    #[inline(always)]
    fn correct_right(self, _planes: &[Self::Packed], _corrections: &mut [Self::Packed]) {}

    /// The tile with this `index` among the `SUMS`.
    fn sum(
        self,
        simd: S,
        index: usize,
        planes: [Strips<S, Self::Packed>; PLANES],
        corrections: Strips<S, Self::Packed>,
    ) -> Sums<S>;
}

/// The word that holds residues of a prime below 2³².
trait Word: Copy + Default + PartialEq + Send + Sync + From<u32> + Into<u64> {
    #[inline(always)]
    fn narrow(self) -> u32 {
        self.into() as u32
    }
}

impl Word for u32 {}
impl Word for u64 {}

/// The representative of `residue` between −p/2 and p/2.
#[inline(always)]
fn centred(residue: u32, p: u32) -> i32 {
    residue.wrapping_sub(if residue > p / 2 { p } else { 0 }) as i32
}

/// The product over `field`, whose prime is that of `small`.
fn subtract_modulo_small<F: Multiply<Element: Word>>(
    field: &F,
    small: Prime32,
    cpu: Cpu,
    target: ArrayViewMut2<F::Element>,
    left: ArrayView2<F::Element>,
    right: ArrayView2<F::Element>,
) {
    match cpu.isa {
        _ if small.0.p() < 1 << 16 => with_simd!(cpu.isa, |simd| {
            let blocking = Blocking::new(prime16::BytePairs::new(small), simd, cpu);
            strassen::subtract(field, blocking, target, left, right)
        }),
        #[cfg(target_arch = "x86_64")]
        super::Isa::Avx512(simd, Some(proof)) => {
            let blocking = Blocking::new(ifma::OneLimb::new(proof, small), simd, cpu);
            strassen::subtract(field, blocking, target, left, right);
        }
        isa => with_simd!(isa, |simd| {
            let blocking = Blocking::new(prime32::SplitSums::new(small), simd, cpu);
            strassen::subtract(field, blocking, target, left, right)
        }),
    }
}

impl Product for Prime32 {
    fn subtract_product(
        &self,
        cpu: Cpu,
        target: ArrayViewMut2<u32>,
        left: ArrayView2<u32>,
        right: ArrayView2<u32>,
    ) {
        subtract_modulo_small(self, *self, cpu, target, left, right);
    }
}

impl Product for Prime64 {
    fn subtract_product(
        &self,
        cpu: Cpu,
        target: ArrayViewMut2<u64>,
        left: ArrayView2<u64>,
        right: ArrayView2<u64>,
    ) {
        match (self.0.narrow(), cpu.isa) {
            (Some(small), _) => {
                subtract_modulo_small(self, Prime32(small), cpu, target, left, right)
            }
            #[cfg(target_arch = "x86_64")]
            (None, super::Isa::Avx512(simd, Some(proof))) => {
                let blocking = Blocking::new(ifma::TwoLimbs::new(proof, *self), simd, cpu);
                strassen::subtract(self, blocking, target, left, right);
            }
            (None, isa) => with_simd!(isa, |simd| {
                let blocking = Blocking::new(prime64::Toom::new(self.0), simd, cpu);
                strassen::subtract(self, blocking, target, left, right)
            }),
        }
    }
}

impl Product for Reals {
    fn subtract_product(
        &self,
        cpu: Cpu,
        target: ArrayViewMut2<f64>,
        left: ArrayView2<f64>,
        right: ArrayView2<f64>,
    ) {
        with_simd!(cpu.isa, |simd| Blocking::new(float::Real, simd, cpu)
            .subtract(target, left, right));
    }
}

impl Product for Complexes {
    fn subtract_product(
        &self,
        cpu: Cpu,
        target: ArrayViewMut2<Self::Element>,
        left: ArrayView2<Self::Element>,
        right: ArrayView2<Self::Element>,
    ) {
        with_simd!(cpu.isa, |simd| Blocking::new(float::Complex, simd, cpu)
            .subtract(target, left, right));
    }
}
