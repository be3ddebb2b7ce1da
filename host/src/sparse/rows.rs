//! Compressed rows, as the eliminations take and give them.

use std::mem;

use bytemuck::Pod;
use rayon::prelude::*;

use crate::error::Result;
use crate::field::Cast;
use crate::memory::{self, Watch};
use crate::threads::for_each_part;

/// Row i has the entries `starts[i]..starts[i + 1]`, in ascending columns below `width`. Rows and
/// columns number fewer than 2³², and no value is zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows<E> {
    pub width: usize,
    pub starts: Vec<usize>,
    pub cols: Vec<u32>,
    pub values: Vec<E>,
}

/// Borrowed [`Rows`].
pub(crate) struct View<'a, E> {
    pub width: usize,
    pub starts: &'a [usize],
    pub cols: &'a [u32],
    pub values: &'a [E],
}

impl<E> Clone for View<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for View<'_, E> {}

impl<E> Rows<E> {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            starts: vec![0],
            cols: Vec::new(),
            values: Vec::new(),
        }
    }

    /// No rows yet, and room for so many with so many entries in all.
    pub fn with_room(width: usize, rows: usize, entries: usize) -> Result<Self> {
        let bytes = entries.saturating_mul(size_of::<u32>() + size_of::<E>());
        memory::check_bytes(bytes.saturating_add(rows.saturating_mul(size_of::<usize>())))?;
        let mut starts = memory::list(rows + 1)?;
        starts.push(0);
        Ok(Self {
            width,
            starts,
            cols: memory::list(entries)?,
            values: memory::list(entries)?,
        })
    }

    /// Appends a row, for which there is room.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (u32, E)>) {
        entries.into_iter().for_each(|(col, value)| {
            self.cols.push(col);
            self.values.push(value);
        });
        self.starts.push(self.cols.len());
    }

    pub fn view(&self) -> View<'_, E> {
        View {
            width: self.width,
            starts: &self.starts,
            cols: &self.cols,
            values: &self.values,
        }
    }

    pub fn map<T>(self, map: impl Fn(E) -> T) -> Rows<T> {
        Rows {
            width: self.width,
            starts: self.starts,
            cols: self.cols,
            values: self.values.into_iter().map(map).collect(),
        }
    }
}

/// The places of a row that are still to be filled.
pub(super) struct Unfilled<'a, E> {
    cols: &'a mut [u32],
    values: &'a mut [E],
}

impl<E> Unfilled<'_, E> {
    #[inline]
    pub fn push(&mut self, entries: impl IntoIterator<Item = (u32, E)>) {
        let (cols, values, mut count) = (mem::take(&mut self.cols), mem::take(&mut self.values), 0);
        entries.into_iter().for_each(|entry| {
            (cols[count], values[count]) = entry;
            count += 1;
        });
        (self.cols, self.values) = (&mut cols[count..], &mut values[count..]);
    }
}

impl<E: Pod + Send> Rows<E> {
    /// Rows of known lengths, made in parallel. `write` gives a row its entries, in any order.
    pub(super) fn fill(
        width: usize,
        height: usize,
        length: impl Fn(usize) -> usize + Sync,
        write: impl Fn(usize, &mut Unfilled<E>) + Sync,
    ) -> Result<Self> {
        const ENTRIES_IN_A_BAND: usize = 1 << 16;
        let mut starts = memory::zeroed::<usize>(height + 1)?;
        let lengths = starts[1..]
            .par_iter_mut()
            .with_min_len(ENTRIES_IN_A_BAND / 16);
        (lengths.enumerate()).for_each(|(row, end)| *end = length(row));
        (0..height).for_each(|row| starts[row + 1] += starts[row]);
        let entries = starts[height];
        memory::check_bytes(entries * (size_of::<u32>() + size_of::<E>()))?;
        let (mut cols, mut values) = (memory::zeroed(entries)?, memory::zeroed(entries)?);
        let (mut top, mut rest) = (0, (&mut cols[..], &mut values[..]));
        let bands = std::iter::from_fn(|| {
            let end = starts.partition_point(|start| *start < starts[top] + ENTRIES_IN_A_BAND);
            let rows = mem::replace(&mut top, end.min(height))..top;
            let count = starts[rows.end] - starts[rows.start];
            let band = (
                rest.0.split_off_mut(..count)?,
                rest.1.split_off_mut(..count)?,
            );
            (!rows.is_empty()).then_some((rows, band))
        });
        let threads = rayon::current_num_threads().min(entries / ENTRIES_IN_A_BAND);
        for_each_part(threads, bands, |(rows, (mut cols, mut values))| {
            let mut entries = Vec::new();
            for row in rows {
                let length = ..starts[row + 1] - starts[row];
                let (cols, values) = (cols.split_off_mut(length).zip(values.split_off_mut(length)))
                    .expect("the band has room for its rows");
                write(row, &mut Unfilled { cols, values });
                if !cols.is_sorted() {
                    entries.extend(cols.iter().copied().zip(values.iter().copied()));
                    entries.sort_unstable_by_key(|(col, _)| *col);
                    Unfilled { cols, values }.push(entries.drain(..));
                }
            }
        });
        Ok(Self {
            width,
            starts,
            cols,
            values,
        })
    }
}

