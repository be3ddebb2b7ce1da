//! Following the plain elimination, and keeping what the wanted rows depend on.

use super::{CONSTANTS, MINUS_ONE, ONE, Plan, Step};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::memory;
use crate::sparse::arithmetic::Residues;
use crate::sparse::reference::Plain;
use crate::sparse::{Rows, View};

const NONE: u32 = u32::MAX;

/// The user's numbers of a matrix's rows and columns, some of which were left out for being empty.
pub(crate) struct Names<'a> {
    pub rows: &'a [u32],
    pub column: &'a dyn Fn(u32) -> u32,
}

/// Every version of every pivot's row, in the order in which they were made.
struct History {
    versions: Vec<Version>,
    /// For each version, its columns.
    patterns: Rows<()>,
    /// For each version, the version that was substituted for each entry of its source, or [`NONE`].
    substituted: Rows<()>,
    /// The last version of each column's row, or [`NONE`].
    latest: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Version {
    pivot: u32,
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Equation(u32),
    Version(u32),
}

pub(in crate::sparse) fn learn<R: Residues>(
    residues: R,
    engine: &Engine,
    matrix: View<R::Word>,
    names: &Names,
    wanted: &[u32],
) -> Result<Plan> {
    /// Without the other equations, rows are brought up to date less often, and so need fewer still.
    const PASSES: usize = 3;
    let (mut equations, mut pass) = (matrix.rightmost_first()?, 1);
    loop {
        let history = History::of(residues, engine, matrix, &equations, wanted)?;
        let is_needed = history.needed_for(wanted)?;
        let needed = (history.versions.iter().zip(&is_needed)).filter(|(_, is_needed)| **is_needed);
        let kept = Vec::from_iter(needed.filter_map(|(version, _)| match version.source {
            Source::Equation(row) => Some(row),
            Source::Version(_) => None,
        }));
        if pass == PASSES || kept.len() == equations.len() {
            return Compiler::compile(&history, &is_needed, matrix, names, kept, wanted);
        }
        (equations, pass) = (kept, pass + 1);
    }
}

impl History {
    fn of<R: Residues>(
        residues: R,
        engine: &Engine,
        matrix: View<R::Word>,
        equations: &[u32],
        wanted: &[u32],
    ) -> Result<Self> {
        let mut history = Self {
            versions: Vec::new(),
            patterns: Rows::new(matrix.width),
            substituted: Rows::new(0),
            latest: memory::collect(std::iter::repeat_n(NONE, matrix.width))?,
        };
        let mut trace = |equation: Option<u32>, pivot: u32, entries: &[(u32, R::Word)]| {
            let Self {
                versions,
                patterns,
                substituted,
                latest,
            } = &mut history;
            let (source, cols) = match (equation, latest[pivot as usize]) {
                (Some(row), _) => (Source::Equation(row), matrix.cols_of(row as usize)),
                (None, last) => (
                    Source::Version(last),
                    patterns.view().cols_of(last as usize),
                ),
            };
            memory::make_room(&mut substituted.cols, cols.len())?;
            substituted.push(cols.iter().map(|col| (latest[*col as usize], ())));
            memory::make_room(&mut patterns.cols, entries.len())?;
            patterns.push(entries.iter().map(|(col, _)| (*col, ())));
            latest[pivot as usize] = index(versions.len())?;
            memory::make_room(versions, 1)?;
            versions.push(Version { pivot, source });
            Ok(())
        };
        let progress = engine.progress(f64::INFINITY);
        let mut plain = Plain::new(residues, matrix.width, &progress, &mut trace)?;
        (equations.iter()).try_for_each(|row| plain.insert(matrix, *row).map(drop))?;
        wanted.iter().try_for_each(|col| plain.refresh(*col))?;
        Ok(history)
    }

