//! Sparse rows that are put together from blocks of their columns.

use super::Rows;
use super::lanes::{LANES, Lanes};
use crate::error::Result;
use crate::memory;

/// The entries of up to [`LANES`] columns that are not zero, row by row.
#[derive(Clone, Default)]
pub(super) struct Block<W> {
    /// A row, and a bit for each lane in which it has an entry.
    rows: Vec<(u32, u32)>,
    values: Vec<W>,
}

impl<W: bytemuck::Pod + Default + Eq> Block<W> {
    pub fn push(&mut self, row: u32, lanes: &Lanes<W>) -> Result<()> {
        memory::make_room(&mut self.values, LANES)?;
        let mut mask = 0;
        for (lane, value) in lanes
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != W::default())
        {
            self.values.push(*value);
            mask |= 1 << lane;
        }
        self.rows.push((row, mask));
        Ok(())
    }

    /// The blocks side by side. `cols` has the column of each lane of each.
    pub fn into_rows(
        blocks: Vec<Self>,
        cols: &[u32],
        height: usize,
        width: usize,
    ) -> Result<Rows<W>> {
        let mut starts = memory::zeroed::<usize>(height + 1)?;
        for (row, mask) in blocks.iter().flat_map(|block| &block.rows) {
            starts[*row as usize + 1] += mask.count_ones() as usize;
        }
        (0..height).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, entries) = (starts.clone(), starts[height]);
        memory::check_bytes(entries * (size_of::<u32>() + size_of::<W>()))?;
        let mut rows = Rows {
            width,
            starts,
            cols: memory::zeroed(entries)?,
            values: memory::zeroed(entries)?,
        };
        for (block, cols) in blocks.into_iter().zip(cols.chunks(LANES)) {
            let mut values = block.values.into_iter();
            for (row, mut mask) in block.rows {
                let place = &mut next[row as usize];
                for value in values.by_ref().take(mask.count_ones() as usize) {
                    (rows.cols[*place], rows.values[*place]) =
                        (cols[mask.trailing_zeros() as usize], value);
                    (*place, mask) = (*place + 1, mask & (mask - 1));
                }
            }
        }
        Ok(rows)
    }
}
