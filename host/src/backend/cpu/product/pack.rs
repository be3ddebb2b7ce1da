//! Copying the factors into the order in which register tiles read them.
//!
//! A strip is one tile's rows of the left factor, or its columns of the right. It holds a plane
//! after another, each padded with zeros to whole chunks and a whole tile. Each chunk is first gathered
//! and then converted, since one long loop is vectorised where many short ones are not.

use std::array::from_fn;
use std::cell::RefCell;
use std::sync::Mutex;

use bytemuck::Pod;
use ndarray::ArrayView2;

use super::Scheme;
use super::tile::{self, CHUNK, MAX_ROWS, MAX_WIDTH};
use crate::backend::cpu::row;
use crate::backend::cpu::simd::{Simd, prefetch_row};
use crate::memory;

/// Buffers are kept between products, because fresh pages cost more than packing into them.
type Spare = Vec<Vec<u64>>;

/// Runs `action` on the spare buffers for so many `words`, if they are at hand.
fn with_spare<T>(words: usize, action: impl FnOnce(&mut Spare) -> T) -> Option<T> {
    /// Any thread may lead a product, so they share the buffers that are too large for each to keep.
    static LARGE: Mutex<Spare> = Mutex::new(Vec::new());
    thread_local!(static SMALL: RefCell<Spare> = const { RefCell::new(Vec::new()) });
    match words * size_of::<u64>() > 1 << 20 {
        // It must not wait, since in a forked child the thread that held the lock is gone.
        true => LARGE.try_lock().ok().map(|mut spare| action(&mut spare)),
        // They are gone by the time that a C program's exit handlers run.
        false => SMALL.try_with(|spare| action(&mut spare.borrow_mut())).ok(),
    }
}

/// Lends `count` lanes with any contents, aligned for every vector.
pub(super) fn with_buffer<T: Pod, R>(count: usize, work: impl FnOnce(&mut [T]) -> R) -> R {
    const ALIGNMENT: usize = 64;
    const MOST_KEPT: usize = 4;
    let words = (count * size_of::<T>() + ALIGNMENT).div_ceil(size_of::<u64>());
    let mut buffer = with_spare(words, Vec::pop).flatten().unwrap_or_default();
    if buffer.len() < words {
        // The threads that pack fetch the pages.
        buffer = vec![0; words];
        memory::advise_huge_pages(&mut buffer);
    }
    let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT / size_of::<u64>();
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut buffer[start..]);
    let result = work(bytemuck::cast_slice_mut(
        &mut bytes[..count * size_of::<T>()],
    ));
    with_spare(words, |spare| {
        (spare.len() < MOST_KEPT).then(|| spare.push(buffer))
    });
    result
}

/// Packs up to a tile's rows, and tells whether any entry is non-zero.
#[inline(always)]
pub(super) fn left<S: Simd, K: Scheme<PLANES, SUMS>, const PLANES: usize, const SUMS: usize>(
    scheme: K,
    block: ArrayView2<K::Entry>,
    strip: &mut [K::Packed],
) -> bool {
    let (mut gathered, mut any) = ([[K::Entry::default(); CHUNK]; MAX_ROWS], false);
    let mut rows: [&[K::Entry]; MAX_ROWS] = [&[]; MAX_ROWS];
    for (index, entries) in rows[..block.nrows()].iter_mut().enumerate() {
        prefetch_row(&block, index + S::TILE_ROWS, block.ncols().min(MAX_WIDTH));
        *entries = row(&block, index);
    }
    for chunk in 0..block.ncols().div_ceil(CHUNK) {
        for (terms, entries) in gathered.iter_mut().zip(&rows[..block.nrows()]) {
            copy_padded(terms, &entries[chunk * CHUNK..]);
        }
        let entries = gathered[..S::TILE_ROWS].as_flattened();
        any = any || !is_zero(entries);
        convert(
            entries,
            chunk,
            strip,
            #[inline(always)]
            |entry| scheme.pack_left(entry),
        );
    }
    any
}

/// Packs up to a tile's columns, and tells whether any entry is non-zero.
#[inline(always)]
pub(super) fn right<S: Simd, K: Scheme<PLANES, SUMS>, const PLANES: usize, const SUMS: usize>(
    scheme: K,
    block: ArrayView2<K::Entry>,
    strip: &mut [K::Packed],
) -> bool {
    /// Each term is on a page of its own, where the processor does not look ahead.
    const TERMS_AHEAD: usize = 16;
    let width = tile::width::<S, K::Packed>();
    let (mut gathered, mut any) = ([K::Entry::default(); CHUNK * MAX_WIDTH], false);
    let gathered = &mut gathered[..CHUNK * width];
    for chunk in 0..block.nrows().div_ceil(CHUNK) {
        for (term, cols) in (chunk * CHUNK..).zip(gathered.chunks_exact_mut(width)) {
            prefetch_row(&block, term + TERMS_AHEAD, width);
            copy_padded(
                cols,
                if term < block.nrows() {
                    row(&block, term)
                } else {
                    &[]
                },
            );
        }
        any = any || !is_zero(gathered);
        convert(
            gathered,
            chunk,
            strip,
            #[inline(always)]
            |entry| scheme.pack_right(entry),
        );
    }
    any
}

/// Fills `target` from the start of `source`, and with zeros if that is too short.
#[inline(always)]
fn copy_padded<E: Copy + Default>(target: &mut [E], source: &[E]) {
    if let Some(source) = source.get(..target.len()) {
        return target.copy_from_slice(source);
    }
    target.fill(E::default());
    target
        .iter_mut()
        .zip(source)
        .for_each(|(target, source)| *target = *source);
}

/// Writes the `chunk` with this index to each plane of the strip.
#[inline(always)]
fn convert<E: Copy, T: Pod, const PLANES: usize>(
    entries: &[E],
    chunk: usize,
    mut strip: &mut [T],
    pack: impl Fn(E) -> [T; PLANES],
) {
    let (count, plane_length) = (entries.len(), strip.len() / PLANES);
    let mut planes: [&mut [T]; PLANES] = from_fn(|_| Default::default());
    for lanes in &mut planes {
        let plane = strip
            .split_off_mut(..plane_length)
            .expect("the planes are whole");
        *lanes = &mut plane[chunk * count..][..count];
    }
    for (lane, entry) in entries.iter().enumerate() {
        for (lanes, value) in planes.iter_mut().zip(pack(*entry)) {
            lanes[..count][lane] = value;
        }
    }
}

#[inline(always)]
fn is_zero<E: Copy + Default + PartialEq>(entries: &[E]) -> bool {
    // Short runs, each tested without a short cut so that it is vectorised.
    let zero = |run: &[E]| {
        run.iter()
            .fold(true, |all, entry| all & (*entry == E::default()))
    };
    entries.chunks(32).all(zero)
}
