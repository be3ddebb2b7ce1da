//! A narrow block of a row-major matrix, copied a column after another.

use bytemuck::{Zeroable, zeroed_vec};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};

use crate::backend::cpu::simd::prefetch_row;
use crate::backend::cpu::{Cpu, MOVE_COST, row, row_mut};
use crate::threads::for_each_part;

pub(crate) struct Columns<E> {
    /// A column starts every `stride` entries.
    pub entries: Vec<E>,
    pub stride: usize,
    pub height: usize,
}

impl<E: Copy + Send + Sync + Zeroable> Columns<E> {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            stride: 1,
            height: 0,
        }
    }

    pub fn width(&self) -> usize {
        self.entries.len() / self.stride
    }

    /// Becomes a copy of `block`, with zeros or stale entries between its columns.
    pub fn read(&mut self, cpu: Cpu, block: ArrayView2<E>) {
        /// Each row is on a page of its own, where the processor does not look ahead.
        const ROWS_AHEAD: usize = 12;
        let line = 64 / size_of::<E>();
        self.height = block.nrows();
        // An odd number of cache lines, so that the columns fall into different cache sets.
        self.stride = (self.height.div_ceil(line) | 1) * line;
        if self.entries.capacity() < self.stride * block.ncols() {
            // The threads that copy fetch the pages.
            self.entries = zeroed_vec(self.stride * block.ncols());
        }
        self.entries
            .resize(self.stride * block.ncols(), E::zeroed());
        let mut columns = self.padded();
        let (team, height) = (
            cpu.threads_for(MOVE_COST * block.len()),
            cpu.blocks.panel_band,
        );
        let bands = (columns.axis_chunks_iter_mut(Axis(1), height))
            .zip(block.axis_chunks_iter(Axis(0), height));
        for_each_part(team, bands, |(mut columns, band)| {
            for index in 0..band.nrows() {
                prefetch_row(&band, index + ROWS_AHEAD, band.ncols());
                for (col, entry) in row(&band, index).iter().enumerate() {
                    columns[[col, index]] = *entry;
                }
            }
        });
    }

    /// Each column as a row, with its padding.
    pub fn padded(&mut self) -> ArrayViewMut2<'_, E> {
        let shape = (self.width(), self.stride);
        ArrayViewMut2::from_shape(shape, &mut self.entries).expect("the columns are whole")
    }

    /// The block that it is a copy of.
    pub fn view(&self) -> ArrayView2<'_, E> {
        let columns = ArrayView2::from_shape((self.width(), self.stride), &self.entries);
        let rows = columns.expect("the columns are whole").reversed_axes();
        rows.slice_move(s![..self.height, ..])
    }
}

/// Copies a `source` in any layout to a block of a row-major matrix.
pub(super) fn write<E: Copy + Send + Sync>(
    cpu: Cpu,
    source: ArrayView2<E>,
    mut block: ArrayViewMut2<E>,
) {
    let (team, height) = (
        cpu.threads_for(MOVE_COST * block.len()),
        cpu.blocks.panel_band,
    );
    let bands =
        (block.axis_chunks_iter_mut(Axis(0), height)).zip(source.axis_chunks_iter(Axis(0), height));
    for_each_part(team, bands, |(mut band, source)| {
        for index in 0..band.nrows() {
            let (target, source) = (row_mut(&mut band, index), source.row(index));
            match source.to_slice() {
                Some(source) => target.copy_from_slice(source),
                None => (0..target.len()).for_each(|col| target[col] = source[col]),
            }
        }
    });
}
