//! The sparse matrix that users give and get.

use ndarray::{Array2, AsArray, Ix2};

use super::{Rows, View};
use crate::error::{Error, Result};
use crate::field::{BuiltinField, Native, native};
use crate::{layout, memory};

/// The most rows or columns.
const MOST: usize = u32::MAX as usize - 64;

/// A matrix that stores only its non-zero entries, with their field.
///
/// Its memory does not depend on its shape, which may have up to about 4·10⁹ rows and columns. It is
/// eliminated by the methods of [`Engine`](crate::Engine) whose names begin with `sparse`.
///
/// ```
/// use rowfield::{Engine, Prime32, SparseMatrix};
///
/// let entries = [(0, 2, 3), (0, 999_999, 6), (500_000, 7, 1)];
/// let a = SparseMatrix::from_triplets(&Prime32::new(11)?, (1_000_000, 1_000_000), entries)?;
/// let echelon = Engine::default().sparse_row_reduce(&a)?;
/// assert_eq!(echelon.pivots(), [2, 7]);
/// assert!(echelon.matrix().row(0).eq([(2, &1), (999_999, &2)]));
/// # Ok::<(), rowfield::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix<F: BuiltinField> {
    field: F,
    height: usize,
    /// The number of each row that has entries, in ascending order.
    pub(crate) row_numbers: Vec<u32>,
    pub(crate) rows: Rows<F::Element>,
}

impl<F: BuiltinField> SparseMatrix<F> {
    /// The matrix with these entries `(row, column, value)`, in any order. Values at one place add up.
    pub fn from_triplets(
        field: &F,
        shape: (usize, usize),
        triplets: impl IntoIterator<Item = (usize, usize, F::Element)>,
    ) -> Result<Self> {
        let triplets = triplets.into_iter();
        let mut gathered = Triplets::new(field, shape, triplets.size_hint().0)?;
        for (row, col, value) in triplets {
            gathered.push(row, col, value)?;
        }
        gathered.finish(|_, sum, value| field.add(sum, value))
    }

    /// The matrix whose row i has the entries `starts[i]..starts[i + 1]` of `columns` and `values`, in any
    /// order. This is the layout CSR of SciPy and of sprs.
    pub fn from_compressed_rows<I: Copy + TryInto<usize>>(
        field: &F,
        shape: (usize, usize),
        starts: &[usize],
        columns: &[I],
        values: &[F::Element],
    ) -> Result<Self> {
        let (height, count) = (shape.0, columns.len());
        if starts.len().checked_sub(1) != Some(height) || values.len() != count {
            return Err(Error::Shape(format!(
                "compressed rows need one start more than there are rows, and a value for each column: \
                 there are {height} rows, {} starts, {count} columns and {} values",
                starts.len(),
                values.len()
            )));
        }
        if starts[0] != 0 || starts[height] != count || !starts.is_sorted() {
            return Err(Error::Shape(format!(
                "the starts of the rows must ascend from 0 to the number of entries, which is {count}"
            )));
        }
        let mut gathered = Triplets::new(field, shape, count)?;
        for row in 0..height {
            for index in starts[row]..starts[row + 1] {
                let negative = |_| Error::Shape(format!("a column in row {row} is negative"));
                let col = columns[index].try_into().map_err(negative)?;
                gathered.push(row, col, values[index].clone())?;
            }
        }
        gathered.finish(|_, sum, value| field.add(sum, value))
    }

    /// The non-zero entries of a dense matrix.
    pub fn from_dense<'a>(field: &F, matrix: impl AsArray<'a, F::Element, Ix2>) -> Result<Self> {
        let matrix = matrix.into();
        let entries = matrix
            .indexed_iter()
            .filter(|(_, value)| **value != field.zero());
        let triplets = entries.map(|((row, col), value)| (row, col, value.clone()));
        Self::from_triplets(field, matrix.dim(), triplets)
    }

    /// `rows` has a row with entries for each of the ascending `row_numbers`.
    pub(crate) fn from_parts(
        field: &F,
        height: usize,
        row_numbers: Vec<u32>,
        rows: Rows<F::Element>,
    ) -> Self {
        Self {
            field: field.clone(),
            height,
            row_numbers,
            rows,
        }
    }

    /// The field of the entries.
    pub fn field(&self) -> &F {
        &self.field
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.height, self.rows.width)
    }

    /// The number of entries that are not zero.
    #[doc(alias = "nnz")]
    pub fn non_zeros(&self) -> usize {
        self.rows.cols.len()
    }

    /// The non-zero entries of a row with their columns, in ascending order. A row past the last has none.
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, &F::Element)> + Clone {
        let index = (self.row_numbers).binary_search_by(|number| (*number as usize).cmp(&row));
        let entries = index.map_or(0..0, |index| {
            self.rows.starts[index]..self.rows.starts[index + 1]
        });
        entries.map(|index| (self.rows.cols[index] as usize, &self.rows.values[index]))
    }

    /// The non-zero entries as `(row, column, value)`, row by row and in ascending columns.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, &F::Element)> + Clone {
        let rows = self.rows.view();
        self.row_numbers
            .iter()
            .enumerate()
            .flat_map(move |(index, &row)| {
                let entries = rows.cols_of(index).iter().zip(rows.values_of(index));
                entries.map(move |(col, value)| (row as usize, *col as usize, value))
            })
    }

    /// The starts, the columns and the values that [`from_compressed_rows`](Self::from_compressed_rows)
    /// takes. It fails if there is no memory for the start of every row.
    #[expect(clippy::type_complexity)]
    pub fn into_compressed_rows(self) -> Result<(Vec<usize>, Vec<u32>, Vec<F::Element>)> {
        let mut starts = memory::list(self.height + 1)?;
        for (&row, &start) in self.row_numbers.iter().zip(&self.rows.starts) {
            starts.resize(row as usize + 1, start);
        }
        starts.resize(self.height + 1, self.non_zeros());
        Ok((starts, self.rows.cols, self.rows.values))
    }

    /// The matrix with its zeros, if that fits in memory.
    pub fn to_dense(&self) -> Result<Array2<F::Element>> {
        let mut dense = memory::filled(self.height, self.rows.width, self.field.zero())?;
        layout::scatter(
            &mut dense,
            self.triplets().map(|(row, col, value)| ((row, col), value)),
        )?;
        Ok(dense)
    }

    /// The transpose.
    pub fn transposed(&self) -> Result<Self> {
        let mut gathered = Triplets::new(
            &self.field,
            (self.rows.width, self.height),
            self.non_zeros(),
        )?;
        (self.triplets())
            .try_for_each(|(row, col, value)| gathered.push(col, row, value.clone()))?;
        gathered.finish(|_, first, _| first.clone())
    }

    pub(crate) fn view(&self) -> View<'_, F::Element> {
        self.rows.view()
    }
}

