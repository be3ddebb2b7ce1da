//! Sparse eliminations over Q, with the proof of the dense ones.
//!
//! Each prime gives a checked sparse reduced form. Its pivots are independent over Q, and each other
//! column is lifted until it is proved to be a combination of the pivots to its left. A matrix that
//! fills in goes to the dense methods, which have more ways to lift.

use std::cmp::Reverse;

use dashu_int::IBig;
use rayon::prelude::*;

use super::column::{Column, Parts};
use super::cost::Cost;
use super::determinant::{unscaled, with_pivots};
use super::free_columns::lift;
use super::integers::Integers;
use super::meter::Meter;
use super::modular::{Modular, PRIME_BITS, widen};
use super::radix::{Digits, Radix};
use crate::engine::{Engine, Report};
use crate::error::Result;
use crate::field::{Prime64, Rational};
use crate::memory;
use crate::sparse::{self, Goal, Ordering, Rows, Task, View, is_odd};

/// The sparse primes may take this share of the dense methods' time, before those take over.
const PATIENCE: f64 = 0.2;

/// A free column that is proved, with the rows of its entries.
type Proved = (usize, Vec<(u32, Parts)>);

/// A free column whose digits are gathered only for the rows where some prime has an entry.
struct Pending {
    rows: Vec<u32>,
    column: Column,
}

/// The lifting of the free columns on one guess of the pivots.
struct Guess {
    pivots: Vec<u32>,
    cost: Cost,
    pending: Vec<Pending>,
    /// The prime of each digit of the pending columns.
    primes: Vec<Prime64>,
    /// The number of digits at which a proof is next tried.
    next_attempt: usize,
}

/// The report, and for [`Goal::Reduced`] the non-zero rows of the reduced form.
pub(crate) fn eliminate(
    engine: &Engine,
    matrix: View<Rational>,
    goal: Goal,
) -> Result<(Report, Rows<Rational>)> {
    engine.install(64 * matrix.entries(), || {
        let mut modular = Modular::new(engine);
        let integers = Integers::of_sparse(matrix, modular.meter())?;
        let is_wanted = goal == Goal::Reduced;
        let found = match sparse::is_dense(engine, matrix) {
            true => None,
            false => lift_sparse(&mut modular, &integers, &matrix.column_counts()?, is_wanted)?,
        };
        let (pivots, columns) = match found {
            Some(found) => found,
            None => lift_dense(&mut modular, &integers, is_wanted)?,
        };
        drop(integers);
        let rows = match is_wanted {
            true => into_rows(&pivots, columns, matrix.width, modular.meter())?,
            false => Rows::new(matrix.width),
        };
        Ok((modular.report(&pivots), rows))
    })
}

fn lift_dense(
    modular: &mut Modular,
    matrix: &Integers,
    is_wanted: bool,
) -> Result<(Vec<usize>, Vec<Proved>)> {
    let lifted = lift(
        modular,
        matrix,
        matrix.cols,
        0..if is_wanted { matrix.cols } else { 0 },
    )?;
    let mut columns = memory::list(lifted.columns.len())?;
    for (col, parts) in lifted.columns {
        columns.push((col, without_zeros(0.., parts, modular.meter())?));
    }
    Ok((lifted.pivots, columns))
}

fn without_zeros(
    rows: impl IntoIterator<Item = u32>,
    parts: Vec<Parts>,
    meter: &Meter,
) -> Result<Vec<(u32, Parts)>> {
    let count = parts
        .iter()
        .filter(|(numerator, _)| !numerator.is_zero())
        .count();
    meter.spend(16 * count)?;
    meter.claim(count * size_of::<(u32, Parts)>())?;
    let mut entries = Vec::with_capacity(count);
    entries.extend(
        rows.into_iter()
            .zip(parts)
            .filter(|(_, (numerator, _))| !numerator.is_zero()),
    );
    Ok(entries)
}

