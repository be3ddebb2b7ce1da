//! The same answers as the dense engine, wherever an elimination turns dense.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use proptest::prelude::*;
use rowfield::{AnyField, Backend, Event, Fp32, Prime64, Reals, Scalar, with_field};
use rowfield_tests::systems::{DIMENSION, Family, chessboard, ibp, matching};
use rowfield_tests::{any_prime, reference, seeded};

use super::*;

fn at_every_stage<F: BuiltinField>(field: &F, shape: (usize, usize), density: f64, seed: u64) {
    let rng = &mut Rng::with_seed(seed);
    let most = shape.0.min(shape.1);
    let a = planted(
        field,
        shape,
        if rng.bool() { most } else { rng.usize(..=most) },
        density,
        rng,
    );
    let x = scattered(field, (shape.1, 3), 0.3, rng);
    let mut b = Engine::default().multiply(field, &a, x).unwrap();
    if shape.0 > 0 && rng.bool() {
        b[[rng.usize(..shape.0), 1]] = field.one();
    }
    for round in (0..8).chain([11, 16, 25, 40, 70]) {
        let builder = Engine::builder().dense_after(round).verify(rng.bool());
        assert_same(&builder.build().unwrap(), field, &a, &b);
    }
    for engine in staying_sparse()
        .iter()
        .chain([&Engine::default(), &reference()])
    {
        assert_same(engine, field, &a, &b);
    }
}

fn any_shape(most: usize) -> impl Strategy<Value = (usize, usize)> {
    prop_oneof![(0..most, 0..most), (0..most).prop_map(|side| (side, side))]
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn modulo_primes(p in any_prime(), shape in any_shape(90), density in 0.0..0.12, seed: u64) {
        with_field!(AnyField::prime(p).unwrap(), |field| at_every_stage(&field, shape, density, seed));
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn over_q(shape in any_shape(36), density in 0.0..0.2, seed: u64) {
        at_every_stage(&rowfield::Rationals, shape, density, seed);
    }
}

#[test]
fn constant_primes_and_small_primes_in_wide_words() {
    at_every_stage(&Fp32::<65521>::field(), (50, 50), 0.05, 1);
    at_every_stage(&Prime64::new(3).unwrap(), (50, 60), 0.05, 2);
}

#[test]
fn matrices_that_fill_in_turn_dense_by_themselves() {
    let (field, rng) = (mersenne(), &mut Rng::with_seed(1));
    for (shape, density) in [
        ((900, 900), 0.004),
        ((700, 1500), 0.02),
        ((1500, 600), 0.01),
    ] {
        let (a, b) = (
            scattered(&field, shape, density, rng),
            Array2::zeros((shape.0, 1)),
        );
        assert_same(
            &Engine::builder().verify(true).build().unwrap(),
            &field,
            &a,
            &b,
        );
    }
}

#[test]
fn large_systems_have_their_known_ranks_on_any_number_of_threads() {
    for (system, rank, non_zeros) in [
        (ibp(Family::DoubleBox, 1, 2), 30783, 126_286),
        (chessboard(7, 6, 4), 8989, 780_169),
    ] {
        let a = system.matrix(&mersenne(), DIMENSION);
        let plain = reference().sparse_row_reduce(&a).unwrap();
        assert_eq!(
            (plain.rank(), plain.matrix().non_zeros()),
            (rank, non_zeros)
        );
        assert_eq!(plain.report().backend(), Backend::Reference);
        for threads in [1, 2, 16] {
            let engine = Engine::builder()
                .threads(threads)
                .verify(threads == 2)
                .build()
                .unwrap();
            let found = engine.sparse_row_reduce(&a).unwrap();
            assert!(found.matrix() == plain.matrix());
            assert_eq!(found.report().verified(), threads == 2);
            assert_eq!(engine.sparse_rank(&a), Ok(rank));
        }
    }
}

#[test]
fn torsion_shows_in_the_rank() {
    // The first homology group of the matching complex on 7 points is Z/3.
    let rank =
        |p| Engine::default().sparse_rank(&matching(7, 2).matrix(&Prime32::new(p).unwrap(), 0));
    assert_eq!([2, 3, 5].map(rank), [Ok(85), Ok(84), Ok(85)]);
}

#[test]
fn the_report_of_a_rank_has_independent_columns() {
    let (field, rng) = (mersenne(), &mut Rng::with_seed(1));
    let reported = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&reported);
    let engine = Engine::builder().observer(move |event| {
        if let Event::Eliminated(report) = event {
            heard.lock().unwrap().push(report.pivots().to_vec());
        }
        ControlFlow::Continue(())
    });
    for (shape, round) in [((60, 90), 2), ((90, 60), 2), ((60, 90), 0), ((3, 900), 99)] {
        let a = planted(&field, shape, shape.0.min(40), 0.02, rng);
        let engine = engine.clone().dense_after(round).build().unwrap();
        let rank = engine.sparse_rank(&SparseMatrix::from_dense(&field, &a).unwrap());
        let [cols] = <[_; 1]>::try_from(std::mem::take(&mut *reported.lock().unwrap())).unwrap();
        let chosen = a.select(rowfield::ndarray::Axis(1), &cols);
        assert_eq!(
            [rank, Engine::default().rank(&field, chosen)],
            [Ok(cols.len()), Ok(cols.len())]
        );
    }
}

#[test]
fn progress_is_told_and_cancels() {
    let system = ibp(Family::DoubleBox, 1, 2);
    let fractions = Arc::new(Mutex::new(Vec::new()));
    let heard = Arc::clone(&fractions);
    let engine = Engine::builder().observer(move |event| match event {
        Event::Progress(fraction) if fraction > 0.5 => ControlFlow::Break(()),
        Event::Progress(fraction) => {
            heard.lock().unwrap().push(fraction);
            ControlFlow::Continue(())
        }
        _ => ControlFlow::Continue(()),
    });
    let (engine, a) = (
        engine.build().unwrap(),
        system.matrix(&mersenne(), DIMENSION),
    );
    assert_eq!(engine.sparse_row_reduce(&a).err(), Some(Error::Cancelled));
    let fractions = fractions.lock().unwrap().clone();
    assert!(fractions.len() > 5 && fractions.is_sorted());
    assert_eq!(engine.sparse_rank(&a), Err(Error::Cancelled));
    let over_q = system.matrix(&rowfield::Rationals, DIMENSION);
    assert_eq!(
        engine.sparse_row_reduce(&over_q).err(),
        Some(Error::Cancelled)
    );
}

#[test]
fn floats_are_refused_by_name() {
    let a = SparseMatrix::from_triplets(&Reals::default(), (2, 2), [(0, 0, 1.5)]).unwrap();
    let engine = Engine::default();
    for error in [
        engine.sparse_row_reduce(&a).err(),
        engine.sparse_rank(&a).err(),
    ] {
        assert!(
            error
                .unwrap()
                .to_string()
                .contains("floats are eliminated as a dense matrix")
        );
    }
}
