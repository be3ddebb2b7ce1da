//! Elimination by many processes under MPI, none of which holds the whole matrix. It needs the feature `mpi`.
//!
//! ```
//! use rowfield::cluster::{Cluster, mpi};
//! use rowfield::{Engine, Prime32};
//!
//! let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
//! let cluster = Cluster::new(Engine::builder(), &universe.world())?;
//! let mut matrix = cluster.zeros(&Prime32::new(2_147_483_647)?, (1000, 1000))?;
//! let columns = matrix.columns();
//! for ((row, index), entry) in matrix.entries_mut().indexed_iter_mut() {
//!     *entry = (row + columns[index]) as u32;
//! }
//! assert_eq!(cluster.rank(matrix)?.pivots(), [0, 1]);
//! # Ok::<(), rowfield::Error>(())
//! ```

mod bands;
mod fault;
mod files;
mod launcher;
mod operations;
mod serve;
mod share;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, fs};

pub use mpi;
use mpi::environment::{is_finalized, threading_support};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
pub use share::Share;

use self::fault::Travels;
use crate::error::{Error, Result};
use crate::transport::processes::{Posted, Round, round};
use crate::transport::{Link, Message};
use crate::{Engine, EngineBuilder};

/// The processes of a communicator, which work on matrices over a prime field, R or C together.
///
/// Every process calls the same methods in the same order, on the thread that started MPI. If a method fails
/// on one process, it fails on all, and the cluster can be used again. Dropping a cluster waits until every
/// process has dropped its own. Meanwhile the others' methods fail, and do not hang.
///
/// See the [module](self) for an example.
pub struct Cluster {
    engine: Engine,
    /// A copy of the caller's, so that our messages never meet theirs. It is `None` once all have left.
    world: Option<SimpleCommunicator>,
    /// The processes on this machine, this one included.
    neighbours: Vec<usize>,
}

impl Cluster {
    /// Joins the other processes of the communicator. MPI must have been started with
    /// [`Threading::Funneled`](mpi::Threading::Funneled) or more.
    ///
    /// Unless the `builder` gives a number of threads, processes that may use the same cores share them
    /// out. The processes of a machine take its GPUs in turn, or those that the `builder` names.
    ///
    /// It fails if a launcher such as `srun` has started more processes than MPI knows of.
    pub fn new(builder: EngineBuilder, communicator: &impl Communicator) -> Result<Self> {
        require_running()?;
        if threading_support() < mpi::Threading::Funneled {
            return Err(Error::InvalidArgument(
                "MPI was started for a single thread; start it with \
                 `mpi::initialize_with_threading(Threading::Funneled)`"
                    .into(),
            ));
        }
        if communicator.test_inter() {
            return Err(Error::InvalidArgument(
                "a cluster cannot be made of an intercommunicator".into(),
            ));
        }
        let world = communicator.duplicate();
        let machine = world.split_shared(world.rank());
        let (builder, gpu) = builder.with_one_device(machine.rank() as usize);
        let own = [world.rank() as u64, cores_fingerprint(), gpu[0], gpu[1]];
        let mut all = vec![[0; 4]; machine.size() as usize];
        machine.all_gather_into(&own[..], all.as_flattened_mut());
        let sharers = |of: Range<usize>| {
            all.iter()
                .filter(|other| other[of.clone()] == own[of.clone()])
                .count()
        };
        let builder = builder.shared_by(sharers(1..2), sharers(2..4));
        let neighbours = Vec::from_iter(all.iter().map(|other| other[0] as usize));
        let joined = SimpleCommunicator::world().size() as usize;
        let engine = serve::run(&world, &neighbours, |_| {
            launcher::require_all_joined(joined)?;
            builder.build()
        })?;
        Ok(Self {
            engine,
            world: Some(world),
            neighbours,
        })
    }

    /// This process's own engine, for work that it does alone.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    fn run<T: Send, E: Travels + Send>(
        &self,
        work: impl FnOnce(&Engine, &Arc<Link>) -> Result<T, E> + Send,
    ) -> Result<T, E> {
        require_running().map_err(E::from_engine)?;
        let (world, engine) = (self.world.as_ref().expect("it has not left"), &self.engine);
        serve::run(world, &self.neighbours, |link| {
            work(&engine.among(link), link)
        })
    }

    /// For the command line: waits until all processes leave, each with any `failure` as a status and its
    /// words. All get the failure that came first.
    #[doc(hidden)]
    pub fn leave(mut self, failure: Option<(u8, String)>) -> Option<(u8, String)> {
        self.wait_for_all(failure)
    }

    fn wait_for_all(&mut self, failure: Option<(u8, String)>) -> Option<(u8, String)> {
        let world = self.world.take()?;
        if is_finalized() {
            // It can no longer be freed.
            _ = ManuallyDrop::new(world);
            return failure;
        }
        // One who must wait has failed by itself, and the others only because it left.
        let mut is_cause = false;
        let farewells = loop {
            let farewell = failure
                .as_ref()
                .map_or(Message::default(), |(status, words)| {
                    fault::pack(&[usize::from(!is_cause), usize::from(*status)], words)
                });
            match round(&world, Posted::Leaving(farewell), Error::pack) {
                Round::InStep(farewells) => break farewells,
                _ => is_cause = true,
            }
        };
        let failures = farewells
            .iter()
            .enumerate()
            .filter(|(_, farewell)| !farewell.head().is_empty());
        let (process, first) = failures.min_by_key(|(_, farewell)| farewell.head()[0])?;
        let words = fault::words(first, &fault::blame(process, process == 0));
        Some((first.head()[1] as u8, words))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.wait_for_all(None);
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Cluster")
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}

fn require_running() -> Result<()> {
    match mpi::environment::is_initialized() && !is_finalized() {
        true => Ok(()),
        false => Err(Error::InvalidArgument(
            "MPI is not running; keep its `Universe` alive".into(),
        )),
    }
}

/// It is the same for the processes of a machine that are bound to the same cores, or to none.
fn cores_fingerprint() -> u64 {
    let (status, mut hasher) = (
        fs::read_to_string("/proc/self/status").unwrap_or_default(),
        DefaultHasher::new(),
    );
    status
        .lines()
        .find(|line| line.starts_with("Cpus_allowed:"))
        .hash(&mut hasher);
    hasher.finish()
}