/// The pivots, and the free columns if they are wanted, or `None` if the dense methods are quicker.
fn lift_sparse(
    modular: &mut Modular,
    matrix: &Integers,
    column_counts: &[u32],
    is_wanted: bool,
) -> Result<Option<(Vec<usize>, Vec<Proved>)>> {
    let (height, norm_bits) = (matrix.rows.len(), matrix.norm_bits());
    let fits_densely = memory::check::<u32>(height, 2 * matrix.cols).is_ok();
    // Without its pivots, a column needs no proof if it follows a pivot for every row.
    let needs_proof = |pivots: &[u32], col: usize| {
        let is_last =
            pivots.len() == height && pivots.last().is_none_or(|last| (*last as usize) < col);
        column_counts[col] > 0
            && (is_wanted || !is_last)
            && pivots.binary_search(&(col as u32)).is_err()
    };
    let mut task = Task {
        only_while_sparse: fits_densely,
        ..Task::new(if is_wanted {
            Goal::Reduced
        } else {
            Goal::Pivots
        })
    };
    // A proved column adds nothing to those before it, so later primes do without it.
    let mut is_proved = memory::zeroed::<bool>(matrix.cols)?;
    let (mut best, mut proved, mut spent) = (None::<Guess>, Vec::new(), 0.0);
    loop {
        let Some((field, image)) = modular.sparse_image(matrix, &is_proved, task)? else {
            return Ok(None);
        };
        // An unlucky prime has a lower rank, or a pivot further right.
        let merit = |pivots: &Vec<u32>| (pivots.len(), Reverse(pivots.clone()));
        if best.as_ref().is_none_or(|best| {
            best.pivots != image.pivots && merit(&image.pivots) > merit(&best.pivots)
        }) {
            matrix.claim_lists(modular.meter())?;
            modular
                .meter()
                .claim((matrix.cols - image.pivots.len()) * size_of::<Pending>())?;
            let free = (0..matrix.cols).filter(|col| needs_proof(&image.pivots, *col));
            best = Some(Guess::new(matrix, &image.pivots, &free.collect::<Vec<_>>()));
            if !proved.is_empty() || is_proved.contains(&true) {
                (proved, is_proved) = (Vec::new(), memory::zeroed(matrix.cols)?);
                continue;
            }
        }
        let guess = best.as_mut().expect("the first image is a guess");
        if task.goal == Goal::Reduced && guess.pivots == image.pivots {
            guess.add(widen(field), image.rows.view(), modular.meter())?;
            let columns = guess.prove(norm_bits, modular.meter())?;
            memory::make_room(&mut proved, columns.len())?;
            for (col, entries) in columns {
                is_proved[col] = true;
                proved.extend(is_wanted.then_some((col, entries)));
            }
        }
        if guess.pending.is_empty() {
            return Ok(Some((
                memory::collect(guess.pivots.iter().map(|col| *col as usize))?,
                proved,
            )));
        }
        let digits = guess.primes.len();
        modular.progress(
            1.0 - guess.pending.len() as f64 / (matrix.cols - guess.pivots.len()) as f64,
        )?;
        // Checking and reducing the entries take about as long again.
        let time = 2.0 * image.nanoseconds;
        spent += time;
        if fits_densely
            && time > guess.cost.step()
            && spent > PATIENCE * guess.cost.digits_time(digits)
        {
            return Ok(None);
        }
        task = Task::new(Goal::Reduced);
    }
}

impl Guess {
    fn new(matrix: &Integers, pivots: &[u32], free: &[usize]) -> Self {
        let pending = free.iter().map(|&col| Pending {
            rows: Vec::new(),
            column: Column::new(col, 0),
        });
        Self {
            pivots: pivots.to_vec(),
            cost: Cost::new(
                matrix,
                &Vec::from_iter(pivots.iter().map(|col| *col as usize)),
                free,
            ),
            pending: pending.collect(),
            primes: Vec::new(),
            next_attempt: 1,
        }
    }

