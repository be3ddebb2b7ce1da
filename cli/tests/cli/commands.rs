//! The operations on matrices, their flags, and their exit statuses.

use serde_json::json;

use crate::{Folder, ended};

fn folder() -> Folder {
    Folder::with(&[
        ("square.txt", "0 2\n3 1\n"),
        ("wide.txt", "1 2 3 4\n2 4 7 9\n"),
        ("singular.txt", "1 2\n2 4\n"),
        ("close.txt", "1.0 1\n1 1.00000001\n"),
        ("b.txt", "2\n4\n"),
        ("b.m", "{2, 5}"),
        ("row.csv", "2,4"),
        ("sides.txt", "2 0\n4 3.0\n"),
        ("adic.txt", "2/7 3 1/14 1\n49 0 -98 343\n"),
        ("titled.csv", "a,b\n1,2\n"),
    ])
}

#[test]
fn each_command_prints_its_result() {
    let folder = folder();
    for (line, expected) in [
        ("rref wide.txt", "1 2 0 1\n0 0 1 1\n"),
        (
            "rref singular.txt --field 2**31-1 --threads 1 --verify",
            "1 2\n0 0\n",
        ),
        ("rank square.txt --field 2", "1\n"),
        ("rank square.txt --field 2^64-2^32+1 --backend cpu", "2\n"),
        ("kernel wide.txt --field 7", "2 1\n6 0\n0 1\n0 6\n"),
        ("kernel singular.txt --left", "2 -1\n"),
        ("kernel square.txt", ""),
        ("det square.txt", "-6\n"),
        ("det square.txt --field 15*2^27+1", "2013265915\n"),
        ("det square.txt --field C", "-6.0+0.0j\n"),
        ("inverse square.txt", "-1/6 1/3\n1/2 0\n"),
        ("solve wide.txt", "1\n0\n1\n"),
        ("solve square.txt b.txt", "1\n1\n"),
        ("solve square.txt row.csv", "1\n1\n"),
        (
            "solve square.txt b.m --output-format mathematica",
            "{4/3, 1}\n",
        ),
        ("solve square.txt sides.txt", "1.0 1.0\n1.0 0.0\n"),
        (
            "convert square.txt --field 3 --output-format coo -o -",
            "0 1 2\n1 1 1\n",
        ),
        (
            "convert adic.txt --field 7 --leading-digit",
            "2 0 4 0\n1 0 5 0\n",
        ),
    ] {
        assert_eq!(
            folder.run(line).out.replace("-0.0", "+0.0"),
            expected,
            "{line}"
        );
    }
}

#[test]
fn the_leading_digit_of_an_equation_takes_both_its_sides() {
    let folder = Folder::with(&[("a.txt", "7 0\n0 1/7\n"), ("b.txt", "14\n3\n")]);
    assert_eq!(
        folder
            .run("solve a.txt b.txt --field 7 --leading-digit")
            .out,
        "2\n0\n"
    );
}

#[test]
fn factors_go_to_a_file_each() {
    let folder = folder();
    folder.run("lup square.txt --field 7 -o f.txt");
    folder.run("factor wide.txt -o f.csv");
    let names = ["f.P.txt", "f.L.txt", "f.U.txt", "f.C.csv", "f.R.csv"];
    let expected = [
        "1\n0\n",
        "1 0\n0 1\n",
        "3 1\n0 2\n",
        "1,3\n2,7\n",
        "1,2,0,1\n0,0,1,1\n",
    ];
    assert_eq!(names.map(|name| folder.read(name)), expected);
}

#[test]
fn convert_goes_round_all_formats_without_loss() {
    let folder = folder();
    let extensions = [
        "txt", "npy", "mtx", "sms", "coo", "json", "csv", "tsv", "m", "dat",
    ];
    for text in [
        "1 -2 0\n0 5 0\n",
        "0.1 -2e-300 0.0\n",
        "1.5-2.0j\n0.0+0.0j\n",
    ] {
        folder.write("a.txt", text);
        for pair in extensions.windows(2) {
            folder.run(&format!("convert a.{} -o a.{}", pair[0], pair[1]));
        }
        assert_eq!(folder.read("a.dat"), text);
    }
    folder.run("kernel square.txt -o empty.txt");
    let empty = folder.json("convert empty.txt");
    assert_eq!([&empty["rows"], &empty["cols"]], [2, 0]);
    folder.refuses(
        "convert empty.txt -o empty.json",
        2,
        "cannot keep the shape",
    );
}

#[test]
fn the_summary_and_the_json_object_describe_the_work() {
    let folder = folder();
    let summary = folder.run("rank titled.csv --field 7 --backend cpu").err;
    assert!(
        summary.starts_with("1×2 csv, field 7, cpu, rank 1, "),
        "{summary}"
    );
    assert!(
        summary.ends_with(" s; skipped the header `a,b`\n"),
        "{summary}"
    );
    assert_eq!(folder.run("rank titled.csv --quiet").err, "");
    assert!(folder.run("solve wide.txt").err.contains("not unique"));

    let object = folder.json("rref wide.txt --field 7 --verify -o out.txt");
    let keys = [
        "rows", "cols", "field", "backend", "rank", "pivots", "verified",
    ];
    assert_eq!(
        json!(keys.map(|key| &object[key])),
        json!([2, 4, "7", "cpu", 2, [0, 2], true])
    );
    assert!(
        ["read", "compute", "write"]
            .iter()
            .all(|key| object["seconds"][key].is_f64())
    );
    assert_eq!(folder.read("out.txt"), "1 2 0 1\n0 0 1 1\n");
    assert_eq!(folder.json("det square.txt")["determinant"], "-6");
}

