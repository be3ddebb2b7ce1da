//! rowfield's side of `benches/compare`. Each command prints one JSON object.

mod cores;
mod lengths;
mod replay;
mod sparse;
// The tests' generator, without their dependencies.
#[cfg_attr(not(test), expect(dead_code))]
#[path = "../../../../tests/src/systems/mod.rs"]
mod systems;
mod timing;
mod workloads;

use std::env;

use rowfield::{AnyField, Backend, BuiltinField, Engine, InstructionSet, io, with_field};
use serde_json::{Value, json};

use crate::timing::least_time;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: measure THREADS machine | build | fit | space FIELD DIMENSION | read FIELD INPUT \
                     | rref FIELD INPUT OUTPUT [--verify] [--avx2] | lengths OPERATION INPUT OUTPUT \
                     | sparse SYSTEM INPUT OUTPUT | replays | filling [AMPLITUDE] \
                     | cores FIELD N full|deficient CORES...";

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let (threads, command) = arguments.split_first().ok_or(USAGE)?;
    let mut builder = Engine::builder()
        .backend(Backend::Cpu)
        .threads(threads.parse()?);
    if command.contains(&"--avx2") {
        builder = builder.instruction_set(InstructionSet::Avx2);
    }
    let engine = &builder.verify(command.contains(&"--verify")).build()?;
    let figures = match *command {
        ["machine"] => json!({ "instruction_set": engine.instruction_set().to_string() }),
        ["build"] => workloads::build(engine)?,
        ["fit"] => workloads::fit(engine)?,
        ["space", field, dimension] => with_field!(field.parse::<AnyField>()?, |field| {
            workloads::space(engine, field, dimension.parse()?)?
        }),
        [
            "cores",
            field,
            size,
            rank @ ("full" | "deficient"),
            ref counts @ ..,
        ] => {
            with_field!(field.parse::<AnyField>()?, |field| cores::model(
                &field,
                size.parse()?,
                rank == "full",
                counts
            )?)
        }
        ["sparse", name, input, output] => sparse::beside_plain(engine, name, input, output)?,
        ["replays"] => sparse::replays(engine)?,
        ["filling", ..] => sparse::filling(engine, command.get(1).copied())?,
        ["lengths", name, input, output] => lengths::operation(engine, name, input, output)?,
        [_, field, ..] => with_field!(field.parse::<AnyField>()?, |field| on_file(
            engine, &field, command
        )?),
        _ => return Err(USAGE.into()),
    };
    println!("{figures}");
    Ok(())
}

/// Times the reading of a file, or the reduction of its matrix without the reading.
fn on_file<F: BuiltinField>(engine: &Engine, field: &F, command: &[&str]) -> Result<Value> {
    let seconds = match *command {
        ["read", _, input] => least_time(|| Ok(()), |()| Ok(io::read(input, field)?))?.0,
        ["rref", _, input, output, ..] => {
            // Read afresh, a large matrix lies in the kind of memory that a user's does. A small one is
            // copied, as the peers' is, since reading would empty the caches.
            let small = Some(io::read(input, field)?).filter(|matrix| matrix.len() < 1 << 18);
            let prepare = || Ok(small.clone().map_or_else(|| io::read(input, field), Ok)?);
            let reduce = |matrix| Ok(engine.row_reduce(field, matrix)?);
            let (seconds, echelon) = least_time(prepare, reduce)?;
            io::write(output, field, echelon.matrix())?;
            seconds
        }
        _ => return Err(USAGE.into()),
    };
    Ok(json!({ "seconds": seconds }))
}

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(fault.into()) }
}
