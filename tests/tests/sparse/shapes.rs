//! Extreme patterns and shapes, and bad ones.

use rowfield::{Field, Rational, Rationals, Reals};
use rowfield_tests::reference;

use super::*;

#[test]
fn a_chain_of_a_million_pivots() {
    const LENGTH: usize = 1_000_000;
    // xᵢ = 2·xᵢ₊₁. The last row starts the walk from the far end of the chain.
    let field = mersenne();
    let links = (0..LENGTH).flat_map(|row| [(row, row, 1), (row, row + 1, field.integer(-2))]);
    let last = [(LENGTH, 0, 1), (LENGTH, LENGTH + 1, field.integer(-1))];
    let a =
        SparseMatrix::from_triplets(&field, (LENGTH + 1, LENGTH + 2), links.chain(last)).unwrap();
    for engine in [Engine::builder().verify(true).build().unwrap(), reference()] {
        let kernel = engine.sparse_row_reduce(&a).unwrap().kernel().unwrap();
        let halves =
            std::iter::successors(Some(field.integer(-1)), |x| Some(field.mul(x, &(1 << 30))));
        let expected = halves.take(LENGTH + 1).chain([field.integer(-1)]);
        assert!(kernel.triplets().map(|(_, _, value)| *value).eq(expected));
        assert_eq!(engine.sparse_rank(&a), Ok(LENGTH + 1));
    }
}

#[test]
fn the_determinant_of_a_long_triangle_over_q() {
    const SIZE: usize = 100_000;
    let diagonal =
        (0..SIZE).map(|row| (row, row, Rational::from(row + 2) / Rational::from(row + 1)));
    let above = (1..SIZE).map(|col| (col - 1, col, Rational::ONE));
    let a = SparseMatrix::from_triplets(&Rationals, (SIZE, SIZE), diagonal.chain(above)).unwrap();
    assert_eq!(
        Engine::default().sparse_determinant(&a),
        Ok((SIZE + 1).into())
    );
}

#[test]
fn a_full_row_or_column_beside_empty_ones() {
    let (field, rng) = (mersenne(), &mut Rng::with_seed(1));
    for place in [0, 150, 299] {
        for (has_row, has_column) in [(true, false), (false, true), (true, true)] {
            let mut a = Array2::from_diag(&scattered(&field, (1, 300), 0.8, rng).row(0));
            if has_row {
                a.row_mut(place).fill(3);
            }
            if has_column {
                a.column_mut(place).fill(5);
            }
            for engine in [&Engine::default(), &staying_sparse()[1]] {
                assert_same(engine, &field, &a, &Array2::ones((300, 1)));
            }
        }
    }
}

#[test]
fn an_arrow_of_200_000_rows() {
    const SIZE: usize = 200_000;
    let field = mersenne();
    let rows = (1..SIZE).flat_map(|index| [(0, index, 1), (index, 0, 1), (index, index, 1)]);
    let a = SparseMatrix::from_triplets(&field, (SIZE, SIZE), rows).unwrap();
    for threads in [1, 2, 8] {
        let engine = Engine::builder().threads(threads).build().unwrap();
        assert_eq!(
            engine.sparse_determinant(&a),
            Ok(field.integer(1 - SIZE as i64))
        );
        assert_eq!(
            engine.sparse_row_reduce(&a).unwrap().matrix().non_zeros(),
            SIZE
        );
    }
}

fn ten_entries_in_a_billion_rows<F: BuiltinField>(field: &F) {
    const SIDE: usize = 1_000_000_000;
    let pairs = (1..6).flat_map(|k| [(SIDE - k, k * 1000, 2), (SIDE - k, SIDE - 1, 2 * k as i64)]);
    let triplets = pairs.map(|(row, col, value)| (row, col, field.integer(value)));
    let (a, engine) = (
        SparseMatrix::from_triplets(field, (SIDE, SIDE), triplets).unwrap(),
        Engine::default(),
    );
    let echelon = engine.sparse_row_reduce(&a).unwrap();
    assert_eq!(echelon.pivots(), [1000, 2000, 3000, 4000, 5000]);
    assert!(
        echelon
            .matrix()
            .row(4)
            .eq([(5000, &field.one()), (SIDE - 1, &field.integer(5))])
    );
    assert_eq!(
        (engine.sparse_rank(&a), engine.sparse_determinant(&a)),
        (Ok(5), Ok(field.zero()))
    );
    let x = engine.sparse_solve_augmented(&a).unwrap().into_particular();
    assert!(x.shape() == (SIDE - 1, 1) && x.row(3000).eq([(0, &field.integer(3))]));
    assert_eq!(a.transposed().unwrap().row(SIDE - 1).len(), 5);
    assert!(matches!(a.to_dense(), Err(Error::OutOfMemory(_))));
}

#[test]
fn a_billion_rows_and_columns_are_answered() {
    ten_entries_in_a_billion_rows(&mersenne());
    ten_entries_in_a_billion_rows(&Rationals);
}

#[test]
fn triplets_and_compressed_rows_in_any_order() {
    let field = Prime32::new(7).unwrap();
    let triplets = [
        (3, 1, 9),
        (0, 2, 3),
        (3, 0, 1),
        (0, 2, 4),
        (1, 1, 7),
        (3, 1, 1),
    ];
    let a = SparseMatrix::from_triplets(&field, (5, 3), triplets).unwrap();
    assert_eq!(
        a.clone().into_compressed_rows(),
        Ok((vec![0, 0, 0, 0, 2, 2], vec![0, 1], vec![1, 3]))
    );
    let starts = [0, 0, 1, 1, 3, 3];
    let b = SparseMatrix::from_compressed_rows(&field, (5, 3), &starts, &[2_i32, 1, 0], &[0, 3, 8]);
    assert_eq!(b, Ok(a));
}

#[test]
fn what_is_no_matrix_is_refused() {
    let field = mersenne();
    let compressed = |starts: &[usize], cols: &[i64]| {
        SparseMatrix::from_compressed_rows(&field, (2, 2), starts, cols, &[1, 1]).err()
    };
    let other = SparseMatrix::from_triplets(&Prime32::new(7).unwrap(), (2, 2), []).unwrap();
    let own = SparseMatrix::from_triplets(&field, (2, 2), []).unwrap();
    let huge = [(0, 0, f64::MAX), (0, 0, f64::MAX)];
    for (error, words) in [
        (compressed(&[0, 2], &[0, 1]), "one start more"),
        (compressed(&[0, 3, 2], &[0, 1]), "must ascend"),
        (compressed(&[0, 1, 2], &[0, -1]), "negative"),
        (compressed(&[0, 1, 2], &[0, 2]), "outside the 2×2 matrix"),
        (
            SparseMatrix::from_triplets(&field, (1 << 32, 1), []).err(),
            "too large to address",
        ),
        (
            SparseMatrix::from_triplets(&Reals::default(), (1, 1), huge).err(),
            "NaN or infinite",
        ),
        (
            Engine::default().sparse_solve(&own, &other).err(),
            "the fields differ",
        ),
    ] {
        assert!(error.unwrap().to_string().contains(words), "{words}");
    }
}
