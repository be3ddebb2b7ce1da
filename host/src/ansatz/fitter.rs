//! The options of a fit, and fits in one field.

use super::black_box::{Cause, Evaluations};
use super::problem::Problem;
use super::solve::Evidence;
use super::system::{Points, require_finite};
use super::{Ansatz, Fit, Result, Samples};
use crate::{BuiltinField, Engine};

/// A wrong ansatz passes the spare samples of a table with a chance of about 2⁻²⁰ at most. That is
/// one sample for the primes in common use, so that no table is refused without need.
const SECURITY_BITS: u32 = 20;

/// Finds the coefficients of an [`Ansatz`], from a black box or from tables.
///
/// # Black boxes
///
/// A black box is a closure `|field, point| -> Option<value>`, which is called in parallel. `point`
/// holds a random value for each variable of the ansatz. The closure may overwrite some before it
/// evaluates, to satisfy a constraint or to supply a variable that depends on others. At a pole it
/// returns `None`, and another point is drawn.
///
/// See [`fit`](Self::fit) and [`lift`](Self::lift) for examples.
#[derive(Clone, Debug)]
#[must_use]
pub struct Fitter<'a> {
    pub(super) ansatz: &'a Ansatz,
    pub(super) engine: Engine,
    pub(super) seed: u64,
    spare: usize,
}

impl<'a> Fitter<'a> {
    /// A fitter with the default engine.
    pub fn new(ansatz: &'a Ansatz) -> Self {
        Self {
            ansatz,
            engine: Engine::default(),
            seed: 0,
            spare: 1,
        }
    }

    /// The engine that builds and reduces the systems. Its threads call the black box, and its
    /// observer is asked before each call whether to go on.
    pub fn engine(mut self, engine: &Engine) -> Self {
        self.engine = engine.clone();
        self
    }

    /// The seed of the random points. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Requires at least this many spare samples to confirm each fit. It cannot lower the default:
    /// modulo p, enough for pⁿ to reach 2⁴⁰ with a black box and 2²⁰ with a table, and else one.
    pub fn spare_samples(mut self, count: usize) -> Self {
        // The bound keeps sums of counts from overflowing. No memory holds so many samples.
        self.spare = count.clamp(1, usize::MAX / 4);
        self
    }

    /// Fits a [black box](Self#black-boxes) in one field.
    ///
    /// ```
    /// use rowfield::ansatz::{Ansatz, Fitter, Monomials};
    /// use rowfield::{Fp32, Scalar};
    ///
    /// type F = Fp32<2_147_483_647>;
    /// let ansatz = Ansatz::new(["x", "y"])?.term("1", Monomials::list(["1", "y", "x^2"]))?;
    /// let fit = Fitter::new(&ansatz).fit(&F::field(), |_, point| {
    ///     point[1] = point[0] * point[0]; // The points lie on a parabola.
    ///     Some(point[1] + F::from(3))
    /// })?;
    /// assert_eq!((fit.to_string().as_str(), fit.redundant()), ("3 + y", &[2][..]));
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn fit<F: BuiltinField>(
        &self,
        field: &F,
        black_box: impl Fn(&F, &mut [F::Element]) -> Option<F::Element> + Sync,
    ) -> Result<Fit<F>> {
        self.try_fit(field, |field, point| {
            Ok::<_, Cause>(black_box(field, point))
        })
    }

    /// [`fit`](Self::fit) for a black box that can fail. Its first error ends the fit, and comes back
    /// in [`Error::BlackBox`](super::Error::BlackBox).
    pub fn try_fit<F: BuiltinField, E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        field: &F,
        black_box: impl Fn(&F, &mut [F::Element]) -> Result<Option<F::Element>, E> + Sync,
    ) -> Result<Fit<F>> {
        let black_box =
            |field: &F, point: &mut [F::Element]| black_box(field, point).map_err(E::into);
        let solved =
            Evaluations::new(self, field, &black_box).solve(&self.ansatz.all_unknowns())?;
        Ok(Fit::new(field, self.ansatz, solved))
    }

    /// Fits the column `value` of a table, which has a column for each variable too.
    ///
    /// ```
    /// use rowfield::Prime32;
    /// use rowfield::ansatz::{Ansatz, Fitter, Monomials, Samples};
    ///
    /// let ansatz = Ansatz::new(["x"])?.term("1", Monomials::up_to_degree(["x"], 2))?;
    /// let samples = Samples::new([("x", vec![1, 2, 3, 4]), ("f", vec![3, 9, 19, 33])])?;
    /// let fit = Fitter::new(&ansatz).fit_table(&Prime32::new(2_147_483_647)?, &samples, "f")?;
    /// assert_eq!((fit.coefficients(), fit.spare_samples()), (&[1, 0, 2][..], 1));
    /// # Ok::<(), rowfield::ansatz::Error>(())
    /// ```
    pub fn fit_table<F: BuiltinField>(
        &self,
        field: &F,
        samples: &Samples<F::Element>,
        value: &str,
    ) -> Result<Fit<F>> {
        let mut problem = self.problem(field, samples, value)?;
        let solved = problem.solve(&self.ansatz.all_unknowns())?;
        Ok(Fit::new(field, self.ansatz, solved))
    }

    pub(super) fn problem<'b, F: BuiltinField>(
        &'b self,
        field: &'b F,
        samples: &'b Samples<F::Element>,
        value: &str,
    ) -> Result<Problem<'b, F>> {
        let values = samples.values(value)?;
        require_finite(field, value, values)?;
        Ok(Problem {
            engine: &self.engine,
            ansatz: self.ansatz,
            points: Points::of_table(field, self.ansatz, samples)?,
            values,
            spare: self.spare_in(field, SECURITY_BITS),
        })
    }

    /// The spare samples that a wrong fit passes with a chance of about `2^−bits`.
    pub(super) fn spare_in<F: BuiltinField>(&self, field: &F, bits: u32) -> usize {
        let for_prime = |p: u64| ((1_u64 << bits) - 1).ilog(p) as usize + 1;
        crate::field::modulus(field)
            .map_or(1, for_prime)
            .max(self.spare)
    }
}
