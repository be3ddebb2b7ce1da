//! How much more memory the system lets this process have.

use std::fs;
use std::path::Path;

/// The bytes that this process can still take. A kind that the system does not limit has `u64::MAX`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Available {
    /// Of pages that are written. The process is killed if it takes more.
    pub resident: u64,
    /// Of addresses, written or not. An allocation beyond them fails.
    pub addresses: u64,
}

impl Available {
    pub fn now() -> Self {
        Self::under(Path::new("/"))
    }

    fn under(root: &Path) -> Self {
        let machine = read(&root.join("proc/meminfo"));
        Self {
            resident: resident(root, &machine).unwrap_or(u64::MAX),
            addresses: addresses(root, &machine).unwrap_or(u64::MAX),
        }
    }
}

/// The bytes that this process has mapped for writing. Unlike its addresses, they leave out what the
/// allocator has only reserved.
pub(super) fn writable() -> u64 {
    1024 * labelled(&read(Path::new("/proc/self/status")), "VmData:").unwrap_or(0)
}

/// A file that is not there says nothing.
fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// What `ulimit -v` and `ulimit -d` leave, and a system that does not overcommit.
fn addresses(root: &Path, machine: &str) -> Option<u64> {
    let limits = read(&root.join("proc/self/limits"));
    let kinds = [
        ("Max address space", "VmSize:"),
        ("Max data size", "VmData:"),
    ];
    let process = kinds.into_iter().filter_map(|(limit, usage)| {
        let limit = labelled(&limits, limit)?;
        let used = labelled(&read(&root.join("proc/self/status")), usage)?;
        Some(limit.saturating_sub(1024 * used))
    });
    let uncommitted = || {
        let is_strict = read(&root.join("proc/sys/vm/overcommit_memory")).trim() == "2";
        let limit = labelled(machine, "CommitLimit:").filter(|_| is_strict)?;
        Some(1024 * limit.saturating_sub(labelled(machine, "Committed_AS:")?))
    };
    process.chain(uncommitted()).min()
}

/// What the machine has free, and what each control group of the process leaves.
fn resident(root: &Path, machine: &str) -> Option<u64> {
    let swap = labelled(machine, "SwapFree:").unwrap_or(0);
    let machine = labelled(machine, "MemAvailable:").map(|free| 1024 * (free + swap));
    let groups = read(&root.join("proc/self/cgroup"));
    let containers = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, (limit, usage, cache)) = match controllers {
            "" => ("sys/fs/cgroup", CGROUP_V2),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", CGROUP_V1)
            }
            _ => return None,
        };
        // A limit on any enclosing group binds too.
        let room = Path::new(group).ancestors().filter_map(|group| {
            let folder = root.join(mount).join(group);
            let number = |name: &str| read(&folder.join(name)).trim().parse::<u64>().ok();
            // The older groups write the lack of a limit as nearly 2⁶³.
            let limit = number(limit).filter(|limit| *limit < 1 << 62)?;
            let statistics = read(&folder.join("memory.stat"));
            let reclaimable = cache.iter().filter_map(|name| labelled(&statistics, name));
            Some(limit.saturating_sub(number(usage)?.saturating_sub(reclaimable.sum())))
        });
        room.min()
    });
    containers.chain(machine).min()
}

/// The files of a control group's limit and usage, and the statistics of its file cache.
type GroupFiles = (&'static str, &'static str, [&'static str; 2]);
const CGROUP_V2: GroupFiles = (
    "memory.max",
    "memory.current",
    ["active_file", "inactive_file"],
);
const CGROUP_V1: GroupFiles = (
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ["total_active_file", "total_inactive_file"],
);

/// The number after `label` on the line that starts with it.
fn labelled(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let rest = line.strip_prefix(label)?.strip_prefix([' ', '\t'])?;
        rest.split_whitespace().next()?.parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> Available {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Available::under(root.path())
    }

    const MACHINE: (&str, &str) = ("proc/meminfo", "MemAvailable:  90 kB\nSwapFree: 10 kB\n");

    #[test]
    fn the_machine_limits_a_process_outside_containers() {
        assert_eq!(available_with(&[MACHINE]).resident, 102_400);
        let Available {
            resident,
            addresses,
        } = available_with(&[]);
        assert_eq!((resident, addresses), (u64::MAX, u64::MAX));
    }

    #[test]
    fn an_enclosing_group_limits_a_process_and_its_cache_is_free() {
        let files = [
            MACHINE,
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/step/memory.current", "10\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.current", "3000\n"),
            ("sys/fs/cgroup/job/memory.stat", "inactive_file 500\n"),
        ];
        assert_eq!(available_with(&files).resident, 2500);
    }

    #[test]
    fn the_older_control_groups_limit_a_process() {
        let files = [
            MACHINE,
            ("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/a\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "1000\n"),
        ];
        assert_eq!(available_with(&files).resident, 4000);
    }

    #[test]
    fn the_tightest_limit_on_addresses_counts() {
        let with = |space: &str, data: &str, policy| {
            let limits =
                format!("Max data size  {data}  unlimited\nMax address space  {space}  9999999\n");
            let files = [
                ("proc/self/limits", &limits[..]),
                ("proc/self/status", "VmSize:\t  4 kB\nVmData:\t  1 kB\n"),
                ("proc/meminfo", "CommitLimit:  9 kB\nCommitted_AS:  2 kB\n"),
                ("proc/sys/vm/overcommit_memory", policy),
            ];
            available_with(&files).addresses
        };
        assert_eq!(with("unlimited", "unlimited", "0\n"), u64::MAX);
        assert_eq!(with("5096", "9000", "0\n"), 1000);
        assert_eq!(with("unlimited", "3024", "0\n"), 2000);
        assert_eq!(with("99999", "unlimited", "2\n"), 7168);
    }
}
