//! The sizes that the CPU works in, from its caches.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// The most columns in an exact panel.
pub(super) const PANEL: usize = 16;

/// Sizes that affect speed alone, but for the order in which floats are rounded. None depends on the
/// number of threads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocks {
    /// The columns that are eliminated without a product, at most [`PANEL`].
    pub(super) panel: usize,
    /// The columns of a panel of floats, which is wider since all of it is copied.
    pub(super) float_panel: usize,
    /// The rows of a panel that one thread works on at a time, in its L1.
    pub(super) panel_band: usize,
    /// The most rows of a triangle that each thread solves by itself, for its own right-hand sides.
    pub(super) triangle: usize,
    /// The least columns of a slab in the schedule with look-ahead.
    pub slab: usize,
    /// The most terms of each sum that a product packs at once.
    pub(super) depth: usize,
    /// The most bytes of the right factor that are packed at once, for all threads to share in L3.
    pub(super) shared_bytes: usize,
    /// The most bytes of the left factor that a thread packs at once, for its L2.
    pub(super) band_bytes: usize,
    /// The least side of the products that Strassen's method leaves to the cheapest scheme, on AVX2.
    pub(super) strassen_side: usize,
    /// The multiply-adds that make it worth waking another thread.
    pub(super) parallel_work: usize,
}

impl Blocks {
    /// Makes a small matrix be cut and shared as a large one is.
    pub const TINY: Self = Self {
        panel: 3,
        float_panel: 7,
        panel_band: 5,
        triangle: 7,
        slab: 10,
        depth: 16,
        shared_bytes: 1,
        band_bytes: 1,
        strassen_side: 16,
        parallel_work: 1 << 10,
    };

    /// Those for this processor.
    pub fn tuned() -> Self {
        static TUNED: LazyLock<Blocks> = LazyLock::new(|| {
            let listed = Caches::listed_in(Path::new("/sys/devices/system/cpu/cpu0"));
            Blocks::for_caches(listed.unwrap_or(Caches::COMMON))
        });
        *TUNED
    }

    fn for_caches(caches: Caches) -> Self {
        let Caches {
            first,
            second,
            last,
        } = caches;
        Self {
            panel: PANEL,
            float_panel: 64,
            panel_band: (first / 256).clamp(64, 256),
            triangle: 256,
            slab: 256,
            depth: 512,
            shared_bytes: (last / 2).clamp(2 << 20, 32 << 20),
            band_bytes: (second / 2).clamp(128 << 10, 768 << 10),
            strassen_side: 1792,
            parallel_work: 1 << 19,
        }
    }

    /// Whether a matrix of this many entries is reduced before other threads could be of help.
    pub fn is_small(&self, entries: usize) -> bool {
        entries <= self.parallel_work / 32
    }
}

/// Sizes of caches for data, in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Caches {
    /// One core's share of the first level.
    first: usize,
    /// The same of the second.
    second: usize,
    /// The whole of the last level that a core reaches.
    last: usize,
}

impl Caches {
    /// For systems that do not list theirs.
    const COMMON: Self = cfg_select! {
        all(target_os = "macos", target_arch = "aarch64") => Self { first: 128 << 10, second: 2 << 20, last: 12 << 20 },
        _ => Self { first: 32 << 10, second: 1 << 20, last: 16 << 20 },
    };

    /// What Linux lists in the folder of one processor.
    fn listed_in(processor: &Path) -> Option<Self> {
        let read = |name: &str| fs::read_to_string(processor.join(name)).ok();
        let count = |name: &str| {
            let mask = read(name)?;
            let digits = mask.chars().filter_map(|digit| digit.to_digit(16));
            Some(digits.map(u32::count_ones).sum::<u32>().max(1) as usize)
        };
        // A core's own threads share all its caches, and may well be idle.
        let siblings = count("topology/thread_siblings").unwrap_or(1);
        let mut levels = Vec::new();
        for folder in (0..).map(|index| format!("cache/index{index}")) {
            let Some(kind) = read(&format!("{folder}/type")) else {
                break;
            };
            if kind.trim() != "Instruction" {
                let size = read(&format!("{folder}/size"))?;
                let bytes = size.trim().strip_suffix('K')?.parse::<usize>().ok()? << 10;
                let cores = count(&format!("{folder}/shared_cpu_map"))?.div_ceil(siblings);
                levels.push((bytes, bytes / cores));
            }
        }
        Some(Self {
            first: levels.first()?.1,
            second: levels.get(1)?.1,
            last: levels.last()?.0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(caches: &[[&str; 3]]) -> Option<Caches> {
        let processor = tempfile::tempdir().unwrap();
        let write = |name: String, text: &str| {
            let path = processor.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        };
        write("topology/thread_siblings".into(), "01,00000001");
        for (index, cache) in caches.iter().enumerate() {
            for (name, text) in ["type", "size", "shared_cpu_map"].iter().zip(cache) {
                write(format!("cache/index{index}/{name}"), text);
            }
        }
        Caches::listed_in(processor.path())
    }

    #[test]
    fn a_core_gets_its_share_of_the_inner_caches() {
        let found = listed(&[
            ["Data", "48K", "01,00000001"],
            ["Instruction", "32K", "01,00000001"],
            ["Unified", "4096K", "0f,0000000f"],
            ["Unified", "32768K", "ff,000000ff"],
        ]);
        let (first, second, last) = (48 << 10, 1 << 20, 32 << 20);
        assert_eq!(
            found,
            Some(Caches {
                first,
                second,
                last
            })
        );
    }

    #[test]
    fn an_incomplete_list_is_not_used() {
        assert_eq!(listed(&[]), None);
        assert_eq!(listed(&[["Data", "48K", "1"]]), None);
        assert_eq!(
            listed(&[["Data", "", "1"], ["Unified", "1024K", "1"]]),
            None
        );
    }
}
