//! Estimates of time, in nanoseconds on one core, by which an elimination turns dense. They never
//! change a result.

use super::View;
use super::arithmetic::Residues;
use crate::engine::{Backend, Engine};

/// What one multiply-add takes in each method.
#[derive(Clone, Copy)]
pub(super) struct Rates {
    pub sparse: f64,
    dense: f64,
    /// That of a sparse row with a dense block.
    lanes: f64,
    /// What an entry of a dense matrix takes besides: its page, and the passes over it.
    entry: f64,
}

/// What the dense engine would be left with.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub rows: usize,
    pub cols: usize,
    /// A guess of its rank.
    pub rank: f64,
    /// The entries that stay sparse, and are substituted in it.
    pub entries: usize,
}

impl Rates {
    pub fn new<R: Residues>(engine: &Engine) -> Self {
        let (sparse, dense, lanes, entry) = match size_of::<R::Word>() {
            4 => (1.2, 0.05, 0.15, 1.5),
            _ => (2.0, 0.14, 1.2, 3.0),
        };
        // A user who asks for the GPU has one that is many times quicker than a core.
        let device = if engine.backend() == Backend::Gpu {
            30.0
        } else {
            1.0
        };
        Self {
            sparse,
            dense: dense / device,
            lanes,
            entry,
        }
    }

    /// Building the remainder, reducing it, and substituting back if `is_reduced`.
    pub fn remainder(&self, sizes: Sizes, is_reduced: bool) -> f64 {
        let (rows, cols) = (sizes.rows as f64, sizes.cols as f64);
        let rank = sizes.rank.min(rows).min(cols);
        let free = if is_reduced { cols - rank } else { 0.0 };
        let terms = rank * (rows * cols - rank * (rows + cols - free) / 2.0 + rank * rank / 3.0);
        let swept = if sizes.rows > 0 { cols + free } else { free };
        rows * cols * self.entry + terms * self.dense + sizes.entries as f64 * swept * self.lanes
    }

    /// The most entries, in its row and its column, with which a pivot is better kept out of a
    /// remainder of this many rows.
    pub fn longest_sparse(&self, rows: usize) -> usize {
        (rows as f64 * self.dense / self.lanes / 2.0) as usize
    }
}

/// Whether a matrix is so small or so full that nothing is gained by looking at its zeros.
pub(crate) fn is_dense<E>(engine: &Engine, matrix: View<E>) -> bool {
    match engine.dense_after() {
        Some(round) => round == 0,
        None => matrix.height() * matrix.width <= (1 << 10).max(8 * matrix.entries()),
    }
}
