//! Initialisation, error names, and what a device is.

use std::ffi::c_char;

use super::{Out, call, put};
use crate::error::{Code, Result, describe, ensure};
use crate::settings::{
    DEFAULT_SHARED_BYTES, MAX_BLOCK, MAX_BLOCK_THREADS, MAX_GRID, MAX_PITCH, Settings,
};

/// Fails if there is no device.
#[unsafe(no_mangle)]
pub extern "C" fn cuInit(flags: u32) -> Code {
    call("cuInit", |driver| {
        ensure!(flags == 0, InvalidValue, "the flags must be 0");
        driver.initialised = driver.settings.devices > 0;
        if driver.initialised {
            Ok(())
        } else {
            Err(Code::NoDevice.into())
        }
    })
}

/// CUDA 12.9.
#[unsafe(no_mangle)]
pub extern "C" fn cuDriverGetVersion(version: Out<i32>) -> Code {
    call("cuDriverGetVersion", |_| put(version, 12_090))
}

fn error_text(code: u32, text: Out<*const c_char>, which: usize) -> Code {
    let found = describe(code).map(|texts| texts[which].as_ptr());
    let written = put(text, found.unwrap_or_default()).is_ok();
    if written && found.is_some() {
        Code::Success
    } else {
        Code::InvalidValue
    }
}

/// The name of a code. It is not counted as a call, and is never made to fail.
#[unsafe(no_mangle)]
pub extern "C" fn cuGetErrorName(code: u32, name: Out<*const c_char>) -> Code {
    error_text(code, name, 0)
}

/// The description of a code. It is not counted as a call, and is never made to fail.
#[unsafe(no_mangle)]
pub extern "C" fn cuGetErrorString(code: u32, text: Out<*const c_char>) -> Code {
    error_text(code, text, 1)
}

/// How many devices there are.
#[unsafe(no_mangle)]
pub extern "C" fn cuDeviceGetCount(count: Out<i32>) -> Code {
    call("cuDeviceGetCount", |driver| {
        put(count, driver.settings.devices)
    })
}

/// A device's handle is its ordinal.
#[unsafe(no_mangle)]
pub extern "C" fn cuDeviceGet(device: Out<i32>, ordinal: i32) -> Code {
    call("cuDeviceGet", |driver| {
        driver.primary(ordinal).and_then(|_| put(device, ordinal))
    })
}

/// A name that says that the device is simulated.
///
/// # Safety
/// `name` has room for `len` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cuDeviceGetName(name: *mut u8, len: i32, device: i32) -> Code {
    call("cuDeviceGetName", |driver| {
        driver.primary(device)?;
        ensure!(
            !name.is_null() && len > 0,
            InvalidValue,
            "there is no room for the name"
        );
        let mut text = format!("Simulated sm_{}", driver.settings.arch).into_bytes();
        text.truncate(len as usize - 1);
        text.push(0);
        // SAFETY: `text` has at most the `len` bytes that the caller has room for.
        unsafe { name.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        Ok(())
    })
}

/// Its first byte is the device's place among those of the whole machine.
#[unsafe(no_mangle)]
pub extern "C" fn cuDeviceGetUuid_v2(uuid: Out<[u8; 16]>, device: i32) -> Code {
    call("cuDeviceGetUuid", |driver| {
        driver.primary(device)?;
        let mut bytes = *b"?simulated GPU..";
        bytes[0] = driver.settings.hidden.wrapping_add(device as u8);
        put(uuid, bytes)
    })
}

/// The device's memory in bytes.
#[unsafe(no_mangle)]
pub extern "C" fn cuDeviceTotalMem_v2(bytes: Out<usize>, device: i32) -> Code {
    call("cuDeviceTotalMem", |driver| {
        driver
            .primary(device)
            .and_then(|_| put(bytes, driver.settings.memory))
    })
}

/// The figures of a V100 or an A100.
#[unsafe(no_mangle)]
pub extern "C" fn cuDeviceGetAttribute(value: Out<i32>, attribute: u32, device: i32) -> Code {
    call("cuDeviceGetAttribute", |driver| {
        driver.primary(device)?;
        put(value, device_attribute(&driver.settings, attribute)? as i32)
    })
}

fn device_attribute(settings: &Settings, attribute: u32) -> Result<u32> {
    let by_arch = |volta, ampere| if settings.arch == 70 { volta } else { ampere };
    Ok(match attribute {
        1 => MAX_BLOCK_THREADS,
        2..=4 => MAX_BLOCK[attribute as usize - 2],
        5..=7 => MAX_GRID[attribute as usize - 5],
        8 => DEFAULT_SHARED_BYTES as u32,
        9 | 12 | 82 => 64 << 10, // constant memory; registers of a block and of a multiprocessor
        10 => 32,                // warp size
        11 => MAX_PITCH as u32,
        13 => by_arch(1_530_000, 1_410_000), // clock in kHz
        16 => by_arch(80, 108),              // multiprocessors
        17..=20 | 83 | 95 | 115 => 0, // watchdog, integrated, mapping, mode, managed, cooperative, pools
        36 => by_arch(877_000, 1_215_000), // memory clock in kHz
        37 => by_arch(4096, 5120),    // bus width
        38 => by_arch(6 << 20, 40 << 20), // L2 cache
        39 => 2048,                   // threads of a multiprocessor
        41 => 1,                      // unified addressing
        75 => settings.arch / 10,
        76 => settings.arch % 10,
        81 => by_arch(96 << 10, 164 << 10), // shared memory of a multiprocessor
        87 => settings.double_ratio,
        97 => settings.max_shared_bytes() as u32,
        106 => 32, // blocks of a multiprocessor
        _ => {
            return Err(
                Code::NotSupported.because(format!("attribute {attribute} is not simulated"))
            );
        }
    })
}
