//! An order of the columns that spares most of the elimination, for the rank and the determinant.
//!
//! A row with one column left gives that column's pivot without arithmetic. When there is no such row,
//! a shortest one sets its other columns aside. Only those columns are left to eliminate in. This is
//! the inactivation of Shokrollahi's decoder, and close to LaMacchia and Odlyzko's structured elimination.

use super::{Rows, View};
use crate::error::Result;
use crate::memory;

pub(crate) struct Ordering {
    /// The new place of each column.
    pub places: Vec<u32>,
    /// The rows and columns of the pivots that came before any column was set aside. They have the
    /// last places, and their rows have no other columns.
    pub triangle: Vec<(u32, u32)>,
}

struct Peeling<'a> {
    by_column: View<'a, ()>,
    /// The number of each row's columns that are neither pivots nor set aside.
    open: Vec<u32>,
    /// Rows by that number, oldest first, with the number of those already looked at. A row stays
    /// listed under the numbers that it has had.
    by_open: Vec<(Vec<u32>, usize)>,
    least: usize,
    is_closed: Vec<bool>,
}

impl Ordering {
    pub fn new<E>(matrix: View<E>) -> Result<Self> {
        Self::of_pattern(matrix.with_values(&vec![(); matrix.entries()]))
    }

    fn of_pattern(matrix: View<()>) -> Result<Self> {
        /// Rows with more open columns than this are taken as equally long.
        const LONG: usize = 16;
        let by_column: Rows<()> = matrix.transposed()?;
        let lengths = (0..matrix.height()).map(|row| matrix.cols_of(row).len() as u32);
        let mut peeling = Peeling {
            by_column: by_column.view(),
            open: memory::collect(lengths)?,
            by_open: vec![Default::default(); LONG + 1],
            least: 1,
            is_closed: memory::zeroed(matrix.width)?,
        };
        for (row, open) in (0..).zip(&peeling.open) {
            peeling.by_open[LONG.min(*open as usize)].0.push(row);
        }
        let (mut pivots, mut aside, mut triangle) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(row) = peeling.shortest_row() {
            let cols = matrix.cols_of(row as usize).iter().copied();
            let open = cols.clone().filter(|col| !peeling.is_closed[*col as usize]);
            // A heavy column, once aside, shortens many rows.
            let weight = |col: &u32| by_column.view().cols_of(*col as usize).len();
            let pivot = open.min_by_key(weight).expect("the row has an open column");
            for col in cols.filter(|col| *col != pivot) {
                if !peeling.is_closed[col as usize] {
                    peeling.close(col);
                    aside.push(col);
                }
            }
            peeling.close(pivot);
            match aside.is_empty() {
                true => triangle.push((row, pivot)),
                false => pivots.push(pivot),
            }
        }
        let empty = (0..matrix.width as u32).filter(|col| !peeling.is_closed[*col as usize]);
        let first_to_last = (pivots.into_iter().rev())
            .chain(aside.into_iter().rev())
            .chain(empty)
            .chain(triangle.iter().rev().map(|(_, col)| *col));
        let mut places = memory::zeroed(matrix.width)?;
        (first_to_last.zip(0..)).for_each(|(col, place)| places[col as usize] = place);
        Ok(Self { places, triangle })
    }

    /// The matrix with its columns in this order.
    pub fn apply<E: Clone>(&self, matrix: View<E>) -> Result<Rows<E>> {
        matrix.select(0..matrix.height(), matrix.width, |col| {
            Some(self.places[col as usize])
        })
    }
}

impl Peeling<'_> {
    fn shortest_row(&mut self) -> Option<u32> {
        loop {
            let (rows, seen) = self.by_open.get_mut(self.least)?;
            let Some(&row) = rows.get(*seen) else {
                self.least += 1;
                continue;
            };
            *seen += 1;
            if self.open[row as usize] > 0 {
                return Some(row);
            }
        }
    }

    fn close(&mut self, col: u32) {
        self.is_closed[col as usize] = true;
        for &row in self.by_column.cols_of(col as usize) {
            self.open[row as usize] -= 1;
            let open = self.open[row as usize] as usize;
            if (1..self.by_open.len() - 1).contains(&open) {
                self.by_open[open].0.push(row);
                self.least = self.least.min(open);
            }
        }
    }
}
