//! Matrices from amplitude calculations and other libraries, against the answers of FLINT and Linac.

use std::fs::File;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use rowfield::{Complexes, io};
use rowfield_tests::{real_data, skip};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{Folder, Printed, ended};

fn run(folder: &Folder, line: &str, input: &Path, status: i32) -> Printed {
    ended(folder.command(line).arg(input).output().unwrap(), status)
}

fn exact_cases(data: &Path) -> Vec<Value> {
    serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap()
}

/// `line` writes `rref.txt`, and prints the object that this returns.
fn assert_reduces(folder: &Folder, line: &str, input: &Path, case: &Value) -> Value {
    let found: Value = serde_json::from_str(&run(folder, line, input, 0).out).unwrap();
    for key in ["rows", "cols", "rank"] {
        assert_eq!(found[key], case[key], "{case}");
    }
    assert_eq!(found["warnings"], json!([]), "{case}");
    let (text, rank) = (folder.read("rref.txt"), case["rank"].as_u64().unwrap());
    let rows: String = text.split_inclusive('\n').take(rank as usize).collect();
    assert_eq!(
        format!("{:x}", Sha256::digest(&rows)),
        case["rref_sha256"],
        "{case}"
    );
    let is_empty = case["rows"] == 0;
    assert!(
        is_empty
            || text[rows.len()..]
                .bytes()
                .all(|byte| b"0 \n".contains(&byte))
    );
    found
}

#[test]
fn every_exact_case_has_the_reduced_form_that_flint_gives() {
    let Some(data) = real_data("the exact cases of expected.json") else {
        return;
    };
    let (cases, folder) = (exact_cases(&data), Folder::with(&[]));
    assert!(!cases.is_empty());
    for case in cases {
        let [file, field] = ["file", "field"].map(|key| case[key].as_str().unwrap());
        let line = format!("rref --field {field} --verify --json -o rref.txt");
        if case.get("error").is_some() {
            let error = run(&folder, &line, &data.join(file), 2).err;
            assert!(
                error.contains("divisible by the modulus") && error.contains(": line "),
                "{error}"
            );
            continue;
        }
        assert_reduces(&folder, &line, &data.join(file), &case);
    }
}

/// With the simulator in the place of the driver, this is the GPU's part of the main job.
#[test]
fn the_largest_amplitude_is_reduced_from_gzipped_text() {
    let Some(data) = real_data("the amplitude under gzip") else {
        return;
    };
    let has_gpu = rowfield::gpu::devices().is_ok();
    if !has_gpu {
        skip(
            "the amplitude on a GPU",
            "there is neither one nor the simulator",
        );
    }
    let (mut cases, folder) = (exact_cases(&data), Folder::with(&[]));
    cases.retain(|case| case["rows"] == 337 && case["cols"] == 5321 && case.get("error").is_none());
    let packed = folder.0.path().join("amplitude.gz");
    let mut encoder = GzEncoder::new(File::create(&packed).unwrap(), Compression::fast());
    let mut text = File::open(data.join(cases[0]["file"].as_str().unwrap())).unwrap();
    std::io::copy(&mut text, &mut encoder).unwrap();
    encoder.finish().unwrap();
    for case in &cases {
        for backend in ["cpu", "gpu"].into_iter().take(1 + usize::from(has_gpu)) {
            let field = case["field"].as_str().unwrap();
            let line = format!("rref --field {field} --backend {backend} --json -o rref.txt");
            assert_eq!(
                assert_reduces(&folder, &line, &packed, case)["backend"],
                backend
            );
        }
    }
}

#[test]
fn the_complex_cases_have_the_answers_that_linac_gives() {
    let Some(data) = real_data("Linac's complex matrices") else {
        return;
    };
    let (data, folder) = (data.join("linac"), Folder::with(&[]));
    let pivots = |line: &str, name: &str| {
        let printed = run(
            &folder,
            &format!("{line} --verify --json"),
            &data.join(name),
            0,
        );
        serde_json::from_str::<Value>(&printed.out).unwrap()["pivots"].take()
    };
    assert_eq!(
        pivots("rref", "small_kernel_complex.npy"),
        json!([0, 1, 2, 3, 4, 5])
    );
    let exact = pivots("rref --field 2^31-1", "medium_kernel_2147483647.npy");
    assert_eq!(exact.as_array().unwrap().len(), 31);
    assert_eq!(pivots("rref", "medium_kernel_complex.npy"), exact);

    for (name, expected) in [
        (
            "tree_system_non_redundant.npy",
            json!(Vec::from_iter(0..10)),
        ),
        ("tree_system_redundant.npy", json!([0, 1, 3, 6])),
    ] {
        assert_eq!(pivots("solve -o x.npy", name), expected);
        let found = io::read(folder.0.path().join("x.npy"), &Complexes::default()).unwrap();
        let solution = [1., 3., 0., 3., 0., 0., 1., 0., 0., 0.];
        assert_eq!(found.dim(), (10, 1));
        assert!(
            found
                .iter()
                .zip(solution)
                .all(|(x, y)| (x - y).norm() < 1e-8),
            "{found}"
        );
    }
    let refusal = run(&folder, "rank", &data.join("object_array.npy"), 2).err;
    assert!(refusal.contains("numpy.save"));
}
