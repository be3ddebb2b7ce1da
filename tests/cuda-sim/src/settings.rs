//! What the environment asks the simulator to be.

use std::path::PathBuf;

use crate::error::{Code, Result};

/// Shared memory that a block may use without asking for more.
pub const DEFAULT_SHARED_BYTES: usize = 48 << 10;
pub const MAX_BLOCK_THREADS: u32 = 1024;
pub const MAX_BLOCK: [u32; 3] = [1024, 1024, 64];
pub const MAX_GRID: [u32; 3] = [i32::MAX as u32, 65_535, 65_535];
pub const MAX_PITCH: usize = i32::MAX as usize;

pub struct Settings {
    /// Compute capability times ten.
    pub arch: u32,
    pub devices: i32,
    /// How many devices of the machine come before those that this process sees.
    pub hidden: u8,
    /// Bytes on each device.
    pub memory: usize,
    /// A function's name or `any`, and which of its calls fails, counting from 1.
    pub fail: Option<(String, u64)>,
    /// What that call returns, in the place of the usual code.
    pub code: Option<Code>,
    /// What every loading of a module returns.
    pub jit: Option<Code>,
    /// The most warp instructions in a launch.
    pub watchdog: Option<u64>,
    /// Whether an allocation may take more than is free.
    pub spills: bool,
    /// How many times slower the device says that it is in double precision.
    pub double_ratio: u32,
    /// Copies to the host of at least this many bytes arrive with their first bit flipped.
    pub corrupt: Option<usize>,
    pub stats: Option<PathBuf>,
}

impl Settings {
    pub fn from_environment() -> Result<Self> {
        let arch = |text: &str| text.parse().ok().filter(|arch| [70, 80].contains(arch));
        let devices = |text: &str| text.parse::<u8>().ok().map(i32::from);
        let fail = |text: &str| {
            let (name, nth) = text.split_once(':')?;
            let nth = nth.parse().ok().filter(|&nth| nth > 0)?;
            (name == "any" || name.starts_with("cu"))
                .then(|| (name.trim_end_matches("_v2").to_owned(), nth))
        };
        let code = |text: &str| Code::of(text.parse().ok()?).filter(|code| *code != Code::Success);
        Ok(Self {
            arch: variable("ARCH", "70 or 80", arch)?.unwrap_or(80),
            devices: variable("DEVICES", "a number up to 255", devices)?.unwrap_or(1),
            hidden: variable("HIDDEN", "a number up to 255", |text| text.parse().ok())?
                .unwrap_or(0),
            memory: variable("MEMORY", "a number of bytes", |text| text.parse().ok())?
                .unwrap_or(40 << 30),
            fail: variable("FAIL", "cuName:N or any:N, with N from 1", fail)?,
            code: variable("CODE", "a code that the simulator has", code)?,
            jit: variable("JIT", "a code that the simulator has", code)?,
            watchdog: variable("WATCHDOG", "a number", |text| text.parse().ok())?,
            spills: variable("SPILL", "1", |text| (text == "1").then_some(()))?.is_some(),
            double_ratio: variable("DOUBLE_RATIO", "a number", |text| text.parse().ok())?
                .unwrap_or(2),
            corrupt: variable("CORRUPT", "a number of bytes", |text| text.parse().ok())?,
            stats: variable("STATS", "a file", |text| Some(text.into()))?,
        })
    }

    /// The most shared memory that a block can ask for: a V100's or an A100's.
    pub fn max_shared_bytes(&self) -> usize {
        if self.arch == 70 { 96 << 10 } else { 163 << 10 }
    }
}

fn variable<T>(name: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
    let name = format!("ROWFIELD_SIM_{name}");
    let Some(text) = std::env::var_os(&name).filter(|text| !text.is_empty()) else {
        return Ok(None);
    };
    let value = text.to_str().and_then(parse).map(Some);
    value.ok_or_else(|| Code::InvalidValue.because(format!("{name} is {text:?}, not {expected}")))
}
