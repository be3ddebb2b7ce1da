//! An engine's options.

use std::fmt;
use std::ops::ControlFlow;

use super::device::DeviceSlot;
use super::{Backend, Engine, Event, Options};
use crate::backend::Devices;
use crate::backend::cpu::{Blocks, InstructionSet, Isa};
use crate::elimination::{Pivoting, Scaling, Spread};
use crate::error::{Error, Result};
use crate::threads::Pool;

/// More threads than any machine has cores; starting millions would hang it.
const MAX_THREADS: usize = 4096;

/// Sets the options of an [`Engine`].
#[derive(Clone, Default)]
#[must_use]
pub struct EngineBuilder {
    engine: Engine,
    threads: Option<usize>,
    instruction_set: Option<InstructionSet>,
}

/// The best backend at hand, on all cores. The GPU is opened when work first calls for it.
impl Default for Engine {
    fn default() -> Self {
        Self {
            options: Options {
                backend: Backend::Auto,
                verify: None,
                pivoting: Pivoting::Partial,
                scaling: Scaling::RowsAndColumns,
                dense_after: None,
            },

            isa: Isa::fastest(),
            blocks: Blocks::tuned(),
            pool: Pool::default(),
            device: DeviceSlot::default(),
            observer: None,
            spread: Spread::alone(1),
            #[cfg(feature = "mpi")]
            peers: None,
        }
    }
}

impl EngineBuilder {
    /// Where the work runs. The default is [`Backend::Auto`].
    pub fn backend(mut self, backend: Backend) -> Self {
        self.engine.options.backend = backend;
        self
    }

    /// The number of the GPU to use, counting from 0, which is the default.
    pub fn device(self, number: u32) -> Self {
        self.devices(Devices::Numbered(vec![number]))
    }

    /// Several GPUs, which share the work of each elimination. Products use the first.
    pub fn devices(mut self, devices: Devices) -> Self {
        self.engine.device = DeviceSlot::new(devices);
        self
    }

    /// Gives the engine this many threads of its own. By default it uses rayon's current pool.
    /// Results do not depend on the number. A call from the threads of another engine, as in a black
    /// box, stays on those.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Whether to check each elimination, in time proportional to the size of the matrix.
    ///
    /// In an exact field a wrong result passes with probability under 2⁻⁴⁰. For floats the residual
    /// is held to what rounding explains. A failure is [`Error::Verification`]. By default, exact
    /// results from the GPU are checked and no others. Results over Q are always proved.
    pub fn verify(mut self, verify: bool) -> Self {
        self.engine.options.verify = Some(verify);
        self
    }

    /// How floating-point pivots are chosen. The default is [`Pivoting::Partial`].
    pub fn pivoting(mut self, pivoting: Pivoting) -> Self {
        self.engine.options.pivoting = pivoting;
        self
    }

    /// How a floating-point matrix is scaled. The default is [`Scaling::RowsAndColumns`].
    pub fn scaling(mut self, scaling: Scaling) -> Self {
        self.engine.options.scaling = scaling;
        self
    }

    /// The default [`scaling`](Self::scaling) for `true`, and [`Scaling::None`] for `false`.
    pub fn scale_rows(self, scale_rows: bool) -> Self {
        self.scaling(if scale_rows {
            Scaling::default()
        } else {
            Scaling::None
        })
    }

    /// The instructions to use on the CPU, in place of the fastest that it has.
    pub fn instruction_set(mut self, instruction_set: InstructionSet) -> Self {
        self.instruction_set = Some(instruction_set);
        self
    }

    /// Calls `observer` as work goes on, from any thread. If it returns `Break`, the operation ends
    /// with [`Error::Cancelled`]. An operation on a matrix sends its [`Event::Eliminated`] from the
    /// thread that called it, unless the field is Q.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use rowfield::{Engine, Event};
    ///
    /// let builder = Engine::builder().observer(|event| {
    ///     if let Event::Progress(fraction) = event {
    ///         eprintln!("{:.0}%", 100.0 * fraction);
    ///     }
    ///     ControlFlow::Continue(())
    /// });
    /// let engine = builder.build()?;
    /// # Ok::<(), rowfield::Error>(())
    /// ```
    pub fn observer(
        mut self,
        observer: impl Fn(Event<'_>) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.engine = self.engine.observed_by(observer);
        self
    }

    /// For tests: makes small matrices recurse, block and fork on the CPU as large ones do.
    #[doc(hidden)]
    pub fn tiny_blocks(mut self) -> Self {
        self.engine.blocks = Blocks::TINY;
        self
    }

    /// For tests: makes a sparse elimination work in tiny rounds, and turn dense at this one.
    #[doc(hidden)]
    pub fn dense_after(mut self, round: usize) -> Self {
        self.engine.options.dense_after = Some(round);
        self
    }

    /// The options with the GPU whose turn it is, for the process that has this `local` number on its machine,
    /// and the identity of that GPU. It is zero if there is none.
    #[cfg(feature = "mpi")]
    #[cfg_attr(not(feature = "cuda"), expect(unused_variables, unused_mut))]
    pub(crate) fn with_one_device(mut self, local: usize) -> (Self, [u64; 2]) {
        #[cfg(feature = "cuda")]
        if self.engine.options.backend != Backend::Cpu
            && let Some((device, identity)) = self.engine.device.one_for(local)
        {
            self.engine.device = device;
            return (self, identity);
        }
        (self, [0; 2])
    }

    /// The options for a process whose `cores` and whose `gpu` so many processes use, this one included.
    #[cfg(feature = "mpi")]
    #[cfg_attr(not(feature = "cuda"), expect(unused_variables))]
    pub(crate) fn shared_by(mut self, cores: usize, gpu: usize) -> Self {
        if self.threads.is_none() && std::env::var_os("RAYON_NUM_THREADS").is_none() {
            let allowed = std::thread::available_parallelism().map_or(1, usize::from);
            self.threads = Some((allowed / cores).max(1));
        }
        #[cfg(feature = "cuda")]
        {
            self.engine.device.rivals = gpu - 1;
        }
        self
    }

    /// The engine, or an error if this machine cannot honour the options.
    pub fn build(self) -> Result<Engine> {
        let mut engine = self.engine;
        if let Some(set) = self.instruction_set {
            engine.isa = Isa::detect(set)
                .ok_or_else(|| Error::InvalidArgument(format!("this processor lacks {set}")))?;
        }
        if let Some(threads) = self.threads {
            let refusal = |cause: String| {
                Error::InvalidArgument(format!("cannot start {threads} threads: {cause}"))
            };
            if !(1..=MAX_THREADS).contains(&threads) {
                return Err(refusal(format!(
                    "the number must be from 1 to {MAX_THREADS}"
                )));
            }
            engine.pool = Pool::new(threads).map_err(|error| refusal(error.to_string()))?;
        }
        engine
            .device
            .choice
            .as_deref()
            .map_or(Ok(()), Devices::check)?;
        if engine.options.backend == Backend::Gpu {
            engine.device.open()?;
        }
        Ok(engine)
    }
}

impl fmt::Debug for EngineBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("EngineBuilder");
        fields
            .field("options", &self.engine.options)
            .field("devices", &self.engine.device.choice)
            .field("threads", &self.threads);
        fields.finish_non_exhaustive()
    }
}
