//! Stopping work in time whose allocations cannot fail gracefully, as those of long integers cannot.

use std::mem::needs_drop;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::UNCHECKED_BYTES;
use super::limits::{self, Available};
use crate::error::{Error, Result};

/// The most that a thread is taken to allocate in a microsecond. Fresh pages come no faster.
const BYTES_PER_MICROSECOND: u64 = 2000;

/// Work that ends sooner never asks the system, which takes about 100 µs.
const FIRST_MICROSECONDS: u64 = 4000;

/// The bytes of the large allocations that this process has announced. It only grows.
static ANNOUNCED: AtomicU64 = AtomicU64::new(0);

/// Tells every watch of a large allocation, which takes its addresses in no time. Gives whether it
/// completes the bytes that may go unchecked.
pub(super) fn announce(bytes: usize) -> bool {
    // The bound keeps the sum from wrapping after absurd requests.
    let (bytes, step) = ((bytes as u64).min(1 << 40), UNCHECKED_BYTES as u64);
    bytes >= 1 << 16 && ANNOUNCED.fetch_add(bytes, Relaxed) % step + bytes >= step
}

/// Asks the system how much memory is left whenever half of the last answer could be used up, and
/// fails while there is still a margin to stop in.
#[derive(Debug)]
pub struct Watch {
    start: Instant,
    /// It asks again after so many microseconds from the start,
    due: AtomicU64,
    /// or once so many bytes are announced.
    allowed: AtomicU64,
    /// What the process could write when this first asked under a limit on addresses, or 0.
    baseline: AtomicU64,
    /// Whether the addresses are within their margin.
    is_tight: AtomicBool,
}

impl Default for Watch {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            due: FIRST_MICROSECONDS.into(),
            allowed: (ANNOUNCED.load(Relaxed) + UNCHECKED_BYTES as u64).into(),
            baseline: 0.into(),
            is_tight: false.into(),
        }
    }
}

impl Watch {
    /// To be called between small allocations. Tells whether it has asked, as it does 50 times a second or more.
    pub fn look(&self) -> Result<bool> {
        let is_due = self.is_outrun() || self.microseconds() >= self.due.load(Relaxed);
        match is_due {
            true => self.ask(0).map(|()| true),
            false => Ok(false),
        }
    }

    /// Looks at every few `index`es of a loop, if its entries own memory.
    #[inline]
    pub fn at_entry<E>(&self, index: usize) -> Result<()> {
        match index.is_multiple_of(32) {
            true => self.at_row::<E>(),
            false => Ok(()),
        }
    }

    /// Looks before a row is copied, if its entries own memory.
    #[inline]
    pub fn at_row<E>(&self) -> Result<()> {
        match needs_drop::<E>() {
            true => self.look().map(drop),
            false => Ok(()),
        }
    }

    /// To be called before allocating so many bytes at once.
    #[inline]
    pub fn claim(&self, bytes: usize) -> Result<()> {
        announce(bytes);
        match self.is_outrun() {
            true => self.ask(bytes as u64),
            false if self.is_tight.load(Relaxed) => self.look().map(drop),
            false => Ok(()),
        }
    }

    #[inline]
    fn is_outrun(&self) -> bool {
        ANNOUNCED.load(Relaxed) > self.allowed.load(Relaxed)
    }

    /// How many of the `addresses` that are left the work may take.
    fn usable(&self, addresses: u64, threads: u64) -> u64 {
        if addresses == u64::MAX {
            return addresses;
        }
        // glibc maps 128 MiB to give a thread its next heap. Failing that, it spends a page on each allocation.
        let beyond_margin = addresses.saturating_sub((128 + 16 * threads) << 20);
        self.is_tight.store(beyond_margin == 0, Relaxed);
        // The threads' first heaps alone may reach into that margin, so work that stays small may too.
        let now = limits::writable();
        let first = self
            .baseline
            .compare_exchange(0, now, Relaxed, Relaxed)
            .err();
        let taken = now.saturating_sub(first.unwrap_or(now));
        beyond_margin.max((addresses / 2).saturating_sub(taken + (4 << 20)))
    }

    fn microseconds(&self) -> u64 {
        self.start.elapsed().as_micros() as u64
    }

    #[cold]
    fn ask(&self, bytes: u64) -> Result<()> {
        // Outside a pool, asking rayon would start one.
        let threads =
            rayon::current_thread_index().map_or(1, |_| rayon::current_num_threads()) as u64;
        let Available {
            resident,
            addresses,
        } = Available::now();
        let (resident, addresses) = (
            resident.saturating_sub((32 + 4 * threads) << 20),
            self.usable(addresses, threads),
        );
        let free = resident.min(addresses);
        let Some(spare) = free.checked_sub(bytes).filter(|spare| *spare > 0) else {
            let lack = match free {
                0 => "the work so far has filled what this process may use".into(),
                _ => format!(
                    "the next step needs {} MB, and {} MB are available",
                    bytes.div_ceil(1_000_000),
                    free / 1_000_000
                ),
            };
            let advice = match addresses < resident && threads > 1 {
                true => "; addresses are limited, and fewer threads would reserve fewer",
                false => "",
            };
            return Err(Error::OutOfMemory(lack + advice));
        };
        let pause = (spare / 2 / (threads * BYTES_PER_MICROSECOND)).clamp(1000, 20_000);
        self.due.store(self.microseconds() + pause, Relaxed);
        self.allowed
            .store(ANNOUNCED.load(Relaxed).saturating_add(spare / 2), Relaxed);
        Ok(())
    }
}
