//! A plan gives the rows of the whole reduced form, or says why not.

use fastrand::Rng;
use proptest::prelude::*;
use rowfield::ndarray::{Axis, array};
use rowfield::{InstructionSet, Plan, Prime64, PrimeField, UnluckyPoint};
use rowfield_tests::seeded;
use rowfield_tests::systems::{Entry, Family, System, ibp};

use super::*;

fn learn(system: &System, wanted: &[usize]) -> rowfield::Result<Plan> {
    let other = Prime32::new((1 << 31) - 19)?;
    let (first, second) = (
        system.matrix(&mersenne(), 271_828_182),
        system.matrix(&other, 314_159_265),
    );
    Engine::default().learn_plan(&first, &second, wanted)
}

/// Replays at each dimension, and compares with the whole system at some.
fn assert_replays<F: PrimeField>(
    engine: &Engine,
    field: &F,
    system: &System,
    plan: &Plan,
    dimensions: &[i64],
) {
    let values = system.values(field, plan, dimensions);
    let points = engine.replay(plan, field, &values).unwrap();
    let by_columns = values.t().as_standard_layout().into_owned();
    assert_eq!(engine.replay(plan, field, by_columns.t()).unwrap(), points);
    assert_eq!(points.len(), dimensions.len());
    for (point, &d) in points.into_iter().zip(dimensions).step_by(11) {
        let whole = engine.sparse_row_reduce(&system.matrix(field, d)).unwrap();
        let mut entries = plan.outputs().iter().zip(point.unwrap()).peekable();
        while let Some(&(&(unknown, _), _)) = entries.peek() {
            let row = std::iter::from_fn(|| entries.next_if(|(place, _)| place.0 == unknown));
            let expected = whole
                .matrix()
                .row(whole.pivots().binary_search(&unknown).unwrap());
            assert!(
                row.map(|(place, value)| (place.1, value))
                    .eq(expected.map(|(col, value)| (col, *value)))
            );
        }
    }
}

