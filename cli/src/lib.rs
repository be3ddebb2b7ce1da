//! The `rowfield` command: it parses arguments, calls the library and prints.

mod args;
mod bench;
mod command;
mod console;
mod destination;
mod failure;
mod fit;
mod floats;
mod info;
mod matrix;
mod session;

use std::ffi::OsString;

use clap::Parser;
use command::{Cli, Command};
use failure::{Result, Status};
use matrix::{Operation, run};

/// Runs the command with these arguments, the first of which is its name, and gives its exit status.
/// It is not for other programs: it acts as the whole process, and may end it.
#[doc(hidden)]
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Err(failure) = dispatch(Cli::parse_from(arguments).command) else {
        return 0;
    };
    if failure.status != Status::ClosedPipe {
        console::remark(format!("error: {}", failure.message));
    }
    failure.status as u8
}

fn dispatch(command: Command) -> Result<()> {
    match command {
        Command::Rref(job) => run(Operation::Rref, &job, None),
        Command::Rank(job) => run(Operation::Rank, &job, None),
        Command::Kernel { job, left: false } => run(Operation::Kernel, &job, None),
        Command::Kernel { job, left: true } => run(Operation::LeftKernel, &job, None),
        Command::Det(job) => run(Operation::Determinant, &job, None),
        Command::Inverse(job) => run(Operation::Inverse, &job, None),
        Command::Solve { job, b } => run(Operation::Solve, &job, b.as_deref()),
        Command::Lup(job) => run(Operation::Lup, &job, None),
        Command::Factor(job) => run(Operation::Factor, &job, None),
        Command::Convert(files) => run(Operation::Convert, &files.into(), None),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
    }
}
