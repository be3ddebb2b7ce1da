//! The pivots and the free columns of an integer matrix's reduced form, with their proof.
//!
//! One prime gives a guess of the pivots. Those columns are independent over Q, since they are
//! modulo the prime. The guess is right if each other column is a combination of the pivots to its
//! left, so each is lifted until that is proved, or until a residue refutes it. If the columns turn
//! out long and the rows are few, a fraction-free elimination takes over.

use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;

use super::column::{Column, Parts, margin};
use super::cost::Cost;
use super::dixon::Dixon;
use super::fraction_free::FractionFree;
use super::integers::Integers;
use super::meter::Meter;
use super::modular::{Image, Modular, PRIME_BITS, widen};
use super::radix::{Digits, Radix};
use crate::elimination::{Goal, Task};
use crate::error::Result;
use crate::field::Prime64;
use crate::layout::complement;
use crate::memory;

/// Columns by their indices, each down to the last pivot on its left.
type Proved = Vec<(usize, Vec<Parts>)>;

/// A proved reduced form.
pub(super) struct Lifted {
    pub pivots: Vec<usize>,
    /// The first right-hand side without a solution. Neither it nor those after it are lifted.
    pub inconsistent: Option<usize>,
    /// The wanted free columns that are not zero.
    pub columns: Proved,
}

/// Reduces a matrix whose columns from `unknowns` on are right-hand sides. Entries are kept for the
/// `wanted` columns.
pub(super) fn lift(
    modular: &mut Modular,
    matrix: &Integers,
    unknowns: usize,
    wanted: Range<usize>,
) -> Result<Lifted> {
    matrix.claim_lists(modular.meter())?;
    let rows = memory::indices(matrix.rows.len())?;
    let cols = memory::indices(matrix.cols)?;
    let mut is_zero = vec![true; matrix.cols];
    for (col, _) in matrix.rows.iter().flat_map(|row| &row.entries) {
        is_zero[*col] = false;
    }
    loop {
        let image = modular.guess(&matrix.block(&rows, &cols, modular.meter())?)?;
        matrix.claim_lists(modular.meter())?;
        let mut lifted = Lifted::new(image.outcome.profile.pivots(), unknowns);
        let pivots = &lifted.pivots;
        let height = |col: usize| pivots.partition_point(|&pivot| pivot < col);
        // Once every row has a pivot, the columns that follow depend on them without proof.
        let needs_proof = |col: &usize| height(*col) < rows.len() || wanted.contains(col);
        let free = Vec::from_iter(lifted.free(unknowns, &is_zero).filter(needs_proof));
        if free.is_empty() {
            return Ok(lifted);
        }
        let cost = Cost::new(matrix, pivots, &free);
        modular.meter().claim(free.len() * size_of::<Column>())?;
        let pending = Vec::from_iter(free.into_iter().map(|col| Column::new(col, height(col))));
        let attempt = Attempt {
            matrix,
            rows: &rows,
            pivots,
            wanted: wanted.clone(),
            cost,
            dixon: None,
            count: pending.len(),
            pending,
            primes: Vec::new(),
            proved: Vec::new(),
        };
        lifted.columns = match attempt.run(modular, image)? {
            Verdict::Proved(columns) => columns,
            Verdict::Refuted => continue,
            Verdict::Abandoned => {
                let factors = FractionFree::new(matrix, modular)?;
                lifted = Lifted::new(&factors.pivots, unknowns);
                matrix.claim_lists(modular.meter())?;
                let free = lifted.free(unknowns, &is_zero);
                let free = Vec::from_iter(free.filter(|col| wanted.contains(col)));
                factors.reduced_columns(matrix, &free, modular.meter())?
            }
        };
        return Ok(lifted);
    }
}

impl Lifted {
    /// One without columns, from the pivots of the whole matrix with its right-hand sides.
    fn new(pivots: &[usize], unknowns: usize) -> Self {
        let (pivots, beyond) = pivots.split_at(pivots.partition_point(|&col| col < unknowns));
        Self {
            pivots: pivots.to_vec(),
            inconsistent: beyond.first().map(|col| col - unknowns),
            columns: Vec::new(),
        }
    }

    /// The free columns that are not zero, up to the first right-hand side without a solution.
    fn free(&self, unknowns: usize, is_zero: &[bool]) -> impl Iterator<Item = usize> {
        let end = self
            .inconsistent
            .map_or(is_zero.len(), |rhs| unknowns + rhs);
        let free = complement(&self.pivots, end).into_iter();
        free.filter(|&col| !is_zero[col])
    }
}

/// How an attempt ends.
enum Verdict {
    /// With the wanted columns.
    Proved(Proved),
    /// The guess of the pivots is wrong.
    Refuted,
    /// Fraction-free elimination is quicker than going on.
    Abandoned,
}

/// The lifting of the free columns on one guess of the pivots.
struct Attempt<'a> {
    matrix: &'a Integers,
    rows: &'a [usize],
    pivots: &'a [usize],
    wanted: Range<usize>,
    cost: Cost,
    /// Without it, each digit is a residue modulo a new prime.
    dixon: Option<Dixon>,
    /// The columns that were pending at the start.
    count: usize,
    pending: Vec<Column>,
    /// The prime of each digit of the pending columns.
    primes: Vec<Prime64>,
    proved: Proved,
}

