//! Text as Octave, MATLAB and Julia write it. The bodies for Octave follow the output of its version 7.

use rowfield::io::{Format, NumberKind};
use rowfield::ndarray::array;
use rowfield::num_complex::Complex64;
use rowfield::{Complexes, Rationals};

use crate::{assert_reads, assert_refused, fault, fractions, input, read};

/// `|` ends a line.
fn octave(kind: &str, rest: &str) -> String {
    format!("# Created by Octave\n# name: A\n# type: {kind}|{rest}|||").replace('|', "\n")
}

#[test]
fn octaves_header_says_what_the_numbers_mean() {
    let diagonal = fault("octave-diagonal.txt").read(&Rationals).unwrap();
    assert_eq!(diagonal.matrix, fractions("2 0 0; 0 5 0; 0 0 7"));
    #[rustfmt::skip]
    let cases = [
        ("matrix", "# rows: 2|# columns: 3| 0 1 3| 4 5 6.5", "0 1 3; 4 5 13/2"),
        ("global bool matrix", "# rows: 2|# columns: 2| 1 0| 1 1", "1 0; 1 1"),
        ("int32 matrix", "# ndims: 2| 2 3| 1| 4| 2| 5| 3| 6", "1 2 3; 4 5 6"),
        ("diagonal matrix", "# rows: 2|# columns: 3|8|9", "8 0 0; 0 9 0"),
        ("sparse matrix", "# nnz: 2|# rows: 3|# columns: 2|1 1 7|2 1 3", "7 0; 3 0; 0 0"),
        ("uint8 scalar", "5", "5"),
        ("bool", "1", "1"),
    ];
    for (kind, rest, expected) in cases {
        assert!(
            assert_reads("a", octave(kind, rest), expected)
                .notes
                .is_empty(),
            "{kind}"
        );
    }
    let empty = octave("matrix", "# rows: 3|# columns: 0|||");
    assert_eq!(read(&Rationals, "a", empty).unwrap().matrix.dim(), (3, 0));

    let complex = octave(
        "float complex diagonal matrix",
        "# rows: 1|# columns: 2|(1,-2)",
    );
    let file = input("a", &complex);
    assert_eq!(
        (file.kind().unwrap(), file.epsilon()),
        (NumberKind::Complex, f32::EPSILON.into())
    );
    let expected = array![[Complex64::new(1.0, -2.0), Complex64::ZERO]];
    assert_eq!(file.read(&Complexes::default()).unwrap().matrix, expected);
}

#[test]
fn what_is_not_one_matrix_by_octaves_header_is_refused() {
    #[rustfmt::skip]
    let cases = [
        ("permutation matrix", "# size: 2|# orient: c|2|1", "type `permutation matrix` is not read"),
        ("double_range", "# base, limit, increment|1 4 1", "type `double_range` is not read"),
        ("matrix", "# ndims: 3| 2 1 2| 1| 1| 1| 1", "expected 2 axes"),
        ("scalar", "1|||# name: B|# type: scalar|2", "a second variable, `B`"),
        ("matrix", "# rows: 3|# columns: 1| 1| 2", "expected 3 lines"),
        ("matrix", "# rows: 1|# columns: 1| 1| 2", "expected the end of the file"),
        ("matrix", "# rows: 1|# columns: 1| 1 2", "expected the end of the line"),
        ("matrix", "# rows: 99999999|# columns: 99999999| 1", "expected a number"),
        ("diagonal matrix", "# columns: 1|1", "lacks `# rows:`"),
        ("sparse matrix", "# nnz: 1|# rows: 1|# columns: 1|0 1 7", "a row from 1 to 1"),
    ];
    for (kind, rest, words) in cases {
        assert_refused(read(&Rationals, "a.txt", octave(kind, rest)), words);
    }
}

#[test]
fn other_comments_with_a_name_and_a_type_are_not_octaves() {
    let market = "%%MatrixMarket matrix array integer general\n% name: a\n% type: matrix\n% rows: 1\n1 2\n3\n4";
    for text in [
        "# name: a\n# type: matrix\n3 4",
        "# name: a\n# type: IBP\n# rows: 1\n3,4",
        market,
    ] {
        assert_reads("a.txt", text, "3 4");
    }
}

#[test]
fn coordinates_without_a_zero_may_count_from_one() {
    let triplets = || fault("triplets.dat").format(Format::Coordinates);
    let file = triplets().read(&Rationals).unwrap();
    assert!(file.matrix.dim() == (4, 4) && file.notes[0].contains("give --index-base 1"));
    for (first, expected) in [(1, fractions("2 0 7; 0 5 0; 0 0 1")), (0, file.matrix)] {
        let file = triplets().index_base(first).read(&Rationals).unwrap();
        assert_eq!((file.matrix, file.notes.len()), (expected, 0));
    }
    assert_refused(
        triplets().index_base(2).read(&Rationals),
        "count from 0 or 1",
    );

    for (name, from_one, from_zero) in [
        ("a.coo", "1 2 5", "1 0 5"),
        ("a.json", r#"{"(1, 2)": "5"}"#, r#"{"(1, 0)": "5"}"#),
    ] {
        assert_eq!(assert_reads(name, from_one, "0 0 0; 0 0 5").notes.len(), 1);
        assert_eq!(assert_reads(name, from_zero, "0; 5").notes.len(), 0);
        let read = |text| input(name, text).index_base(1).read(&Rationals);
        assert_eq!(read(from_one).unwrap().matrix, fractions("0 5"));
        assert_refused(read(from_zero), "column from 1");
    }
    let repeats = input("a.dat", "1 1 2\n1 1 3")
        .index_base(1)
        .read(&Rationals);
    assert!(repeats.unwrap().notes[0].contains("give --format coo"));
    let saved = octave("matrix", "# rows: 1|# columns: 3| 1 2 5");
    let file = input("a", &saved).format(Format::Coordinates).index_base(1);
    assert_eq!(file.read(&Rationals).unwrap().matrix, fractions("0 5"));
}

#[test]
fn julias_fractions_are_read() {
    let file = fault("julia.txt").read(&Rationals).unwrap();
    assert_eq!(file.matrix, fractions("1/2 3; -1/4 5/7"));
    assert_reads("a.csv", "1//2,-3//4", "1/2 -3/4");
    let complex = read(&Complexes::default(), "a.txt", "1//2 + 3//4*im").unwrap();
    assert_eq!(complex.matrix, array![[Complex64::new(0.5, 0.75)]]);
    for text in ["1,2 //3", "1,2// 3", "1,2///3", "1,2//0"] {
        assert_refused(read(&Rationals, "a.csv", text), "column 3");
    }
}

#[test]
fn a_line_with_the_shape_is_refused_with_the_way_past_it() {
    assert_refused(
        fault("shape-line.txt").read(&Rationals),
        "give --skip-lines 1",
    );
    let file = fault("shape-line.txt").skip_lines(1).read(&Rationals);
    assert_eq!(file.unwrap().matrix, fractions("4; 5; 6"));
    for text in ["2 3\n1 2 3\n4 5 6", "2\n1 2\n3 4"] {
        assert_refused(
            read(&Rationals, "a.txt", text),
            "if the first line is the shape",
        );
    }
}
