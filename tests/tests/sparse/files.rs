//! Sparse matrices are read and written as dense ones are.

use rowfield::io::{Format, Input};
use rowfield::{Complexes, Prime64, Rationals};

use super::*;

fn formats() -> impl Iterator<Item = Format> {
    let names = "npy mtx mtx-coo sms coo json dense csv tsv mathematica".split(' ');
    names.map(|name| name.parse().unwrap())
}

fn same_bytes_and_entries<F: BuiltinField>(field: &F) {
    let rng = &mut Rng::with_seed(1);
    for (shape, density) in [
        ((5, 7), 0.3),
        ((4, 1), 1.0),
        ((3, 3), 0.0),
        ((0, 2), 0.0),
        ((2, 0), 0.0),
    ] {
        let dense = scattered(field, shape, density, rng);
        let sparse = SparseMatrix::from_dense(field, &dense).unwrap();
        for format in formats() {
            let (mut expected, mut found) = (Vec::new(), Vec::new());
            format.write(&mut expected, field, &dense).unwrap();
            format.write_sparse(&mut found, &sparse).unwrap();
            assert_eq!(found, expected, "{format}, {shape:?}");
            let open = || {
                Input::from_reader("matrix", &found[..])
                    .unwrap()
                    .format(format)
            };
            let read = open()
                .read_sparse(field)
                .unwrap()
                .matrix
                .to_dense()
                .unwrap();
            assert_eq!(
                read,
                open().read(field).unwrap().matrix,
                "{format}, {shape:?}"
            );
        }
    }
}

#[test]
fn every_format_in_every_kind_of_field() {
    same_bytes_and_entries(&mersenne());
    same_bytes_and_entries(&Prime64::new(u64::MAX - 58).unwrap());
    same_bytes_and_entries(&Rationals);
    same_bytes_and_entries(&Complexes::default());
}

#[test]
fn repeats_and_symmetries_are_read_alike() {
    for text in [
        "2 2 M\n2 2 5\n1 1 1/2\n2 2 -5\n1 1 1\n0 0 0\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n2 1 3\n1 2 4\n",
        "SparseArray[{{1, 1} -> 0, {1, 1} -> 7, {2, 1} -> 3, {2, 1} -> 4}, {2, 2}]",
    ] {
        let open = || Input::from_reader("matrix", text.as_bytes()).unwrap();
        let (sparse, dense) = (
            open().read_sparse(&Rationals).unwrap(),
            open().read(&Rationals).unwrap(),
        );
        assert_eq!(
            (sparse.matrix.to_dense().unwrap(), sparse.notes),
            (dense.matrix, dense.notes)
        );
    }
}

#[test]
fn a_format_with_zeros_refuses_a_huge_matrix() {
    let a = SparseMatrix::from_triplets(&mersenne(), (1 << 30, 1 << 30), [(5, 6, 7)]).unwrap();
    for format in formats() {
        let mut bytes = Vec::new();
        assert_eq!(
            format.write_sparse(&mut bytes, &a).is_ok(),
            format.is_sparse()
        );
        assert!(bytes.len() < 100);
    }
}
