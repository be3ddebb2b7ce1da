//! Files as other programs write them, and the warnings of a guess.

use serde_json::json;

use crate::Folder;

/// A folder with the files of `tests/data/faults`.
pub fn faults() -> Folder {
    let folder = Folder::with(&[]);
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/faults");
    for file in std::fs::read_dir(source).unwrap().flatten() {
        std::fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
    }
    folder
}

#[test]
fn each_form_gives_its_value_and_no_warning() {
    let folder = faults();
    for (line, value) in [
        ("rank no-banner.txt --format mtx", "4"),
        ("rank three-columns --format dense", "2"),
        ("det repeats.mtx", "5.0"),
        ("det repeats.mtx --field 3", "2"),
        ("det sparse-array.m", "3/5"),
        ("det fortran-exponent.txt", "3.0"),
        ("rank complex-column.dat", "1"),
    ] {
        let printed = folder.run(&format!("{line} --quiet"));
        assert_eq!((printed.out.trim(), &*printed.err), (value, ""), "{line}");
        assert_eq!(folder.json(line)["warnings"], json!([]));
    }
    let printed = folder.run("det nested-heads.m").out;
    let (re, im) = printed
        .trim_end_matches(['j', '\n'])
        .split_once('+')
        .unwrap();
    let [re, im] = [re, im].map(|part| part.parse::<f64>().unwrap());
    assert!((re + 1.0).hypot(im - 2.0 / 3.0) < 1e-15, "{printed}");
}

#[test]
fn every_warning_outlasts_quiet_and_is_in_the_json() {
    let folder = faults();
    folder.write("a.txt", "2 0\n0 2");
    folder.write("b.txt", "1,5\n7,25");
    folder.write("a.toml", "value = 'f'\n[[term]]\nmonomials = ['S']");
    folder.write("a.csv", "S;f\n1,500;3\n2;4");
    for (line, rank, starts) in [
        ("rank no-banner.txt", 4, &["read as Matrix Market"][..]),
        ("rank three-columns", 3, &["read as lines"]),
        ("solve a.txt b.txt", 2, &["B: read as two columns"]),
        (
            "fit a.toml a.csv --field Q",
            1,
            &["a.csv: `1,500`", "Mathematica or SymPy"],
        ),
    ] {
        let (object, err) = (
            folder.json(line),
            folder.run(&format!("{line} --quiet")).err,
        );
        let printed: Vec<_> = err
            .lines()
            .map(|line| line.strip_prefix("warning: ").unwrap())
            .collect();
        assert_eq!(
            (&object["rank"], &object["warnings"]),
            (&json!(rank), &json!(printed))
        );
        assert_eq!(printed.len(), starts.len(), "{err}");
        assert!(
            printed
                .iter()
                .zip(starts)
                .all(|(line, start)| line.starts_with(start)),
            "{err}"
        );
    }
}

#[test]
fn the_default_tolerance_follows_the_coarsest_input() {
    let folder = faults();
    assert_eq!(folder.run("rank float32.npy").out, "2\n");
    assert_eq!(folder.run("rank float32.npy --field C").out, "2\n");
    assert_eq!(folder.run("rank float32.npy --tolerance 1e-12").out, "3\n");
    folder.run("convert float32.npy -o a.txt");
    assert_eq!(folder.json("rank a.txt")["rank"], 3);
    assert_eq!(folder.json("solve a.txt float32.npy")["rank"], 2);
}

#[test]
fn the_faults_of_reading_have_their_values_or_warnings() {
    let folder = Folder::with(&[("a.txt", "2 0\n0 2\n"), ("b.txt", "1 0.3333333333333333\n")]);
    let run = |line: &str, name: &str| {
        let path = format!("{}/../tests/data/faults/{name}", env!("CARGO_MANIFEST_DIR"));
        crate::ended(
            folder.command(line).args(["-q", &path]).output().unwrap(),
            0,
        )
    };
    for (line, name, value) in [
        ("rank", "octave-diagonal.txt", "3\n"),
        ("det --format coo --index-base 1", "triplets.dat", "10\n"),
        ("det", "julia.txt", "31/28\n"),
        ("rank --skip-lines 1", "shape-line.txt", "1\n"),
        ("det", "packed.mtx.gz", "15\n"),
        ("det --storage sparse", "scipy.npz", "18\n"),
    ] {
        let printed = run(line, name);
        assert_eq!((printed.out.as_str(), printed.err.as_str()), (value, ""));
    }
    assert!(
        run("rank --field 2^61-1", "savetxt.txt")
            .err
            .contains("rounded")
    );
    assert!(
        run("det --format coo", "triplets.dat")
            .err
            .contains("--index-base 1")
    );
    let ansatz = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../tests/data/faults/ratio.toml"
    );
    std::fs::copy(ansatz, folder.0.path().join("ratio.toml")).unwrap();
    assert!(
        run("fit ratio.toml", "outlier.csv")
            .err
            .contains("may be wrong")
    );
    for storage in ["dense", "sparse"] {
        let solved = folder.run(&format!("solve a.txt b.txt --field Q --storage {storage}"));
        assert!(
            solved.err.contains("B: `0.3333333333333333` may"),
            "{solved:?}"
        );
    }
}
