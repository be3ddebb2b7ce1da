//! Files under gzip, `.npz` archives, and formats that are only named. `tests/interop` tries SciPy's own.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use proptest::prelude::*;
use rowfield::io::{ErrorKind, Format};
use rowfield::{Prime32, Rationals};
use rowfield_tests::seeded;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::npy::npy;
use crate::{assert_reads, assert_refused, fault, fractions, read};

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn vector(entries: &[i8]) -> Vec<u8> {
    let bytes = Vec::from_iter(entries.iter().map(|entry| *entry as u8));
    npy("|i1", "False", &format!("({},)", entries.len()), &bytes)
}

/// A 2×2 matrix of SciPy's.
fn scipy(format: &str, arrays: &[(&str, &[i8])]) -> Vec<u8> {
    let names = Vec::from_iter(arrays.iter().map(|(name, _)| format!("{name}.npy")));
    let mut members = vec![
        ("format.npy", npy("|S3", "False", "()", format.as_bytes())),
        ("shape.npy", vector(&[2, 2])),
    ];
    members.extend(
        names
            .iter()
            .zip(arrays)
            .map(|(name, (_, entries))| (&name[..], vector(entries))),
    );
    zip(&members)
}

#[test]
fn the_faults_have_their_determinants() {
    for (name, determinant) in [("packed.mtx.gz", 15), ("scipy.npz", 18)] {
        let dense = fault(name).read(&Rationals).unwrap().matrix;
        let sparse = fault(name).read_sparse(&Rationals).unwrap().matrix;
        assert_eq!(sparse.to_dense().unwrap(), dense);
        assert_eq!(rowfield::determinant(dense).unwrap(), determinant.into());
    }
}

#[test]
fn every_format_is_read_under_gzip_by_the_extension_before_it() {
    let text = "1 0 -2; 0 3 4";
    for extension in ["npy", "mtx", "sms", "coo", "json", "txt", "csv", "tsv", "m"] {
        let (format, mut bytes) = (extension.parse::<Format>().unwrap(), Vec::new());
        format
            .write(&mut bytes, &Rationals, &fractions(text))
            .unwrap();
        let file = assert_reads(&format!("a.{extension}.GZ"), gzip(&bytes), text);
        assert_eq!((file.format, file.notes.len()), (format, 0));
    }
    assert_reads(
        "joined.gz",
        [gzip("1 2\n"), gzip("3 4\n")].concat(),
        "1 2; 3 4",
    );
    assert_reads(
        "a.npz.gz",
        gzip(zip(&[("a.npy", vector(&[5, -6]))])),
        "5; -6",
    );
}

#[test]
fn an_archive_must_hold_one_matrix() {
    let two = zip(&[("A.npy", vector(&[1])), ("b.npy", vector(&[2]))]);
    let huge = zip(&[("a.npy", npy("|i1", "False", "(99999, 99999)", &[1]))]);
    let csr = |starts, cols| {
        scipy(
            "csr",
            &[("data", &[1, 2]), ("indptr", starts), ("indices", cols)],
        )
    };
    for (bytes, words) in [
        (two, "2 arrays, `A, b`"),
        (huge, "ends too soon"),
        (
            zip(&[("xl/workbook.xml", vec![])]),
            "save a workbook as CSV",
        ),
        (
            zip(&[("a.npy", b"not NumPy's".to_vec())]),
            "does not begin as",
        ),
        (
            zip(&[("a.npy", npy("|O", "False", "(1,)", &[]))]),
            "never unpickled",
        ),
        (csr(&[0, 2], &[0, 1]), "`indptr` does not suit"),
        (csr(&[0, 2, 1], &[0, 1]), "`indptr` does not suit"),
        (csr(&[0, 1, 3], &[0, 1]), "`indptr` does not suit"),
        (csr(&[0, 1, 2], &[0, 2]), "outside its shape"),
        (csr(&[0, 1, 2], &[0, -1]), "out of range"),
        (
            scipy("coo", &[("data", &[1]), ("row", &[0])]),
            "lacks the array `col`",
        ),
        (
            scipy("coo", &[("data", &[1]), ("row", &[0]), ("col", &[])]),
            "lengths",
        ),
        (scipy("lil", &[("data", &[1])]), "`lil` is unknown"),
    ] {
        assert_refused(read(&Rationals, "a.npz", bytes), words);
    }
}

#[test]
fn formats_that_are_not_read_are_named() {
    let boeing = "A title                 KEY\n  3  1  1  1\nRUA    2    2    2    0\n(16I5)  (16I5)  (4E20.12)\n 1 2 3\n";
    let tar = [&[0; 257][..], b"ustar\x0000"].concat();
    let cases: [(&[u8], &str); 8] = [
        (b"BZh91AY&SY\x01", "bzip2"),
        (b"\xfd7zXZ\0\0", "xz"),
        (b"\x28\xb5\x2f\xfd\x24", "Zstandard"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB's .mat"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (boeing.as_bytes(), "Rutherford-Boeing"),
        (&gzip(tar), "tar archive"),
        (&gzip(gzip("1")), "gzip twice"),
    ];
    for (bytes, words) in cases {
        assert_refused(read(&Rationals, "a", bytes), words);
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn damage_never_gives_another_matrix(kind in 0..4_usize, at: prop::sample::Index, mask in 0..=255_u8) {
        let mut bytes = match kind {
            0 => gzip("3\n4\n"),
            1 => gzip(vector(&[3, 4])),
            2 => zip(&[("a.npy", vector(&[3, 4]))]),
            _ => scipy("coo", &[("data", &[3, 4]), ("row", &[0, 1]), ("col", &[0, 1])]),
        };
        let field = Prime32::new(7).unwrap();
        let whole = read(&field, "a", &bytes).unwrap().matrix;
        // The first bytes only tell the format.
        let at = 4 + at.index(bytes.len() - 4);
        match mask {
            0..64 => bytes.truncate(at),
            _ => bytes[at] ^= mask,
        }
        match read(&field, "a", &bytes) {
            Ok(file) => prop_assert_eq!(file.matrix, whole),
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Invalid, "{}", error),
        }
    }
}
