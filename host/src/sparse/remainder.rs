//! Handing what has filled in to the dense engine.
//!
//! The pivots with short rows stay, as a sparse triangle. Substituted in all other rows, they leave a
//! dense matrix in the other columns, the Schur complement. Its pivots are the missing ones, because a
//! substitution only moves entries to the right. Its kernel, extended through the triangle, has the
//! columns of the whole reduced form.

use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, Axis};

use super::arithmetic::Residues;
use super::blocks::Block;
use super::cost::{Rates, Sizes};
use super::lanes::{self, LANES, Lanes, Sums};
use super::store::Store;
use super::{Found, Goal, Rows, Task, View};
use crate::elimination::{self, Reads};
use crate::engine::{Backend, Engine, Outcome, Report};
use crate::error::Result;
use crate::field::Field;
use crate::progress::Progress;
use crate::threads::{for_each_part, map_rows};
use crate::{layout, memory};

/// The place of a column that is not in the dense matrix.
const NOWHERE: u32 = u32::MAX;

pub(super) struct Remainder<'a, R: Residues> {
    residues: R,
    /// The pivots that stay sparse, in ascending order, each with its input row.
    heads: Vec<(u32, u32)>,
    /// What each of those equals, in any order of columns.
    triangle: Rows<R::Word>,
    /// The other rows, in any order of columns, and the input row of each.
    rest: Rest<'a, R::Word>,
    origins: Vec<u32>,
    /// The columns of the dense matrix, in ascending order.
    cols: Vec<u32>,
}

enum Rest<'a, W> {
    Input(View<'a, W>),
    Gathered(Rows<W>),
}

/// The values of all unknowns in one thread's lanes. Most are zero, and are not looked at.
struct Unknowns<R: Residues> {
    values: Vec<Lanes<R::Word>>,
    is_set: Vec<bool>,
}

impl<'a, R: Residues> Remainder<'a, R> {
    pub fn whole(residues: R, matrix: View<'a, R::Word>) -> Result<Self> {
        Ok(Self {
            residues,
            heads: Vec::new(),
            triangle: Rows::new(matrix.width),
            rest: Rest::Input(matrix),
            origins: memory::collect(0..matrix.height() as u32)?,
            cols: memory::collect(0..matrix.width as u32)?,
        })
    }

