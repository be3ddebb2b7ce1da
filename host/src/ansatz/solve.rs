//! One checked fit: an elimination of the system `[A | f]`, or with a denominator of `N − f·D = 0`.

use super::agreement::Agreement;
use super::equations::Equations;
use super::problem::Problem;
use super::{DENOMINATOR, Error, Result, denominator};
use crate::{BuiltinField, Report, layout};

/// A fit that spare samples have confirmed. Its indices count all unknowns of the ansatz.
#[derive(Clone, Debug)]
pub(super) struct Solved<E> {
    pub coefficients: Vec<E>,
    pub redundant: Vec<usize>,
    /// The unknown of the denominator whose coefficient was set to 1.
    pub leading: Option<usize>,
    pub spare: usize,
    pub report: Report,
}

impl<E> Solved<E> {
    /// The same findings with other coefficients.
    pub fn with<T>(&self, coefficients: Vec<T>) -> Solved<T> {
        Solved {
            coefficients,
            redundant: self.redundant.clone(),
            leading: self.leading,
            spare: self.spare,
            report: self.report.clone(),
        }
    }
}

/// A function's samples in one field, as many as there are or as it takes.
pub(super) trait Evidence<E> {
    /// Fits with the given unknowns, which ascend. The others are zero.
    fn solve(&mut self, unknowns: &[usize]) -> Result<Solved<E>>;

    /// Whether as many samples as a fit must have to spare agree with these exact coefficients,
    /// each coefficient plays a part at one, and none disagrees.
    fn confirms(&mut self, coefficients: &[E]) -> Result<bool>;
}

impl<F: BuiltinField> Evidence<F::Element> for Problem<'_, F> {
    fn solve(&mut self, unknowns: &[usize]) -> Result<Solved<F::Element>> {
        if self.ansatz.denominator_unknowns().is_empty() {
            return self.solve_for_last(unknowns);
        }
        let mut solved = self.solve_ratio(unknowns)?;
        let agreement = Agreement::of(self, &solved.coefficients)?;
        let agreement = agreement.ok_or_else(|| self.misfit())?;
        let swallowed = self.swallowed_sample(unknowns, &solved, &agreement)?;
        if let Some(rounding) = &mut solved.report.rounding {
            rounding.backward_error = rounding
                .backward_error
                .map(|error| error.max(agreement.miss));
            rounding.swallowed_sample = swallowed;
        }
        Ok(solved)
    }

    fn confirms(&mut self, coefficients: &[F::Element]) -> Result<bool> {
        let agreement = Agreement::of(self, coefficients)?;
        Ok(agreement.is_some_and(|found| found.checks_all && found.samples.len() >= self.spare))
    }
}

