//! The pivots' rows, which all threads read and replace without locks.
//!
//! The row of a pivot says what its unknown equals, in unknowns to its right. It is *stale* if some of
//! those have pivots too. A row is never changed: a newer version is written elsewhere, and then takes
//! its place. Every version is a true equation, so it does no harm if threads overtake each other.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use super::arithmetic::Residues;
use crate::error::Result;
use crate::memory;

/// A row begins with its length and its stamp.
const HEADER: usize = 2;

/// An address has the number of a segment, from 1, above this many bits of a place in it.
const PLACE_BITS: u32 = 40;

/// The cells in a segment, unless one row needs more.
const LARGEST_SEGMENT: usize = 1 << 22;

pub(super) struct Store<R> {
    /// The first holds the definitions.
    segments: Vec<OnceLock<Vec<AtomicU32>>>,
    segments_taken: AtomicUsize,
    cells_taken: AtomicUsize,
    /// The address of each column's row, or 0.
    current: Vec<AtomicU64>,
    /// Whether `current` is set, in a table that is small enough to scan rows against.
    is_pivot: Vec<AtomicBool>,
    /// For a pivot that was the first entry of an input row, the address of that row.
    definitions: Vec<u64>,
    /// Counts the pivots that were found by elimination. A row with this stamp is not worth scanning.
    pub clock: AtomicU32,
    residues: PhantomData<R>,
}

/// One version of a pivot's row, without the pivot, in any order of columns.
#[derive(Clone, Copy)]
pub(super) struct Row<'a, R> {
    pub stamp: &'a AtomicU32,
    cells: &'a [AtomicU32],
    residues: PhantomData<R>,
}

/// The rest of the segment that one thread writes to.
#[derive(Default)]
pub(super) struct Room {
    segment: usize,
    places: Range<usize>,
}

impl<'a, R: Residues> Row<'a, R> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.cells.len() / R::CELLS
    }

    #[inline(always)]
    pub fn cols(self) -> impl Iterator<Item = u32> + 'a {
        (self.cells.chunks_exact(R::CELLS)).map(|cells| cells[0].load(Relaxed))
    }

    #[inline(always)]
    pub fn entries(self) -> impl ExactSizeIterator<Item = (u32, R::Word)> + Clone + use<'a, R> {
        (self.cells.chunks_exact(R::CELLS))
            .map(|cells| (cells[0].load(Relaxed), R::load(&cells[1..])))
    }
}

impl<R: Residues> Store<R> {
    /// Room for the definitions of these columns, which have these lengths, to be set by [`Self::define`].
    pub fn new(width: usize, lengths: impl Iterator<Item = (u32, usize)>) -> Result<Self> {
        let (mut definitions, mut cells) = (memory::zeroed::<u64>(width)?, 0);
        for (col, length) in lengths {
            definitions[col as usize] = address(0, cells);
            cells += Self::cells_of(length);
        }
        Ok(Self {
            segments: vec![OnceLock::from(memory::zeroed(cells)?)],
            segments_taken: AtomicUsize::new(1),
            cells_taken: AtomicUsize::new(0),
            current: memory::zeroed(width)?,
            is_pivot: memory::zeroed(width)?,
            definitions,
            clock: AtomicU32::new(1),
            residues: PhantomData,
        })
    }

    pub fn define(&self, col: u32, entries: impl ExactSizeIterator<Item = (u32, R::Word)>) {
        let address = self.definitions[col as usize];
        self.fill(address, 0, entries);
        self.current[col as usize].store(address, Release);
        self.is_pivot[col as usize].store(true, Release);
    }

    pub fn cells_of(length: usize) -> usize {
        HEADER + length * R::CELLS
    }

    #[inline(always)]
    pub fn is_pivot(&self, col: u32) -> bool {
        self.is_pivot[col as usize].load(Acquire)
    }

