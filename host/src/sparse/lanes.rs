//! The same sparse arithmetic on many vectors side by side, in loops that the compiler vectorises.

use super::arithmetic::Residues;

/// Enough to hide the cost of following a sparse row, and few enough for sums to stay in registers.
pub(super) const LANES: usize = 32;

pub(super) type Lanes<T> = [T; LANES];

/// A sum of products in each lane.
pub(super) struct Sums<R: Residues>(R, Lanes<R::Sum>);

impl<R: Residues> Sums<R> {
    #[inline(always)]
    pub fn new(residues: R) -> Self {
        Self(residues, [R::Sum::default(); LANES])
    }

    #[inline(always)]
    pub fn add(&mut self, a: &Lanes<R::Word>, b: &Lanes<R::Word>) {
        for lane in 0..LANES {
            self.1[lane] = self.0.add_product(self.1[lane], a[lane], b[lane]);
        }
    }

    #[inline(always)]
    pub fn reduce(self) -> Lanes<R::Word> {
        let mut words = [R::Word::default(); LANES];
        for (word, sum) in words.iter_mut().zip(self.1) {
            *word = self.0.reduce_lane(sum);
        }
        words
    }
}

#[inline(always)]
pub(super) fn is_zero<W: Copy + Default + Eq>(lanes: &Lanes<W>) -> bool {
    // Without a short cut, so that it is vectorised.
    (lanes.iter()).fold(true, |all, word| all & (*word == W::default()))
}