    /// Each wanted unknown that has a pivot, with the last version of its row.
    fn rows_of(&self, wanted: &[u32]) -> impl Iterator<Item = (u32, u32)> {
        let rows = wanted.iter().map(|col| (*col, self.latest[*col as usize]));
        rows.filter(|(_, version)| *version != NONE)
    }

    /// Whether the wanted rows depend on each version.
    fn needed_for(&self, wanted: &[u32]) -> Result<Vec<bool>> {
        let mut is_needed = memory::zeroed(self.versions.len())?;
        self.rows_of(wanted)
            .for_each(|(_, version)| is_needed[version as usize] = true);
        for (index, version) in self.versions.iter().enumerate().rev() {
            if is_needed[index] {
                let others = self.substituted.view().cols_of(index).iter();
                (others.filter(|other| **other != NONE))
                    .for_each(|other| is_needed[*other as usize] = true);
                if let Source::Version(earlier) = version.source {
                    is_needed[earlier as usize] = true;
                }
            }
        }
        Ok(is_needed)
    }
}

fn index(count: usize) -> Result<u32> {
    let too_long = || Error::OutOfMemory("the plan would have more than 4·10⁹ steps".into());
    u32::try_from(count)
        .ok()
        .filter(|index| *index != NONE)
        .ok_or_else(too_long)
}

/// Writes the steps. At first each value has a slot of its own.
struct Compiler {
    steps: Vec<Step>,
    terms: Vec<[u32; 2]>,
    values: u32,
}

impl Compiler {
    fn compile<E>(
        history: &History,
        is_needed: &[bool],
        matrix: View<E>,
        names: &Names,
        mut equations: Vec<u32>,
        wanted: &[u32],
    ) -> Result<Plan> {
        equations.sort_unstable();
        let (mut inputs, mut first_input) = (Vec::new(), memory::zeroed::<u32>(matrix.height())?);
        for row in equations.into_iter().map(|row| row as usize) {
            first_input[row] = index(inputs.len())?;
            memory::make_room(&mut inputs, matrix.cols_of(row).len())?;
            inputs.extend(
                (matrix.cols_of(row).iter())
                    .map(|col| (names.rows[row] as usize, (names.column)(*col) as usize)),
            );
        }
        let mut compiler = Self {
            steps: Vec::new(),
            terms: Vec::new(),
            values: CONSTANTS,
        };
        let patterns = history.patterns.view();
        // The value of each entry of each version that is needed.
        let mut values = memory::zeroed::<u32>(patterns.entries())?;
        let entries_of = |values: &[u32], version: u32| -> Vec<(u32, u32)> {
            patterns.with_values(values).row(version as usize).collect()
        };
        for (number, version) in history
            .versions
            .iter()
            .enumerate()
            .filter(|(number, _)| is_needed[*number])
        {
            let source = match version.source {
                Source::Version(earlier) => entries_of(&values, earlier),
                Source::Equation(row) => (matrix.cols_of(row as usize).iter())
                    .zip(first_input[row as usize]..)
                    .map(|(col, input)| {
                        Ok((*col, compiler.push(|slot| Step::Load { slot, input })?))
                    })
                    .collect::<Result<_>>()?,
            };
            let mut terms = Vec::new();
            for ((col, value), &known) in source
                .into_iter()
                .zip(history.substituted.view().cols_of(number))
            {
                match known {
                    NONE => terms.push((col, [value, ONE])),
                    _ => terms.extend(
                        (entries_of(&values, known).iter())
                            .map(|&(col, other)| (col, [value, other])),
                    ),
                }
            }
            let own = &mut values[patterns.starts[number]..patterns.starts[number + 1]];
            compiler.combine(terms, version.pivot, patterns.cols_of(number), own)?;
        }
        let (mut outputs, mut results) = (Vec::new(), Vec::new());
        for (unknown, version) in history.rows_of(wanted) {
            let row = entries_of(&values, version);
            for (col, value) in [(unknown, MINUS_ONE)].into_iter().chain(row) {
                outputs.push((
                    (names.column)(unknown) as usize,
                    (names.column)(col) as usize,
                ));
                results.push(value);
            }
        }
        for step in &mut compiler.steps {
            if let Step::Invert { col, .. } | Step::Cancel { col, .. } = step {
                *col = (names.column)(*col);
            }
        }
        let slots = compiler.share_slots(&mut results)?;
        Ok(Plan {
            inputs,
            outputs,
            free: Vec::new(),
            steps: compiler.steps,
            terms: compiler.terms,
            results,
            slots,
        })
    }

