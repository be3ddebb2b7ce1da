//! Fits with an unknown denominator.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use fastrand::Rng;
use proptest::prelude::*;
use rowfield::ansatz::{Ansatz, AnsatzFile, Error, Fit, Fitter, Monomials, Samples};
use rowfield::ndarray::Array1;
use rowfield::{
    BuiltinField, Complexes, Engine, Field, Pivoting, Prime32, PrimeField, Rational, Rationals,
    Reals,
};
use rowfield_tests::seeded;

use crate::{XY, mersenne};

fn ratio(above: Monomials, below: Monomials) -> Ansatz {
    Ansatz::new(XY)
        .unwrap()
        .denominator(below)
        .unwrap()
        .term("1", above)
        .unwrap()
}

fn up_to(above: u32, below: u32) -> Ansatz {
    ratio(
        Monomials::up_to_degree(XY, above),
        Monomials::up_to_degree(XY, below),
    )
}

/// The sum of `c·xⁱ·yʲ` over the `(c, i, j)`.
fn polynomial<F: Field>(field: &F, terms: &[(i64, u64, u64)], point: &[F::Element]) -> F::Element {
    terms.iter().fold(field.zero(), |sum, &(c, i, j)| {
        let monomial = field.mul(&field.pow(&point[0], i), &field.pow(&point[1], j));
        field.add(&sum, &field.mul(&field.integer(c), &monomial))
    })
}

fn quotient<F: Field>(
    field: &F,
    [above, below]: [&[(i64, u64, u64)]; 2],
    point: &[F::Element],
) -> Option<F::Element> {
    field.div(
        &polynomial(field, above, point),
        &polynomial(field, below, point),
    )
}

fn lifted(ansatz: &Ansatz, function: [&[(i64, u64, u64)]; 2]) -> String {
    let lift = Fitter::new(ansatz).lift(Prime32::primes().take(9), |field, point| {
        quotient(field, function, point)
    });
    let lift = lift.unwrap();
    assert!(lift.is_confirmed());
    lift.to_string()
}

/// (2 + x·y)/(3x − 7y²), whose denominator has no constant term.
const FUNCTION: [&[(i64, u64, u64)]; 2] = [&[(2, 0, 0), (1, 1, 1)], &[(3, 1, 0), (-7, 0, 2)]];
const FORMULA: &str = "(-2/7 - 1/7*x*y)/(-3/7*x + y^2)";

#[test]
fn degrees_that_are_too_high_give_the_lowest_terms() {
    for (above, below) in [(2, 2), (5, 2), (2, 5), (6, 6)] {
        assert_eq!(lifted(&up_to(above, below), FUNCTION), FORMULA);
    }
    let homogeneous = ratio(Monomials::of_degree(XY, 4), Monomials::of_degree(XY, 5));
    assert_eq!(
        lifted(&homogeneous, [&[(5, 1, 0)], &[(1, 2, 0), (1, 0, 2)]]),
        "5*x/(x^2 + y^2)"
    );
    let shuffled = ratio(
        Monomials::up_to_degree(XY, 3),
        Monomials::list(["x*y^2", "y^2", "x^2", "x"]),
    );
    assert_eq!(
        lifted(&shuffled, FUNCTION),
        "(-2/7 - 1/7*x*y)/(y^2 - 3/7*x)"
    );
}

