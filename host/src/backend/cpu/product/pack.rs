//! Copying the factors into the order in which register tiles read them.
//!
//! A strip is one tile's rows of the left factor, or its columns of the right. It holds a plane
//! after another, each padded with zeros to whole chunks and a whole tile.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};
use ndarray::ArrayView2;

use super::Scheme;
use super::tile::{self, CHUNK, MAX_WIDTH};
use crate::backend::cpu::row;
use crate::backend::cpu::simd::{Simd, prefetch_row};
use crate::memory;

/// Lends `count` lanes with any contents, aligned for every vector.
pub(super) fn with_buffer<T: Pod, R>(count: usize, work: impl FnOnce(&mut [T]) -> R) -> R {
    const ALIGNMENT: usize = 64;
    thread_local! {
        /// Kept between products, because fresh pages cost more than packing into them.
        static SPARE: RefCell<Vec<Vec<u64>>> = const { RefCell::new(Vec::new()) };
    }
    // It is gone by the time that a C program's exit handlers run.
    let kept = SPARE.try_with(|spare| spare.borrow_mut().pop());
    let mut buffer = kept.ok().flatten().unwrap_or_default();
    let words = (count * size_of::<T>() + ALIGNMENT).div_ceil(size_of::<u64>());
    if buffer.len() < words {
        buffer = Vec::with_capacity(words);
        memory::prefer_huge_pages(&mut buffer);
        buffer.resize(words, 0);
    }
    let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT / size_of::<u64>();
    let result = work(&mut bytemuck::cast_slice_mut(&mut buffer[start..])[..count]);
    let _ = SPARE.try_with(|spare| spare.borrow_mut().push(buffer));
    result
}

/// Packs up to a tile's rows, and tells whether any entry is non-zero.
#[inline(always)]
pub(super) fn left<S: Simd, K: Scheme<PLANES, SUMS>, const PLANES: usize, const SUMS: usize>(
    scheme: K,
    block: ArrayView2<K::Entry>,
    strip: &mut [K::Packed],
) -> bool {
    let (strip, _) = strip.as_chunks_mut::<CHUNK>();
    let plane_length = strip.len() / PLANES;
    if block.nrows() < S::TILE_ROWS {
        strip.fill(Zeroable::zeroed());
    }
    let mut any = false;
    for index in 0..block.nrows() {
        prefetch_row(&block, index + S::TILE_ROWS, block.ncols().min(MAX_WIDTH));
        let entries = row(&block, index);
        any = any || !is_zero(entries);
        for (chunk, entries) in entries.chunks(CHUNK).enumerate() {
            let planes = convert::<_, _, CHUNK, PLANES>(
                entries,
                CHUNK,
                #[inline(always)]
                |entry| scheme.pack_left(entry),
            );
            for (plane, lanes) in planes.iter().enumerate() {
                strip[plane * plane_length + chunk * S::TILE_ROWS + index] = *lanes;
            }
        }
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
    let plane_length = strip.len() / PLANES;
    let mut any = false;
    for term in 0..plane_length / width {
        prefetch_row(&block, term + TERMS_AHEAD, width);
        let entries = if term < block.nrows() {
            row(&block, term)
        } else {
            &[]
        };
        any = any || !is_zero(entries);
        let planes = convert::<_, _, MAX_WIDTH, PLANES>(
            entries,
            width,
            #[inline(always)]
            |entry| scheme.pack_right(entry),
        );
        for (plane, lanes) in planes.iter().enumerate() {
            strip[plane * plane_length + term * width..][..width].copy_from_slice(&lanes[..width]);
        }
    }
    any
}

/// The planes of `entries`, padded with zeros to `width`, which is a constant of at most `N`.
#[inline(always)]
fn convert<E: Copy + Default, T: Pod, const N: usize, const PLANES: usize>(
    entries: &[E],
    width: usize,
    pack: impl Fn(E) -> [T; PLANES],
) -> [[T; N]; PLANES] {
    let mut padded;
    let entries = if entries.len() == width {
        entries
    } else {
        padded = [E::default(); N];
        padded[..entries.len()].copy_from_slice(entries);
        &padded[..width]
    };
    let mut planes = [[T::zeroed(); N]; PLANES];
    for (lane, entry) in entries[..width].iter().enumerate() {
        for (plane, value) in planes.iter_mut().zip(pack(*entry)) {
            plane[lane] = value;
        }
    }
    planes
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