    /// The row of a pivot.
    #[inline(always)]
    pub fn row(&self, col: u32) -> Row<'_, R> {
        self.at(self.current[col as usize].load(Acquire))
    }

    #[inline(always)]
    pub fn definition(&self, col: u32) -> Option<Row<'_, R>> {
        let address = self.definitions[col as usize];
        (address != 0).then(|| self.at(address))
    }

    /// The shorter of a pivot's row and its definition.
    pub fn shortest(&self, col: u32) -> Row<'_, R> {
        let row = self.row(col);
        (self.definition(col).filter(|other| other.len() < row.len())).unwrap_or(row)
    }

    /// In ascending order.
    pub fn pivots(&self) -> impl DoubleEndedIterator<Item = u32> + Clone {
        (0..self.current.len() as u32).filter(|col| self.is_pivot(*col))
    }

    #[inline(always)]
    fn cells(&self, address: u64) -> &[AtomicU32] {
        let segment = self.segments[(address >> PLACE_BITS) as usize - 1].get();
        &segment.expect("an address lies in a segment")[(address % (1 << PLACE_BITS)) as usize..]
    }

    #[inline(always)]
    fn at(&self, address: u64) -> Row<'_, R> {
        let cells = self.cells(address);
        Row {
            stamp: &cells[1],
            cells: &cells[HEADER..][..cells[0].load(Relaxed) as usize * R::CELLS],
            residues: PhantomData,
        }
    }

    #[inline(always)]
    fn fill(
        &self,
        address: u64,
        stamp: u32,
        entries: impl ExactSizeIterator<Item = (u32, R::Word)>,
    ) {
        let (header, body) = self.cells(address).split_at(HEADER);
        header[0].store(entries.len() as u32, Relaxed);
        header[1].store(stamp, Relaxed);
        for (cells, (col, value)) in body.chunks_exact(R::CELLS).zip(entries) {
            cells[0].store(col, Relaxed);
            R::store(&cells[1..], value);
        }
    }

    /// Writes a row, and gives its address, or `None` if [`Self::allow_segments`] must come first.
    #[inline]
    pub fn write(
        &self,
        room: &mut Room,
        stamp: u32,
        entries: impl ExactSizeIterator<Item = (u32, R::Word)>,
    ) -> Result<Option<u64>> {
        let cells = Self::cells_of(entries.len());
        while room.places.len() < cells {
            if !self.take_segment(room, cells)? {
                return Ok(None);
            }
        }
        let address = address(room.segment, room.places.start);
        room.places.start += cells;
        self.fill(address, stamp, entries);
        Ok(Some(address))
    }

    #[cold]
    fn take_segment(&self, room: &mut Room, least: usize) -> Result<bool> {
        let has_slot = |taken: usize| (taken < self.segments.len()).then_some(taken + 1);
        let Ok(segment) = self.segments_taken.try_update(Relaxed, Relaxed, has_slot) else {
            return Ok(false);
        };
        if self.segments[segment].get().is_none() {
            let cells = (self.cells_taken.load(Relaxed).min(LARGEST_SEGMENT)).max(2 * least);
            if cells >= LARGEST_SEGMENT {
                // A segment is too small to be checked by itself, and other threads have some to fill.
                memory::check_bytes(cells * size_of::<u32>() * (2 + rayon::current_num_threads()))?;
            }
            let fresh = memory::zeroed(cells)?;
            self.segments[segment].get_or_init(|| fresh);
        }
        let cells = self.cells(address(segment, 0)).len();
        self.cells_taken.fetch_add(cells, Relaxed);
        let places = 0..cells;
        *room = Room { segment, places };
        Ok(true)
    }

    /// Lets threads take this many more segments.
    pub fn allow_segments(&mut self, count: usize) {
        let wanted = *self.segments_taken.get_mut() + count;
        (self.segments).resize_with(wanted.max(self.segments.len()), OnceLock::new);
    }

    /// Frees the segments that wait to be used again.
    pub fn release_spare(&mut self) {
        self.segments.truncate(*self.segments_taken.get_mut());
    }

    /// Makes a row that was written the pivot's current one.
    #[inline(always)]
    pub fn replace(&self, col: u32, address: u64) {
        self.current[col as usize].store(address, Release);
    }

    /// Makes a new pivot, unless another thread has just taken the column.
    pub fn claim(&self, col: u32, address: u64) -> bool {
        let claimed = self.current[col as usize].compare_exchange(0, address, Release, Acquire);
        self.is_pivot[col as usize].store(true, Release);
        self.clock.fetch_add(claimed.is_ok().into(), Relaxed);
        claimed.is_ok()
    }

    /// The cells of all versions but the definitions.
    pub fn cells_taken(&self) -> usize {
        self.cells_taken.load(Relaxed)
    }

    /// Moves the current versions together, so that the segments after them can be used again. Every
    /// thread's [`Room`] is gone afterwards.
    pub fn compact(&mut self) -> Result<()> {
        let mut live = memory::list(self.current.len())?;
        let versions = self
            .current
            .iter()
            .map(|current| (current.load(Relaxed), current));
        live.extend(versions.filter(|(old, _)| old >> PLACE_BITS > 1));
        live.sort_unstable_by_key(|(old, _)| *old);
        let (mut segment, mut place, mut taken) = (0, usize::MAX / 2, 0);
        for (old, current) in live {
            let source = &self.cells(old)[..Self::cells_of(self.at(old).len())];
            // It fits where it is at the latest, so no row is written over before it has moved.
            while place + source.len() > self.cells(address(segment, 0)).len() {
                (segment, place) = (segment + 1, 0);
                taken += self.cells(address(segment, 0)).len();
            }
            let new = address(segment, place);
            if new != old {
                for (cell, source) in self.cells(new).iter().zip(source) {
                    cell.store(source.load(Relaxed), Relaxed);
                }
                current.store(new, Relaxed);
            }
            place += source.len();
        }
        (self.segments_taken, self.cells_taken) = ((segment + 1).into(), taken.into());
        Ok(())
    }
}

fn address(segment: usize, place: usize) -> u64 {
    (segment as u64 + 1) << PLACE_BITS | place as u64
}