#[test]
fn the_flags_for_floats_take_effect() {
    let folder = folder();
    let close = folder.run("rank close.txt --quiet");
    assert!(close.out == "2\n" && close.err.starts_with("warning: rank 2 was a close call"));
    assert_eq!(folder.run("rank close.txt --tolerance 1e-3 -q").out, "1\n");
    folder.write("tiny.txt", "1e-20 0\n0 1\n");
    assert_eq!(folder.run("rank tiny.txt").out, "2\n");
    assert_eq!(folder.run("rank tiny.txt --no-scaling").out, "1\n");
    for pivoting in ["rook", "complete"] {
        let line = format!("rref singular.txt --field R --pivoting {pivoting}");
        assert_eq!(folder.json(&line)["variable_order"], json!([1, 0]));
        let printed = folder.run(&line);
        assert!(printed.out == "0.5 1.0\n0.0 0.0\n" && printed.err.contains("order 1, 0"));
    }
}

#[test]
fn each_failure_has_its_status_and_names_its_cause() {
    let folder = folder();
    folder.run("convert square.txt --field 7 -o residues.npy");
    folder.write("huge", "999999999 999999999 1\n");
    for (line, status, words) in [
        ("inverse singular.txt", 1, "singular"),
        ("solve singular.txt b.m", 1, "no solution"),
        ("det wide.txt", 2, "square"),
        (
            "solve titled.csv b.txt --field 7 --leading-digit",
            2,
            "right-hand side has 2",
        ),
        ("solve - -", 2, "only one"),
        ("rank absent.txt", 2, "absent.txt: "),
        ("rank residues.npy", 2, "--field"),
        (
            "rank residues.npy --field 7 --format csv",
            2,
            "this is a .npy",
        ),
        (
            "rank adic.txt --field 7",
            2,
            "adic.txt: line 1, column 1: `2/7`, in row 0, column 0",
        ),
        (
            "rank square.txt --field 91",
            2,
            "the modulus 91 is not prime",
        ),
        ("rank square.txt --field 0", 2, "the modulus 0 is not prime"),
        ("rank square.txt --field 1", 2, "the modulus 1 is not prime"),
        (
            "rank square.txt --field -7",
            2,
            "the modulus -7 is not prime",
        ),
        ("rank square.txt --field 2^64+13", 2, "2^64+13 is too large"),
        ("rank square.txt --field 9^999999999999", 2, "too large"),
        ("rank square.txt --field Z", 2, "expected a prime"),
        (
            "rank square.txt --field Q --leading-digit",
            2,
            "needs a prime",
        ),
        ("rank square.txt --tolerance 1e-3", 2, "--field R"),
        ("rank close.txt --tolerance -1", 2, "tolerance must be"),
        ("rank square.txt --threads 0", 2, "threads"),
        ("rank square.txt --format xls", 2, "the formats are"),
        ("lup square.txt", 2, "-o PREFIX.EXT"),
        ("rref square.txt -o out.npy", 2, "cannot hold the fractions"),
        // The input is absent, so these are refused before it is even read.
        ("rref absent.txt -o out.xlsx", 2, "--output-format"),
        ("rref absent.txt -o absent/out.txt", 2, "cannot be written"),
        ("rank huge --storage dense", 3, "out of memory"),
        (
            "rank square.txt --backend gpu --device 999",
            3,
            "GPU cannot be used",
        ),
    ] {
        folder.refuses(line, status, words);
    }
}

#[cfg(unix)]
#[test]
fn results_can_be_piped_from_one_command_to_the_next() {
    let folder = Folder::with(&[("a.txt", "2 0 0\n0 2 0\n0 0 2\n")]);
    for options in ["", "--output-format npy"] {
        let line = format!("$0 inverse a.txt --field 7 {options} | $0 det - --field 7");
        assert_eq!(ended(folder.shell(&line), 0).out, "1\n");
    }
}

#[test]
fn every_subcommand_has_an_example_in_its_help() {
    let folder = folder();
    let help = folder.run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert_eq!(names.len(), 12);
    for name in names {
        let help = folder.run(&format!("{name} --help")).out;
        assert!(
            help.contains(&format!("Example:\n  rowfield {name}")),
            "{help}"
        );
    }
}

#[test]
fn bench_keeps_measured_and_quoted_times_apart() {
    let folder = folder();
    let times = &folder.json("bench --backend cpu --sizes 20,100")["seconds"][1];
    assert!(times["measured"]["cpu"].is_f64() && times["measured"]["gpu"].is_null());
    let quoted = times["quoted"]["linac_a100"].as_f64().unwrap();
    assert!((quoted - 0.503_002_77).abs() < 1e-9);
    let table = folder.run("bench --backend cpu --sizes 20,4000000000 --field C");
    assert!(table.out.contains("quoted") && table.err.contains("out of memory"));
    folder.refuses("bench --field Q", 2, "give a prime");
}

#[test]
fn the_shipped_examples_run() {
    let run = |line| {
        let mut command = folder().command(line);
        command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples"));
        ended(command.output().unwrap(), 0).out
    };
    let reduced = "1 0 0 27/4 1/2\n0 1 0 -13/4 3/2\n0 0 1 1/4 1/2\n0 0 0 0 0\n";
    assert_eq!(run("rref matrix.txt"), reduced);
    assert_eq!(
        run("fit ansatz.toml samples.csv"),
        "(3 - 2/7*x*y^2)*x/(x^2 + y) + 1/2*y\n"
    );
    assert!(run("info").contains("instruction set"));
}
