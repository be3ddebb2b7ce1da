//! Calling the observer when an operation advances and after every few milliseconds of work, and
//! stopping before memory runs out.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use dashu_base::BitTest;
use dashu_int::{IBig, UBig};

use crate::engine::{Engine, Event};
use crate::error::Result;
use crate::field::Rational;
use crate::field::lowest_terms;
use crate::memory::Watch;

/// The work between two calls of the observer, in products of words.
const INTERVAL: usize = 1 << 22;

/// The work between two looks at the memory. It allocates a few megabytes at most.
const GLANCE: usize = INTERVAL / 16;

/// One operation's progress and memory. The default has no engine, and never fails.
#[derive(Default)]
pub(super) struct Meter {
    engine: Option<Engine>,
    /// The bits of the greatest fraction reported. They are ordered as the fractions are.
    done: AtomicU64,
    work: AtomicUsize,
    watch: Watch,
}

impl Meter {
    pub fn new(engine: &Engine) -> Self {
        Self {
            engine: Some(engine.clone()),
            ..Self::default()
        }
    }

    pub fn notify(&self, event: Event<'_>) -> Result<()> {
        let engine = self.engine.as_ref();
        engine.map_or(Ok(()), |engine| engine.notify(event))
    }

    /// Reports this fraction, or the greatest before it. To keep the reports in order, raise it only
    /// while no other thread works.
    pub fn advance(&self, fraction: f64) -> Result<()> {
        let before = f64::from_bits(self.done.fetch_max(fraction.to_bits(), Relaxed));
        self.notify(Event::Progress(before.max(fraction)))
    }

    /// Counts work that is about to be done, and lets the observer cancel once enough has passed.
    pub fn spend(&self, work: usize) -> Result<()> {
        let work = work.min(INTERVAL);
        let before = self.work.fetch_add(work, Relaxed);
        if before % GLANCE + work >= GLANCE && self.engine.is_some() {
            self.watch.look()?;
        }
        if before % INTERVAL + work >= INTERVAL {
            self.advance(0.0)?;
        }
        self.claim(0)
    }

    /// Comes before lists of so many bytes in all are made.
    pub fn claim(&self, bytes: usize) -> Result<()> {
        (self.engine.as_ref()).map_or(Ok(()), |_| self.watch.claim(bytes))
    }

    /// Comes before so many values are gathered in parallel, which makes them in pieces and then joins those.
    pub fn claim_gathered<T>(&self, count: usize) -> Result<()> {
        self.claim(count.saturating_mul(3 * size_of::<T>()))
    }

    /// Counts a product, a division or a greatest common divisor of these two.
    pub fn spend_on(&self, a: &impl BitTest, b: &impl BitTest) -> Result<()> {
        self.spend(product_work(a.bit_len(), b.bit_len()))
    }

    /// The fraction in lowest terms, which is the slowest step on long integers.
    pub fn fraction(&self, numerator: IBig, denominator: UBig) -> Result<Rational> {
        self.spend_on(&numerator, &denominator)?;
        Ok(lowest_terms::fraction(numerator, denominator))
    }

    /// The greatest common divisor. `b` is not zero.
    pub fn gcd(&self, a: &IBig, b: &UBig) -> Result<UBig> {
        self.spend_on(a, b).map(|()| lowest_terms::gcd(a, b))
    }

    /// The product of all, taken in pairs so that factors are of like lengths.
    pub fn product(&self, mut factors: Vec<IBig>) -> Result<IBig> {
        while factors.len() > 1 {
            let pairs = factors.chunks(2).map(|pair| match pair {
                [a, b] => self.spend_on(a, b).map(|()| a * b),
                _ => Ok(pair[0].clone()),
            });
            factors = pairs.collect::<Result<_>>()?;
        }
        Ok(factors.pop().unwrap_or(IBig::ONE))
    }

    /// The sum of the products.
    pub fn dot<'a>(&self, terms: impl Iterator<Item = (&'a IBig, &'a IBig)>) -> Result<IBig> {
        let (mut sum, mut work) = (IBig::ZERO, 0);
        for (a, b) in terms {
            // Short terms are counted together, since threads contend for the counter.
            work += product_work(a.bit_len(), b.bit_len());
            if work >= INTERVAL {
                self.spend(std::mem::take(&mut work))?;
            }
            sum += a * b;
        }
        self.spend(work).map(|()| sum)
    }
}

/// That of the schoolbook product of integers with these many bits, and of its allocation.
pub(super) fn product_work(a: usize, b: usize) -> usize {
    (a / 64 + 4).saturating_mul(b / 64 + 4).min(INTERVAL)
}
