//! The GPU backend: the kernels of `rowfield-kernels`, launched through cust.

mod context;
mod crt;
mod driver;
mod faults;
mod fields;
mod images;
mod job;
mod loader;
mod memory;
mod product;
mod recipe;
mod resident;
mod slots;
mod staging;

#[cfg(feature = "mpi")]
pub(crate) use driver::identity;
pub(crate) use driver::{Gpu, Speed, devices};
pub(crate) use fields::GpuField;
pub(crate) use images::images;
pub(crate) use job::Job;
pub(crate) use recipe::DeviceRecipe;
pub(crate) use resident::Resident;
pub(crate) use slots::Slots;
pub(crate) use staging::copy_rows;
