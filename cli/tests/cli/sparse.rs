//! Matrices that are held sparsely.

use std::fmt::Write;

use rowfield_tests::systems::{DIMENSION, Family, System, ibp, matching};

use super::*;

fn sms(system: &System) -> String {
    let mut text = format!("{} {} M\n", system.shape.0, system.shape.1);
    for (row, col, value) in system.at(DIMENSION) {
        writeln!(text, "{} {} {value}", row + 1, col + 1).unwrap();
    }
    text + "0 0 0\n"
}

#[test]
fn the_storage_changes_no_result() {
    let square = matching(7, 2);
    let zeros = "0\n".repeat(square.shape.0);
    let folder = Folder::with(&[
        ("a.sms", &sms(&ibp(Family::Kite, 1, 1))),
        ("square.sms", &sms(&square)),
        ("b.txt", &zeros),
    ]);
    for command in [
        "rref a.sms",
        "rank a.sms",
        "kernel a.sms",
        "kernel --left square.sms",
        "det square.sms",
        "solve square.sms b.txt",
        "solve square.sms",
        "convert a.sms",
    ] {
        for field in ["2^31-1", "Q"] {
            let run = |storage: &str| {
                let line =
                    format!("{command} --field {field} --storage {storage} --output-format coo");
                let mut json = folder.json(&format!("{line} -o result"));
                assert_eq!(json["storage"].take(), storage);
                json["seconds"].take();
                (folder.read("result"), json)
            };
            assert!(run("sparse") == run("dense"), "{command} over {field}");
        }
    }
}

#[test]
fn a_vector_stays_a_vector_and_a_float_keeps_its_sign() {
    let folder = Folder::with(&[
        ("a.sms", "300 300 M\n1 2 3\n2 2 0\n0 0 0\n"),
        ("b.txt", &format!("6{}", " 0".repeat(299))),
        ("b.m", &format!("{{6{}}}", ", 0".repeat(299))),
        ("zero.sms", "300 300 M\n1 1 -0.0\n0 0 0\n"),
    ]);
    for command in ["solve a.sms b.txt", "solve a.sms b.m", "convert b.m"] {
        let run = |storage| {
            folder
                .run(&format!("{command} --storage {storage} --output-format m"))
                .out
        };
        assert!(
            run("sparse") == run("dense") && !run("sparse").starts_with("{{"),
            "{command}"
        );
    }
    assert!(folder.run("convert zero.sms").out.starts_with("-0.0 0.0"));
}

#[test]
fn large_exact_coordinates_are_sparse_by_themselves() {
    let folder = Folder::with(&[
        ("a.sms", "300 300 M\n1 2 3\n0 0 0\n"),
        ("small.sms", "2 2 M\n1 2 3\n0 0 0\n"),
    ]);
    assert_eq!(folder.json("rank a.sms")["storage"], "sparse");
    assert_eq!(folder.json("rank small.sms")["storage"], "dense");
    assert_eq!(folder.json("factor a.sms")["storage"], "dense");
    assert!(
        folder
            .run("rank a.sms --field 7 --verify")
            .err
            .contains("sparse, cpu, rank 1, verified")
    );
    for line in [
        "rank a.sms --field R",
        "rank small.sms --field R --storage sparse",
    ] {
        assert!(
            folder
                .run(line)
                .err
                .contains("floats are eliminated as a dense matrix")
        );
    }
    folder.refuses("inverse a.sms --storage sparse", 2, "need a dense matrix");
}

#[test]
fn the_usual_formats_give_way_only_on_request_or_where_they_cannot_serve() {
    let huge = "1000000000 1000000000 M\n999999999 7 2\n999999999 1000000000 1\n0 0 0\n";
    let folder = Folder::with(&[("a.sms", "300 300 M\n1 2 3\n0 0 0\n"), ("huge.sms", huge)]);
    assert_eq!(
        folder.run("rref a.sms").out,
        folder.run("rref a.sms --storage dense").out
    );
    assert_eq!(
        folder.run("rref a.sms --storage sparse").out,
        "300 300 M\n1 2 1\n0 0 0\n"
    );
    assert_eq!(
        folder.run("rref huge.sms").out,
        "1000000000 1000000000 M\n1 7 1\n1 1000000000 1/2\n0 0 0\n"
    );
    assert_eq!(
        folder.run("solve huge.sms").out,
        "999999999 1 M\n7 1 1/2\n0 0 0\n"
    );
    assert_eq!(folder.run("det huge.sms").out, "0\n");
    for (input, layout) in [("a.sms", "array"), ("huge.sms", "coordinate")] {
        folder.run(&format!("rref {input} --field 7 -o out.mtx"));
        assert!(folder.read("out.mtx").contains(layout));
    }
    folder.refuses(
        "rref huge.sms --field 7 -o out.npy",
        2,
        "too large for the format npy",
    );
    folder.refuses("rank huge.sms --storage dense", 3, "memory");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_leaves_the_output_alone() {
    // A full first row over a diagonal fills the reduced form with 1.6·10⁹ entries.
    const SIZE: usize = 40_000;
    let mut text = format!("{SIZE} {} M\n", 2 * SIZE);
    for index in 1..SIZE {
        writeln!(
            text,
            "{index} {index} 1\n{index} {SIZE} 1\n{SIZE} {} 1",
            SIZE + index
        )
        .unwrap();
    }
    let folder = Folder::with(&[
        ("a.sms", &format!("{text}{SIZE} {SIZE} 1\n0 0 0\n")),
        ("out.sms", "before"),
    ]);
    let line = "ulimit -v 700000; \"$0\" rref a.sms --field 7 --threads 2 -o out.sms";
    assert!(ended(folder.shell(line), 3).err.contains("out of memory"));
    assert_eq!(folder.read("out.sms"), "before");
}