    /// Adds a step that makes a new value, and gives that.
    fn push(&mut self, step: impl FnOnce(u32) -> Step) -> Result<u32> {
        memory::make_room(&mut self.steps, 1)?;
        self.steps.push(step(self.values));
        self.values = index(self.values as usize + 1)?;
        Ok(self.values - 1)
    }

    /// Adds up the terms column by column, into the `values` of a version that has the columns `cols`.
    /// If the pivot is among the terms, the row is new, and is divided by it.
    fn combine(
        &mut self,
        mut terms: Vec<(u32, [u32; 2])>,
        pivot: u32,
        cols: &[u32],
        values: &mut [u32],
    ) -> Result<()> {
        terms.sort_unstable();
        memory::make_room(&mut self.terms, 2 * terms.len())?;
        let (mut kept, mut factor) = (0, None);
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            let (col, terms) = (group[0].0, group.len() as u32);
            let is_kept = cols.get(kept) == Some(&col);
            let mut value = group[0].1[0];
            if !(is_kept && terms == 1 && group[0].1[1] == ONE) {
                self.terms.extend(group.iter().map(|(_, term)| *term));
                if is_kept {
                    value = self.push(|slot| Step::Sum { slot, terms })?;
                } else if col == pivot {
                    factor = Some(self.push(|slot| Step::Invert { slot, terms, col })?);
                } else {
                    memory::make_room(&mut self.steps, 1)?;
                    self.steps.push(Step::Cancel { terms, col });
                }
            }
            if is_kept {
                if let Some(factor) = factor {
                    self.terms.push([value, factor]);
                    value = self.push(|slot| Step::Sum { slot, terms: 1 })?;
                }
                (values[kept], kept) = (value, kept + 1);
            }
        }
        Ok(())
    }

    /// Lets values share a slot if one is last used before the other is made, so that a replay stays
    /// in the caches. Gives the number of slots.
    fn share_slots(&mut self, results: &mut [u32]) -> Result<usize> {
        let mut slots = memory::collect(std::iter::repeat_n(NONE, self.values as usize))?;
        (slots[ONE as usize], slots[MINUS_ONE as usize]) = (ONE, MINUS_ONE);
        let (mut free, mut count) = (Vec::new(), CONSTANTS);
        // Going backwards, a value takes a slot at its last use, and gives it up where it is made.
        let mut assign = |value: &mut u32, free: &mut Vec<u32>| {
            let slot = &mut slots[*value as usize];
            if *slot == NONE {
                *slot = free.pop().unwrap_or(count);
                count = count.max(*slot + 1);
            }
            *value = *slot;
        };
        results
            .iter_mut()
            .for_each(|value| assign(value, &mut free));
        let mut terms = self.terms.iter_mut().rev();
        for step in self.steps.iter_mut().rev() {
            let (made, used) = match step {
                Step::Load { slot, .. } => (Some(slot), 0),
                Step::Sum { slot, terms } | Step::Invert { slot, terms, .. } => {
                    (Some(slot), *terms)
                }
                Step::Cancel { terms, .. } => (None, *terms),
            };
            if let Some(made) = made {
                assign(made, &mut free);
                free.push(*made);
            }
            (terms.by_ref().take(used as usize).flatten())
                .for_each(|value| assign(value, &mut free));
        }
        Ok(count as usize)
    }
}
