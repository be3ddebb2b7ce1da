//! A file with two readings gives a warning, and a file with one gives none.

use rowfield::Rationals;
use rowfield::io::{DecimalMark, Format, Input};

use crate::{fault, input};

/// `warning` is a part of the first, or empty if there must be none.
#[track_caller]
fn assert_guess(input: Input, shape: (usize, usize), warning: &str) {
    let file = input.read(&Rationals).unwrap();
    assert_eq!(file.matrix.dim(), shape);
    match &file.notes[..] {
        [] => assert_eq!(warning, ""),
        [first, ..] => assert!(!warning.is_empty() && first.contains(warning), "{first}"),
    }
}

/// Opens a file, since a stream's lack of an extension says nothing.
fn file(name: &str, text: &str) -> Input<'static> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    Input::open(folder.path().join(name)).unwrap()
}

/// The 12 entries of a 3×4 matrix, with indices from `base`.
fn listing(base: usize) -> String {
    (0..12)
        .map(|at| format!("{} {} 5\n", base + at / 4, base + at % 4))
        .collect()
}

#[test]
fn three_columns_may_be_coordinates() {
    assert_guess(fault("three-columns"), (8, 9), "--format dense");
    assert_guess(fault("three-columns").format(Format::Dense), (3, 3), "");
    assert_guess(
        fault("three-columns").format(Format::Coordinates),
        (8, 9),
        "may count from 1",
    );
    let both = "0 1 5\n1 0 7\n";
    assert_guess(file("a", both), (2, 2), "--format dense");
    assert_guess(file("a.coo", both), (2, 2), "");
    assert_guess(
        file("a.coo", "i,j,value\n0.0e+00,1.0e+00,5\n1,0,7\n"),
        (2, 2),
        "",
    );
    assert_guess(file("a.txt", both), (2, 3), "--format coo");
    assert_guess(input("standard input", both), (2, 3), "--format coo");
    assert_guess(file("a.txt", "1 2 3\n4 5 6\n7 8 9"), (3, 3), "");
    assert_guess(file("a.txt", "0 1 5\n0 1 7\n"), (2, 3), "");
    assert_guess(file("a", "0 1 5\n-1 0 7\n"), (2, 3), "");
    assert_guess(file("a", "1/2 1 5\n"), (1, 3), "");
}

#[test]
fn a_long_listing_in_order_is_coordinates_beyond_doubt() {
    assert_guess(file("a", &listing(0)), (3, 4), "");
    assert_guess(file("a", &listing(1)), (4, 5), "counting from 0");
    assert_guess(file("a.txt", &listing(0)), (12, 3), "--format coo");
    assert_guess(
        file("a", &(listing(0) + "-1 0 7")),
        (13, 3),
        "`-1 0 7` is no",
    );
    let powers: String = (0..12).map(|x| format!("1 {x} {}\n", x * x)).collect();
    assert_guess(file("a", &powers), (2, 12), "--format dense");
}

#[test]
fn three_columns_may_be_matrix_market() {
    assert_guess(fault("no-banner.txt"), (4, 4), "--format dense");
    assert_guess(fault("no-banner.txt").format(Format::Dense), (5, 3), "");
    let short = "4 4 2\n1 2 3\n2 1 5\n";
    assert_guess(file("a.txt", short), (3, 3), "--format mtx");
    assert_guess(file("a.rref", short), (4, 4), "--format dense");
    assert_guess(file("a", short), (4, 4), "--format dense");
    assert_guess(file("a.csv", short), (3, 3), "");
    assert_guess(file("a.txt", "1 2 0"), (1, 3), "");
    let long = format!("3 4 12\n{}", listing(1));
    assert_guess(file("a.txt", &long), (3, 4), "--format dense");
    assert_guess(file("a.rref", &long), (3, 4), "");
}

#[test]
fn a_cell_or_a_line_may_be_something_else() {
    for (name, text, shape, warning) in [
        ("a.csv", "1,500;2", (1, 2), "--decimal point"),
        ("a.csv", "1,500;2,5", (1, 2), ""),
        ("a.txt", "1,5\n7,25", (2, 2), "--decimal comma"),
        ("a.csv", "1,5\n7,05", (2, 2), "--decimal comma"),
        ("a.csv", "1,5\n7,25", (2, 2), ""),
        ("a.txt", "2 2\n1 2\n3 4", (3, 2), "--skip-lines 1"),
        ("a.txt", "1 2\n3 4", (2, 2), ""),
        ("a.txt", "1 +0i\n3 -0i", (2, 2), "`1+2i`"),
    ] {
        assert_guess(input(name, text), shape, warning);
    }
    assert_guess(
        input("a.txt", "1,5\n7,25").decimal(DecimalMark::Comma),
        (2, 1),
        "",
    );
    assert_guess(input("a.csv", "0,1\n1,0").format(Format::Dense), (2, 2), "");
    let table = input("a.csv", "x;f\n1,500;2").read_samples(&Rationals, &["x", "f"]);
    assert!(table.unwrap().notes[0].contains("--decimal point"));
}
