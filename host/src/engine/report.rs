//! What the engine tells of its work.

use super::Backend;
use crate::backend::Margin;

/// What an engine's [observer](crate::EngineBuilder::observer) is told.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// This fraction of the current step, such as an elimination or a product, is done. A low rank ends it early.
    Progress(f64),
    /// [`Backend::Auto`] would have used the GPU, and uses the CPU for this reason.
    CpuFallback(&'a str),
    /// An elimination has ended.
    Eliminated(&'a Report),
}

/// What an elimination found, and how.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) pivots: Vec<usize>,
    pub(crate) backend: Backend,
    pub(crate) verified: bool,
    pub(crate) rounding: Option<Rounding>,
}

/// How far to trust an elimination in a field that rounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    /// For pivots.
    pub tolerance: f64,
    pub residual_tolerance: f64,
    /// The precision of the input.
    pub epsilon: f64,
    pub margin: Margin,
    pub condition: Option<f64>,
    /// How many times larger than the input's the factors' entries are, unless that did no harm.
    pub growth: f64,
    pub backward_error: Option<f64>,
    /// Whether the rank may rest on telling small columns from round-off.
    pub has_doubtful_units: bool,
    /// Whether the pivots' rows and columns are dependent to working precision, as no pivot showed.
    pub has_singular_pivots: bool,
    /// Whether some equation holds only because its terms are huge and cancel.
    pub has_cancelling_terms: bool,
    /// Whether the scaling turned an entry into zero.
    pub has_underflow: bool,
    /// Whether a matrix that was to be inverted is singular to working precision.
    pub is_singular: bool,
    /// A sample of a fit that only a pole and a zero beside it reproduce.
    pub swallowed_sample: Option<usize>,
}

impl Rounding {
    pub fn new(tolerance: f64, margin: Margin) -> Self {
        Self {
            tolerance,
            residual_tolerance: tolerance,
            epsilon: f64::EPSILON,
            margin,
            condition: None,
            growth: 1.0,
            backward_error: None,
            has_doubtful_units: false,
            has_singular_pivots: false,
            has_cancelling_terms: false,
            has_underflow: false,
            is_singular: false,
            swallowed_sample: None,
        }
    }

    /// Whether rounding errors have grown to within a factor of 100 of the default tolerance.
    pub fn is_unstable(&self) -> bool {
        self.growth * f64::EPSILON > 1e-11
    }

    fn is_near_the_tolerance(&self) -> bool {
        const FACTOR: f64 = 100.0;
        self.margin.smallest_pivot <= self.tolerance * FACTOR
            || self.margin.largest_rejected > self.tolerance / FACTOR
    }
}

impl Report {
    /// That of an exact elimination.
    pub(crate) fn new(pivots: &[usize], backend: Backend, verified: bool) -> Self {
        Self {
            pivots: pivots.to_vec(),
            backend,
            verified,
            rounding: None,
        }
    }

    /// The number of pivots.
    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The column of each row's pivot. They ascend, unless the pivoting moves columns.
    pub fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// Where the work ran. It is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// Whether the result passed a check or was proved.
    pub fn verified(&self) -> bool {
        self.verified
    }

    /// The least magnitude of a floating-point pivot, after any scaling.
    pub fn smallest_pivot(&self) -> Option<f64> {
        let rounding = self.rounding.filter(|_| self.rank() > 0)?;
        Some(rounding.margin.smallest_pivot)
    }

    /// The greatest floating-point magnitude that was too small to be a pivot, and 0 if none was.
    pub fn largest_rejected(&self) -> Option<f64> {
        Some(self.rounding?.margin.largest_rejected)
    }

    /// Over R and C, an estimate of the condition number of the pivots' rows and columns after
    /// scaling, in the ∞-norm. A result loses about as many digits as it has.
    pub fn condition(&self) -> Option<f64> {
        self.rounding?.condition
    }

    /// For a solution over R or C, the least relative change to the terms of each equation that
    /// makes it hold exactly.
    pub fn backward_error(&self) -> Option<f64> {
        self.rounding?.backward_error
    }

    /// Whether a floating-point rank is not to be trusted: a tolerance 100 times larger or smaller
    /// would have changed a decision on a pivot, some columns are as small as round-off, or the
    /// condition number leaves no digit.
    pub fn is_close_call(&self) -> bool {
        (self.rounding).is_some_and(|found| {
            found.is_near_the_tolerance() || found.has_doubtful_units || found.has_singular_pivots
        })
    }

    /// Each reason why a floating-point result may be wrong, as a sentence. An exact one has none.
    ///
    /// ```
    /// use rowfield::ndarray::array;
    ///
    /// let echelon = rowfield::row_reduce(array![[1.0, 1.0], [1.0, 1.0 + 1e-10]])?;
    /// assert!(echelon.report().warnings()[0].starts_with("rank 1 was a close call"));
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn warnings(&self) -> Vec<String> {
        let (mut warnings, rank) = (Vec::new(), self.rank());
        let Some(rounding) = self.rounding else {
            return warnings;
        };
        if rounding.is_near_the_tolerance() {
            let shown =
                |size: Option<f64>| size.map_or("none".into(), |size| format!("{size:.1e}"));
            warnings.push(format!(
                "rank {rank} was a close call: the smallest pivot taken is {}, and the largest \
                 rejected {}; try another tolerance, or an exact field",
                shown(self.smallest_pivot()),
                shown(self.largest_rejected().filter(|size| *size > 0.0)),
            ));
        }
        if rounding.has_doubtful_units {
            warnings.push(format!(
                "rank {rank} was a close call: some columns are so much smaller than others that \
                 they may be round-off; give them similar units, or set round-off to zero"
            ));
        }
        if rounding.has_singular_pivots {
            warnings.push(format!(
                "rank {rank} was a close call: the pivots' columns are dependent to working \
                 precision, so it is probably lower; try rook pivoting"
            ));
        }
        if let Some(condition) = rounding.condition.filter(|_| !rounding.is_singular) {
            // Growth up to the rank is usual, and the condition number's norms allow for it.
            let excess = (rounding.growth / rank as f64).max(1.0);
            let error = condition * rounding.epsilon.max(f64::EPSILON * excess);
            if error > rounding.epsilon.powf(0.375) {
                warnings.push(format!(
                    "the condition number is about {condition:.1e}, so as few as {:.0} digits of the \
                     result may be right",
                    (-error.log10()).floor().max(0.0) + 0.0
                ));
            }
        }
        if rounding.is_unstable() {
            warnings.push(format!(
                "entries grew {:.0e} times in the elimination, and rounding errors with them; try \
                 rook pivoting",
                rounding.growth
            ));
        }
        if rounding.has_cancelling_terms {
            warnings.push(
                "the system may have no solution: some equation misses its right-hand side, and \
                 passes only because its terms are far larger and cancel"
                    .into(),
            );
        }
        if let Some(sample) = rounding.swallowed_sample {
            warnings.push(format!(
                "sample {sample} (counting from 0) may be wrong, and the formula with it: the other \
                 samples do not predict it, and a pole with a zero beside it can meet any value; \
                 check that sample, or add some near it"
            ));
        }
        if rounding.has_underflow {
            warnings.push(
                "some entries are over 10³⁰⁰ times smaller than others in their rows, and were \
                 taken for zero"
                    .into(),
            );
        }
        let allowed = rounding.residual_tolerance.max(1e-11);
        if let Some(error) = rounding
            .backward_error
            .filter(|error| error.is_nan() || *error > allowed)
        {
            warnings.push(format!(
                "the solution satisfies some equation only to a relative error of {error:.1e}"
            ));
        }
        warnings
    }
}
