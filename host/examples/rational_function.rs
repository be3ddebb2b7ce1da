//! Recovers a rational function with large rational coefficients from its values modulo primes.

use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering};

use rowfield::ansatz::{Ansatz, Fitter, Monomials};
use rowfield::{BuiltinField, Field, Prime64, Rational};

const A: &str = "123456789012345678901234567891/9876543210987654321098765432";
const B: &str = "-31415926535897932384626433832795/11";

/// `(A·x·y² + B·z)/(x² + y + z) + x·z`, which stands for a long computation modulo a prime.
fn amplitude(field: &Prime64, [a, b]: &[Rational; 2], point: &[u64]) -> Option<u64> {
    let (x, y, z) = (&point[0], &point[1], &point[2]);
    let denominator = field.add(&field.mul(x, x), &field.add(y, z));
    let cubic = field.mul(&field.embed(a)?, &field.mul(x, &field.mul(y, y)));
    let numerator = field.add(&cubic, &field.mul(&field.embed(b)?, z));
    let fraction = field.div(&numerator, &denominator)?;
    Some(field.add(&fraction, &field.mul(x, z)))
}

fn main() -> Result<(), Box<dyn Error>> {
    let variables = ["x", "y", "z"];
    let ansatz = Ansatz::new(variables)?
        .term("1", Monomials::list(["x*y", "x*z", "y*z"]))?
        .term("1/(x^2 + y + z)", Monomials::up_to_degree(variables, 3))?;

    let (constants, evaluations) = ([A.parse()?, B.parse()?], AtomicUsize::new(0));
    let primes = Prime64::unrelated_primes(0).take(20);
    let lift = Fitter::new(&ansatz).lift(primes, |field, point| {
        evaluations.fetch_add(1, Ordering::Relaxed);
        amplitude(field, &constants, point)
    })?;

    println!("{lift}");
    println!(
        "from {evaluations:?} evaluations modulo {} primes",
        lift.primes().len()
    );
    assert!(lift.is_confirmed());
    assert_eq!(
        lift.to_string(),
        format!("x*z + ({B}*z + {A}*x*y^2)/(x^2 + y + z)")
    );
    Ok(())
}
