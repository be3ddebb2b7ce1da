//! `.npy` files that are made by hand. `tests/interop` tries those of NumPy itself.

use rowfield::io::{Input, NumberKind};
use rowfield::ndarray::{Array2, array};
use rowfield::{Prime32, Rationals, Reals};

use crate::{assert_reads, assert_refused, input, read};

pub fn npy(descr: &str, order: &str, shape: &str, entries: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let length = (header.len() as u16).to_le_bytes();
    [b"\x93NUMPY\x01\0", &length[..], header.as_bytes(), entries].concat()
}

#[test]
fn integers_keep_their_sign_and_byte_order() {
    let cases = [
        ("|i1", "(2, 2)", "-1 -2; 0 1"),
        ("|u1", "(2, 2)", "255 254; 0 1"),
        ("|b1", "(2, 2)", "1 1; 0 1"),
        (">i2", "(1, 2)", "-2 1"),
        ("<u2", "(1L, 2L)", "65279 256"),
        (">u4", "()", "4294836225"),
    ];
    for (descr, shape, expected) in cases {
        let bytes = npy(descr, "False", shape, &[255, 254, 0, 1]);
        assert_reads("a", &bytes, expected);
        let is_unsigned = input("a", &bytes).kind().unwrap() == NumberKind::Unsigned;
        assert_eq!(is_unsigned, descr.contains('u'));
    }
    let vector = read(
        &Prime32::new(7).unwrap(),
        "a",
        npy("|i1", "False", "(2,)", &[255, 9]),
    )
    .unwrap();
    assert_eq!((vector.matrix, vector.is_vector), (array![[6], [2]], true));
}

#[test]
fn fortran_order_is_transposed_across_tiles() {
    for (rows, cols) in [(3_u32, 2), (5, 130), (9000, 70), (530_000, 2)] {
        let bytes: Vec<u8> = (0..rows * cols).flat_map(u32::to_le_bytes).collect();
        let bytes = npy("<u4", "True", &format!("({rows}, {cols})"), &bytes);
        let file = read(&Prime32::new(2_147_483_647).unwrap(), "a", bytes).unwrap();
        let shape = (rows as usize, cols as usize);
        let expected = Array2::from_shape_fn(shape, |(row, col)| (col * shape.0 + row) as u32);
        assert!(file.matrix == expected, "{shape:?}");
    }
}

#[test]
fn a_float_enters_an_exact_field_only_as_a_sure_integer() {
    let doubles = |value: f64| {
        npy(
            "<f8",
            "True",
            "(2, 2)",
            [1., value, 3., 4.].map(f64::to_le_bytes).as_flattened(),
        )
    };
    assert_reads(
        "a",
        doubles(1. - 2_f64.powi(53)),
        "1 3; -9007199254740991 4",
    );
    assert_refused(
        read(&Rationals, "a", doubles(2_f64.powi(53))),
        "row 1, column 0 (counting from 0), is too large",
    );
    assert_refused(read(&Rationals, "a", doubles(0.1)), "not an integer");
    assert_refused(
        read(&Reals::default(), "a", doubles(f64::NAN)),
        "row 1, column 0 (counting from 0), is NaN",
    );
    let single = npy("<f4", "False", "()", &16_777_216_f32.to_le_bytes());
    assert_refused(read(&Rationals, "a", single), "too large");
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let plain = |descr, shape, entries| npy(descr, "False", shape, entries);
    let cases = [
        (
            plain("|O", "(1,)", &[0; 8]),
            "never unpickled; save a plain array",
        ),
        (plain("<U3", "(1,)", &[0; 12]), "the type `<U3`"),
        (plain("|u1", "(1, 1, 1)", &[0]), "3 axes"),
        (plain("|u1", "(-1,)", &[0]), "no valid `shape`"),
        (plain("|u1", "(2, 2)", &[0; 3]), "ends too soon"),
        (plain("|u1", "(2, 2)", &[0; 5]), "goes on after"),
        (plain("|u1", "(999999999, 999999999)", &[]), "out of memory"),
        (npy("|u1", "0", "(1,)", &[0]), "no valid `fortran_order`"),
        (b"\x93NUMPY\x01\0\x40\0{".into(), "within its header"),
        (b"\x93NUMPY\x02\0\xff\xff\xff\xff".into(), "past the limit"),
        (b"\x93NUMPY\x09\0".into(), "version 9"),
    ];
    for (bytes, words) in cases {
        assert_refused(read(&Rationals, "a", bytes), words);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, plain("<u4", "(30000, 30000)", &[0; 8])).unwrap();
    assert_refused(Input::open(&file), "expected 30000×30000 entries; it has 2");
}

#[test]
fn the_precision_of_the_floats_is_told() {
    assert_eq!(
        crate::fault("float32.npy").epsilon(),
        f64::from(f32::EPSILON)
    );
    assert_eq!(crate::input("a.txt", "1.5").epsilon(), f64::EPSILON);
    for (descr, bits) in [
        ("<f2", 10),
        (">f4", 23),
        ("<c8", 23),
        ("<f8", 52),
        ("<c16", 52),
        ("<i2", 52),
    ] {
        let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': (0,)}}");
        let bytes = [
            b"\x93NUMPY\x01\0",
            &[header.len() as u8, 0][..],
            header.as_bytes(),
        ]
        .concat();
        assert_eq!(
            crate::input("a.npy", &bytes).epsilon(),
            1.0 / (1_u64 << bits) as f64,
            "{descr}"
        );
    }
}
