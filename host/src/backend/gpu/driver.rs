//! A device, with its context and the modules loaded into it.

use std::collections::HashMap;
use std::ffi::{CStr, CString, c_void};
use std::ptr;
use std::sync::{Arc, Mutex, PoisonError};

use cust::device::{Device, DeviceAttribute};
use cust::error::CudaResult;
use cust::memory::mem_get_info;
use cust::module::Module;
use cust::sys::{self, CUjit_option};
use cust::{CudaApiVersion, CudaFlags};
use rowfield_shared::launch::Part;

use super::context::{CallersContext, Context};
use super::faults::{fault, rejection, unavailable};
use super::images;
use super::staging::Staging;
use crate::backend::{DeviceInfo, Kernels};
use crate::error::{Error, Result};

fn device_count() -> Result<u32> {
    let count = cust::init(CudaFlags::empty()).and_then(|()| Device::num_devices());
    match count.map_err(|_| unavailable("start"))? {
        0 => Err(Error::DeviceUnavailable(
            "the driver finds no device".into(),
        )),
        count => Ok(count),
    }
}

fn describe(number: u32) -> Result<(Device, DeviceInfo)> {
    let ask = || -> CudaResult<_> {
        let device = Device::get_device(number)?;
        let major = device.get_attribute(DeviceAttribute::ComputeCapabilityMajor)?;
        let minor = device.get_attribute(DeviceAttribute::ComputeCapabilityMinor)?;
        let version = CudaApiVersion::get()?;
        let info = DeviceInfo {
            number,
            name: device.name()?,
            capability: (major as u32, minor as u32),
            memory_bytes: device.total_memory()? as u64,
            driver_version: (version.major() as u32, version.minor() as u32),
        };
        Ok((device, info))
    };
    ask().map_err(|_| unavailable("describe a device"))
}

/// Every device that the driver has.
pub(crate) fn devices() -> Result<Vec<DeviceInfo>> {
    (0..device_count()?)
        .map(|number| Ok(describe(number)?.1))
        .collect()
}

/// The device with this number, if the kernels can run on it.
fn usable(number: u32) -> Result<(Device, DeviceInfo)> {
    let count = device_count()?;
    if number >= count {
        return Err(Error::DeviceUnavailable(format!(
            "there is no device {number}: the driver has {count}, numbered from 0"
        )));
    }
    let (device, info) = describe(number)?;
    if !info.runs(Part::Steps) {
        let (name, (major, minor)) = (info.name, info.capability);
        return Err(Error::DeviceUnavailable(format!(
            "{name} has compute capability {major}.{minor}, and the kernels need 7.0"
        )));
    }
    Ok((device, info))
}

/// A device's UUID, which is the same in every process. The parts of a partitioned device each have their own.
#[cfg(feature = "mpi")]
pub(crate) fn identity(number: u32) -> Option<[u64; 2]> {
    let (device, mut uuid) = (usable(number).ok()?.0, sys::CUuuid { bytes: [0; 16] });
    // SAFETY: it writes only the 16 bytes.
    let code = unsafe { sys::cuDeviceGetUuid_v2(&mut uuid, device.as_raw()) };
    (code == sys::CUresult::CUDA_SUCCESS).then(|| bytemuck::cast(uuid.bytes))
}

/// What the driver tells of a device's speed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Speed {
    pub capability: (u32, u32),
    /// In a second, summed over its multiprocessors.
    pub clocks: f64,
    /// How many times slower it is in double precision than in single.
    pub double_ratio: f64,
}

impl Speed {
    /// It takes no context.
    pub fn of(number: u32) -> Result<Self> {
        let (device, info) = usable(number)?;
        let ask = |attribute| {
            let value = device.get_attribute(attribute).map(f64::from);
            value.map_err(|_| unavailable("describe a device"))
        };
        Ok(Self {
            capability: info.capability,
            clocks: ask(DeviceAttribute::MultiprocessorCount)?
                * ask(DeviceAttribute::ClockRate)?
                * 1e3,
            double_ratio: ask(DeviceAttribute::SingleToDoublePrecisionPerfRatio)?,
        })
    }
}

