//! Lifting coefficients to Q.

use std::collections::BTreeSet;
use std::sync::Mutex;

use fastrand::Rng;
use proptest::prelude::*;
use rowfield::ansatz::{Ansatz, Error, Fitter, Lift, Monomials, Samples};
use rowfield::{BuiltinField, Field, Integer, Prime32, PrimeField, Rational};
use rowfield_tests::seeded;

use crate::{dense, dense_value, one_term, rational};

/// The three greatest primes below 2³¹.
const P: [u64; 3] = [2_147_483_647, 2_147_483_629, 2_147_483_587];

fn primes(count: usize) -> impl Iterator<Item = Prime32> {
    Prime32::primes().take(count)
}

fn planted_value(field: &Prime32, planted: &[Rational], point: &[u32]) -> Option<u32> {
    let residues: Option<Vec<u32>> = planted.iter().map(|c| field.embed(c)).collect();
    dense_value(field, &residues?, point)
}

fn lift(planted: &[Rational], primes: impl Iterator<Item = Prime32>) -> Result<Lift, Error> {
    Fitter::new(&dense(2)).lift(primes, |field, point| planted_value(field, planted, point))
}

/// Coefficients for `dense(2)` that begin with these.
fn padded(leading: &[&str]) -> Vec<Rational> {
    let texts = leading.iter().chain(std::iter::repeat(&"0"));
    texts.take(6).map(|text| rational(text)).collect()
}

fn assert_lifts(planted: &[Rational]) -> Lift {
    let lift = lift(planted, primes(60)).unwrap();
    assert_eq!(lift.fit().coefficients(), planted);
    assert!(lift.is_confirmed());
    lift
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn planted_fractions_of_any_size_are_found(words in 0..12_usize, seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let mut integer = || {
            let start = Integer::from(rng.i32(-2..3));
            (0..rng.usize(..=words)).fold(start, |high, _| (high << 32) + rng.u32(..))
        };
        let planted = [(); 6].map(|()| Rational::from(integer()) / (integer() * 2 + 1));
        assert_lifts(&planted);
    }
}

#[test]
fn later_primes_solve_only_for_what_did_not_vanish() {
    let (planted, calls) = (padded(&["0", "100000000/7"]), Mutex::new([0; 3]));
    let lift = Fitter::new(&dense(9)).lift(primes(9), |field, point| {
        calls.lock().unwrap()[P.iter().position(|p| *p == field.modulus()).unwrap()] += 1;
        planted_value(field, &planted, point)
    });
    assert_eq!(lift.unwrap().to_string(), "100000000/7*x/(x + y + 3)");
    assert_eq!(calls.into_inner().unwrap(), [55 + 2, 1 + 2, 2]);
}

#[test]
fn primes_that_divide_a_coefficient_do_no_harm() {
    for p in P {
        assert_lifts(&padded(&["1", &p.to_string()]));
        let lift = assert_lifts(&padded(&["1", &format!("5/{p}")]));
        assert_eq!(lift.discarded_primes(), [p]);
    }
}

#[test]
fn a_prime_that_makes_monomials_dependent_is_discarded() {
    for p in P {
        let ansatz = one_term("1", &["x"]);
        let ansatz = ansatz
            .term(&format!("x + {p}*y"), Monomials::list(["1"]))
            .unwrap();
        let lift = Fitter::new(&ansatz).lift(primes(9), |field, point| {
            let sum = field.add(&point[0], &field.mul(&field.residue(p), &point[1]));
            Some(field.add(&point[0], &field.mul(&sum, &field.residue(10_u64.pow(12)))))
        });
        let lift = lift.unwrap();
        assert_eq!(
            lift.fit().coefficients(),
            &padded(&["1", "1000000000000"])[..2]
        );
        assert!(lift.is_confirmed() && lift.fit().redundant().is_empty());
        assert_eq!(lift.discarded_primes(), [p]);
    }
}

#[test]
fn a_lift_is_confirmed_only_by_enough_spare_primes() {
    // Modulo the first prime this looks like 1.
    let planted = padded(&[&(P[0] + 1).to_string()]);
    let misled = lift(&planted, primes(1)).unwrap();
    assert_eq!(
        (misled.fit().coefficients(), misled.is_confirmed()),
        (&padded(&["1"])[..], false)
    );
    assert_lifts(&planted);

    let small = |count| (1000..).flat_map(Prime32::new).take(count);
    assert!(!lift(&padded(&["1/2"]), small(3)).unwrap().is_confirmed());
    assert!(lift(&padded(&["1/2"]), small(4)).unwrap().is_confirmed());
}

#[test]
fn running_out_of_primes_keeps_the_residues() {
    let mut rng = Rng::with_seed(3);
    let residues = [(); 6].map(|()| Rational::from(rng.u64(..P[0] * P[1])));
    let Err(Error::TooFewPrimes {
        primes: used,
        modular,
        ..
    }) = lift(&residues, primes(2))
    else {
        panic!("random residues were lifted");
    };
    assert_eq!(
        (&used[..], modular.unwrap().coefficients()),
        (&P[..2], &residues[..])
    );
    assert!(matches!(
        lift(&residues, primes(0)),
        Err(Error::TooFewPrimes { modular: None, .. })
    ));
}

