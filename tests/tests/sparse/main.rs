//! Sparse matrices, against the dense engine and against planted answers.

mod files;
mod plans;
mod rationals;
mod same_as_dense;
mod shapes;

use std::sync::LazyLock;

use fastrand::Rng;
use rowfield::ndarray::Array2;
use rowfield::{BuiltinField, Engine, Error, Prime32, SparseMatrix};

fn mersenne() -> Prime32 {
    Prime32::new((1 << 31) - 1).unwrap()
}

/// Engines with 1, 2 and 5 threads, which never turn dense by themselves, and work in tiny rounds.
fn staying_sparse() -> &'static [Engine; 3] {
    static ENGINES: LazyLock<[Engine; 3]> = LazyLock::new(|| {
        [1, 2, 5].map(|threads| {
            Engine::builder()
                .threads(threads)
                .dense_after(usize::MAX)
                .build()
                .unwrap()
        })
    });
    &ENGINES
}

/// Small integers, each of which is there with this chance.
fn scattered<F: BuiltinField>(
    field: &F,
    shape: (usize, usize),
    density: f64,
    rng: &mut Rng,
) -> Array2<F::Element> {
    Array2::from_shape_simple_fn(shape, || {
        field.integer(if rng.f64() < density {
            rng.i64(-9..10)
        } else {
            0
        })
    })
}

/// A sparse product, whose rank is at most `rank`.
fn planted<F: BuiltinField>(
    field: &F,
    (rows, cols): (usize, usize),
    rank: usize,
    density: f64,
    rng: &mut Rng,
) -> Array2<F::Element> {
    let mut left = scattered(field, (rows, rank), density / 2.0, rng);
    let mut right = scattered(field, (rank, cols), density, rng);
    let (mut row_order, mut col_order) = (Vec::from_iter(0..rows), Vec::from_iter(0..cols));
    rng.shuffle(&mut row_order);
    rng.shuffle(&mut col_order);
    for (index, (row, col)) in row_order.into_iter().zip(col_order).take(rank).enumerate() {
        (left[[row, index]], right[[index, col]]) = (field.one(), field.integer(-1));
    }
    Engine::default().multiply(field, left, right).unwrap()
}

/// Every sparse operation gives what the dense one does.
#[track_caller]
fn assert_same<F: BuiltinField>(
    engine: &Engine,
    field: &F,
    dense: &Array2<F::Element>,
    rhs: &Array2<F::Element>,
) {
    let (peer, a) = (
        Engine::default(),
        SparseMatrix::from_dense(field, dense).unwrap(),
    );
    let (found, expected) = (
        engine.sparse_row_reduce(&a).unwrap(),
        peer.row_reduce(field, dense).unwrap(),
    );
    // Equal sparse matrices also store no zeros, and have their columns in order.
    let is = |sparse: &SparseMatrix<F>, dense: Array2<F::Element>| {
        let dense = SparseMatrix::from_dense(field, &dense).unwrap();
        sparse.shape() == dense.shape() && sparse.triplets().eq(dense.triplets())
    };
    assert!(is(found.matrix(), expected.matrix().to_owned()));
    assert!(is(&found.kernel().unwrap(), expected.kernel()));
    assert!(found.free_columns().eq(expected.free_columns()));
    assert_eq!(engine.sparse_pivots(&a).unwrap(), expected.pivots());
    assert_eq!(engine.sparse_rank(&a), Ok(expected.rank()));
    assert_eq!(
        engine.sparse_determinant(&a),
        peer.determinant(field, dense)
    );

    let b = SparseMatrix::from_dense(field, rhs).unwrap();
    match (engine.sparse_solve(&a, &b), peer.solve(field, dense, rhs)) {
        (Ok(found), Ok(solution)) => {
            assert!(is(found.particular(), solution.into_particular()));
            assert!(is(found.echelon().matrix(), expected.into_matrix()));
        }
        (found, expected) => {
            assert!(matches!(expected, Err(Error::Inconsistent { .. })));
            assert_eq!(found.err(), expected.err());
        }
    }
}
