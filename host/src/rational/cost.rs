//! Estimates of each method's time, in nanoseconds on one core. They choose among the methods, and
//! never change a result.

use std::iter::successors;

use super::column::margin;
use super::dixon::limb_count;
use super::hadamard::minor_bits;
use super::integers::Integers;

/// The bits that a prime adds to a modulus, on average.
const STEP_BITS: f64 = 30.9;

/// What the time of an elimination depends on.
pub(super) struct Cost {
    rows: f64,
    cols: f64,
    rank: f64,
    /// The columns to be written in terms of the pivots.
    free: f64,
    /// The limbs of each row's longest entry, together.
    limbs: f64,
    /// Hadamard's bound on the numerators and the denominator.
    pub minor_bits: usize,
}

impl Cost {
    pub fn new(matrix: &Integers, pivots: &[usize], free: &[usize]) -> Self {
        let limbs = matrix.rows.iter().map(|row| limb_count(row.bits()));
        Self {
            rows: matrix.rows.len() as f64,
            cols: matrix.cols as f64,
            rank: pivots.len() as f64,
            free: free.len() as f64,
            limbs: limbs.sum::<usize>() as f64,
            minor_bits: minor_bits(matrix, pivots, free),
        }
    }

    /// The digits after which every column has its proof, if the pivots are right.
    pub fn most_steps(&self) -> usize {
        let bits = 2 * self.minor_bits + 64;
        ((bits + margin(bits + margin(bits))) as f64 / STEP_BITS) as usize + 1
    }

    pub fn dixon_is_faster(&self) -> bool {
        self.dixon_step() < self.prime_step()
    }

    /// The digits to have at the next attempt at a proof, after one with `steps` has failed.
    pub fn next_goal(&self, steps: usize) -> usize {
        // Attempts take at most about half as long as the digits between them, so few digits are
        // found in vain unless they are cheap.
        let worth = (2.0 * attempt(steps) / self.step()) as usize;
        let goal = steps + 1 + worth.clamp(steps / 8, steps);
        match self.most_steps() {
            most if steps < most && most < goal + goal / 8 => most,
            _ => goal,
        }
    }

    /// Whether fraction-free elimination is quicker than lifting to this many digits.
    pub fn fraction_free_beats(&self, steps: usize) -> bool {
        self.fraction_free() < self.lifting(steps)
    }

    /// The digits, up to `most`, that take a small share of the time of fraction-free elimination.
    pub fn trial_steps(&self, most: usize) -> usize {
        let halves = successors(Some(most), |steps| Some(steps / 2));
        let mut trials = halves.take_while(|steps| *steps > 0);
        let budget = self.fraction_free() / 32.0;
        let fits = |steps: &usize| *steps as f64 * self.step() + attempt(*steps) < budget;
        trials.find(fits).unwrap_or(0)
    }

    /// Whether fraction-free elimination finds the factors sooner than primes do.
    pub fn factors_are_fraction_free(&self) -> bool {
        let minors = self.rank * (self.rows + self.cols - self.rank);
        let combining = (minors + 3.0 * self.rank) * 8.0 * product(self.minor_words() / 2.0);
        self.fraction_free() < self.eliminations() + combining
    }

    pub fn determinant(&self) -> Determinant {
        let solution = Self { free: 1.0, ..*self };
        let by_solution = solution.lifting(solution.most_steps());
        let by_primes = self.eliminations() + 20.0 * product(self.minor_words());
        match self.fraction_free() {
            time if time < by_primes.min(by_solution) => Determinant::FractionFree,
            _ if by_primes < by_solution => Determinant::Primes,
            _ => Determinant::Solution,
        }
    }

    /// About that of a determinant, by the quicker of primes and a solution.
    pub fn determinant_time(&self) -> f64 {
        let solution = Self { free: 1.0, ..*self };
        let by_solution = self.prime_step() + solution.lifting(solution.most_steps());
        by_solution.min(self.eliminations())
    }

    /// That of the first elimination and this many digits, without the fractions from them.
    pub fn digits_time(&self, steps: usize) -> f64 {
        self.prime_step() + steps as f64 * self.step()
    }

    fn minor_words(&self) -> f64 {
        self.minor_bits as f64 / 64.0
    }

