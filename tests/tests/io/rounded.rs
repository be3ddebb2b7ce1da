//! Text that may have been rounded gets a warning in an exact field, and other text none.

use rowfield::{Prime64, Rationals, Reals};

use crate::{fault, input, read};

fn warns(name: &str, text: &str) -> bool {
    let notes = read(&Rationals, name, text).unwrap().notes;
    assert_eq!(
        input(name, text).read_sparse(&Rationals).unwrap().notes,
        notes
    );
    assert!(
        read(&Reals::default(), name, text)
            .unwrap()
            .notes
            .is_empty()
    );
    notes.concat().contains("may have been rounded")
}

#[test]
fn residues_that_savetxt_has_rounded_are_named() {
    let field = Prime64::new((1 << 61) - 1).unwrap();
    let notes = fault("savetxt.txt").read(&field).unwrap().notes;
    assert!(notes.len() == 1 && notes[0].starts_with("`1.987654321987654400e+18` and 3 more may"));
}

#[test]
fn what_a_float_or_its_printing_may_have_changed_warns() {
    let rounded = "9007199254740992.0 -9.007199254740993e15 1e20 1.0D+300 2.1475e+09 2.14748e+09 2.14748365e+09 \
        1.000000000000000056e-01 0.30000000000000004 0.3333333333333333 0.333333 4503599627370495.5 \
        1.0/3.000001 0.33333333333333333333333333333333333333";
    for number in rounded.split_whitespace() {
        assert!(warns("a.txt", number), "{number}");
    }
}

#[test]
fn small_whole_numbers_and_typed_ones_do_not() {
    let sure = "3.000000000000000000e+00 -0.000000000000000000e+00 2.147483646000000000e+09 \
        9007199254740991.0 1234567. 1e3 2.5e9 100000.0 0.1 -12.345 1e-30 1.031250000000000000e+00 \
        123456789012345678901234567890 1*^30 22/7 1.0/3.0";
    for number in sure.split_whitespace() {
        assert!(!warns("a.txt", number), "{number}");
    }
}

#[test]
fn plain_digits_warn_where_the_file_says_that_they_are_floats() {
    let market =
        |kind, value| format!("%%MatrixMarket matrix array {kind} general\n1 1\n{value}\n");
    for long in ["1234567890123456768", "123456789012345678901234567890"] {
        assert!(warns("a.mtx", &market("real", long)) && !warns("a.mtx", &market("integer", long)));
    }
    assert!(!warns("a.mtx", &market("real", "123456789")));
    let octave = |kind| format!("# Created by Octave\n# name: A\n# type: {kind}\n16777216\n");
    assert!(warns("a.txt", &octave("float scalar")) && !warns("a.txt", &octave("scalar")));
}

#[test]
fn samples_warn_only_of_the_columns_that_are_read() {
    let notes = |names: &[&str]| {
        let table = input("a.csv", "x,f\n1,0.6666666666666666\n");
        table.read_samples(&Rationals, names).unwrap().notes.len()
    };
    assert_eq!((notes(&["x"]), notes(&["x", "f"])), (0, 1));
}
