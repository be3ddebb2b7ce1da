//! Times numerica's sparse reduced row echelon form modulo a prime, as a peer of rowfield's.
//!
//! Reads and writes SMS files, and prints `{"seconds": …}` for the reduction alone.

use std::cmp::Reverse;
use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;
use std::time::Instant;

use numerica::domains::Field;
use numerica::domains::finite_field::{FiniteField, FiniteFieldCore, Mersenne32, Zp, Zp64};
use numerica::tensors::sparse::{LuLMode, SparseRowReducer};

const USAGE: &str = "usage: numerica-peer THREADS PRIME INPUT.sms OUTPUT.sms";

/// A sparse matrix of residues. Each row has its non-zero entries, with columns ascending.
struct Matrix {
    shape: (usize, u32),
    rows: Vec<Vec<(u32, u64)>>,
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [threads, prime, input, output] = &arguments[..] else {
        return Err(USAGE.into());
    };
    let (Ok(threads), Ok(prime)) = (threads.parse(), prime.parse::<u64>()) else {
        return Err(USAGE.into());
    };
    if prime < 3 || prime.is_multiple_of(2) {
        return Err("the prime must be odd".into());
    }
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build_global()?;
    let matrix = read_sms(input, prime).map_err(|error| format!("{input}: {error}"))?;

    // The most specialised of numerica's fields that holds the prime is its fastest.
    let (reduced, seconds) = match u32::try_from(prime) {
        Ok(Mersenne32::PRIME) => {
            let field = FiniteField::<Mersenne32>::new(Mersenne32::new());
            row_reduce(
                &field,
                matrix,
                |residue| residue as u32,
                |element| u64::from(*element),
            )
        }
        Ok(prime) => {
            let field = Zp::new(prime);
            row_reduce(
                &field,
                matrix,
                |residue| field.to_element(residue as u32),
                |element| u64::from(field.from_element(element)),
            )
        }
        Err(_) => {
            let field = Zp64::new(prime);
            row_reduce(
                &field,
                matrix,
                |residue| field.to_element(residue),
                |element| field.from_element(element),
            )
        }
    };
    write_sms(output, &reduced).map_err(|error| format!("{output}: {error}"))?;
    println!("{{\"seconds\": {seconds}}}");
    Ok(())
}

/// The non-zero rows of the reduced form in the order of their pivots, and the seconds it took.
fn row_reduce<F>(
    field: &F,
    Matrix { shape, rows }: Matrix,
    to_element: impl Fn(u64) -> F::Element,
    to_residue: impl Fn(&F::Element) -> u64,
) -> (Matrix, f64)
where
    F: Field<Element: Send + Sync> + Send + Sync,
{
    let mut rows: Vec<(Vec<u32>, Vec<F::Element>)> = rows
        .into_iter()
        .map(|row| {
            row.into_iter()
                .map(|(col, residue)| (col, to_element(residue)))
                .unzip()
        })
        .collect();

    let start = Instant::now();
    // numerica takes the rows as they come. This order fills in less, which makes it three to four
    // times faster on a boundary map.
    rows.sort_by_cached_key(|(cols, _)| (Reverse(cols.first().copied()), cols.len()));
    let mut reducer = SparseRowReducer::new(shape.1, field.clone(), LuLMode::None);
    // `add_row_with_back_subs` is slower on every kind of system that the benchmarks use.
    for (cols, values) in &rows {
        reducer.add_row(values, cols);
    }
    if rayon::current_num_threads() > 1 {
        reducer.back_substitute_parallel();
    } else {
        reducer.back_substitute();
    }
    let seconds = start.elapsed().as_secs_f64();

    let reduced = reducer.u();
    let row_of_residues = |&row: &u32| {
        let span = reduced.row_ptrs()[row as usize]..reduced.row_ptrs()[row as usize + 1];
        span.map(|at| (reduced.col_idcs()[at], to_residue(&reduced.values()[at])))
            .collect()
    };
    let rows = reducer
        .pivots()
        .iter()
        .flatten()
        .map(row_of_residues)
        .collect();
    (Matrix { shape, rows }, seconds)
}

fn read_sms(path: &str, prime: u64) -> Result<Matrix, Box<dyn Error>> {
    let text = fs::read_to_string(path)?;
    let mut words = text.split_ascii_whitespace();
    let mut word = || words.next().ok_or("the file ends before `0 0 0`");
    let (shape, _kind): ((usize, u32), _) = ((word()?.parse()?, word()?.parse()?), word()?);
    let mut rows = vec![Vec::new(); shape.0];
    loop {
        let (row, col, value): (usize, u32, i128) =
            (word()?.parse()?, word()?.parse()?, word()?.parse()?);
        if (row, col, value) == (0, 0, 0) {
            break;
        }
        if !(1..=shape.0).contains(&row) || !(1..=shape.1).contains(&col) {
            return Err(format!("the entry {row} {col} is outside the matrix").into());
        }
        let residue = value.rem_euclid(prime.into()) as u64;
        if residue != 0 {
            rows[row - 1].push((col - 1, residue));
        }
    }
    for row in &mut rows {
        row.sort_unstable();
        if !row.is_sorted_by(|a, b| a.0 < b.0) {
            return Err("an entry is given twice".into());
        }
    }
    Ok(Matrix { shape, rows })
}

fn write_sms(path: &str, matrix: &Matrix) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "{} {} M", matrix.shape.0, matrix.shape.1)?;
    for (row, entries) in matrix.rows.iter().enumerate() {
        for (col, residue) in entries {
            writeln!(file, "{} {} {residue}", row + 1, col + 1)?;
        }
    }
    writeln!(file, "0 0 0")?;
    file.flush()
}