#[test]
fn a_few_integrals_need_few_equations() {
    let (system, engine) = (ibp(Family::DoubleBox, 1, 2), Engine::default());
    let pivots = engine
        .sparse_pivots(&system.matrix(&mersenne(), 1009))
        .unwrap();
    let wanted = Vec::from_iter(pivots.into_iter().step_by(1500).rev());
    let plan = learn(&system, &wanted).unwrap();
    assert!(plan.equations() < system.shape.0 / 3, "{plan:?}");
    let dimensions = Vec::from_iter(1000..1034);
    assert_replays(
        &engine,
        &Prime64::new(u64::MAX - 58).unwrap(),
        &system,
        &plan,
        &dimensions,
    );
    for set in InstructionSet::available() {
        let engine = Engine::builder().instruction_set(set).build().unwrap();
        assert_replays(
            &engine,
            &Prime32::new(u32::MAX - 4).unwrap(),
            &system,
            &plan,
            &dimensions,
        );
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_systems(rows in 1..40_u32, cols in 1..50_u32, spread in 1..1000_u32, density in 0.02..0.2, seed: u64) {
        let rng = &mut Rng::with_seed(seed);
        let mut entries = vec![Entry { row: 0, col: 0, constant: 1, slope: 1 }];
        for (row, col) in (0..rows * cols).skip(1).map(|place| (place / cols, place % cols)) {
            if rng.f64() < density {
                entries.push(Entry { row: row * spread, col: col * spread, constant: rng.i32(1..3), slope: rng.i32(0..2) });
            }
        }
        let shape = ((rows * spread) as usize, (cols * spread) as usize);
        let (system, engine) = (System { shape, entries, integrals: Vec::new() }, Engine::default());
        let mut wanted = engine.sparse_pivots(&system.matrix(&mersenne(), 1009)).unwrap();
        rng.shuffle(&mut wanted);
        wanted.truncate(rng.usize(..5));
        assert_replays(&engine, &mersenne(), &system, &learn(&system, &wanted).unwrap(), &[123_456, 7_654_321]);
    }
}

#[test]
fn the_poles_of_the_kite_are_reported() {
    let (system, field) = (ibp(Family::Kite, 1, 1), mersenne());
    let kite = system
        .integrals
        .iter()
        .position(|indices| *indices == [1, 1, 1, 1, 1, 0, 0, 0, 0]);
    let plan = learn(&system, &[kite.unwrap()]).unwrap();
    let mut values = system.values(&field, &plan, &[101, 4, 102]);
    let points = Engine::default().replay(&plan, &field, &values).unwrap();
    assert!(matches!(
        points[..],
        [Ok(_), Err(UnluckyPoint::PivotVanishes(_)), Ok(_)]
    ));
    // Entries of p and above are reduced.
    values
        .index_axis_mut(Axis(0), 0)
        .mapv_inplace(|value| value + (1 << 31) - 1);
    assert_eq!(
        Engine::default().replay(&plan, &field, &values).unwrap(),
        points
    );
}

#[test]
fn values_of_another_system_are_reported() {
    let (field, engine) = (mersenne(), Engine::default());
    let at = |d: u32| SparseMatrix::from_dense(&field, &array![[1, d, 3], [2, 2 * d, 5]]).unwrap();
    let plan = engine.learn_plan(&at(1000), &at(2000), &[0]).unwrap();
    let points = engine.replay(
        &plan,
        &field,
        &array![[1, 4, 3, 2, 8, 5], [1, 4, 3, 2, 9, 5]],
    );
    assert_eq!(
        points,
        Ok(vec![Ok(vec![1, 4]), Err(UnluckyPoint::TermsDoNotCancel(1))])
    );
    assert!(matches!(
        engine.replay(&plan, &field, &array![[1, 2]]),
        Err(Error::Shape(_))
    ));
}

#[test]
fn special_points_and_bad_requests_are_refused() {
    let (field, engine) = (mersenne(), Engine::default());
    // At d = 2 the second equation repeats the first, and a plan would drop it.
    let at = |d: u32| SparseMatrix::from_dense(&field, &array![[1, 2, 0], [1, d, 0]]).unwrap();
    for (first, second, wanted, words) in [
        (2, 1000, 0, "another row for the unknown 0"),
        (1000, 2, 0, "the pivot in column 1 vanishes"),
        (
            1000,
            0,
            0,
            "row 1, column 1 (counting from 0) is zero at only one",
        ),
        (1000, 1000, 0, "the two points are the same"),
        (2, 1000, 1, "another row for the unknown 1"),
        (1000, 2000, 3, "there are only 3"),
    ] {
        let error = engine
            .learn_plan(&at(first), &at(second), &[wanted])
            .unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_wanted_unknown_that_is_free_has_no_row() {
    // x₀ = −d·x₁ and x₂ = 0. The columns from 3 on are empty, which in a wide matrix are left out.
    let (field, engine) = (mersenne(), Engine::default());
    for width in [4, 1000] {
        let at = |d| {
            SparseMatrix::from_triplets(&field, (2, width), [(0, 0, 1), (0, 1, d), (1, 2, d)])
                .unwrap()
        };
        let plan = engine
            .learn_plan(&at(1000), &at(2000), &[3, 2, 1, 2, 0])
            .unwrap();
        assert_eq!(plan.free_unknowns(), [3, 1]);
        assert_eq!(plan.outputs(), [(2, 2), (2, 2), (0, 0), (0, 1)]);
        assert_eq!(
            engine.replay(&plan, &field, &array![[1, 7, 7]]).unwrap(),
            [Ok(vec![1, 1, 1, 7])]
        );

        let plan = engine.learn_plan(&at(1000), &at(2000), &[1]).unwrap();
        assert_eq!((plan.free_unknowns(), plan.inputs().len()), (&[1][..], 0));
        assert_eq!(
            engine.replay(&plan, &field, &array![[]]).unwrap(),
            [Ok(vec![])]
        );
    }
}
