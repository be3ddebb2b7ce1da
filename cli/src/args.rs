//! The flags that the subcommands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use rowfield::gpu::Devices;
use rowfield::io::{DecimalMark, Format, Input};
use rowfield::{Backend, Engine, EngineBuilder};

use crate::failure::Result;
use crate::floats::Floats;
use rowfield::AnyField;

/// An operation on a matrix.
#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub machine: Machine,
    #[command(flatten)]
    pub floats: Floats,
}

impl From<Files> for Job {
    fn from(files: Files) -> Self {
        Self {
            files,
            machine: Machine::default(),
            floats: Floats::default(),
        }
    }
}

#[derive(Args)]
pub struct Files {
    /// The matrix: .npy, .npz, Matrix Market, SMS, Linac's coordinates, text, CSV, Octave or
    /// Mathematica, perhaps under gzip; - is standard input
    pub input: PathBuf,

    /// A prime (2147483647, 2^31-1), Q, R or C [default: by the numbers in INPUT]
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    pub field: Option<AnyField>,

    /// Divide each row by its lowest power of the prime, and keep the leading p-adic digits
    #[arg(long, requires = "field")]
    pub leading_digit: bool,

    /// The input's format: npy, mtx, sms, coo, json, dense, csv, tsv or mathematica
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    pub format: Option<Format>,

    /// Whether the coordinates of the formats coo and json count from 0 or from 1 [default: 0]
    #[arg(long, value_name = "0|1", help_heading = "Input", value_parser = clap::value_parser!(u8).range(..=1))]
    index_base: Option<u8>,

    /// How the matrix is held [default: sparse for a large exact one that is given by coordinates]
    #[arg(long, value_name = "KIND", help_heading = "Input")]
    pub storage: Option<Storage>,

    #[command(flatten)]
    pub tables: Tables,

    /// The output's format, whatever its extension: as for --format, or mtx-coo
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    pub output_format: Option<Format>,

    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Tables {
    /// Pass over the first N lines of the text
    #[arg(long, value_name = "N")]
    skip_lines: Option<usize>,

    /// Pass over the first column, which labels the rows
    #[arg(long)]
    index_column: bool,

    /// What stands before decimal places, where the numbers leave it open
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Printing {
    /// Write the result to FILE; a matrix takes its format from the extension
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Print one JSON object that describes the work, in place of the result
    #[arg(long)]
    pub json: bool,

    /// Print no summary, notes or progress; warnings and errors remain
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    /// Where the work runs
    #[arg(long, default_value = "auto")]
    pub backend: Place,

    /// The number of a GPU, from 0; several, as in 0,2; or all [default: 0]
    #[arg(long, value_name = "N[,N...]")]
    pub device: Option<Devices>,

    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Check the result; exact results from a GPU are checked without this too
    #[arg(long)]
    verify: bool,

    /// Do not check results from a GPU
    #[arg(long, conflicts_with = "verify")]
    no_verify: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Place {
    #[default]
    Auto,
    Cpu,
    Gpu,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Storage {
    Sparse,
    Dense,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Input<'static>> {
    Ok(match path == "-" {
        true => Input::from_reader("standard input", std::io::stdin())?,
        false => Input::open(path)?,
    })
}

impl Files {
    /// Opens the matrix or its right-hand side.
    pub fn open(&self, path: &Path) -> Result<Input<'static>> {
        let input = self.tables.open(path)?;
        Ok(match self.index_base {
            Some(first) => input.index_base(first.into()),
            None => input,
        })
    }
}

impl Tables {
    pub fn open(&self, path: &Path) -> Result<Input<'static>> {
        let mut input = open(path)?.skip_lines(self.skip_lines.unwrap_or(0));
        if self.index_column {
            input = input.index_column();
        }
        Ok(match self.decimal {
            Some(Mark::Point) => input.decimal(DecimalMark::Point),
            Some(Mark::Comma) => input.decimal(DecimalMark::Comma),
            None => input,
        })
    }
}

impl Machine {
    pub fn builder(&self) -> EngineBuilder {
        let backend = match self.backend {
            Place::Auto => Backend::Auto,
            Place::Cpu => Backend::Cpu,
            Place::Gpu => Backend::Gpu,
        };
        let mut builder = Engine::builder().backend(backend);
        if let Some(devices) = &self.device {
            builder = builder.devices(devices.clone());
        }
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if self.verify || self.no_verify {
            builder = builder.verify(self.verify);
        }
        builder
    }
}