/// An open device.
pub(crate) struct Gpu {
    info: DeviceInfo,
    /// The processes of a cluster that use it at once, or 1.
    pub sharers: usize,
    modules: Mutex<HashMap<(Kernels, Part), Arc<Loaded>>>,
    /// What no job is using. Locking pages takes longer than copying them.
    pub(super) spare_staging: Mutex<Vec<Staging>>,
    context: Context,
}

/// A module in a context.
pub(super) struct Loaded(pub Module);

// SAFETY: a module's handle is valid on every thread, and the Driver API is thread-safe.
unsafe impl Send for Loaded {}
// SAFETY: as above.
unsafe impl Sync for Loaded {}

impl Gpu {
    /// Opens a device, or fails with [`Error::DeviceUnavailable`].
    pub fn open(number: u32) -> Result<Self> {
        let (device, info) = usable(number)?;
        let context = Context::retain(device.as_raw())?;
        Ok(Self {
            info,
            sharers: 1,
            modules: Mutex::default(),
            spare_staging: Mutex::default(),
            context,
        })
    }

    pub fn info(&self) -> &DeviceInfo {
        &self.info
    }

    /// This process's part of the free memory, to plan with.
    pub fn room_bytes(&self) -> Result<usize> {
        Ok(self.free_bytes()? / self.sharers)
    }

    pub(super) fn free_bytes(&self) -> Result<usize> {
        let _callers = CallersContext::save()?;
        self.enter()?;
        Ok(mem_get_info().map_err(|_| fault("tell its free memory"))?.0)
    }

    /// Makes the context current. Every use of the driver starts with this, because between any two
    /// rayon may have run another engine's work on this thread.
    pub(super) fn enter(&self) -> Result<()> {
        self.context.make_current()
    }

    /// A module, which is loaded at its first use and then kept.
    pub(super) fn module(&self, kernels: Kernels, part: Part) -> Result<Arc<Loaded>> {
        let mut modules = self.modules.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(module) = modules.get(&(kernels, part)) {
            return Ok(module.clone());
        }
        let image = images()
            .iter()
            .find(|image| (image.0, image.1) == (kernels, part));
        let (.., ptx) = image.ok_or_else(|| {
            Error::DeviceUnavailable(format!("ROWFIELD_FIELDS left {kernels} out of this build"))
        })?;
        let ptx = ptx()
            .and_then(|text| Ok(CString::new(text)?))
            .map_err(|cause| {
                Error::DeviceUnavailable(format!(
                    "the kernels in the build folder cannot be read: {cause}"
                ))
            })?;
        self.enter()?;
        let module =
            Module::from_ptx_cstr(&ptx, &[]).map_err(|_| rejection(|| compilers_log(&ptx)))?;
        Ok(modules
            .entry((kernels, part))
            .or_insert(Arc::new(Loaded(module)))
            .clone())
    }
}

/// What the driver's compiler says of a module that it refuses. cust cannot ask, so this tries again.
fn compilers_log(ptx: &CStr) -> String {
    let (mut log, mut module) = ([0_u8; 2048], ptr::null_mut());
    let mut options = [
        CUjit_option::CU_JIT_ERROR_LOG_BUFFER,
        CUjit_option::CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES,
    ];
    let mut values: [*mut c_void; 2] = [
        log.as_mut_ptr().cast(),
        ptr::without_provenance_mut(log.len()),
    ];
    // SAFETY: the options name a buffer and its size. A module that loads after all is ours alone.
    unsafe {
        let (image, options, values) = (
            ptx.as_ptr().cast(),
            options.as_mut_ptr(),
            values.as_mut_ptr(),
        );
        if sys::cuModuleLoadDataEx(&mut module, image, 2, options, values)
            == sys::CUresult::CUDA_SUCCESS
        {
            sys::cuModuleUnload(module);
        }
    }
    match CStr::from_bytes_until_nul(&log).map(CStr::to_string_lossy) {
        Ok(text) if !text.is_empty() => format!("; its compiler says: {}", text.trim_end()),
        _ => String::new(),
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        let _callers = CallersContext::save();
        // If this fails, the modules go with the context.
        _ = self.enter();
        (self.modules, self.spare_staging) = Default::default();
    }
}
