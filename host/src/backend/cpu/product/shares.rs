//! Cutting a product's target into blocks for threads, in both directions.

use ndarray::{ArrayViewMut2, Axis};

#[derive(Clone, Copy)]
pub(super) struct Sizes {
    /// The rows and the columns of a register tile, of which blocks are made.
    pub tile: (usize, usize),
    pub most_rows: usize,
    /// A smaller block is not worth handing out.
    pub least_entries: usize,
    pub threads: usize,
}

impl Sizes {
    /// Blocks that cover `target` from the top, each with its first row and column. They shrink
    /// towards the end, so that the threads finish together.
    pub fn blocks<E: Send>(
        self,
        target: ArrayViewMut2<'_, E>,
    ) -> impl Iterator<Item = ((usize, usize), ArrayViewMut2<'_, E>)> + Send {
        let (rows, mut rest) = (target.nrows(), Some(target));
        let bands = std::iter::from_fn(move || {
            let target = rest.take().filter(|target| !target.is_empty())?;
            let (top, (height, width)) = (rows - target.nrows(), self.next_shape(target.dim()));
            let (band, below) = target.split_at(Axis(0), height);
            rest = Some(below);
            let blocks = band.into_axis_chunks_iter_mut(Axis(1), width).enumerate();
            Some(blocks.map(move |(index, block)| ((top, index * width), block)))
        });
        bands.flatten()
    }

    /// The shape of the blocks in the first band of what remains.
    fn next_shape(self, (rows, cols): (usize, usize)) -> (usize, usize) {
        /// Each block packs its rows of the left factor, but only reads its columns of the right. So the
        /// best is this many times as wide as it is high.
        const ASPECT: usize = 8;
        let entries = (rows * cols / (2 * self.threads - 1)).max(self.least_entries);
        let height = (entries / ASPECT).isqrt().max(entries.div_ceil(cols));
        let height = (height.max(1).next_multiple_of(self.tile.0)).min(self.most_rows.min(rows));
        let count = (height * cols / entries.max(1)).max(1);
        (height, cols.div_ceil(count).next_multiple_of(self.tile.1))
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn many_threads_get_blocks_that_are_split_both_ways() {
        let sizes = Sizes {
            tile: (6, 8),
            most_rows: 96,
            least_entries: 4096,
            threads: 64,
        };
        let mut target = Array2::<u8>::zeros((1000, 3001));
        let mut shapes = Vec::new();
        for ((top, first), mut block) in sizes.blocks(target.view_mut()) {
            assert!(top % 6 == 0 && first % 8 == 0);
            block += 1;
            shapes.push(block.dim());
        }
        assert!(target.iter().all(|count| *count == 1));
        assert!(shapes.len() > 4 * sizes.threads);
        assert!(shapes[0].0 >= 48 && shapes[0].1 <= 600, "{:?}", shapes[0]);
    }
}