impl Attempt<'_> {
    fn run(mut self, modular: &mut Modular, image: Image) -> Result<Verdict> {
        if self.cost.dixon_is_faster() {
            let (rank, columns) = (self.pivots.len(), &mut self.pending);
            self.dixon = Some(Dixon::new(
                self.matrix,
                image,
                rank,
                columns,
                modular.meter(),
            )?);
        }
        // No proof is possible with fewer digits than the rows' norms have.
        let norm_bits = self.matrix.norm_bits();
        let mut goal = (norm_bits + margin(norm_bits)) / PRIME_BITS + 1;
        let has_rival = self.cost.fraction_free_beats(self.cost.most_steps());
        if has_rival {
            // The rival cannot gain from a short answer, and a few digits show whether there is one.
            let Some(radix) = self.extend(modular, self.cost.trial_steps(goal))? else {
                return Ok(Verdict::Refuted);
            };
            let last = &self.pending[self.count - 1];
            if last.prove(&radix, 0, modular.meter())?.is_none() {
                return Ok(Verdict::Abandoned);
            }
        }
        while !self.pending.is_empty() {
            if has_rival && self.cost.fraction_free_beats(goal) {
                return Ok(Verdict::Abandoned);
            }
            let Some(radix) = self.extend(modular, goal)? else {
                return Ok(Verdict::Refuted);
            };
            self.prove_some(&radix, norm_bits, modular.meter())?;
            goal = self.cost.next_goal(goal);
        }
        Ok(Verdict::Proved(self.proved))
    }

    /// Brings each pending column to `goal` digits. Gives their radix, unless they refute the guess.
    fn extend(&mut self, modular: &mut Modular, goal: usize) -> Result<Option<Radix>> {
        let steps = goal.saturating_sub(self.primes.len());
        let digits = self.pending.iter().map(|column| column.height).sum();
        memory::check::<u32>(digits, steps)?;
        for column in &mut self.pending {
            column.make_room(steps, modular.meter())?;
        }
        while self.primes.len() < goal {
            let left = (1.0 - self.primes.len() as f64 / self.cost.most_steps() as f64).max(0.0);
            modular.progress(1.0 - left * self.pending.len() as f64 / self.count as f64)?;
            let holds = match &self.dixon {
                Some(dixon) => {
                    let last = self.primes.last().copied();
                    self.primes.push(last.unwrap_or_else(|| widen(dixon.field)));
                    dixon.advance_all(&mut self.pending, modular.meter())?
                }
                None => self.add_residues(modular, goal - self.primes.len())?,
            };
            if !holds {
                return Ok(None);
            }
        }
        let digits = self
            .dixon
            .as_ref()
            .map_or(Digits::Residues, |_| Digits::Places);
        Radix::new(&self.primes, digits, modular.meter()).map(Some)
    }

    /// Adds the residues modulo up to `wanted` primes. Gives `false` if they refute the guess.
    fn add_residues(&mut self, modular: &mut Modular, wanted: usize) -> Result<bool> {
        let rank = self.pivots.len();
        self.matrix.claim_lists(modular.meter())?;
        let free = self.pending.iter().map(|column| column.col);
        let cols: Vec<usize> = self.pivots.iter().copied().chain(free).collect();
        let task = Task::new(Goal::Reduced, rank);
        let block = self.matrix.block(self.rows, &cols, modular.meter())?;
        let mut images = modular.images(&block, task, wanted)?;
        // A prime that makes the pivot columns dependent tells nothing.
        images.retain(|image| image.outcome.profile.rank == rank);
        if images
            .iter()
            .any(|image| image.outcome.inconsistent.is_some())
        {
            return Ok(false);
        }
        self.primes
            .extend(images.iter().map(|image| widen(image.field)));
        let columns = self.pending.par_iter_mut().enumerate();
        Ok(columns.all(|(index, column)| {
            images.iter().all(|image| {
                let mut residues = image.matrix.slice(s![..rank, rank + index]).into_iter();
                column.digits.extend(residues.by_ref().take(column.height));
                residues.all(|residue| *residue == 0)
            })
        }))
    }

    /// Tries the pending columns in batches that double, for as long as most of a batch is proved.
    fn prove_some(&mut self, radix: &Radix, norm_bits: usize, meter: &Meter) -> Result<()> {
        /// A batch and its proofs are lists too.
        const LARGEST: usize = 1 << 14;
        meter
            .claim(self.pending.len() * (size_of::<Column>() + size_of::<(usize, Vec<Parts>)>()))?;
        self.proved.reserve_exact(self.pending.len());
        let room = Vec::with_capacity(self.pending.len());
        let mut untried = std::mem::replace(&mut self.pending, room).into_iter();
        let mut size = 2_usize;
        while untried.len() > 0 && self.pending.len() <= size / 4 {
            let batch: Vec<Column> = untried.by_ref().take(size.min(LARGEST)).collect();
            let proofs = batch
                .par_iter()
                .map(|column| column.prove(radix, norm_bits, meter));
            let proofs: Vec<_> = proofs.collect::<Result<_>>()?;
            for (column, proof) in batch.into_iter().zip(proofs) {
                match proof {
                    Some(parts) if self.wanted.contains(&column.col) => {
                        self.proved.push((column.col, parts))
                    }
                    Some(_) => {}
                    None => self.pending.push(column),
                }
            }
            size += size.min(LARGEST);
        }
        // Those that failed go last, so that they do not hold up shorter ones.
        self.pending.splice(..0, untried);
        Ok(())
    }
}