/// Entries on their way into a [`SparseMatrix`].
pub(crate) struct Triplets<'a, F: BuiltinField> {
    field: &'a F,
    shape: (usize, usize),
    entries: Vec<(u32, u32, F::Element)>,
    watch: memory::Watch,
}

impl<'a, F: BuiltinField> Triplets<'a, F> {
    pub fn new(field: &'a F, shape: (usize, usize), expected: usize) -> Result<Self> {
        require_shape(shape)?;
        Ok(Self {
            field,
            shape,
            entries: memory::list(expected)?,
            watch: memory::Watch::default(),
        })
    }

    #[inline]
    pub fn push(&mut self, row: usize, col: usize, value: F::Element) -> Result<()> {
        let (height, width) = self.shape;
        if row >= height || col >= width {
            return Err(Error::Shape(format!(
                "the entry in row {row}, column {col} (counting from 0) lies outside the \
                 {height}×{width} matrix"
            )));
        }
        let value = member(self.field, value).ok_or(Error::NotFinite { row, col })?;
        self.watch.at_entry::<F::Element>(self.entries.len())?;
        memory::make_room(&mut self.entries, 1)?;
        self.entries.push((row as u32, col as u32, value));
        Ok(())
    }

    /// `merge` gets a place that is repeated, its value so far and the next, in the order given.
    pub fn finish(
        mut self,
        mut merge: impl FnMut((usize, usize), &F::Element, &F::Element) -> F::Element,
    ) -> Result<SparseMatrix<F>> {
        let place = |entry: &(u32, u32, F::Element)| u64::from(entry.0) << 32 | u64::from(entry.1);
        if !self.entries.is_sorted_by_key(place) {
            // A stable sort takes half as much memory again.
            memory::check_bytes(size_of_val(&self.entries[..]) / 2)?;
            self.entries.sort_by_key(place);
        }
        let mut overflow = None;
        self.entries.dedup_by(|next, kept| {
            let (is_repeat, (row, col)) = (
                place(next) == place(kept),
                (kept.0 as usize, kept.1 as usize),
            );
            if is_repeat {
                match member(self.field, merge((row, col), &kept.2, &next.2)) {
                    Some(sum) => kept.2 = sum,
                    None => overflow = Some(Error::NotFinite { row, col }),
                }
            }
            is_repeat
        });
        overflow.map_or(Ok(()), Err)?;
        self.entries.retain(|entry| !self.field.is_zero(&entry.2));
        let by_row = self.entries.chunk_by(|a, b| a.0 == b.0);
        let mut rows = Rows::with_room(self.shape.1, by_row.clone().count(), self.entries.len())?;
        let mut row_numbers = memory::list(rows.starts.capacity())?;
        for row in by_row {
            row_numbers.push(row[0].0);
            rows.starts
                .push(rows.starts[rows.starts.len() - 1] + row.len());
        }
        rows.cols.extend(self.entries.iter().map(|entry| entry.1));
        rows.values
            .extend(self.entries.into_iter().map(|entry| entry.2));
        Ok(SparseMatrix::from_parts(
            self.field,
            self.shape.0,
            row_numbers,
            rows,
        ))
    }
}

pub(crate) fn require_shape((height, width): (usize, usize)) -> Result<()> {
    match height.max(width) <= MOST {
        true => Ok(()),
        false => Err(Error::OutOfMemory(format!(
            "a {height}×{width} matrix is too large to address: a sparse one has at most {MOST} rows \
             and columns"
        ))),
    }
}

/// The value with a residue reduced, or `None` if it is not finite.
#[inline]
fn member<F: BuiltinField>(field: &F, value: F::Element) -> Option<F::Element> {
    match native(field) {
        Native::Prime32(..) | Native::Prime64(..) => Some(field.add(&value, &field.zero())),
        Native::Rational(cast) => (!cast.entry(&value).denominator().is_zero()).then_some(value),
        Native::Real(_, cast) => cast.entry(&value).is_finite().then_some(value),
        Native::Complex(_, cast) => cast.entry(&value).is_finite().then_some(value),
    }
}
