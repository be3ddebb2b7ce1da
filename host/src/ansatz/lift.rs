//! Lifting coefficients from prime fields to Q.
//!
//! The first prime solves for every unknown, and later ones for those that did not vanish. Once
//! the residues suggest fractions, a prime first tests those at a few samples.
//!
//! A prime can be unlucky in two ways. If it divides a numerator, that coefficient vanishes: then the next
//! prime finds no fit and solves for every unknown too. If it makes independent monomials
//! dependent, or a denominator lower, its coefficients are not images of those over Q: then it is discarded.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeSet;
use std::fmt;

use super::black_box::{Cause, Evaluations};
use super::solve::{Evidence, Solved};
use super::{Ansatz, Error, Fit, Fitter, Result, Samples, denominator};
use crate::rational::Crt;
use crate::{Engine, PrimeField, Rational, Rationals};

/// Spare primes confirm a lift when their product reaches this. A wrong one passes them with a
/// chance of about its reciprocal.
const CONFIRMING_PRODUCT: u64 = 1 << 20;

/// After this many primes in a row without samples, the fault is not with the primes.
const BARREN_PRIMES: usize = 8;

/// A fit over Q, from fits modulo several primes. It displays as its formula.
///
/// See [`Fitter::lift`] for an example.
#[derive(Clone, Debug)]
pub struct Lift {
    fit: Fit<Rationals>,
    primes: Vec<u64>,
    discarded: Vec<u64>,
    confirmed: bool,
}

impl Lift {
    /// Whether spare primes, which played no part in finding the fractions, agree with them. Their
    /// product must reach 2²⁰.
    ///
    /// If not, the primes ran out. The fractions are then right modulo each, but may be wrong in Q.
    pub fn is_confirmed(&self) -> bool {
        self.confirmed
    }

    /// The rational coefficients, with what else the first prime found.
    pub fn fit(&self) -> &Fit<Rationals> {
        &self.fit
    }

    /// The primes modulo which the coefficients are known to fit, the spare ones last.
    pub fn primes(&self) -> &[u64] {
        &self.primes
    }

    /// The primes that were passed over: monomials became dependent there, or every point a pole.
    pub fn discarded_primes(&self) -> &[u64] {
        &self.discarded
    }
}

impl fmt::Display for Lift {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fit.fmt(formatter)
    }
}

