//! Comparing the processes that MPI has joined with those that their launcher started.

use crate::error::{Error, Result};

/// Where Open MPI's, MPICH's and Slurm's launchers state their count. An `mpiexec` may itself use `srun`,
/// so the first that is set counts. `SLURM_NTASKS` is also set where no launcher has run.
const COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// An MPI that cannot reach the launcher makes each process a job of its own, and may not say so
/// (open-mpi/ompi#13523). Each would then do all the work, and write the same file.
pub(super) fn require_all_joined(joined: usize) -> Result<()> {
    let count = |name| Some((name, std::env::var(name).ok()?.parse::<usize>().ok()?));
    match COUNTS.into_iter().find_map(count) {
        Some((name, started)) if joined < started => Err(Error::InvalidArgument(format!(
            "the launcher has started {started} processes ({name}), but MPI has joined only {joined}; \
             start them with `srun --mpi=pmix`, or with the mpiexec of the MPI library in this build"
        ))),
        _ => Ok(()),
    }
}
