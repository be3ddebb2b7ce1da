//! Large sparse systems for tests and benchmarks: integration-by-parts identities, which stay
//! sparse under elimination, and boundary maps of simplicial complexes, which fill in.

mod complexes;
mod ibp;

pub use complexes::{chessboard, matching};
pub use ibp::{Family, ibp};
use rowfield::ndarray::Array2;
use rowfield::{BuiltinField, Plan, SparseMatrix};

/// A generic dimension: the poles of the reduced systems are at small fractions.
pub const DIMENSION: i64 = 1009;

/// A sparse matrix whose entries are linear in the dimension of space-time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    /// The numbers of rows and columns.
    pub shape: (usize, usize),
    /// The entries, row by row, with columns ascending.
    pub entries: Vec<Entry>,
    /// The indices of each column's integral, padded with zeros. Empty for a boundary map.
    pub integrals: Vec<[i8; 9]>,
}

/// The entry `constant + slope·d` in dimension `d`. The two are never both zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The row, from 0.
    pub row: u32,
    /// The column, from 0.
    pub col: u32,
    /// The value in dimension 0.
    pub constant: i32,
    /// The coefficient of the dimension.
    pub slope: i32,
}

impl System {
    /// The matrix in dimension `d`, over a field.
    pub fn matrix<F: BuiltinField>(&self, field: &F, d: i64) -> SparseMatrix<F> {
        let triplets = self
            .at(d)
            .map(|(row, col, value)| (row, col, field.integer(value)));
        SparseMatrix::from_triplets(field, self.shape, triplets)
            .expect("the entries lie in the shape")
    }

    /// A row for each dimension, with the values at the plan's inputs.
    pub fn values<F: BuiltinField>(
        &self,
        field: &F,
        plan: &Plan,
        dimensions: &[i64],
    ) -> Array2<F::Element> {
        let place = |entry: &Entry| (entry.row as usize, entry.col as usize);
        let find = |input| self.entries[self.entries.partition_point(|entry| place(entry) < input)];
        let inputs = Vec::from_iter(plan.inputs().iter().copied().map(find));
        Array2::from_shape_fn((dimensions.len(), inputs.len()), |(point, input)| {
            field.integer(
                i64::from(inputs[input].constant)
                    + i64::from(inputs[input].slope) * dimensions[point],
            )
        })
    }

    /// The row, column and value of each entry in dimension `d`.
    ///
    /// A value that vanishes at `d` is kept, so that every dimension gives the same pattern.
    pub fn at(&self, d: i64) -> impl Iterator<Item = (usize, usize, i64)> {
        self.entries.iter().map(move |entry| {
            let value = i64::from(entry.constant) + i64::from(entry.slope) * d;
            (entry.row as usize, entry.col as usize, value)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn systems_have_their_known_sizes_and_ordered_entries() {
        for (system, shape, non_zeros) in [
            (ibp(Family::Kite, 2, 2), (2196, 1130), 11484),
            (ibp(Family::DoubleBox, 1, 2), (48470, 35851), 369241),
            (chessboard(7, 6, 4), (15120, 12600), 75600),
            (matching(9, 3), (945, 1260), 3780),
        ] {
            assert_eq!((system.shape, system.entries.len()), (shape, non_zeros));
            let place = |entry: &Entry| (entry.row, entry.col);
            assert!(system.entries.is_sorted_by(|a, b| place(a) < place(b)));
            for (row, col, value) in system.at(DIMENSION) {
                assert!(row < shape.0 && col < shape.1 && value != 0);
            }
        }
    }

    #[test]
    fn the_kite_obeys_the_triangle_rule() {
        let system = ibp(Family::Kite, 0, 0);
        // The kite's own six identities come last. Those of ∂/∂k₁ along k₁ and k₂ differ by the rule.
        let first = system.shape.0 - 6;
        let mut rule = HashMap::new();
        for (row, col, value) in system.at(DIMENSION) {
            if let Some(sign) = row.checked_sub(first).and_then(|at| [1, -1].get(at)) {
                *rule.entry(&system.integrals[col][..5]).or_insert(0) += sign * value;
            }
        }
        rule.retain(|_, value| *value != 0);
        let expected: [(&[i8], i64); 5] = [
            (&[1, 1, 1, 1, 1], DIMENSION - 4),
            (&[2, 1, 1, 1, 0], -1),
            (&[2, 0, 1, 1, 1], 1),
            (&[1, 1, 2, 1, 0], -1),
            (&[1, 1, 2, 0, 1], 1),
        ];
        assert_eq!(rule, HashMap::from(expected));
    }

    #[test]
    fn the_boundary_of_a_boundary_is_zero() {
        for (upper, lower) in [
            (matching(8, 3), matching(8, 2)),
            (matching(5, 1), matching(5, 0)),
            (chessboard(4, 5, 2), chessboard(4, 5, 1)),
        ] {
            assert_eq!(upper.shape.1, lower.shape.0);
            let mut product = HashMap::new();
            for (row, face, a) in upper.at(0) {
                for (_, col, b) in lower.at(0).filter(|entry| entry.0 == face) {
                    *product.entry((row, col)).or_insert(0) += a * b;
                }
            }
            assert!(!product.is_empty());
            assert!(product.values().all(|sum| *sum == 0));
        }
    }
}
