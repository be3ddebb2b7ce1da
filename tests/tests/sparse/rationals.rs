//! Proved results over Q, whichever primes are unlucky.

use rowfield::{Integer, Rational, Rationals, is_prime};
use rowfield_tests::systems::{DIMENSION, Family, ibp};

use super::*;

/// The primes that an elimination over Q takes first.
fn first_primes() -> Vec<Integer> {
    let primes = (0..2_123_456_789_u64)
        .rev()
        .filter(|number| is_prime(*number));
    primes.take(6).map(Integer::from).collect()
}

#[test]
fn entries_and_minors_that_are_multiples_of_its_primes() {
    let (primes, rng) = (first_primes(), &mut Rng::with_seed(1));
    for _ in 0..150 {
        let size = rng.usize(2..9);
        let mut a = scattered(&Rationals, (size, size + rng.usize(..3)), 0.35, rng);
        for _ in 0..rng.usize(1..5) {
            let chosen = primes.iter().filter(|_| rng.bool());
            let factor = Rational::from(chosen.product::<Integer>());
            let (row, other, col) = (rng.usize(..size), rng.usize(..size), rng.usize(..a.ncols()));
            match rng.u8(..3) {
                0 => a[[row, col]] *= factor,
                1 => a[[row, col]] /= factor,
                // Modulo those primes, the two rows are equal.
                _ => {
                    let copy = a.row(other).to_owned();
                    a.row_mut(row).assign(&copy);
                    a[[row, col]] += factor;
                }
            }
        }
        assert_same(
            &staying_sparse()[1],
            &Rationals,
            &a,
            &scattered(&Rationals, (size, 1), 0.5, rng),
        );
    }
}

#[test]
fn a_system_that_is_too_large_for_the_dense_methods() {
    let (system, field, engine) = (ibp(Family::DoubleBox, 1, 2), mersenne(), Engine::default());
    let exact = engine
        .sparse_row_reduce(&system.matrix(&Rationals, DIMENSION))
        .unwrap();
    let modular = engine
        .sparse_row_reduce(&system.matrix(&field, DIMENSION))
        .unwrap();
    let images = (exact.matrix().triplets())
        .map(|(row, col, value)| (row, col, field.embed(value).unwrap()));
    assert!(
        images.eq(modular
            .matrix()
            .triplets()
            .map(|(row, col, value)| (row, col, *value)))
    );
    assert!(exact.report().verified());
}
