//! What this machine and this build offer, and the command line.

use std::ffi::OsString;

use pyo3::prelude::*;
use rowfield::{InstructionSet, gpu};

use crate::context::Context;
use crate::errors::Result;

/// The number, the name, the compute capability, the bytes of memory and the driver's version.
type Device = (u32, String, (u32, u32), u64, (u32, u32));

/// The threads, the instruction sets, the kernels, the devices, and why there are none.
type Info = (usize, Vec<String>, Vec<String>, Vec<Device>, Option<String>);

#[pyfunction]
pub fn info(py: Python<'_>, context: &Context) -> Result<Info> {
    let (threads, devices) =
        context.run_long(py, || Ok((context.engine.threads(), gpu::devices())))?;
    let (devices, why_none) = match devices {
        Ok(devices) => (devices, None),
        Err(rowfield::Error::DeviceUnavailable(reason)) => (Vec::new(), Some(reason)),
        Err(error) => return Err(error.into()),
    };
    let members = |it: gpu::DeviceInfo| {
        (
            it.number,
            it.name,
            it.capability,
            it.memory_bytes,
            it.driver_version,
        )
    };
    Ok((
        threads,
        Vec::from_iter(InstructionSet::available().iter().map(ToString::to_string)),
        gpu::kernels().iter().map(ToString::to_string).collect(),
        devices.into_iter().map(members).collect(),
        why_none,
    ))
}

/// The `rowfield` command, for a process that does nothing else.
#[pyfunction]
pub fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| rowfield_cli::main(arguments))
}
