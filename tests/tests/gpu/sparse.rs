//! The dense remainder of a sparse elimination on the GPU.

use rowfield::{Backend, Engine, Prime32, SparseMatrix};

use super::cpu;

#[test]
fn the_remainder_of_a_sparse_matrix_goes_to_the_device() {
    let (field, mut rng) = (
        Prime32::new((1 << 31) - 1).unwrap(),
        fastrand::Rng::with_seed(1),
    );
    let places =
        (0..120).flat_map(|row| [(row, row), (row, rng.usize(..120)), (row, rng.usize(..120))]);
    let triplets = places.zip(1..).map(|((row, col), value)| (row, col, value));
    let a = SparseMatrix::from_triplets(&field, (120, 120), triplets).unwrap();
    let expected = cpu().sparse_row_reduce(&a).unwrap();
    for (round, verify) in [(0, true), (2, true), (2, false)] {
        let builder = Engine::builder().backend(Backend::Gpu).dense_after(round);
        let engine = if verify {
            builder
        } else {
            builder.verify(false)
        }
        .build()
        .unwrap();
        let found = engine.sparse_row_reduce(&a).unwrap();
        assert_eq!(
            (found.report().backend(), found.report().verified()),
            (Backend::Gpu, verify)
        );
        assert_eq!(found.matrix(), expected.matrix());
        assert_eq!(engine.sparse_determinant(&a), cpu().sparse_determinant(&a));
    }
}
