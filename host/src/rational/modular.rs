//! The eliminations modulo primes that make up one over Q, and what the observer is told of them.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::Array2;
use rayon::prelude::*;

use super::integers::{Block, Integers};
use super::meter::Meter;
use crate::elimination::{Goal, Task};
use crate::engine::{Backend, Engine, Event, Outcome, Report};
use crate::error::{Error, Result};
use crate::field::{Prime32, Prime64, PrimeField};
use crate::sparse::{self, Found, SparseField};

/// The primes descend from here. They are below 2³¹, where products are fastest, and far from the
/// powers of 2 and 10 that inputs are full of.
const PRIMES_BELOW: u32 = 2_123_456_789;

/// Each prime has more bits than this.
pub(super) const PRIME_BITS: usize = 30;

/// The share of the progress that is given to the first elimination.
const FIRST_SHARE: f64 = 0.25;

/// One operation's primes and progress.
pub(super) struct Modular {
    /// The user's engine, which checks each elimination and reports to the relay.
    engine: Engine,
    relay: Arc<Relay>,
    last_prime: u32,
    backend: Backend,
}

/// Tells the user's observer of the whole, and not of each prime.
struct Relay {
    meter: Meter,
    /// Whether the first elimination has ended.
    lifting: AtomicBool,
    fell_back: AtomicBool,
}

impl Relay {
    fn forward(&self, event: Event<'_>) -> Result<()> {
        match event {
            // Nothing new, but a chance to cancel.
            Event::Progress(_) if self.lifting.load(Relaxed) => self.meter.advance(0.0),
            Event::Progress(fraction) => self.meter.advance(FIRST_SHARE * fraction),
            Event::CpuFallback(_) if !self.fell_back.swap(true, Relaxed) => {
                self.meter.notify(event)
            }
            _ => Ok(()),
        }
    }
}

/// An elimination modulo one prime.
pub(super) struct Image {
    pub field: Prime32,
    pub matrix: Array2<u32>,
    pub outcome: Outcome<u32>,
}

impl Modular {
    pub fn new(engine: &Engine) -> Self {
        let relay = Arc::new(Relay {
            meter: Meter::new(engine),
            lifting: AtomicBool::new(false),
            fell_back: AtomicBool::new(false),
        });
        let listener = relay.clone();
        let engine = engine.observed_by(move |event| match listener.forward(event) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        });
        Self {
            engine: engine.verifying(),
            relay,
            last_prime: PRIMES_BELOW,
            backend: Backend::Cpu,
        }
    }

    pub fn meter(&self) -> &Meter {
        &self.relay.meter
    }

    /// Tells the observer that this fraction of the work after the first elimination is done.
    pub fn progress(&self, fraction: f64) -> Result<()> {
        let fraction = FIRST_SHARE + (1.0 - FIRST_SHARE) * fraction.clamp(0.0, 1.0);
        self.meter().advance(fraction)
    }

    /// The factors modulo a new prime, whose pivots are the guess that the rest has to prove.
    pub fn guess(&mut self, block: &Block) -> Result<Image> {
        let field = self.next_prime()?;
        let task = Task::new(Goal::Factors, block.cols);
        let image = self.image(field, block, task)?;
        self.backend = image.outcome.report.backend;
        self.relay.lifting.store(true, Relaxed);
        Ok(image)
    }

    /// Eliminations modulo new primes: at least one, and `wanted` at most.
    pub fn images(&mut self, block: &Block, task: Task, wanted: usize) -> Result<Vec<Image>> {
        /// Up to this size, threads gain more from a prime each than from sharing one.
        const SMALL: usize = 1 << 21;
        let at_once = match block.len() <= SMALL && self.backend == Backend::Cpu {
            true => 2 * rayon::current_num_threads(),
            false => 1,
        };
        let fields = (0..wanted.clamp(1, at_once)).map(|_| self.next_prime());
        let fields = fields.collect::<Result<Vec<_>>>()?.into_par_iter();
        fields.map(|field| self.image(field, block, task)).collect()
    }

    /// A sparse elimination modulo a new prime, without the `dropped` columns.
    pub fn sparse_image(
        &mut self,
        matrix: &Integers,
        dropped: &[bool],
        task: sparse::Task,
    ) -> Result<Option<(Prime32, Found<u32>)>> {
        let field = self.next_prime()?;
        let residues = matrix.sparse_residues(field, dropped, self.meter())?;
        let Some(found) = field.eliminate(&self.engine, residues.view(), task)? else {
            return Ok(None);
        };
        self.backend = found.backend;
        self.relay.lifting.store(true, Relaxed);
        Ok(Some((field, found)))
    }

    /// That of a result that was proved or checked.
    pub fn report(&self, pivots: &[usize]) -> Report {
        Report {
            pivots: pivots.to_vec(),
            backend: self.backend,
            verified: true,
            rounding: None,
        }
    }

    fn image(&self, field: Prime32, block: &Block, task: Task) -> Result<Image> {
        let mut matrix = block.residues(field, self.meter())?;
        self.meter()
            .claim((block.rows.len() + block.cols) * 4 * size_of::<usize>())?;
        let outcome = self
            .engine
            .eliminate(&field, matrix.view_mut(), None, task)?;
        Ok(Image {
            field,
            matrix,
            outcome,
        })
    }

    fn next_prime(&mut self) -> Result<Prime32> {
        let mut candidates = (1 << PRIME_BITS..self.last_prime).rev();
        let field = candidates.find_map(|p| Prime32::new(p).ok());
        let field = field.ok_or_else(|| {
            Error::OutOfMemory("the result has fractions of more than 10⁹ bits".into())
        })?;
        self.last_prime = field.modulus() as u32;
        Ok(field)
    }
}

/// The same field, as a [`Radix`](super::radix::Radix) takes it.
pub(super) fn widen(field: Prime32) -> Prime64 {
    Prime64::new(field.modulus()).expect("the modulus is prime")
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::Rational;

    #[test]
    fn every_elimination_is_checked_whatever_the_options() {
        let builder = Engine::builder().backend(Backend::Cpu);
        for builder in [builder.clone(), builder.verify(false)] {
            let mut modular = Modular::new(&builder.build().unwrap());
            let a = array![[1, 2], [3, 4]].mapv(Rational::from);
            let matrix = Integers::new(a.view(), modular.meter()).unwrap();
            let block = matrix.block(&[0, 1], &[0, 1], modular.meter()).unwrap();
            let task = Task::new(Goal::Reduced, 2);
            let mut images = modular.images(&block, task, 2).unwrap();
            images.push(modular.guess(&block).unwrap());
            assert!(images.iter().all(|image| image.outcome.report.verified()));
        }
    }
}
