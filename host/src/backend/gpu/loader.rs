//! Loading the driver when it is first called, so that a program starts without one.
//!
//! The functions that cust links against are defined here, and pass each call on. cust's enum of
//! result codes is that of CUDA 11.4, and any other value in it would be undefined behaviour. So it
//! is given "unknown" for those, and the real code is kept for the message.

#![allow(non_snake_case)]

use std::cell::Cell;
use std::error::Error;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::{LazyLock, OnceLock};

use libloading::Library;

const FILE: &str = if cfg!(windows) {
    "nvcuda.dll"
} else {
    "libcuda.so.1"
};

pub(super) const NO_DEVICE: u32 = 100;
const NOT_FOUND: u32 = 500;
const UNKNOWN: u32 = 999;

/// It is never unloaded.
static DRIVER: LazyLock<Result<Library, String>> = LazyLock::new(|| {
    // SAFETY: the library of this name is NVIDIA's driver, which may be loaded at any time.
    let loaded = unsafe { Library::new(FILE) };
    loaded.map_err(|error| error.source().unwrap_or(&error).to_string())
});

thread_local! {
    static LAST_FAILURE: Cell<u32> = const { Cell::new(0) };
}

/// Why the driver cannot be loaded, if so.
pub(super) fn absence() -> Option<&'static str> {
    DRIVER.as_ref().err().map(String::as_str)
}

/// The real code of the last call on this thread that failed.
pub(super) fn last_failure() -> u32 {
    LAST_FAILURE.get()
}

/// The driver's name for a code, if it has one.
pub(super) fn name_of(code: u32) -> Option<String> {
    let mut name = ptr::null();
    // SAFETY: that is the function's type. After a success the name is a static C string.
    unsafe {
        let ask: unsafe extern "C" fn(u32, *mut *const c_char) -> u32 =
            find("cuGetErrorName").ok()?;
        (ask(code, &mut name) == 0).then(|| CStr::from_ptr(name).to_string_lossy().into_owned())
    }
}

/// A function of the driver, or the code to return in its place.
///
/// # Safety
/// `F` is the type of a pointer to that function.
unsafe fn find<F: Copy>(name: &str) -> Result<F, u32> {
    let driver = DRIVER.as_ref().map_err(|_| NO_DEVICE)?;
    // SAFETY: the caller vouches for the type, and the library outlives the pointer.
    let symbol = unsafe { driver.get::<F>(name) };
    symbol.map(|symbol| *symbol).map_err(|_| NOT_FOUND)
}

/// A value of cust's enum, for a code that the driver has just returned.
fn for_cust(code: u32) -> u32 {
    if code != 0 {
        LAST_FAILURE.set(code);
    }
    match code {
        0..=8 | 34 | 100..=102 | 200..=202 | 205..=224 | 300..=304 | 400 | 401 | 500 | 600 => code,
        700..=705 | 708..=720 | 800..=809 | 900..=911 => code,
        _ => UNKNOWN,
    }
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> u32 {
            static FOUND: OnceLock<Result<unsafe extern "C" fn($($type),*) -> u32, u32>> = OnceLock::new();
            // SAFETY: the arguments are those in `cuda.h`, and the caller keeps to its terms.
            for_cust(unsafe {
                match *FOUND.get_or_init(|| find(stringify!($name))) {
                    Ok(function) => function($($argument),*),
                    Err(code) => code,
                }
            })
        }

        // Else a shared library would export it, and other users of CUDA could bind to it.
        #[cfg(target_os = "linux")]
        std::arch::global_asm!(concat!(".hidden ", stringify!($name)));
    )*};
}

/// Any pointer or handle.
type Pointer = *mut c_void;

forward! {
    cuInit(flags: u32);
    cuDriverGetVersion(version: Pointer);
    cuDeviceGet(device: Pointer, number: i32);
    cuDeviceGetAttribute(value: Pointer, attribute: u32, device: i32);
    cuDeviceGetCount(count: Pointer);
    cuDeviceGetName(name: Pointer, length: i32, device: i32);
    cuDeviceGetUuid_v2(uuid: Pointer, device: i32);
    cuDeviceTotalMem_v2(bytes: Pointer, device: i32);
    cuDevicePrimaryCtxRetain(context: Pointer, device: i32);
    cuDevicePrimaryCtxRelease_v2(device: i32);
    cuCtxGetCurrent(context: Pointer);
    cuCtxSetCurrent(context: Pointer);
    cuModuleLoadDataEx(module: Pointer, image: Pointer, count: u32, options: Pointer, values: Pointer);
    cuModuleGetFunction(function: Pointer, module: Pointer, name: Pointer);
    cuModuleUnload(module: Pointer);
    cuFuncSetAttribute(function: Pointer, attribute: u32, value: i32);
    cuLaunchKernel(
        function: Pointer, grid_x: u32, grid_y: u32, grid_z: u32, x: u32, y: u32, z: u32,
        shared_bytes: u32, stream: Pointer, arguments: Pointer, extra: Pointer
    );
    cuMemGetInfo_v2(free: Pointer, total: Pointer);
    cuMemAlloc_v2(address: Pointer, bytes: usize);
    cuMemFree_v2(address: u64);
    cuMemAllocHost_v2(pointer: Pointer, bytes: usize);
    cuMemFreeHost(pointer: Pointer);
    cuMemcpy2DAsync_v2(copy: Pointer, stream: Pointer);
    cuStreamCreate(stream: Pointer, flags: u32);
    cuStreamSynchronize(stream: Pointer);
    cuStreamDestroy_v2(stream: Pointer);
}
