//! Sampling a black box at random points, in parallel and past its poles.

use fastrand::Rng;
use rayon::prelude::*;

use super::problem::Problem;
use super::solve::{Evidence, Solved};
use super::system::Points;
use super::{Ansatz, Error, Fitter, Result, scalars};
use crate::tally::Tally;
use crate::{BuiltinField, Engine, Event, memory};

/// A wrong ansatz passes the spare samples of a black box with a chance of about 2⁻⁴⁰.
const SECURITY_BITS: u32 = 40;

/// How often to add samples when points repeat, as they do in a small field.
const ROUNDS: u32 = 6;

/// Why a black box failed.
pub(super) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// The samples of one black box in one field. None is evaluated twice.
pub(super) struct Evaluations<'a, F: BuiltinField, B> {
    fitter: &'a Fitter<'a>,
    field: &'a F,
    black_box: &'a B,
    rng: Rng,
    variables: Vec<Vec<F::Element>>,
    values: Vec<F::Element>,
    tally: Tally,
}

impl<'a, F, B> Evaluations<'a, F, B>
where
    F: BuiltinField,
    B: Fn(&F, &mut [F::Element]) -> Result<Option<F::Element>, Cause> + Sync,
{
    pub fn new(fitter: &'a Fitter<'a>, field: &'a F, black_box: &'a B) -> Self {
        Self {
            fitter,
            field,
            black_box,
            // Primes that are close would else get nearly the same points.
            rng: Rng::with_seed(fitter.seed ^ crate::field::modulus(field).unwrap_or(0)),
            variables: vec![Vec::new(); fitter.ansatz.variables().len()],
            values: Vec::new(),
            tally: Tally::default(),
        }
    }

    fn problem(&self) -> Problem<'_, F> {
        Problem {
            engine: &self.fitter.engine,
            ansatz: self.fitter.ansatz,
            points: points(self.field, &self.variables, self.values.len()),
            values: &self.values,
            spare: self.spare(),
        }
    }

    fn spare(&self) -> usize {
        self.fitter.spare_in(self.field, SECURITY_BITS)
    }

    fn extend_to(&mut self, wanted: usize) -> Result<()> {
        while self.values.len() < wanted {
            let (attempts, values) = (self.tally.attempts, self.values.len());
            self.tally.values = values;
            let count = self.tally.next_attempts(wanted - values);
            self.draw(count.ok_or(Error::NoValues { attempts, values })?)?;
        }
        Ok(())
    }

    /// Evaluates at `count` new points, and keeps those that are no poles.
    fn draw(&mut self, count: usize) -> Result<()> {
        let (field, black_box, engine) = (self.field, self.black_box, &self.fitter.engine);
        let (ansatz, width) = (self.fitter.ansatz, self.variables.len());
        // The seeds are drawn in order, so that the result does not depend on the threads.
        let seeds: Vec<u64> = (0..count).map(|_| self.rng.u64(..)).collect();
        let sample = |seed: u64| -> Result<Option<Vec<F::Element>>> {
            engine.notify(Event::Progress(0.0))?;
            let mut rng = Rng::with_seed(seed);
            let mut row: Vec<_> = (0..width)
                .map(|_| crate::field::random(field, &mut rng))
                .collect();
            let value = black_box(field, &mut row).map_err(|cause| Error::BlackBox {
                point: format!("{row:?}"),
                cause: cause.into(),
            })?;
            let row = value.map(|value| [row, vec![value]].concat());
            Ok(row.filter(|row| row.iter().all(|entry| scalars::is_finite(field, entry))))
        };
        let rows = engine.install(0, || {
            let rows = seeds.into_par_iter().with_max_len(1).map(sample);
            rows.filter_map(Result::transpose)
                .collect::<Result<Vec<_>>>()
        })?;
        let column = |index: usize| rows.iter().map(|row| row[index].clone()).collect();
        let variables: Vec<Vec<F::Element>> = (0..width).map(column).collect();
        let batch = points(field, &variables, rows.len());
        let poles = engine.install(0, || poles(engine, ansatz, &batch))?;
        for (row, _) in rows.into_iter().zip(poles).filter(|(_, pole)| !pole) {
            let columns = self.variables.iter_mut().chain([&mut self.values]);
            columns
                .zip(row)
                .for_each(|(column, entry)| column.push(entry));
        }
        Ok(())
    }
}

impl<F, B> Evidence<F::Element> for Evaluations<'_, F, B>
where
    F: BuiltinField,
    B: Fn(&F, &mut [F::Element]) -> Result<Option<F::Element>, Cause> + Sync,
{
    fn solve(&mut self, unknowns: &[usize]) -> Result<Solved<F::Element>> {
        // One coefficient of a denominator is set to 1.
        let sought =
            unknowns.len() - usize::from(!self.fitter.ansatz.denominator_unknowns().is_empty());
        // Random real points are badly placed for interpolation, unless there are some more.
        let surplus = self.field.tolerance().map_or(0, |_| unknowns.len() / 8 + 8);
        let mut wanted = sought.saturating_add(self.spare()).saturating_add(surplus);
        // Evaluations are dear, so none is made for a system that will not fit in memory.
        memory::check::<F::Element>(wanted, unknowns.len() + 1)?;
        let mut round = 0;
        loop {
            self.extend_to(wanted)?;
            match self.problem().solve(unknowns) {
                Err(Error::TooFewSamples {
                    distinct, needed, ..
                }) if round < ROUNDS => wanted = self.values.len() + ((needed - distinct) << round),
                result => return result,
            }
            round += 1;
        }
    }

    fn confirms(&mut self, coefficients: &[F::Element]) -> Result<bool> {
        self.extend_to(self.spare())?;
        self.problem().confirms(coefficients)
    }
}

fn points<'a, F: BuiltinField>(
    field: &'a F,
    variables: &'a [Vec<F::Element>],
    count: usize,
) -> Points<'a, F> {
    Points {
        field,
        variables: variables.iter().map(Vec::as_slice).collect(),
        count,
    }
}

/// Whether some prefactor has a pole, for each point.
fn poles<F: BuiltinField>(
    engine: &Engine,
    ansatz: &Ansatz,
    points: &Points<F>,
) -> Result<Vec<bool>> {
    let progress = engine.progress(f64::INFINITY);
    let pulse = &progress.pulse();
    let of_term = |term| {
        let (_, poles) = points.prefactor(ansatz, term, pulse)?;
        Ok(poles.iter().map(Option::is_some).collect())
    };
    let either = |a: Vec<bool>, b: Vec<bool>| Ok(a.iter().zip(b).map(|(a, b)| a | b).collect());
    let terms = (0..ansatz.prefactors.len()).into_par_iter();
    terms
        .map(of_term)
        .try_reduce(|| vec![false; points.count], either)
}
