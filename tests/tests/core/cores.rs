//! The schedules for few and for many threads, which must give the same bits.

use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use fastrand::Rng;
use proptest::prelude::*;
use rowfield::ndarray::{Array2, s};
use rowfield::rehearsal::{self, Step};
use rowfield::{Backend, Complexes, Engine, EngineBuilder, Error, Prime32, Prime64, Reals, io};
use rowfield_tests::{
    Sample, any_prime, assert_close, planted, product, random, reference, seeded,
};

fn on_cpu() -> EngineBuilder {
    Engine::builder().backend(Backend::Cpu).verify(true)
}

/// With nine threads an exact field goes by slabs.
fn engines() -> &'static [Engine; 3] {
    static ENGINES: LazyLock<[Engine; 3]> = LazyLock::new(|| {
        [1, 3, 9].map(|threads| on_cpu().tiny_blocks().threads(threads).build().unwrap())
    });
    &ENGINES
}

fn with_every_eighth_dependent<F: Sample>(field: &F, shape: (usize, usize)) -> Array2<F::Element> {
    let mut matrix = random(field, shape, &mut Rng::with_seed(1));
    for mut row in matrix.rows_mut() {
        for col in (7..shape.1).step_by(8) {
            row[col] = field.add(&row[col - 1], &row[col - 5]);
        }
    }
    matrix
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn exact_results_are_those_of_the_reference(
        p in any_prime(), rows in 35..100_usize, cols in 35..100_usize, deficit in 0..150_usize, seed: u64,
    ) {
        let (field, rng) = (Prime64::new(p).unwrap(), &mut Rng::with_seed(seed));
        let rank = rows.min(cols).checked_sub(deficit).unwrap_or(rows.min(cols));
        let planted = planted(&field, (rows, cols), rank, rng);
        let a = &planted.matrix;
        let (solvable, any) = (product(&field, a, &random(&field, (cols, 12), rng)), random(&field, (rows, 2), rng));
        let expected = reference().lup(&field, a).unwrap();
        for engine in engines() {
            prop_assert_eq!(engine.row_reduce(&field, a).unwrap().into_matrix(), &planted.reduced);
            let found = engine.lup(&field, a).unwrap();
            prop_assert_eq!(found.row_order(), expected.row_order());
            prop_assert_eq!(found.lower(), expected.lower());
            for b in [&solvable, &any] {
                let solve = |engine: &Engine| engine.solve(&field, a, b).map(|x| x.particular().to_owned());
                prop_assert_eq!(solve(engine), solve(&reference()));
            }
        }
    }
}

fn rounds_alike<F: Sample>(field: &F, engines: &[Engine], shape: (usize, usize)) {
    let a = with_every_eighth_dependent(field, shape);
    let pivots = Vec::from_iter((0..shape.1).filter(|col| col % 8 != 7).take(shape.0));
    let first = engines[0].row_reduce(field, &a).unwrap();
    assert_eq!(first.pivots(), pivots);
    if a.len() < 20_000 {
        let expected = reference().row_reduce(field, &a).unwrap().into_matrix();
        assert_close(field, &first.matrix().to_owned(), &expected);
    }
    for engine in &engines[1..] {
        assert!(engine.row_reduce(field, &a).unwrap().matrix() == first.matrix());
    }
}

#[test]
fn floats_round_alike_on_any_number_of_threads() {
    for shape in [(90, 91), (200, 55), (47, 160)] {
        rounds_alike(&Reals::default(), engines(), shape);
        rounds_alike(&Complexes::default(), engines(), shape);
    }
}

#[test]
fn a_large_matrix_is_the_same_by_either_schedule() {
    let engines = [1, 9].map(|threads| on_cpu().threads(threads).build().unwrap());
    rounds_alike(
        &Prime32::new(2_147_483_647).unwrap(),
        &engines,
        (1100, 1101),
    );
    rounds_alike(&Reals::default(), &engines, (1100, 1101));
}

#[test]
fn a_pivot_is_found_however_far_down_it_lies() {
    let field = Prime32::new(2_147_483_647).unwrap();
    for row in [20, 33, 64, 299] {
        let mut a = with_every_eighth_dependent(&field, (300, 45));
        a.slice_mut(s![..row, 2]).fill(0);
        a[[row, 15]] ^= 1;
        let expected = reference().lup(&field, &a).unwrap();
        for engine in engines().iter().chain([&on_cpu().build().unwrap()]) {
            let found = engine.lup(&field, &a).unwrap();
            assert_eq!(
                (found.pivots(), found.row_order()),
                (expected.pivots(), expected.row_order())
            );
        }
    }
}

#[test]
fn the_loop_over_slabs_can_be_cancelled_at_any_report() {
    let field = Prime32::new(2_147_483_647).unwrap();
    let a = with_every_eighth_dependent(&field, (70, 71));
    let finishes = |last: usize| {
        let reports = AtomicUsize::new(0);
        let builder = on_cpu().tiny_blocks().threads(9).observer(move |_| {
            match reports.fetch_add(1, SeqCst) {
                count if count == last => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let result = builder.build().unwrap().row_reduce(&field, &a);
        assert!(matches!(result, Ok(_) | Err(Error::Cancelled)));
        result.is_ok()
    };
    assert!((0..1000).position(finishes).unwrap() > 7);
}

#[test]
fn a_rehearsal_gives_the_right_form_and_records_the_look_ahead() {
    let field = Prime32::new(2_147_483_647).unwrap();
    let planted = planted(&field, (90, 91), 80, &mut Rng::with_seed(1));
    let engine = on_cpu().tiny_blocks().build().unwrap();
    let alone = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let overlaps = |threads| {
        let work = || {
            assert_eq!(
                engine.row_reduce(&field, &planted.matrix).unwrap().matrix(),
                planted.reduced
            )
        };
        let steps = alone.install(|| rehearsal::record(threads, || 0.0, work));
        steps
            .iter()
            .any(|step| matches!(step, Step::Overlap { .. }))
    };
    assert!(overlaps(64) && !overlaps(1));
}

#[test]
fn a_file_is_the_same_when_an_engine_fetches_its_memory() {
    let field = Prime32::new(7).unwrap();
    let input = || io::Input::from_reader("a.sms", &b"400 500 M\n400 499 3\n0 0 0\n"[..]).unwrap();
    let mut expected = Array2::zeros((400, 500));
    expected[[399, 498]] = 3;
    assert!(input().engine(&engines()[1]).read(&field).unwrap().matrix == expected);
}