    fn add(&mut self, prime: Prime64, reduced: View<u32>, meter: &Meter) -> Result<()> {
        let (by_column, steps) = (reduced.transposed()?, self.primes.len());
        self.pending.par_iter_mut().try_for_each(|pending| {
            let height = by_column
                .view()
                .cols_of(pending.column.col)
                .len()
                .max(pending.rows.len());
            meter.spend((steps + 2) * height + 16)?;
            meter.claim(2 * (steps + 2) * height * size_of::<u32>())?;
            pending.add(by_column.view(), steps);
            Ok(())
        })?;
        self.primes.push(prime);
        Ok(())
    }

    /// Gives the columns that the digits now prove.
    fn prove(&mut self, norm_bits: usize, meter: &Meter) -> Result<Vec<Proved>> {
        let digits = self.primes.len();
        if digits < self.next_attempt {
            return Ok(Vec::new());
        }
        self.next_attempt = digits + 1 + digits / 4;
        meter.claim_gathered::<Option<Vec<Parts>>>(self.pending.len())?;
        let radix = Radix::new(&self.primes, Digits::Residues, meter)?;
        let proofs =
            (self.pending.par_iter()).map(|pending| pending.column.prove(&radix, norm_bits, meter));
        let proofs: Vec<_> = proofs.collect::<Result<_>>()?;
        let count = proofs.iter().flatten().count();
        let (mut proved, rest) = (memory::list(count)?, memory::list(proofs.len() - count)?);
        for (pending, proof) in std::mem::replace(&mut self.pending, rest)
            .into_iter()
            .zip(proofs)
        {
            match proof {
                Some(parts) => proved.push((
                    pending.column.col,
                    without_zeros(pending.rows, parts, meter)?,
                )),
                None => self.pending.push(pending),
            }
        }
        Ok(proved)
    }
}

impl Pending {
    /// Appends a digit for each entry, to the `steps` that each has.
    fn add(&mut self, by_column: View<u32>, steps: usize) {
        let Self { rows, column } = self;
        let (found, residues) = (
            by_column.cols_of(column.col),
            by_column.values_of(column.col),
        );
        if rows == found {
            return column.digits.extend(residues);
        }
        // Some entry is a multiple of this prime, or of all before it.
        let mut all = [&rows[..], found].concat();
        all.sort_unstable();
        all.dedup();
        let mut digits = Vec::with_capacity((steps + 1) * all.len());
        let earlier = (0..steps).map(|step| (&rows[..], &column.digits[step * rows.len()..]));
        for (rows, known) in earlier.chain([(found, residues)]) {
            let mut entries = rows.iter().zip(known).peekable();
            let mut digit = |row| {
                entries
                    .next_if(|entry| entry.0 == row)
                    .map_or(0, |entry| *entry.1)
            };
            digits.extend(all.iter().map(&mut digit));
        }
        (column.height, column.digits, *rows) = (all.len(), digits, all);
    }
}

fn into_rows(
    pivots: &[usize],
    mut columns: Vec<Proved>,
    width: usize,
    meter: &Meter,
) -> Result<Rows<Rational>> {
    columns.sort_unstable_by_key(|(col, _)| *col);
    let mut lengths = memory::zeroed::<usize>(pivots.len())?;
    let entries = columns.iter().flat_map(|(_, entries)| entries);
    entries.for_each(|(row, _)| lengths[*row as usize] += 1);
    let count = pivots.len() + lengths.iter().sum::<usize>();
    let mut rows = Rows::with_room(width, pivots.len(), count)?;
    for (&pivot, length) in pivots.iter().zip(&lengths) {
        rows.push(std::iter::repeat_n(
            (pivot as u32, Rational::ONE),
            length + 1,
        ));
    }
    meter.claim_gathered::<(u32, Vec<(u32, Rational)>)>(columns.len())?;
    let fractions = columns.into_par_iter().map(|(col, entries)| {
        meter.claim_gathered::<(u32, Rational)>(entries.len())?;
        let entries =
            (entries.into_par_iter().with_min_len(64)).map(|(row, (numerator, denominator))| {
                Ok((row, meter.fraction(numerator, denominator)?))
            });
        Ok((col as u32, entries.collect::<Result<Vec<_>>>()?))
    });
    for (col, entries) in fractions.collect::<Result<Vec<_>>>()? {
        for (row, value) in entries {
            let left = &mut lengths[row as usize];
            let place = rows.starts[row as usize + 1] - *left;
            (rows.cols[place], rows.values[place], *left) = (col, value, *left - 1);
        }
    }
    Ok(rows)
}