    fn dixon_step(&self) -> f64 {
        let rows = self.limbs * (0.5 * self.rank + 5.0) + 30.0 * self.rows;
        self.free * (0.7 * self.rank * self.rank + rows)
    }

    fn prime_step(&self) -> f64 {
        let column = self.rows * (self.rank / 20.0 + 15.0) + 0.5 * self.limbs;
        let prime = 20_000.0 + 6.0 * self.limbs / self.rows.max(1.0);
        (self.rank + self.free) * column + prime
    }

    pub fn step(&self) -> f64 {
        self.dixon_step().min(self.prime_step())
    }

    /// Those modulo enough primes for one minor.
    fn eliminations(&self) -> f64 {
        let cols = Self {
            free: self.cols - self.rank,
            ..*self
        };
        self.minor_bits as f64 / STEP_BITS * cols.prime_step()
    }

    /// This many digits of every column, and the fractions from them.
    fn lifting(&self, steps: usize) -> f64 {
        let entry = 6.0 * product(steps as f64 * STEP_BITS / 64.0);
        steps as f64 * self.step()
            + attempt(steps)
            + self.free * (attempt(steps) / 2.0 + self.rank * entry)
    }

    fn fraction_free(&self) -> f64 {
        /// With shorter entries it could gain only on matrices that take no time anyway.
        const LEAST_WORDS: f64 = 8.0;
        let words = self.minor_words() / self.rank.max(1.0);
        if words < LEAST_WORDS {
            return f64::INFINITY;
        }
        let step = |k: f64| {
            let products = (self.rows - k) * (2.0 * (self.cols - k) + 1.0);
            let substituting = self.free * (self.rank / k + 2.0).min(self.rank) * k;
            products * product((k + 0.5) * words) + substituting * product(k * words)
        };
        (1..=self.rank as usize).map(|k| step(k as f64)).sum()
    }
}

/// How to find a determinant that is not zero.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Determinant {
    /// As the last pivot of a fraction-free elimination.
    FractionFree,
    /// From its residues.
    Primes,
    /// From the denominator of a solution, and a few residues.
    Solution,
}

/// That of two integers with this many words each.
fn product(words: f64) -> f64 {
    100.0 + words * (7.0 * words.sqrt()).min(700.0)
}

/// One reconstruction from this many digits that finds no fraction.
fn attempt(steps: usize) -> f64 {
    let words = steps as f64 * STEP_BITS / 64.0;
    20.0 * product(words) + 2000.0 * words
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::rational::meter::Meter;
    use crate::{Integer, Rational};

    fn cost(size: usize, bits: usize, free: usize) -> Cost {
        let entry = Rational::from(Integer::ONE << (bits - 1));
        let matrix = Array2::from_elem((size, size + free), entry);
        let matrix = Integers::new(matrix.view(), &Meter::default()).unwrap();
        let cols = Vec::from_iter(0..size + free);
        Cost::new(&matrix, &cols[..size], &cols[size..])
    }

    #[test]
    fn each_method_for_a_determinant_has_its_sizes() {
        assert_eq!(cost(4, 20_000, 0).determinant(), Determinant::FractionFree);
        assert_eq!(cost(24, 4000, 0).determinant(), Determinant::Primes);
        assert_eq!(cost(40, 64, 0).determinant(), Determinant::Solution);
    }

    #[test]
    fn lifting_is_abandoned_only_for_few_rows_of_long_entries() {
        let abandons = |cost: &Cost| cost.fraction_free_beats(cost.most_steps());
        for size in 1..6 {
            assert!(abandons(&cost(size, 1000, 1)) && abandons(&cost(size, 20_000, 1)));
            assert!(cost(size, 1000, 0).factors_are_fraction_free());
            assert!(!abandons(&cost(size, 400, 1)));
        }
        let (one, many) = (cost(24, 1000, 1), cost(24, 600, 24));
        assert!(!abandons(&one) && one.dixon_is_faster());
        assert!(!abandons(&many) && !many.dixon_is_faster());
    }

    #[test]
    fn a_short_answer_is_sought_first_where_that_costs_little() {
        let cost = cost(10, 100_000, 1);
        assert!(cost.fraction_free_beats(cost.most_steps()));
        assert!(!cost.fraction_free_beats(110_000 / 31));
        assert!((100..1000).contains(&cost.trial_steps(110_000 / 31)));
    }
}
