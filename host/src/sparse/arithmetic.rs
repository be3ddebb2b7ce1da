//! Sums of products of residues that are reduced only at their end, and residues in atomic cells.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Pod;
use rowfield_shared::Modulus;

use crate::backend::cpu::Multiply;
use crate::field::{Prime32, Prime64, PrimeField, Routines};

/// A prime, with the constants of its sums.
pub(super) trait Residues: Copy + Send + Sync {
    type Word: Pod + Default + Eq + Hash + Debug + From<u8> + Into<u64> + Send + Sync;
    /// It is congruent to the true sum, and is zero only if every product was.
    type Sum: Pod + Default + Eq + Send;
    type Field: PrimeField<Element = Self::Word> + Routines + Copy;

    /// The cells that a column and its residue take.
    const CELLS: usize;

    fn field(self) -> Self::Field;

    /// `sum + a·b`.
    fn add_product(self, sum: Self::Sum, a: Self::Word, b: Self::Word) -> Self::Sum;

    fn reduce(self, sum: Self::Sum) -> Self::Word;

    /// The same, in steps that the compiler vectorises.
    #[inline(always)]
    fn reduce_lane(self, sum: Self::Sum) -> Self::Word {
        self.reduce(sum)
    }

    fn mul(self, a: Self::Word, b: Self::Word) -> Self::Word;

    fn neg(self, a: Self::Word) -> Self::Word;

    fn load(cells: &[AtomicU32]) -> Self::Word;

    fn store(cells: &[AtomicU32], value: Self::Word);
}

/// A prime below 2³².
#[derive(Clone, Copy)]
pub(super) struct Narrow {
    field: Prime32,
    /// 2⁶⁴ mod p, which a sum loses when it wraps.
    wrap: u64,
    /// The residues of the place values of a sum's halves, 1 and 2³², with their hints.
    halves: [(u32, u32); 2],
}

impl Narrow {
    pub fn new(field: Prime32) -> Self {
        Self {
            field,
            wrap: field.0.reduce_wide(1 << 64).into(),
            halves: [1, field.0.reduce(1 << 32)].map(|factor| (factor, field.hint(factor))),
        }
    }
}

/// A prime below 2⁶⁴.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    field: Prime64,
    /// 2¹²⁸ mod p.
    wrap: u128,
}

impl Wide {
    pub fn new(field: Prime64) -> Self {
        let word = field.0.reduce_wide(1 << 64);
        let wrap = field.0.mul(word, word).into();
        Self { field, wrap }
    }
}

macro_rules! common {
    ($field:ty, $word:ty, $sum:ty) => {
        type Word = $word;
        type Sum = $sum;
        type Field = $field;

        const CELLS: usize = 1 + size_of::<$word>() / size_of::<u32>();

        #[inline(always)]
        fn field(self) -> $field {
            self.field
        }

        #[inline(always)]
        fn add_product(self, sum: $sum, a: $word, b: $word) -> $sum {
            let product = <$sum>::from(a) * <$sum>::from(b);
            let sum = sum.wrapping_add(product);
            // A sum that has wrapped is below (p − 1)², so adding less than p cannot wrap it again.
            sum + std::hint::select_unpredictable(sum < product, self.wrap, 0)
        }

        #[inline(always)]
        fn mul(self, a: $word, b: $word) -> $word {
            self.field.0.mul(a, b)
        }

        #[inline(always)]
        fn neg(self, a: $word) -> $word {
            self.field.0.neg(a)
        }
    };
}

impl Residues for Narrow {
    common!(Prime32, u32, u64);

    #[inline(always)]
    fn reduce(self, sum: u64) -> u32 {
        self.field.0.reduce(sum)
    }

    #[inline(always)]
    fn reduce_lane(self, sum: u64) -> u32 {
        let [(one, low_hint), (radix, high_hint)] = self.halves;
        let low = self.field.times(one, low_hint, sum as u32);
        let high = self.field.times(radix, high_hint, (sum >> 32) as u32);
        self.field.0.add(low, high)
    }

    #[inline(always)]
    fn load(cells: &[AtomicU32]) -> u32 {
        cells[0].load(Relaxed)
    }

    #[inline(always)]
    fn store(cells: &[AtomicU32], value: u32) {
        cells[0].store(value, Relaxed);
    }
}

impl Residues for Wide {
    common!(Prime64, u64, u128);

    #[inline(always)]
    fn reduce(self, sum: u128) -> u64 {
        match ((sum >> 64) as u64) < self.field.0.p() {
            true => self.field.0.reduce_bounded(sum),
            false => self.field.0.reduce_wide(sum),
        }
    }

    #[inline(always)]
    fn load(cells: &[AtomicU32]) -> u64 {
        u64::from(cells[0].load(Relaxed)) | u64::from(cells[1].load(Relaxed)) << 32
    }

    #[inline(always)]
    fn store(cells: &[AtomicU32], value: u64) {
        cells[0].store(value as u32, Relaxed);
        cells[1].store((value >> 32) as u32, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Field;

    fn sums_wrap_correctly<R: Residues>(residues: R) {
        let (field, mut generator) = (residues.field(), fastrand::Rng::with_seed(1));
        let (mut sum, mut expected) = (R::Sum::default(), field.zero());
        for step in 0..1000 {
            let mut draw = || match step % 3 {
                0 => field.random(&mut generator),
                _ => field.integer(-1),
            };
            let (a, b) = (draw(), draw());
            sum = residues.add_product(sum, a, b);
            expected = field.add(&expected, &field.mul(&a, &b));
            assert_eq!(
                [residues.reduce(sum), residues.reduce_lane(sum)],
                [expected; 2]
            );
        }
    }

    #[test]
    fn sums_of_the_largest_residues_are_right() {
        for p in [2, 3, 65521, (1 << 31) - 1, u32::MAX - 4] {
            sums_wrap_correctly(Narrow::new(Prime32::new(p).unwrap()));
        }
        for p in [2, (1 << 32) + 15, (1 << 63) - 25, u64::MAX - 58] {
            sums_wrap_correctly(Wide::new(Prime64::new(p).unwrap()));
        }
    }
}
