//! Which threads an operation runs on, and how it shares work among them.

mod parts;
mod pool;
pub mod rehearsal;
mod team;

pub(crate) use parts::{for_each_part, map_rows};
pub(crate) use pool::Pool;
pub(crate) use team::{Team, overlap};

/// The threads of the current pool, or those that a rehearsal stands for.
pub(crate) fn count() -> usize {
    rehearsal::threads().unwrap_or_else(rayon::current_num_threads)
}

/// The threads for a pass over so many entries in memory. A small pass does not ask for a pool.
pub(crate) fn for_pass(entries: usize) -> usize {
    match entries / ENTRIES_PER_THREAD {
        0 | 1 => 1,
        shares => count().min(shares),
    }
}

/// The same for a copy, which is shared only if an engine has lent its threads.
pub(crate) fn for_copy(entries: usize) -> usize {
    if pool::is_entered() {
        for_pass(entries)
    } else {
        1
    }
}

/// Waking another thread costs about as much as a pass over this many entries.
pub(crate) const ENTRIES_PER_THREAD: usize = 1 << 15;