#[test]
fn plain_functions_give_plain_formulas() {
    let one = &[(1, 0, 0)][..];
    assert_eq!(lifted(&up_to(3, 3), [&[], one]), "0");
    assert_eq!(
        lifted(&up_to(3, 3), [&[(1, 0, 0), (-4, 2, 0)], one]),
        "1 - 4*x^2"
    );
    assert_eq!(lifted(&up_to(3, 3), [one, &[(-2, 0, 2)]]), "-1/2/y^2");
    assert_eq!(lifted(&up_to(3, 3), [one, &[(1, 1, 1)]]), "1/(x*y)");
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_planted_ratio_is_found_whatever_the_excess(excess in 0..3_u32, seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let mut dense = || Vec::from_iter([(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)].map(|(i, j)| (rng.i64(1..1 << 40), i, j)));
        let (above, below, ansatz) = (dense(), dense(), up_to(2 + excess, 2 + excess));
        let lift = Fitter::new(&ansatz).lift(Prime32::primes().take(9), |field, point| quotient(field, [&above, &below], point));
        let mut expected = vec![Rational::ZERO; ansatz.unknowns()];
        for (start, terms) in [(0, &above), (ansatz.denominator_unknowns().start, &below)] {
            for (coefficient, term) in expected[start..].iter_mut().zip(terms) {
                *coefficient = Rationals.fraction(term.0, below[5].0).unwrap();
            }
        }
        assert_eq!(lift.unwrap().fit().coefficients(), expected);
    }
}

#[test]
fn every_field_and_pivoting_finds_it() {
    fn finds<F: BuiltinField>(field: &F, pivoting: Pivoting) {
        let (ansatz, engine) = (
            up_to(4, 3),
            Engine::builder().pivoting(pivoting).build().unwrap(),
        );
        let fit = Fitter::new(&ansatz)
            .engine(&engine)
            .fit(field, |field, point| quotient(field, FUNCTION, point))
            .unwrap();
        for (index, found) in fit.coefficients().iter().enumerate() {
            let sevenths = [(0, -2), (4, -1), (16, -3), (20, 7)]
                .iter()
                .find(|(at, _)| *at == index);
            let expected = field
                .fraction(sevenths.map_or(0, |(_, sevenths)| *sevenths), 7)
                .unwrap();
            let limit = if sevenths.is_some() { 1e-12 } else { 0.0 };
            assert!(
                field.magnitude(&field.sub(found, &expected)) <= limit,
                "{fit}"
            );
        }
    }
    finds(&Rationals, Pivoting::Partial);
    finds(&Prime32::new(101).unwrap(), Pivoting::Partial);
    for pivoting in [Pivoting::Partial, Pivoting::Complete] {
        finds(&Reals::default(), pivoting);
        finds(&Complexes::default(), pivoting);
    }
}

#[test]
fn an_unlucky_prime_does_no_harm() {
    for p in Prime32::primes()
        .take(3)
        .map(|field| field.modulus() as i64)
    {
        // Modulo p the denominator loses its highest term, or shares a factor with the numerator.
        assert_eq!(
            lifted(&up_to(2, 2), [&[(p, 0, 0)], &[(p, 1, 0), (p, 0, 0)]]),
            "1/(1 + x)"
        );
        assert_eq!(
            lifted(&up_to(2, 2), [&[(1, 0, 0)], &[(1, 1, 0), (p, 0, 2)]]),
            format!("1/{p}/(1/{p}*x + y^2)")
        );
        assert_eq!(
            lifted(&up_to(2, 2), [&[(p, 0, 0), (1, 1, 0)], &[(1, 1, 0)]]),
            format!("({p} + x)/x")
        );
    }
}

#[test]
fn relations_among_the_denominators_monomials_are_no_solution() {
    let lift = Fitter::new(&up_to(0, 3)).lift(Prime32::primes().take(9), |field, point| {
        point[1] = field.pow(&point[0], 2);
        field.checked_inv(&field.add(&field.pow(&point[0], 3), &1))
    });
    let lift = lift.unwrap();
    assert_eq!(
        (lift.to_string().as_str(), lift.fit().redundant()),
        ("1/(1 + x*y)", &[4][..])
    );
}

