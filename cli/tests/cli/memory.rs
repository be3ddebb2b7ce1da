//! Work that outgrows a cap on memory ends with an error, and not with an abort.

use std::fmt::Write;

use fastrand::Rng;
use rowfield::ndarray::Array2;
use rowfield::{Rationals, io};

use crate::{Folder, ended};

/// `cap` holds the arguments of `ulimit`.
#[track_caller]
fn assert_runs_out(folder: &Folder, cap: &str, line: &str) {
    folder.write("out.txt", "before");
    let output = folder.shell(&format!(
        "ulimit {cap}; \"$0\" {line} --threads 2 -o out.txt"
    ));
    let err = ended(output, 3).err;
    assert!(err.contains("out of memory"), "{cap}: {err}");
    assert_eq!(folder.read("out.txt"), "before");
}

#[test]
fn a_wide_matrix_over_q() {
    let (folder, mut rng) = (Folder::with(&[]), Rng::with_seed(1));
    let bits = Array2::from_shape_simple_fn((3, 2_000_000), || rng.u8(..2).into());
    io::write(folder.0.path().join("a.npy"), &Rationals, &bits).unwrap();
    for cap in ["-v 500000", "-v 750000", "-v 1000000", "-d 700000"] {
        assert_runs_out(&folder, cap, "rref a.npy");
    }
}

/// Row i of the reduced form has the powers of 3 up to about 3^(SIZE − i).
#[test]
fn a_sparse_matrix_whose_fractions_grow() {
    const SIZE: usize = 1500;
    let mut text = String::new();
    for row in 0..SIZE {
        let (next, last) = (row + 1, row + SIZE + 1);
        writeln!(text, "{row} {row} 1\n{row} {next} -3\n{row} {last} 1").unwrap();
    }
    let folder = Folder::with(&[("a.coo", &text)]);
    assert_runs_out(&folder, "-v 450000", "rref a.coo");
}

#[test]
fn a_long_list_of_monomials() {
    let names = Vec::from_iter((0..22).map(|index| format!("x{index}")));
    let term = format!("[[term]]\nvariables = {names:?}\ndegree = 6\n");
    let ansatz = format!("value = 'f'\n{}", term.repeat(3));
    let table = format!("{},f\n{}1\n", names.join(","), "1,".repeat(22));
    let folder = Folder::with(&[("a.toml", &ansatz), ("a.csv", &table)]);
    assert_runs_out(&folder, "-v 220000", "fit a.toml a.csv");
}

#[test]
fn small_work_needs_no_margin() {
    let folder = Folder::with(&[("a.txt", "1/2 3\n4 5\n")]);
    let output = folder.shell("ulimit -v 150000; \"$0\" det a.txt --threads 1");
    assert_eq!(ended(output, 0).out, "-19/2\n");

    let mut rng = Rng::with_seed(1);
    let matrix = Array2::from_shape_simple_fn((80, 81), || rng.i8(-99..99).into());
    io::write(folder.0.path().join("a.npy"), &Rationals, &matrix).unwrap();
    let output = folder.shell("ulimit -d 150000; \"$0\" rref a.npy --threads 2");
    assert_eq!(ended(output, 0).out, folder.run("rref a.npy").out);
}
