//! The few vector operations that the kernels need, on each instruction set.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;
use std::sync::atomic::{Ordering, compiler_fence};

use bytemuck::Pod;
use ndarray::ArrayView2;
pub(super) use portable::Portable;
#[cfg(target_arch = "x86_64")]
pub(super) use x86::{Avx512, Ifma};

/// The vector instructions that the CPU backend uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// Whatever the compiler's target has. It runs everywhere.
    Portable,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512 F, DQ, BW and VL.
    Avx512,
    /// AVX-512 with IFMA as well.
    Avx512Ifma,
    /// The vectors of 64-bit ARM.
    Neon,
}

impl InstructionSet {
    /// Of those that any one processor runs, the later are the faster.
    const ALL: [Self; 5] = [
        Self::Portable,
        Self::Avx2,
        Self::Avx512,
        Self::Avx512Ifma,
        Self::Neon,
    ];

    /// Those that this processor runs, from the slowest to the fastest.
    pub fn available() -> Vec<Self> {
        Self::ALL
            .into_iter()
            .filter(|set| Isa::detect(*set).is_some())
            .collect()
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Portable => "portable",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
            Self::Avx512Ifma => "AVX-512 IFMA",
            Self::Neon => "NEON",
        })
    }
}

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512, Option<Ifma>),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// Evaluates `$body` with `$simd` as the [`Simd`] of `$isa`.
macro_rules! with_simd {
    ($isa:expr, |$simd:ident| $body:expr) => {
        match $isa {
            $crate::backend::cpu::Isa::Portable($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::backend::cpu::Isa::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::backend::cpu::Isa::Avx512($simd, _) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::backend::cpu::Isa::Neon($simd) => $body,
        }
    };
}
pub(super) use with_simd;

/// Evaluates `$body`, with all that is inlined into it, compiled for the instruction set `$isa`.
macro_rules! vectorized {
    ($isa:expr, $body:expr) => {
        $crate::backend::cpu::simd::with_simd!($isa, |simd| {
            $crate::backend::cpu::simd::Simd::run(
                simd,
                #[inline(always)]
                || $body,
            )
        })
    };
}
pub(super) use vectorized;

impl Isa {
    pub fn detect(set: InstructionSet) -> Option<Self> {
        match set {
            InstructionSet::Portable => Some(Self::Portable(Portable)),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => Some(Self::Avx512(Avx512::detect()?, None)),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512Ifma => {
                Some(Self::Avx512(Avx512::detect()?, Some(Ifma::detect()?)))
            }
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => neon::Neon::detect().map(Self::Neon),
            _ => None,
        }
    }

    pub fn fastest() -> Self {
        let fastest = InstructionSet::ALL.into_iter().rev().find_map(Self::detect);
        fastest.unwrap_or(Self::Portable(Portable))
    }

    /// Calls `work`, compiled for this instruction set with all that is inlined into it.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        with_simd!(self, |simd| simd.run(work))
    }

    pub fn instruction_set(self) -> InstructionSet {
        match self {
            Self::Portable(_) => InstructionSet::Portable,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => InstructionSet::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_, None) => InstructionSet::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_, Some(_)) => InstructionSet::Avx512Ifma,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => InstructionSet::Neon,
        }
    }
}

/// An instruction set. A value proves that the processor has it. Integer sums wrap.
pub(crate) trait Simd: Copy + Send + Sync {
    /// A register, whose lanes each operation reads in its own way.
    type Vector: Pod;

    /// The rows of a register tile, which is two vectors wide.
    const TILE_ROWS: usize;

    /// Calls `work` in a function that is compiled for this instruction set.
    fn run<T>(self, work: impl FnOnce() -> T) -> T;

    /// `sum + a·b` on `f64` lanes, fused or not.
    fn mul_add_f64(self, a: f64, b: Self::Vector, sum: Self::Vector) -> Self::Vector;

    /// `f64` lanes that hold integers of at most 2⁵³ in magnitude, as `i64` lanes.
    fn f64_to_i64(self, a: Self::Vector) -> Self::Vector;

    /// On `i32` lanes: `sum` plus the two products of the lane's `i16` halves with those of `a`.
    fn dot_add_i16(self, a: u32, b: Self::Vector, sum: Self::Vector) -> Self::Vector;

    /// On `i64` lanes: `a` times the lane's low half, taken as `i32`.
    fn mul_i32(self, a: i32, b: Self::Vector) -> Self::Vector;

    /// The same, added to `sum`.
    #[inline(always)]
    fn mul_add_i32(self, a: i32, b: Self::Vector, sum: Self::Vector) -> Self::Vector {
        self.add_i64(sum, self.mul_i32(a, b))
    }

    /// `i64` lanes whose low halves are the high halves of `a`.
    fn odd_i32(self, a: Self::Vector) -> Self::Vector;

    fn add_i64(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// On `i32` lanes: `sum + (a >> 16)`.
    fn add_top_i32(self, sum: Self::Vector, a: Self::Vector) -> Self::Vector;
}

/// No instruction. The compiler moves no load across it, and does not vectorise a loop that has it.
#[inline(always)]
pub(super) fn fence() {
    compiler_fence(Ordering::SeqCst);
}

/// Asks for the cache lines of `count` entries from `first` on, which are needed soon. Any address
/// will do, since none is read.
#[inline(always)]
pub(super) fn prefetch<E>(first: *const E, count: usize) {
    for line in 0..(count * size_of::<E>()).div_ceil(64) {
        let address = first.cast::<i8>().wrapping_add(64 * line);
        cfg_select! {
            target_arch = "x86_64" => { x86::prefetch(address); }
            target_arch = "aarch64" => { neon::prefetch(address); }
            _ => { let _ = address; }
        }
    }
}

/// Asks for the cache lines of the row of `block` at `index`, which may lie past its last.
#[inline(always)]
pub(super) fn prefetch_row<E>(block: &ArrayView2<E>, index: usize, count: usize) {
    let first = block
        .as_ptr()
        .wrapping_offset(block.strides()[0].wrapping_mul(index as isize));
    // A row need not start a line, and then it reaches into one more.
    prefetch(first, count + 64 / size_of::<E>());
}