#[test]
fn a_wrong_ansatz_a_wrong_sample_and_a_short_table_are_refused() {
    let (field, mut rng) = (mersenne(), Rng::with_seed(1));
    let [x, y] = [(); 2].map(|()| Vec::from_iter((0..40).map(|_| rng.u32(..1 << 30))));
    let mut f =
        Vec::from_iter((0..40).map(|row| quotient(&field, FUNCTION, &[x[row], y[row]]).unwrap()));
    let fit = |ansatz: Ansatz, f: &[u32]| {
        let columns =
            [("x", &x[..]), ("y", &y), ("f", f)].map(|(name, all)| (name, all[..f.len()].to_vec()));
        Fitter::new(&ansatz)
            .fit_table(&field, &Samples::new(columns).unwrap(), "f")
            .map(|fit| fit.spare_samples())
    };
    assert_eq!(fit(up_to(2, 2), &f[..12]).unwrap(), 1);
    assert!(matches!(
        fit(up_to(2, 2), &f[..11]),
        Err(Error::TooFewSamples { needed: 12, .. })
    ));
    assert!(matches!(
        fit(up_to(2, 1), &f),
        Err(Error::DoesNotFit { .. })
    ));
    // A factor that vanishes at the wrong sample, above and below the line, satisfies N − f·D = 0.
    f[7] += 1;
    assert!(matches!(
        fit(up_to(4, 4), &f),
        Err(Error::DoesNotFit { .. })
    ));
}

/// Fits a ratio of these degrees to `function` at 40 evenly spaced points.
fn fit_reals(
    [above, below]: [u32; 2],
    [from, to]: [f64; 2],
    function: impl Fn(f64) -> f64,
) -> Result<Fit<Reals>, Error> {
    let x = Array1::linspace(from, to, 40);
    let samples = Samples::new([("x", x.to_vec()), ("f", x.mapv(function).to_vec())])?;
    let ansatz = Ansatz::new(["x"])?
        .term("1", Monomials::up_to_degree(["x"], above))?
        .denominator(Monomials::up_to_degree(["x"], below))?;
    Fitter::new(&ansatz).fit_table(&Reals::default(), &samples, "f")
}

#[test]
fn a_lower_ratio_that_only_comes_close_is_passed_over() {
    let fit = fit_reals([1, 2], [101.0, 102.0], |x| (1.0 + x) / (2.0 + x * x)).unwrap();
    let found = fit.coefficients();
    assert!((found[1] - 1.0).abs() < 1e-6 && found[4] == 1.0, "{fit}");
}

#[test]
fn near_a_pole_a_right_ratio_fits_and_a_wrong_sample_shows() {
    let fit = fit_reals([0, 6], [1.05, 3.0], |x| (x - 1.0).powi(-6)).unwrap();
    for (found, exact) in fit
        .coefficients()
        .iter()
        .zip([1, 1, -6, 15, -20, 15, -6, 1])
    {
        assert!((found - f64::from(exact)).abs() < 1e-8, "{fit}");
    }
    let spoilt = |x: f64| (x - 1.0).powi(-4) * if x < 1.03 { 1.03 } else { 1.0 };
    let fit = fit_reals([0, 4], [1.02, 3.0], spoilt).unwrap();
    assert!(
        fit.report()
            .warnings()
            .concat()
            .contains("satisfies some equation only")
    );

    let hidden = fit_reals([1, 2], [1.0, 3.0], |x| if x == 1.0 { 7.0 } else { 1.0 / x });
    assert!(matches!(hidden, Err(Error::DoesNotFit { .. })));
}