/// That of a square matrix, with the pivots of its report in the order of its columns.
pub(crate) fn dense_determinant(
    engine: &Engine,
    matrix: View<Rational>,
) -> Result<(Report, Rational)> {
    engine.install(64 * matrix.entries(), || {
        let mut modular = Modular::new(engine);
        let integers = Integers::of_sparse(matrix, modular.meter())?;
        let (determinant, pivots) = with_pivots(&mut modular, integers)?;
        Ok((modular.report(&pivots), determinant))
    })
}

/// That of a matrix of full rank, whose columns are in this order already.
pub(crate) fn determinant(
    engine: &Engine,
    matrix: View<Rational>,
    ordering: &Ordering,
) -> Result<Rational> {
    engine.install(64 * matrix.entries(), || {
        let mut modular = Modular::new(engine);
        // Hadamard's bound knows nothing of a triangle, so that is multiplied out as it stands.
        let triangle = ordering.triangle.iter().rev().map(|(row, _)| *row);
        let mut is_in_core = vec![true; matrix.height()];
        triangle
            .clone()
            .for_each(|row| is_in_core[row as usize] = false);
        let core = (0..matrix.height()).filter(|row| is_in_core[*row]);
        let size = matrix.width - triangle.len();
        let is_negated = is_odd(core.clone().map(|row| row as u32).chain(triangle.clone()));
        let core = matrix.select(core, size, |col| ((col as usize) < size).then_some(col))?;
        let integers = Integers::of_sparse(core.view(), modular.meter())?;
        let of_core = from_primes(&mut modular, integers)?;

        let factors = triangle
            .map(|row| &matrix.values_of(row as usize)[0])
            .chain([&of_core]);
        let parts = factors.map(|factor| {
            (
                factor.numerator().clone(),
                IBig::from(factor.denominator().clone()),
            )
        });
        let ((above, below), meter) = (parts.unzip(), modular.meter());
        let product =
            meter.fraction(meter.product(above)?, meter.product(below)?.into_parts().1)?;
        Ok(if is_negated { -product } else { product })
    })
}

/// The determinant, from its residues modulo primes up to Hadamard's bound.
fn from_primes(modular: &mut Modular, matrix: Integers) -> Result<Rational> {
    let size = matrix.cols;
    let cost = Cost::new(&matrix, &memory::indices(size)?, &[]);
    let (count, none) = (
        (cost.minor_bits + 1).div_ceil(PRIME_BITS),
        vec![false; size],
    );
    let fits_densely = memory::check::<u32>(size, 2 * size).is_ok();
    let task = Task {
        only_while_sparse: fits_densely,
        ..Task::determinant()
    };
    let (mut primes, mut residues) = (Vec::new(), Vec::new());
    while primes.len() < count {
        modular.progress(primes.len() as f64 / count as f64)?;
        let left = (count - primes.len()) as f64;
        // The check of each is a second elimination.
        let is_slower = |time: f64| fits_densely && 3.0 * time * left > cost.determinant_time();
        let image = modular.sparse_image(&matrix, &none, task)?;
        let Some((field, found)) = image.filter(|(_, found)| !is_slower(found.nanoseconds)) else {
            return Ok(with_pivots(modular, matrix)?.0);
        };
        primes.push(widen(field));
        residues.push(found.determinant(&field, size));
    }
    let radix = Radix::new(&primes, Digits::Residues, modular.meter())?;
    unscaled(
        radix.integer(|index| residues[index].into()),
        &matrix,
        modular.meter(),
    )
}