impl Fitter<'_> {
    /// Fits a [black box](Self#black-boxes) over Q, taking primes until a spare one confirms the
    /// coefficients or they run out. Give finitely many: a function whose coefficients are not
    /// rational is never confirmed. If the black box takes any prime, give
    /// [`unrelated_primes`](crate::Prime32::unrelated_primes): a coefficient that is a multiple of the
    /// first two primes looks like zero to both.
    ///
    /// ```
    /// use rowfield::ansatz::{Ansatz, Fitter, Monomials};
    /// use rowfield::{Field, Prime32};
    ///
    /// let ansatz = Ansatz::new(["x"])?.term("1", Monomials::up_to_degree(["x"], 3))?;
    /// let lift = Fitter::new(&ansatz).lift(Prime32::unrelated_primes(0).take(20), |field, point| {
    ///     Some(field.sub(&field.div(&point[0], &1_000_003)?, &2))
    /// })?;
    /// assert!(lift.is_confirmed());
    /// assert_eq!(lift.to_string(), "-2 + 1/1000003*x");
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn lift<F: PrimeField>(
        &self,
        primes: impl IntoIterator<Item = F>,
        black_box: impl Fn(&F, &mut [F::Element]) -> Option<F::Element> + Sync,
    ) -> Result<Lift> {
        self.try_lift(primes, |field, point| {
            Ok::<_, Cause>(black_box(field, point))
        })
    }

    /// [`lift`](Self::lift) for a black box that can fail. Its first error ends the lift, and comes
    /// back in [`Error::BlackBox`].
    pub fn try_lift<F: PrimeField, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        primes: impl IntoIterator<Item = F>,
        black_box: impl Fn(&F, &mut [F::Element]) -> Result<Option<F::Element>, E> + Sync,
    ) -> Result<Lift> {
        let black_box =
            |field: &F, point: &mut [F::Element]| black_box(field, point).map_err(E::into);
        let (mut lifter, mut barren) = (Lifter::new(self), Vec::new());
        for field in primes {
            match lifter.add(&field, Evaluations::new(self, &field, &black_box)) {
                Ok(()) if lifter.is_confirmed() => return lifter.finish(),
                Ok(()) => barren.clear(),
                // The prime may divide a denominator of the function or of a prefactor.
                Err(error @ (Error::NoValues { .. } | Error::Invalid { .. })) => {
                    lifter.discarded.push(field.modulus());
                    barren.push(at_prime(&field, error));
                    if barren.len() == BARREN_PRIMES {
                        return Err(barren.swap_remove(0));
                    }
                }
                Err(error) => return Err(at_prime(&field, error)),
            }
        }
        match barren.pop() {
            Some(error) if lifter.images.is_none() => Err(error),
            _ => lifter.finish(),
        }
    }

    /// Fits the column `value` over Q, from a table for each prime. Every table is used, and those
    /// after the first need only enough samples for the coefficients that do not vanish. One that
    /// confirms the fractions needs only the spare samples.
    ///
    /// ```
    /// use rowfield::Prime32;
    /// use rowfield::ansatz::{Ansatz, Fitter, Monomials, Samples};
    ///
    /// let ansatz = Ansatz::new(["x"])?.term("1", Monomials::list(["x"]))?;
    /// let table = Samples::new([("x", vec![3, 6]), ("f", vec![2, 4])])?;
    /// let tables = [(Prime32::new(2_147_483_647)?, &table), (Prime32::new(2_147_483_629)?, &table)];
    /// let lift = Fitter::new(&ansatz).lift_tables(tables, "f")?;
    /// assert_eq!((lift.to_string().as_str(), lift.is_confirmed()), ("2/3*x", true));
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn lift_tables<'t, F: PrimeField>(
        &self,
        tables: impl IntoIterator<Item = (F, &'t Samples<F::Element>)>,
        value: &str,
    ) -> Result<Lift> {
        let mut lifter = Lifter::new(self);
        for (field, samples) in tables {
            self.problem(&field, samples, value)
                .and_then(|problem| lifter.add(&field, problem))
                .map_err(|error| at_prime(&field, error))?;
        }
        lifter.finish()
    }
}

fn at_prime<F: PrimeField>(field: &F, error: Error) -> Error {
    match error {
        Error::Engine(_) | Error::BlackBox { .. } => error,
        _ => Error::AtPrime {
            prime: field.modulus(),
            cause: Box::new(error),
        },
    }
}

struct Lifter<'a> {
    ansatz: &'a Ansatz,
    engine: &'a Engine,
    images: Option<Images>,
    discarded: Vec<u64>,
}

impl<'a> Lifter<'a> {
    fn new(fitter: &'a Fitter) -> Self {
        Self {
            ansatz: fitter.ansatz,
            engine: &fitter.engine,
            images: None,
            discarded: Vec::new(),
        }
    }

    /// Takes in the samples modulo one prime.
    fn add<F: PrimeField>(
        &mut self,
        field: &F,
        mut samples: impl Evidence<F::Element>,
    ) -> Result<()> {
        let (prime, all) = (field.modulus(), self.ansatz.all_unknowns());
        let Some(images) = &mut self.images else {
            self.images = Some(Images::new(self.engine, field, samples.solve(&all)?)?);
            return Ok(());
        };
        if images.primes.contains(&prime) {
            let problem = format!("the prime {prime} is given twice");
            return Err(crate::Error::InvalidArgument(problem).into());
        }
        let embed = |fractions: &Vec<Rational>| {
            fractions
                .iter()
                .map(|fraction| field.embed(fraction))
                .collect()
        };
        let guess: Option<Vec<F::Element>> = images.fractions.as_ref().and_then(embed);
        if let Some(guess) = guess
            && samples.confirms(&guess)?
        {
            return images.push(self.engine, field, &guess);
        }
        let support = Vec::from_iter(images.support.iter().copied());
        let failure = match samples.solve(&support) {
            Ok(solved) if solved.redundant.is_empty() && solved.leading == images.first.leading => {
                return images.push(self.engine, field, &solved.coefficients);
            }
            Ok(_) => {
                self.discarded.push(prime);
                return Ok(());
            }
            Err(error @ (Error::DoesNotFit { .. } | Error::TooFewSamples { .. }))
                if support.len() < all.len() =>
            {
                error
            }
            Err(error) => return Err(error),
        };
        let solved = match samples.solve(&all) {
            Err(Error::TooFewSamples { .. }) => return Err(failure),
            result => result?,
        };
        match luck(self.ansatz, &solved.with(Vec::new())).cmp(&luck(self.ansatz, &images.first)) {
            Ordering::Equal => images.push(self.engine, field, &solved.coefficients)?,
            Ordering::Less => self.discarded.push(prime),
            Ordering::Greater => {
                self.discarded.append(&mut images.primes);
                *images = Images::new(self.engine, field, solved)?;
            }
        }
        Ok(())
    }