/// Fits ratios of degree 4 to samples of random ones of lower degrees, with x from 10 to 20, where `wrong`
/// samples are multiplied by the `factor`. Counts the fits that have no warning, and those that name a sample.
fn trials<F: BuiltinField>(
    field: &F,
    wrong: usize,
    factor: f64,
    embed: fn(f64) -> F::Element,
) -> [usize; 2] {
    let quartics = || Monomials::up_to_degree(["x"], 4);
    let ansatz =
        Ansatz::new(["x"]).and_then(|ansatz| ansatz.term("1", quartics())?.denominator(quartics()));
    let (ansatz, mut counts) = (ansatz.unwrap(), [0; 2]);
    for seed in 0..TRIALS {
        let mut rng = Rng::with_seed(seed);
        let [above, below] = [(); 2].map(|()| {
            Vec::from_iter(
                (0..rng.usize(2..=5)).map(|_| f64::from(rng.i32(1..10) * [-1, 1][rng.usize(..2)])),
            )
        });
        let at = |terms: &[f64], x: f64| terms.iter().fold(0.0, |sum, term| sum * x + term);
        let x = Vec::from_iter((0..rng.usize(12..40)).map(|_| 10.0 + 10.0 * rng.f64()));
        let mut f = Vec::from_iter(x.iter().map(|x| at(&above, *x) / at(&below, *x)));
        f[..wrong].iter_mut().for_each(|value| *value *= factor);
        let columns =
            [("x", x), ("f", f)].map(|(name, all)| (name, all.into_iter().map(embed).collect()));
        match Fitter::new(&ansatz).fit_table(field, &Samples::new(columns).unwrap(), "f") {
            Ok(fit) => {
                let warnings = fit.report().warnings().concat();
                counts[0] += usize::from(warnings.is_empty());
                counts[1] += usize::from(warnings.contains("may be wrong"));
            }
            Err(error) => assert!(matches!(error, Error::DoesNotFit { .. }), "{error}"),
        }
    }
    counts
}

const TRIALS: u64 = 300;

#[test]
fn a_wrong_float_is_not_swallowed_by_a_pole_and_a_zero() {
    for (wrong, factor) in [
        (1, 2.0),
        (1, -1.0),
        (1, 0.0),
        (1, 1e6),
        (1, 1.001),
        (2, 2.0),
    ] {
        let [silent, named] = trials(&Reals::default(), wrong, factor, f64::from);
        assert_eq!(silent, 0, "{wrong} times {factor}; {named} were named");
    }
    let [silent, named] = trials(&Complexes::default(), 1, 2.0, Into::into);
    assert!(silent == 0 && named > 0);
    let [silent, named] = trials(&Reals::default(), 0, 1.0, f64::from);
    assert!(silent > 0 && named == 0, "{silent} {named}");
}

#[test]
fn the_black_box_is_asked_for_one_value_more_than_there_are_unknowns() {
    let (ansatz, calls) = (up_to(3, 3), AtomicUsize::new(0));
    let lift = Fitter::new(&ansatz).lift(Prime32::primes().take(9), |field, point| {
        calls.fetch_add(1, SeqCst);
        quotient(field, FUNCTION, point)
    });
    assert_eq!(
        (lift.unwrap().primes().len(), calls.into_inner()),
        (2, 20 + 1 + 2)
    );
}

#[test]
fn the_file_has_a_table_for_the_denominator() {
    let parse = |table: &str| {
        format!("value = 'f'\n[[term]]\nmonomials = ['1', 'x*y']\n[denominator]\n{table}")
            .parse::<AnsatzFile>()
    };
    for table in [
        "monomials = ['x', 'y^2']",
        "variables = ['x', 'y']\nmax_degree = 2",
    ] {
        assert_eq!(lifted(parse(table).unwrap().ansatz(), FUNCTION), FORMULA);
    }
    assert_eq!(
        parse("variables = ['x', 'z']\ndegree = 2")
            .unwrap()
            .ansatz()
            .denominator_unknowns(),
        2..5
    );
    for (table, words) in [
        ("monomials = []", "at least one"),
        ("", "either `monomials`"),
        ("prefactor = 'x'\nmonomials = [1]", "no prefactor"),
    ] {
        assert!(
            matches!(parse(table), Err(error @ Error::Invalid { .. }) if error.to_string().contains(words))
        );
    }
    assert!(up_to(1, 1).denominator(Monomials::list(["x"])).is_err());
}
