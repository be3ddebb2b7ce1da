//! A dense row of unreduced sums, which knows the few columns that are in use.

use super::arithmetic::Residues;
use crate::error::Result;
use crate::memory;

/// The marks that are looked at together.
const BLOCK: usize = 64;

/// Short sums list their columns. Long ones mark them, which is quicker for each term, and takes a
/// pass over all marks at the end.
pub(super) struct Accumulator<R: Residues> {
    residues: R,
    sums: Vec<R::Sum>,
    /// The first `count` are columns whose sums are not zero. There is one place to spare.
    listed: Vec<u32>,
    count: usize,
    /// 1 for each other such column, in whole blocks.
    marks: Vec<u8>,
    is_marking: bool,
    /// The number of columns from which on the pass over the marks is the smaller part.
    many: usize,
}

impl<R: Residues> Accumulator<R> {
    pub fn new(residues: R, width: usize) -> Result<Self> {
        Ok(Self {
            residues,
            sums: memory::zeroed(width)?,
            listed: memory::zeroed(width + 1)?,
            count: 0,
            marks: memory::zeroed(width.next_multiple_of(BLOCK))?,
            is_marking: false,
            many: 32 + width / 256,
        })
    }

    /// Adds a multiple of a row. Neither the factor nor any entry is zero.
    #[inline(always)]
    pub fn add(&mut self, factor: R::Word, entries: impl ExactSizeIterator<Item = (u32, R::Word)>) {
        let (residues, mut count, sums) = (self.residues, self.count, &mut self.sums[..]);
        self.is_marking |= count + entries.len() >= self.many;
        if self.is_marking {
            let marks = &mut self.marks[..sums.len()];
            for (col, value) in entries {
                sums[col as usize] = residues.add_product(sums[col as usize], factor, value);
                marks[col as usize] = 1;
            }
            return;
        }
        let listed = &mut self.listed[..];
        for (col, value) in entries {
            let sum = &mut sums[col as usize];
            // Whether a column is new is as good as random, so no branch asks.
            listed[count] = col;
            count += usize::from(*sum == R::Sum::default());
            *sum = residues.add_product(*sum, factor, value);
        }
        self.count = count;
    }

    /// Replaces `entries` by the sums that are not zero, and starts anew. A long row comes in
    /// ascending columns, which the caches like, and a short one in any order. None is before `first`.
    #[inline]
    pub fn drain_into(&mut self, first: u32, entries: &mut Vec<(u32, R::Word)>) {
        if std::mem::take(&mut self.is_marking) {
            self.list_marks(first as usize);
        }
        let (residues, sums) = (self.residues, &mut self.sums[..]);
        let (count, mut kept) = (std::mem::take(&mut self.count), 0);
        entries.resize(count, Default::default());
        let places = &mut entries[..];
        for &col in &self.listed[..count] {
            let value = residues.reduce(std::mem::take(&mut sums[col as usize]));
            places[kept] = (col, value);
            kept += usize::from(value != R::Word::default());
        }
        entries.truncate(kept);
    }

    fn list_marks(&mut self, first: usize) {
        /// Its product with eight bytes of 0 or 1 has them as the bits of its top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let (listed, marks, mut count) = (&mut self.listed[..], &mut self.marks[..], 0);
        (listed[..self.count].iter()).for_each(|col| marks[*col as usize] = 1);
        for (index, block) in marks
            .as_chunks_mut::<BLOCK>()
            .0
            .iter_mut()
            .enumerate()
            .skip(first / BLOCK)
        {
            let words = bytemuck::cast::<_, [u64; 8]>(*block).map(u64::from_le);
            if words.iter().fold(0, |all, word| all | word) == 0 {
                continue;
            }
            let mut bits = (words.iter().rev())
                .fold(0, |bits, word| bits << 8 | word.wrapping_mul(GATHER) >> 56);
            *block = [0; BLOCK];
            while bits != 0 {
                listed[count] = (BLOCK * index) as u32 + bits.trailing_zeros();
                (bits, count) = (bits & (bits - 1), count + 1);
            }
        }
        self.count = count;
    }
}
