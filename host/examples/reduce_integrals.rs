//! From a sparse system of integration-by-parts identities to a rational function of the dimension.
//!
//! I(a₀, a₁, a₂) is the massless one-loop triangle with these powers of its propagators, two light-like
//! legs, and s = 1. Every such integral is a multiple of the bubble I(1, 0, 1).

use std::cmp::Reverse;

use rowfield::ansatz::{Ansatz, Fitter, Monomials, Samples};
use rowfield::ndarray::Array2;
use rowfield::{BuiltinField, Engine, Field, Prime32, SparseMatrix};

type Integral = [i64; 3];

/// The terms `(constant + slope·d)·integral` of an identity, which add up to zero.
type Identity = Vec<(Integral, i64, i64)>;

/// That from the derivative along the momentum of the propagator `own`.
fn identity(seed: Integral, own: usize) -> Identity {
    let mut terms = vec![(seed, -seed[own] - seed.iter().sum::<i64>(), 1)];
    for other in (0..3).filter(|other| *other != own && seed[*other] != 0) {
        let mut raised = seed;
        raised[other] += 1;
        if own + other == 2 {
            terms.push((raised, seed[other], 0));
        }
        raised[own] -= 1;
        terms.push((raised, -seed[other], 0));
    }
    // Without both of the outer propagators an integral has no scale, and is zero.
    terms.retain(|(integral, ..)| integral[0] > 0 && integral[2] > 0);
    terms
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let seeds = (0..6 * 6 * 6).map(|index| [1 + index % 6, index / 6 % 6, 1 + index / 36]);
    let identities =
        Vec::from_iter(seeds.flat_map(|seed| (0..3).map(move |own| identity(seed, own))));
    // The hardest integrals come first, so that the simplest are left free.
    let mut integrals = Vec::from_iter(identities.iter().flatten().map(|term| term.0));
    integrals.sort_by_key(|powers| Reverse((powers[1].abs(), powers[0] + powers[2], *powers)));
    integrals.dedup();
    let column = |integral: Integral| {
        integrals
            .iter()
            .position(|other| *other == integral)
            .expect("it occurs")
    };
    let entry = |field: &Prime32, d: u32, (row, col): (usize, usize)| {
        let term = identities[row].iter().find(|term| term.0 == integrals[col]);
        let (_, constant, slope) = term.expect("the identity has this term");
        field.integer(constant + slope * i64::from(d))
    };
    let system = |field: &Prime32, d: u32| {
        let places = (0..identities.len()).flat_map(|row| {
            identities[row]
                .iter()
                .map(move |term| (row, column(term.0)))
        });
        let triplets = places.map(|place| (place.0, place.1, entry(field, d, place)));
        SparseMatrix::from_triplets(field, (identities.len(), integrals.len()), triplets)
    };

    // Learn once, at two random dimensions.
    let (engine, primes) = (
        Engine::default(),
        Vec::from_iter(Prime32::unrelated_primes(0).take(2)),
    );
    let [first, second] = [1, 2].map(|seed| system(&primes[0], primes[0].random_element(seed)));
    let wanted = column([1, 1, 1]);
    let plan = engine.learn_plan(&first?, &second?, &[wanted])?;
    println!(
        "{} of {} identities are needed.",
        plan.equations(),
        identities.len()
    );
    assert_eq!(
        plan.outputs(),
        [(wanted, wanted), (wanted, column([1, 0, 1]))]
    );

    // Replay at many dimensions for each prime. The row says that integral + value·bubble = 0.
    let mut tables = Vec::new();
    for field in &primes {
        let dimensions = Vec::from_iter((10..30).map(|seed| field.random_element(seed)));
        let values =
            Array2::from_shape_fn((dimensions.len(), plan.inputs().len()), |(point, input)| {
                entry(field, dimensions[point], plan.inputs()[input])
            });
        let points = dimensions
            .into_iter()
            .zip(engine.replay(&plan, field, &values)?);
        let lucky = points.filter_map(|(d, row)| Some((d, field.neg(&row.ok()?[1]))));
        let (dimensions, coefficients) = lucky.unzip();
        tables.push(Samples::new([("d", dimensions), ("c", coefficients)])?);
    }

    let polynomial = || Monomials::up_to_degree(["d"], 5);
    let ansatz = Ansatz::new(["d"])?
        .term("1", polynomial())?
        .denominator(polynomial())?;
    let lift = Fitter::new(&ansatz).lift_tables(primes.into_iter().zip(&tables), "c")?;
    println!("I(1, 1, 1) = {lift} · I(1, 0, 1)");
    assert!(lift.is_confirmed());
    assert_eq!(lift.to_string(), "(6 - 2*d)/(-4 + d)");
    Ok(())
}