    fn is_confirmed(&self) -> bool {
        let images = self.images.as_ref();
        images.is_some_and(|images| images.spare_product >= CONFIRMING_PRODUCT)
    }

    fn finish(self) -> Result<Lift> {
        let confirmed = self.is_confirmed();
        let Some(images) = self.images else {
            return Err(Error::TooFewPrimes {
                primes: Vec::new(),
                modular: None,
            });
        };
        let fit = |coefficients| Fit::new(&Rationals, self.ansatz, images.first.with(coefficients));
        match images.fractions {
            Some(fractions) => Ok(Lift {
                fit: fit(fractions),
                primes: images.primes,
                discarded: self.discarded,
                confirmed,
            }),
            None => {
                let modulus = images.crt.modulus();
                let least = |centred| Rational::from((centred + &modulus) % &modulus);
                let integers = images.crt.integers_on(self.engine)?.into_iter().map(least);
                Err(Error::TooFewPrimes {
                    primes: images.primes,
                    modular: Some(Box::new(fit(integers.collect()))),
                })
            }
        }
    }
}

/// It is greatest over Q, where the rank is the greatest of all, the pivots are the earliest, and the
/// denominator is the highest.
fn luck(ansatz: &Ansatz, solved: &Solved<Rational>) -> impl Ord + use<> {
    let start = ansatz.denominator_unknowns().start;
    let (above, below) = solved
        .redundant
        .split_at(solved.redundant.partition_point(|unknown| *unknown < start));
    let pivots = |redundant: &[usize]| (Reverse(redundant.len()), redundant.to_vec());
    let leading = solved
        .leading
        .map(|unknown| denominator::rank(ansatz, unknown));
    (pivots(above), leading, pivots(below))
}

/// The coefficients modulo primes that agree on which monomials are redundant.
struct Images {
    /// What the first prime found, without its coefficients.
    first: Solved<Rational>,
    primes: Vec<u64>,
    crt: Crt,
    /// The unknowns that do not vanish modulo every prime.
    support: BTreeSet<usize>,
    /// The fractions that the residues suggest, if any.
    fractions: Option<Vec<Rational>>,
    /// The product of the primes that have agreed with those fractions since they were found.
    spare_product: u64,
}

impl Images {
    fn new<F: PrimeField>(engine: &Engine, field: &F, solved: Solved<F::Element>) -> Result<Self> {
        let mut images = Self {
            first: solved.with(Vec::new()),
            primes: Vec::new(),
            crt: Crt::default(),
            support: BTreeSet::new(),
            fractions: None,
            spare_product: 1,
        };
        images.push(engine, field, &solved.coefficients)?;
        Ok(images)
    }

    fn push<F: PrimeField>(
        &mut self,
        engine: &Engine,
        field: &F,
        residues: &[F::Element],
    ) -> Result<()> {
        self.primes.push(field.modulus());
        self.crt.push(field, residues)?;
        let remains = |unknown: &usize| !field.is_zero(&residues[*unknown]);
        self.support.extend((0..residues.len()).filter(remains));
        let agree = |fractions: &Vec<Rational>| {
            let mut pairs = fractions.iter().zip(residues);
            pairs.all(|(fraction, residue)| field.embed(fraction) == Some(*residue))
        };
        if self.fractions.as_ref().is_some_and(agree) {
            self.spare_product = self.spare_product.saturating_mul(field.modulus());
        } else {
            (self.fractions, self.spare_product) = (self.crt.fractions_on(engine)?, 1);
        }
        Ok(())
    }
}