impl<F: BuiltinField> Problem<'_, F> {
    fn equations(&self, unknowns: &[usize]) -> Result<Equations<'_, F>> {
        Equations::new(
            self.engine,
            self.ansatz,
            unknowns,
            &self.points,
            self.values,
        )
    }

    fn misfit(&self) -> Error {
        Error::DoesNotFit {
            samples: self.points.count,
            conflict: None,
        }
    }

    /// Writes the last column as a combination of the others. It is that of the values, or with a
    /// denominator that of the last of the `unknowns`.
    fn solve_for_last(&self, unknowns: &[usize]) -> Result<Solved<F::Element>> {
        let equations = self.equations(unknowns)?;
        let found = equations.solve()?.ok_or_else(|| self.misfit())?;
        let values = found.values().to_vec();
        self.conclude(
            &equations,
            unknowns,
            &values,
            found.redundant(),
            found.report(),
        )
    }

    /// Finds the first of the denominator's columns that depends on those before it. They ascend in
    /// a monomial order, in which a factor common to N and D would make that column a later one.
    fn solve_ratio(&self, unknowns: &[usize]) -> Result<Solved<F::Element>> {
        /// A near dependence among floats may prove to be none.
        const ATTEMPTS: usize = 4;
        let field = self.points.field;
        let (unknowns, above) = denominator::in_monomial_order(self.ansatz, unknowns);
        let equations = self.equations(&unknowns)?;
        let (entries, outcome) = equations.free_columns()?;
        let (report, spread) = (&outcome.report, outcome.profile.spread());
        let free = layout::complement(report.pivots(), unknowns.len());
        let rank_before = |col: usize| report.pivots().partition_point(|pivot| *pivot < col);
        let own = Vec::from_iter(free.iter().copied().filter(|col| spread.holds(*col)));
        let column = |col: usize| {
            let here = || entries.column(own.partition_point(|other| *other < col));
            spread.fetch(field, (col, report.rank()), here)
        };
        // A dependence that leaves N zero is a relation among D's monomials, unless f is zero.
        let is_zero = self.values.iter().all(|value| field.is_zero(value));
        let has_numerator = |col: &usize| {
            let sizes = Vec::from_iter(column(*col).iter().map(|entry| field.magnitude(entry)));
            let largest = |rows: usize| sizes[..rows].iter().copied().fold(0.0, f64::max);
            is_zero
                || largest(rank_before(above))
                    > field.tolerance().unwrap_or(0.0) * largest(report.rank())
        };
        let mut candidates = free
            .iter()
            .copied()
            .filter(|col| *col >= above)
            .filter(has_numerator);

        if field.tolerance().is_some() {
            let mut leading: Vec<usize> = candidates
                .take(ATTEMPTS)
                .chain([unknowns.len() - 1])
                .collect();
            leading.dedup();
            return self.lowest_of_the_best(&unknowns, leading);
        }
        let leading = candidates.next().ok_or_else(|| self.misfit())?;
        let mut values = vec![field.zero(); leading];
        for (&pivot, value) in report.pivots()[..rank_before(leading)]
            .iter()
            .zip(column(leading))
        {
            values[pivot] = value;
        }
        let redundant = &free[..leading - rank_before(leading)];
        self.conclude(&equations, &unknowns, &values, redundant, report)
    }

    /// Of the fits of floats that end at these `leading` columns, the first that no other beats by far.
    /// On a short interval, too low a ratio can come within the tolerance.
    fn lowest_of_the_best(
        &self,
        unknowns: &[usize],
        leading: Vec<usize>,
    ) -> Result<Solved<F::Element>> {
        const FAR: f64 = 100.0;
        let error = |fit: &Solved<F::Element>| fit.report.backward_error().unwrap_or(0.0);
        let mut best: Option<Solved<F::Element>> = None;
        for col in leading {
            let fit = match self.solve_for_last(&unknowns[..=col]) {
                Err(Error::DoesNotFit { .. }) => continue,
                Err(Error::TooFewSamples { .. }) if best.is_some() => break,
                fit => fit?,
            };
            let epsilon = fit.report.rounding.map_or(0.0, |found| found.epsilon);
            if best
                .as_ref()
                .is_none_or(|best| error(best) > FAR * error(&fit))
            {
                best = Some(fit);
            }
            if best
                .as_ref()
                .is_some_and(|best| error(best) <= 16.0 * epsilon)
            {
                break;
            }
        }
        best.ok_or_else(|| self.misfit())
    }

    /// A sample of floats that the ratio meets only with a pole and a zero beside it, as it can meet any
    /// value. The suspects are left out of a second fit, which must then predict them.
    fn swallowed_sample(
        &self,
        unknowns: &[usize],
        solved: &Solved<F::Element>,
        agreement: &Agreement,
    ) -> Result<Option<usize>> {
        const MOST_SUSPECTS: usize = 4;
        /// A prediction may miss by so much more than a fit.
        const LEEWAY: f64 = 100.0;
        let count = agreement
            .suspects
            .len()
            .min(MOST_SUSPECTS)
            .min(solved.spare.div_ceil(2));
        let suspects = &agreement.suspects[..count];
        let Some(tolerance) = self.points.field.tolerance().filter(|_| count > 0) else {
            return Ok(None);
        };
        let (mut unknowns, _) = denominator::in_monomial_order(self.ansatz, unknowns);
        while unknowns
            .pop_if(|last| Some(*last) != solved.leading)
            .is_some()
        {}
        let mut others = agreement.samples.clone();
        others.retain(|sample| !suspects.contains(sample));
        let second = match self.with_only(&others, |others| others.solve_for_last(&unknowns)) {
            // Without the suspects, nothing holds the highest term of D in place.
            Err(Error::DoesNotFit { .. }) => return Ok(Some(suspects[0])),
            second => second?.coefficients,
        };
        let allowed = LEEWAY * tolerance.max(agreement.miss);
        for &sample in suspects {
            let found = self.with_only(&[sample], |alone| Agreement::of(alone, &second))?;
            if found.is_none_or(|found| found.miss > allowed) {
                return Ok(Some(sample));
            }
        }
        Ok(None)
    }

    /// The fit in which the first columns, times their `values`, add up to the next.
    fn conclude(
        &self,
        equations: &Equations<F>,
        unknowns: &[usize],
        values: &[F::Element],
        redundant: &[usize],
        report: &Report,
    ) -> Result<Solved<F::Element>> {
        let (field, leading) = (self.points.field, unknowns.get(values.len()).copied());
        let spare = equations.count() - (values.len() - redundant.len());
        if spare < self.spare {
            let sought = unknowns.len() - usize::from(leading.is_some());
            return Err(Error::TooFewSamples {
                samples: self.points.count,
                distinct: equations.count(),
                unknowns: sought,
                needed: sought + self.spare,
            });
        }
        let mut coefficients = vec![field.zero(); self.ansatz.unknowns()];
        for (col, (&unknown, value)) in unknowns.iter().zip(values).enumerate() {
            let value = equations.unscaled(value, col, values.len())?;
            coefficients[unknown] = match self.ansatz.unknowns[unknown].term {
                DENOMINATOR => field.neg(&value),
                _ => value,
            };
        }
        leading
            .into_iter()
            .for_each(|unknown| coefficients[unknown] = field.one());
        let mut redundant: Vec<usize> = redundant.iter().map(|col| unknowns[*col]).collect();
        redundant.sort_unstable();
        Ok(Solved {
            coefficients,
            redundant,
            leading,
            spare,
            report: report.clone(),
        })
    }
}