    /// A pivot stays sparse if its row and its column have up to `longest` entries.
    pub fn new(
        residues: R,
        store: Store<R>,
        found: &Found<R::Word>,
        matrix: View<R::Word>,
        pending: &[u32],
        longest: usize,
    ) -> Result<Self> {
        let mut counts = memory::zeroed::<usize>(matrix.width)?;
        let pending_cols = pending.iter().flat_map(|row| matrix.cols_of(*row as usize));
        pending_cols.for_each(|col| counts[*col as usize] += 1);
        let pivots = (found.pivots.iter().copied()).zip(found.origins.iter().copied());
        let length = |(col, _): &(u32, u32)| store.shortest(*col).len();
        let (heads, long): (Vec<_>, Vec<_>) =
            pivots.partition(|pivot| length(pivot) + counts[pivot.0 as usize] <= longest);

        let mut triangle =
            Rows::with_room(matrix.width, heads.len(), heads.iter().map(length).sum())?;
        (heads.iter()).for_each(|(col, _)| triangle.push(store.shortest(*col).entries()));
        let entries =
            counts.iter().sum::<usize>() + long.iter().map(length).sum::<usize>() + long.len();
        let mut rest = Rows::with_room(matrix.width, long.len() + pending.len(), entries)?;
        for &(col, _) in &long {
            let others = store.shortest(col).entries();
            let others = others.map(|(col, value)| (col, residues.neg(value)));
            rest.push([(col, 1.into())].into_iter().chain(others));
        }
        (pending.iter()).for_each(|row| rest.push(matrix.row(*row as usize)));

        let mut is_dense = memory::zeroed::<bool>(matrix.width)?;
        (rest.cols.iter().chain(&triangle.cols)).for_each(|col| is_dense[*col as usize] = true);
        (heads.iter()).for_each(|(col, _)| is_dense[*col as usize] = false);
        Ok(Self {
            residues,
            heads,
            triangle,
            rest: Rest::Gathered(rest),
            origins: memory::gather(long.iter().map(|(_, row)| row).chain(pending).copied())?,
            cols: memory::gather((0..matrix.width as u32).filter(|col| is_dense[*col as usize]))?,
        })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.origins.len(), self.cols.len())
    }

    pub fn reduce(self, engine: &Engine, task: Task) -> Result<Found<R::Word>> {
        let (field, width) = (self.residues.field(), self.triangle.width);
        let mut dense = self.complement(engine)?;
        let factors = elimination::Task::new(elimination::Goal::Factors, dense.ncols());
        let dense_task = match task.goal {
            Goal::Pivots if task.is_for_determinant => factors.reading(Reads::Diagonal),
            Goal::Pivots => factors.reading(Reads::Nothing),
            Goal::Echelon => factors,
            Goal::Reduced => elimination::Task::new(elimination::Goal::Reduced, dense.ncols()),
        };
        let outcome = match dense.is_empty() {
            true => Outcome::new(
                elimination::Profile::new(dense.dim())?,
                Report::new(&[], Backend::Cpu, false),
            ),
            false => engine.eliminate(&field, dense.view_mut(), None, dense_task)?,
        };
        let (profile, rank) = (&outcome.profile, outcome.profile.rank);

        // Each pivot, its input row, and where its own row is.
        let sparse = self.heads.iter().enumerate();
        let mut pivots = memory::list(self.heads.len() + rank)?;
        pivots.extend(sparse.map(|(index, &(col, row))| (col, row, Err(index))));
        let dense_pivot = |index: usize| {
            (
                self.cols[profile.cols[index]],
                self.origins[profile.rows[index]],
                Ok(index),
            )
        };
        pivots.extend((0..rank).map(dense_pivot));
        pivots.sort_by_key(|(col, ..)| *col);
        let diagonal = (0..rank).map(|index| dense[[index, index]]);
        let minor = diagonal.fold(field.one(), |all, next| field.mul(&all, &next));

        let mut rows = Rows::new(width);
        if task.goal != Goal::Pivots {
            let reduced;
            let heads = if task.goal == Goal::Reduced {
                reduced = self.substitute_back(engine, &dense, profile.pivots())?;
                reduced.view()
            } else {
                elimination::expand::upper(
                    &field,
                    dense.slice_mut(ndarray::s![..rank, ..]),
                    profile,
                );
                self.triangle.view()
            };
            let dense_row = |index: usize| {
                let row = dense.row(index).to_slice().expect("rows are contiguous");
                let (first, zero) = (profile.cols[index], R::Word::default());
                let entries = self.cols[first..]
                    .iter()
                    .copied()
                    .zip(row[first..].iter().copied());
                entries.filter(move |(_, value)| *value != zero)
            };
            let length = |index: usize| match pivots[index].2 {
                Ok(row) => dense_row(row).count(),
                Err(head) => 1 + heads.cols_of(head).len(),
            };
            rows = Rows::fill(width, pivots.len(), length, |index, entries| {
                match pivots[index] {
                    (.., Ok(row)) if task.goal == Goal::Reduced => entries.push(dense_row(row)),
                    (.., Ok(row)) => {
                        let factor = field.inv(&dense[[row, profile.cols[row]]]);
                        entries.push(
                            dense_row(row).map(|(col, value)| (col, field.mul(&value, &factor))),
                        );
                    }
                    (col, _, Err(head)) => {
                        entries.push([(col, field.one())]);
                        entries.push(heads.row(head).map(|(col, value)| (col, field.neg(&value))));
                    }
                }
            })?;
        }
        let sizes = Sizes {
            rows: dense.nrows(),
            cols: dense.ncols(),
            rank: rank as f64,
            entries: self.triangle.cols.len() + 3 * self.heads.len(),
        };
        Ok(Found {
            pivots: memory::collect(pivots.iter().map(|pivot| pivot.0))?,
            origins: memory::collect(pivots.iter().map(|pivot| pivot.1))?,
            minor,
            rows,
            backend: outcome.report.backend(),
            verified: false,
            nanoseconds: Rates::new::<R>(engine).remainder(sizes, task.goal == Goal::Reduced),
        })
    }

    /// The other rows, with the triangle substituted in them.
    fn complement(&self, engine: &Engine) -> Result<Array2<R::Word>> {
        let (rest, (height, width)) = match &self.rest {
            Rest::Input(matrix) => (*matrix, self.shape()),
            Rest::Gathered(rows) => (rows.view(), self.shape()),
        };
        let mut places = memory::collect(std::iter::repeat_n(NOWHERE, rest.width))?;
        (self.cols.iter().zip(0..)).for_each(|(col, place)| places[*col as usize] = place);
        memory::check::<R::Word>(height, width)?;
        let mut dense = layout::from_entries((height, width), memory::zeroed(height * width)?);
        map_rows(dense.view_mut(), |index, row| {
            for (col, value) in rest.row(index) {
                if let Some(entry) = row.get_mut(places[col as usize] as usize) {
                    *entry = value;
                }
            }
        });
        if self.heads.is_empty() || dense.is_empty() {
            return Ok(dense);
        }
        let in_heads = |col: u32| (places[col as usize] == NOWHERE).then_some(col);
        let rest = rest.select(0..height, rest.width, in_heads)?;
        let groups = (dense.axis_chunks_iter_mut(Axis(1), LANES)).zip(self.cols.chunks(LANES));
        self.in_lanes(engine, groups, |unknowns, (mut block, cols)| {
            unknowns.set_units(cols);
            engine.isa().run(
                #[inline(always)]
                || {
                    unknowns.sweep(self);
                    for (index, row) in block.outer_iter_mut().enumerate() {
                        let mut sums = Sums::new(self.residues);
                        if unknowns.add_row(&mut sums, rest.view(), index) {
                            let row = row.into_slice().expect("rows are contiguous");
                            let mut own = [R::Word::default(); LANES];
                            own[..row.len()].copy_from_slice(row);
                            sums.add(&own, &[1.into(); LANES]);
                            row.copy_from_slice(&sums.reduce()[..row.len()]);
                        }
                    }
                },
            );
            Ok(())
        })?;
        Ok(dense)
    }

    /// What each head equals in the free columns, from the reduced form of the dense matrix.
    fn substitute_back(
        &self,
        engine: &Engine,
        dense: &Array2<R::Word>,
        pivots: &[usize],
    ) -> Result<Rows<R::Word>> {
        if self.heads.is_empty() {
            return Ok(Rows::new(self.triangle.width));
        }
        let free = layout::complement(pivots, self.cols.len());
        let free_cols = Vec::from_iter(free.iter().map(|place| self.cols[*place]));
        let mut blocks = vec![Block::default(); free.len().div_ceil(LANES)];
        let groups = free
            .chunks(LANES)
            .zip(free_cols.chunks(LANES))
            .zip(&mut blocks);
        self.in_lanes(engine, groups, |unknowns, ((places, cols), block)| {
            unknowns.set_units(cols);
            for (row, &pivot) in dense.outer_iter().zip(pivots) {
                let entry = |lane| places.get(lane).map_or(0.into(), |place| row[*place]);
                let lanes = std::array::from_fn(|lane| self.residues.neg(entry(lane)));
                unknowns.set(self.cols[pivot], lanes);
            }
            engine.isa().run(
                #[inline(always)]
                || unknowns.sweep(self),
            );
            for (index, &(col, _)) in (0..).zip(&self.heads) {
                if unknowns.is_set[col as usize] {
                    block.push(index, &unknowns.values[col as usize])?;
                }
            }
            Ok(())
        })?;
        Block::into_rows(blocks, &free_cols, self.heads.len(), self.triangle.width)
    }

    /// Runs `work` on each group, with unknowns that are all zero.
    fn in_lanes<T>(
        &self,
        engine: &Engine,
        groups: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut Unknowns<R>, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let each = LANES * (self.triangle.cols.len() + self.origins.len());
        let progress: &Progress = &engine.progress((groups.len() * each) as f64);
        let (spare, failure) = (Mutex::new(Vec::new()), Mutex::new(Ok(())));
        let lock = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let attempt = |group: T| {
            let kept = lock().pop();
            let mut unknowns = kept.map_or_else(|| Unknowns::new(self.triangle.width), Ok)?;
            work(&mut unknowns, group)?;
            unknowns.is_set.fill(false);
            lock().push(unknowns);
            Ok(())
        };
        let threads = rayon::current_num_threads().min((groups.len() * each) >> 19);
        let has_failed = || {
            failure
                .lock()
                .is_ok_and(|outcome: std::sync::MutexGuard<Result<()>>| outcome.is_err())
        };
        let groups = groups.take_while(|_| progress.proceed(each) && !has_failed());
        for_each_part(threads, groups, |group| {
            if let Err(error) = attempt(group) {
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Err(error);
            }
        });
        progress.check()?;
        failure.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<R: Residues> Unknowns<R> {
    fn new(count: usize) -> Result<Self> {
        Ok(Self {
            values: memory::zeroed(count)?,
            is_set: memory::zeroed(count)?,
        })
    }

    #[inline(always)]
    fn set(&mut self, col: u32, values: Lanes<R::Word>) {
        self.is_set[col as usize] = !lanes::is_zero(&values);
        self.values[col as usize] = values;
    }

    /// Each of these columns is 1 in a lane of its own.
    fn set_units(&mut self, cols: &[u32]) {
        for (own, &col) in cols.iter().enumerate() {
            self.set(
                col,
                std::array::from_fn(|lane| u8::from(lane == own).into()),
            );
        }
    }

    /// Adds the value of a row, and tells whether it had any term.
    #[inline(always)]
    fn add_row(&self, sums: &mut Sums<R>, rows: View<R::Word>, index: usize) -> bool {
        let mut has_terms = false;
        for (col, factor) in rows.row(index) {
            if self.is_set[col as usize] {
                sums.add(&[factor; LANES], &self.values[col as usize]);
                has_terms = true;
            }
        }
        has_terms
    }

    /// Finds the heads from the other unknowns.
    #[inline(always)]
    fn sweep(&mut self, remainder: &Remainder<R>) {
        for (index, &(col, _)) in remainder.heads.iter().enumerate().rev() {
            let mut sums = Sums::new(remainder.residues);
            if self.add_row(&mut sums, remainder.triangle.view(), index) {
                self.set(col, sums.reduce());
            }
        }
    }
}