#[test]
fn a_repeated_prime_and_a_barren_black_box_are_errors() {
    let twice = lift(&padded(&["1"]), primes(1).chain(primes(1)));
    assert!(twice.unwrap_err().to_string().contains("given twice"));
    for count in [1, usize::MAX] {
        let barren = Fitter::new(&dense(1))
            .lift(primes(count), |_, _| None)
            .unwrap_err();
        assert!(
            barren
                .to_string()
                .starts_with("modulo 2147483647: only 0 of"),
            "{barren}"
        );
    }
}

#[test]
fn every_table_is_checked_and_later_ones_may_be_short() {
    let ansatz = Ansatz::new(["x"])
        .unwrap()
        .term("1", Monomials::up_to_degree(["x"], 2))
        .unwrap();
    let table =
        |f: &[u32]| Samples::new([("x", (1..=f.len() as u32).collect()), ("f", f.to_vec())]);
    let lift = |last: &[u32]| {
        let tables = [&[4, 8, 12, 16], &[4, 8][..], last].map(|f| table(f).unwrap());
        Fitter::new(&ansatz).lift_tables(primes(3).zip(&tables), "f")
    };
    let good = lift(&[4, 8]).unwrap();
    assert_eq!(
        (
            good.to_string().as_str(),
            good.primes(),
            good.is_confirmed()
        ),
        ("4*x", &P[..], true)
    );
    for bad in [&[4, 9][..], &[4, 8, 12, 17]] {
        let Err(Error::AtPrime { prime, cause, .. }) = lift(bad) else {
            panic!("{bad:?} fits")
        };
        assert!(prime == P[2] && matches!(*cause, Error::DoesNotFit { .. }));
    }
    assert!(!lift(&[5, 10]).is_ok_and(|lift| lift.is_confirmed()));
}

#[test]
fn a_table_in_which_a_monomial_vanishes_confirms_nothing() {
    let ansatz = Ansatz::new(["x", "y"])
        .unwrap()
        .term("1", Monomials::list(["x", "y"]))
        .unwrap();
    let table = |y: [u32; 3], f: [u32; 3]| {
        Samples::new([("x", vec![1, 2, 3]), ("y", y.to_vec()), ("f", f.to_vec())]).unwrap()
    };
    let tables = [table([1, 5, 2], [3, 12, 7]), table([0; 3], [1, 2, 3])];
    let lift = Fitter::new(&ansatz)
        .lift_tables(primes(2).zip(&tables), "f")
        .unwrap();
    assert_eq!(
        (lift.is_confirmed(), lift.discarded_primes()),
        (false, &P[1..2])
    );
}

#[test]
fn confirming_a_lift_takes_only_the_spare_samples() {
    let (planted, calls) = (Vec::from_iter((1..=300).map(Rational::from)), Mutex::new(0));
    let lift = Fitter::new(&dense(23)).lift(primes(9), |field, point| {
        *calls.lock().unwrap() += 1;
        planted_value(field, &planted, point)
    });
    assert!(lift.unwrap().is_confirmed());
    assert_eq!(calls.into_inner().unwrap(), 300 + 2 + 2);

    let ansatz = one_term("1", &["1", "x", "y"]);
    let table = |x: &[u32], y: &[u32], f: &[u32]| {
        Samples::new([("x", x.to_vec()), ("y", y.to_vec()), ("f", f.to_vec())]).unwrap()
    };
    let first = table(&[0, 1, 0, 1], &[0, 0, 1, 1], &[1, 3, 4, 6]);
    let with_value = |f| {
        Fitter::new(&ansatz).lift_tables(primes(2).zip([&first, &table(&[10], &[100], &[f])]), "f")
    };
    assert!(with_value(321).unwrap().is_confirmed() && with_value(322).is_err());
}

#[test]
fn a_black_boxs_error_comes_back_as_itself() {
    let ansatz = dense(1);
    let failing = |_: &Prime32, _: &mut [u32]| Err(std::io::Error::other("the queue is full"));
    let fitter = Fitter::new(&ansatz);
    let errors = [
        fitter.try_fit(&crate::mersenne(), failing).err(),
        fitter.try_lift(primes(9), failing).err(),
    ];
    for error in errors {
        assert!(
            matches!(error, Some(Error::BlackBox { cause, .. }) if cause.is::<std::io::Error>())
        );
    }
}

#[test]
fn unrelated_primes_see_a_multiple_of_the_largest_ones() {
    for count in [2, 3, 20] {
        let product: Integer = primes(count)
            .map(|field| Integer::from(field.modulus()))
            .product();
        let planted = padded(&["1", &product.to_string()]);
        let lift = lift(&planted, Prime32::unrelated_primes(0).take(60)).unwrap();
        assert_eq!(
            (lift.fit().coefficients(), lift.is_confirmed()),
            (&planted[..], true)
        );
    }
    let drawn = |seed| {
        BTreeSet::from_iter(
            Prime32::unrelated_primes(seed)
                .take(20_000)
                .map(|field| field.modulus()),
        )
    };
    let (ours, others) = (drawn(0), drawn(1));
    assert!(ours == drawn(0) && ours.len() == 20_000 && ours.intersection(&others).count() < 100);
    assert!(ours.first() > Some(&(1 << 30)) && ours.last() == Some(&P[0]));
}
