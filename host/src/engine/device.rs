//! An engine's GPUs, which are opened when work first calls for them.

use std::sync::Arc;
#[cfg(feature = "cuda")]
use std::sync::OnceLock;

#[cfg(feature = "cuda")]
use rowfield_shared::launch::Part;

#[cfg(feature = "cuda")]
use crate::backend::gpu::{self, Gpu, Speed};
use crate::backend::{Devices, Tuning};
use crate::error::Result;

/// Clones share the devices.
#[derive(Clone, Default)]
pub(super) struct DeviceSlot {
    /// `None` is device 0, but in a cluster any device.
    pub choice: Option<Arc<Devices>>,
    pub tuning: Tuning,
    /// The other processes of a cluster that use the same device.
    #[cfg(feature = "cuda")]
    pub rivals: usize,
    #[cfg(feature = "cuda")]
    opened: Arc<OnceLock<Vec<Gpu>>>,
}

impl DeviceSlot {
    pub fn new(devices: Devices) -> Self {
        Self {
            choice: Some(devices.into()),
            ..Self::default()
        }
    }

    #[cfg(not(feature = "cuda"))]
    pub fn open(&self) -> Result<()> {
        Err(crate::Error::without_cuda())
    }
}

#[cfg(feature = "cuda")]
impl DeviceSlot {
    /// There is at least one.
    pub fn numbers(&self) -> Result<Vec<u32>> {
        Ok(match self.choice.as_deref() {
            None => vec![0],
            Some(Devices::Numbered(numbers)) => numbers.clone(),
            Some(Devices::All) => {
                let usable = gpu::devices()?
                    .into_iter()
                    .filter(|device| device.runs(Part::Steps));
                let numbers = Vec::from_iter(usable.map(|device| device.number));
                // Opening device 0 tells why it will not do.
                if numbers.is_empty() { vec![0] } else { numbers }
            }
        })
    }

    /// The one device of a process with this `local` number on its machine, and its identity. Numbers do not
    /// tell devices apart, since a batch system may show each process its own as device 0.
    #[cfg(feature = "mpi")]
    pub fn one_for(&self, local: usize) -> Option<(Self, [u64; 2])> {
        let all = self.choice.as_deref().cloned().unwrap_or(Devices::All);
        // What is wrong with the choice is told when it is checked or opened.
        let numbers = all.check().and_then(|()| Self::new(all).numbers()).ok()?;
        let number = numbers[local % numbers.len()];
        let identity = gpu::identity(number).unwrap_or([1, number.into()]);
        Some((Self::new(Devices::Numbered(vec![number])), identity))
    }

    /// A failure is not remembered, since a device that is busy or full may not stay so.
    pub fn open(&self) -> Result<&[Gpu]> {
        if let Some(gpus) = self.opened.get() {
            return Ok(gpus);
        }
        let mut gpus: Vec<Gpu> = self
            .numbers()?
            .into_iter()
            .map(Gpu::open)
            .collect::<Result<_>>()?;
        gpus.iter_mut().for_each(|gpu| gpu.sharers += self.rivals);
        Ok(self.opened.get_or_init(|| gpus))
    }

    pub fn is_open(&self) -> bool {
        self.opened.get().is_some()
    }

    /// That of all together, if they are like the first.
    pub fn speed(&self) -> Result<Speed> {
        let numbers = self.numbers()?;
        let first = Speed::of(numbers[0])?;
        Ok(Speed {
            clocks: first.clocks * numbers.len() as f64,
            ..first
        })
    }
}