impl<'a, E> View<'a, E> {
    pub fn height(self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(self) -> usize {
        self.cols.len()
    }

    #[inline]
    pub fn cols_of(self, row: usize) -> &'a [u32] {
        &self.cols[self.starts[row]..self.starts[row + 1]]
    }

    #[inline]
    pub fn values_of(self, row: usize) -> &'a [E] {
        &self.values[self.starts[row]..self.starts[row + 1]]
    }

    pub fn cast<T>(self, cast: &Cast<E, T>) -> View<'a, T> {
        self.with_values(cast.slice(self.values))
    }

    /// The same pattern, with a value for each entry.
    pub fn with_values<T>(self, values: &'a [T]) -> View<'a, T> {
        View {
            width: self.width,
            starts: self.starts,
            cols: self.cols,
            values,
        }
    }

    /// The number of entries in each column.
    pub fn column_counts(self) -> Result<Vec<u32>> {
        let mut counts = memory::zeroed::<u32>(self.width)?;
        self.cols.iter().for_each(|&col| counts[col as usize] += 1);
        Ok(counts)
    }

    /// The rows that have entries, by their first column from the right, and then by their length.
    pub fn rightmost_first(self) -> Result<Vec<u32>> {
        let place = |row: usize| Some(self.width - 1 - *self.cols_of(row).first()? as usize);
        let mut ends = memory::zeroed::<u32>(self.width + 1)?;
        (0..self.height())
            .filter_map(place)
            .for_each(|place| ends[place + 1] += 1);
        (0..self.width).for_each(|place| ends[place + 1] += ends[place]);
        let mut keys = memory::zeroed::<u64>(ends[self.width] as usize)?;
        for row in 0..self.height() {
            if let Some(place) = place(row) {
                keys[ends[place] as usize] = (self.cols_of(row).len() as u64) << 32 | row as u64;
                ends[place] += 1;
            }
        }
        let mut start = 0;
        for &end in &ends[..self.width] {
            keys[start..end as usize].sort_unstable();
            start = end as usize;
        }
        memory::collect(keys.iter().map(|key| *key as u32))
    }
}

impl<'a, E: Clone> View<'a, E> {
    #[inline]
    pub fn row(self, row: usize) -> impl ExactSizeIterator<Item = (u32, E)> + Clone + 'a {
        (self.cols_of(row).iter().copied()).zip(self.values_of(row).iter().cloned())
    }

    pub fn transposed(self) -> Result<Rows<E>> {
        let mut transposed = Rows::with_room(self.height(), self.width, self.entries())?;
        let mut next = memory::list(self.width)?;
        for count in self.column_counts()? {
            next.push(transposed.starts[next.len()]);
            transposed
                .starts
                .push(next[next.len() - 1] + count as usize);
        }
        transposed.cols.resize(self.entries(), 0);
        memory::extend(
            &mut transposed.values,
            self.values.iter().cloned(),
            &Watch::default(),
        )?;
        for row in 0..self.height() {
            for (col, value) in self.row(row) {
                let place = &mut next[col as usize];
                (transposed.cols[*place], transposed.values[*place]) = (row as u32, value);
                *place += 1;
            }
        }
        Ok(transposed)
    }

    /// These rows, with each column at its `place` if it has one.
    pub fn select(
        self,
        rows: impl Iterator<Item = usize> + Clone,
        width: usize,
        place: impl Fn(u32) -> Option<u32>,
    ) -> Result<Rows<E>> {
        let entries = rows.clone().map(|row| self.cols_of(row).len()).sum();
        let (mut selected, mut moved) = (
            Rows::with_room(width, rows.clone().count(), entries)?,
            Vec::new(),
        );
        let watch = Watch::default();
        for row in rows {
            watch.at_row::<E>()?;
            memory::make_room(&mut moved, self.cols_of(row).len())?;
            moved.extend((self.row(row)).filter_map(|(col, value)| Some((place(col)?, value))));
            moved.sort_unstable_by_key(|(col, _)| *col);
            selected.push(moved.drain(..));
        }
        Ok(selected)
    }
}
