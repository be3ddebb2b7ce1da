//! The command under `mpiexec`.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use fastrand::Rng;
use rowfield::ndarray::Array2;
use rowfield::{Field, Prime32, Reals, io};
use rowfield_tests::{mpiexec, planted, random, skip};
use serde_json::Value;

const ROWFIELD: &str = env!("CARGO_BIN_EXE_rowfield");
const P: &str = "--field 2^31-1";

struct Folder(tempfile::TempDir);

fn field() -> Prime32 {
    Prime32::new((1 << 31) - 1).unwrap()
}

impl Folder {
    /// `a.npy` has three slabs and dependent columns, and `b.npy` is a vector in their span.
    fn new() -> Self {
        let (folder, rng) = (Self(tempfile::tempdir().unwrap()), &mut Rng::with_seed(1));
        let a = planted(&field(), (420, 600), 400, rng).matrix;
        io::write(folder.path("b.npy"), &field(), a.column(599)).unwrap();
        io::write(folder.path("a.npy"), &field(), &a).unwrap();
        io::write(
            folder.path("square.npy"),
            &field(),
            &random(&field(), (300, 300), rng),
        )
        .unwrap();
        io::write(folder.path("ones.npy"), &field(), &Array2::ones((420, 2))).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn alone(&self, line: &str) -> Output {
        Command::new(ROWFIELD)
            .args(line.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap()
    }

    /// Each process runs the shell's line `before`, in which `$rank` is its number.
    fn command(&self, processes: usize, before: &str, line: &str) -> Command {
        let script = format!("rank=$OMPI_COMM_WORLD_RANK; {before}\nexec \"$0\" {line} --mpi");
        let mut command = mpiexec();
        command
            .args(["-n", &processes.to_string(), "sh", "-c", &script, ROWFIELD])
            .current_dir(&self.0);
        command
    }

    #[track_caller]
    fn fails(&self, before: &str, line: &str, status: i32, words: &str) {
        let output = self.command(3, before, line).output().unwrap();
        let err = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            (output.status.code(), err.matches("error:").count()),
            (Some(status), 1),
            "{line}\n{err}"
        );
        assert!(
            err.contains(words) && output.stdout.is_empty(),
            "{line}\n{err}"
        );
    }

    fn temporary_files(&self) -> usize {
        let names = fs::read_dir(&self.0)
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        names
            .filter(|name| name.to_string_lossy().starts_with(".rowfield-"))
            .count()
    }

    /// The same is printed, but for the time, and the same is written to any `out.npy`.
    #[track_caller]
    fn agrees(&self, processes: usize, line: &str) {
        let [expected, found] = [None, Some(processes)].map(|processes| {
            _ = fs::remove_file(self.path("out.npy"));
            let output = processes.map_or_else(
                || self.alone(line),
                |count| self.command(count, "", line).output().unwrap(),
            );
            let err = String::from_utf8(output.stderr).unwrap();
            assert!(output.status.success(), "{line}\n{err}");
            (
                output.stdout,
                err.rsplit_once(", ").unwrap().0.to_owned(),
                fs::read(self.path("out.npy")).ok(),
            )
        });
        assert!(
            found == expected,
            "{processes} processes: {line}\n{}\n{}",
            found.1,
            expected.1
        );
    }
}

#[test]
fn every_command_prints_and_writes_what_one_process_does() {
    let folder = Folder::new();
    for processes in [1, 2, 3, 5] {
        for line in [
            "rref a.npy -o out.npy --verify",
            "kernel a.npy -o out.npy",
            "solve a.npy b.npy -o out.npy",
            "rank a.npy",
            "det square.npy",
        ] {
            folder.agrees(processes, &format!("{line} {P}"));
        }
    }
    for line in [
        "rref a.npy",
        "kernel square.npy",
        "solve ones.npy",
        "solve a.npy b.npy --output-format mathematica",
    ] {
        folder.agrees(2, &format!("{line} {P}"));
    }
    assert_eq!(folder.temporary_files(), 0);
}

#[test]
fn floats_choose_their_field_and_give_one_json_object() {
    let (folder, reals) = (Folder::new(), &Reals::default());
    let a = random(reals, (300, 301), &mut Rng::with_seed(1));
    io::write(folder.path("real.npy"), reals, &a).unwrap();
    let output = folder
        .command(2, "", "solve real.npy -o out.npy --json")
        .output()
        .unwrap();
    let object: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (&object["field"], &object["rank"]),
        (&"R".into(), &300.into())
    );
    let mut x = io::read(folder.path("out.npy"), reals)
        .unwrap()
        .column(0)
        .to_vec();
    x.push(-1.0);
    assert!(
        a.dot(&rowfield::ndarray::aview1(&x))
            .iter()
            .all(|residual| residual.abs() < 1e-10)
    );
}

#[test]
fn a_fit_is_lifted_as_by_one_process() {
    let folder = Folder::new();
    let ansatz = "value = \"f\"\n[[term]]\nvariables = [\"x\", \"y\"]\nmax_degree = 23\n";
    fs::write(folder.path("a.toml"), ansatz).unwrap();
    for (name, p) in [("0.csv", (1 << 31) - 1), ("1.csv", (1 << 31) - 19)] {
        let field = Prime32::new(p).unwrap();
        let points = random(&field, (310, 2), &mut Rng::with_seed(1));
        let rows = points.outer_iter().map(|point| {
            let value = field.add(
                &field.pow(&point[1], 23),
                &field.div(&point[0], &3).unwrap(),
            );
            format!("{},{},{value}\n", point[0], point[1])
        });
        fs::write(
            folder.path(name),
            format!("x,y,f\n{}", String::from_iter(rows)),
        )
        .unwrap();
    }
    for processes in [2, 5] {
        folder.agrees(processes, "fit a.toml 0.csv 1.csv --field 2^31-1,2^31-19");
    }
    folder.fails("", "fit a.toml 0.csv --field 2^31-19", 1, "does not fit");
    folder.fails("", "fit a.toml 0.csv --field Q", 2, "over Q");
    folder.fails(
        "",
        "fit a.toml - --field 7",
        2,
        "standard input does not work with --mpi",
    );
    folder.fails(
        "[ $rank = 1 ] && cd /",
        "fit a.toml 0.csv --field 7",
        2,
        "process 1: a.toml",
    );
}

#[test]
fn what_does_not_work_is_refused_once_and_by_name() {
    let folder = Folder::new();
    fs::write(folder.path("a.txt"), "1 2\n").unwrap();
    io::write(
        folder.path("large.npy"),
        &field(),
        &Array2::zeros((1100, 1000)),
    )
    .unwrap();
    for (line, words) in [
        ("rank a.npy --field Q", "over Q"),
        ("inverse a.npy", "`inverse` does not work with --mpi"),
        ("kernel a.npy --left", "--left"),
        ("rank a.npy --storage sparse", "--storage sparse"),
        ("rank a.npy --field R --pivoting rook", "pivoting"),
        ("info", "`info`"),
        ("rank a.txt", "only .npy"),
        ("rank a.npy --colour", "--colour"),
        ("rank absent.npy", "absent.npy"),
        ("det a.npy --field 7", "420×600"),
        ("solve square.npy b.npy --field 7", "300 rows"),
        ("rref large.npy --field 7", "-o FILE.npy"),
        (
            "rref a.npy --field 7 -o absent/out.npy",
            "cannot be written",
        ),
    ] {
        folder.fails("", line, 2, words);
    }
    folder.fails("", &format!("solve a.npy ones.npy {P}"), 1, "inconsistent");
}

#[test]
fn a_failure_of_one_process_ends_all_and_keeps_the_old_output() {
    let folder = Folder::new();
    fs::write(folder.path("out.npy"), "old").unwrap();
    let line = &format!("rref a.npy {P} -o out.npy");
    folder.fails("[ $rank = 2 ] && cd /", line, 2, "process 2: a.npy");
    folder.fails(
        "",
        "rref a.npy -o out.npy --field $((rank == 1 ? 5 : 7))",
        2,
        "processes 0 and 1 differ",
    );

    // A file of zeros that takes no room on the disk, and a gigabyte in each process.
    let header = format!(
        "{:117}\n",
        "{'descr': '<u4', 'fortran_order': False, 'shape': (250000, 3072), }"
    );
    fs::write(
        folder.path("huge.npy"),
        [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat(),
    )
    .unwrap();
    let huge = fs::File::options()
        .write(true)
        .open(folder.path("huge.npy"))
        .unwrap();
    huge.set_len(128 + 4 * 250_000 * 3072).unwrap();
    let little_memory = "[ $rank = 1 ] && ulimit -v 900000; export MALLOC_ARENA_MAX=1";
    folder.fails(
        little_memory,
        &format!("rref huge.npy {P} -o out.npy"),
        3,
        "out of memory",
    );

    assert_eq!(
        (
            fs::read_to_string(folder.path("out.npy")).unwrap(),
            folder.temporary_files()
        ),
        ("old".into(), 0)
    );
}

#[test]
fn processes_that_mpi_has_not_joined_stop() {
    let folder = Folder::new();
    let alone = |variables: &[(&str, &str)]| {
        let mut command = Command::new(ROWFIELD);
        command.args(format!("rank a.npy {P} --mpi").split(' '));
        command
            .envs(variables.iter().copied())
            .current_dir(&folder.0)
            .output()
            .unwrap()
    };
    for name in ["SLURM_STEP_NUM_TASKS", "PMI_SIZE"] {
        let output = alone(&[(name, "4")]);
        let err = String::from_utf8_lossy(&output.stderr);
        assert!(
            err.contains("has started 4 processes") && output.stdout.is_empty(),
            "{err}"
        );
        assert_eq!(output.status.code(), Some(2));
    }
    // A batch script without srun, and an mpiexec whose own helpers srun has started.
    assert_eq!(alone(&[("SLURM_NTASKS", "4")]).stdout, b"400\n");
    let mut nested = folder.command(
        2,
        "export SLURM_STEP_NUM_TASKS=4",
        &format!("rank a.npy {P}"),
    );
    assert_eq!(nested.output().unwrap().stdout, b"400\n");
}

#[test]
fn processes_divide_a_gpu_only_if_it_is_the_same_one() {
    if !has_simulator("processes_divide_a_gpu_only_if_it_is_the_same_one") {
        return;
    }
    let folder = Folder::new();
    io::write(
        folder.path("tall.npy"),
        &field(),
        &Array2::ones((20_000, 24)),
    )
    .unwrap();
    // Each process sees one device, as its number 0. The error tells how much of it there was to plan with.
    for (hidden, room) in [("0", "0.10 MB"), ("$rank", "0.30 MB")] {
        let before = format!("export ROWFIELD_SIM_MEMORY=300000 ROWFIELD_SIM_HIDDEN={hidden}");
        folder.fails(
            &before,
            &format!("rank tall.npy {P} --backend gpu"),
            3,
            room,
        );
    }
}

fn has_simulator(test: &str) -> bool {
    let is_there =
        rowfield::gpu::devices().is_ok_and(|all| all[0].name.to_lowercase().contains("simul"));
    if !is_there {
        skip(test, "it needs the feature cuda and the simulator");
    }
    is_there
}

#[test]
fn a_failed_check_on_one_process_ends_all() {
    if !has_simulator("a_failed_check_on_one_process_ends_all") {
        return;
    }
    let (folder, line) = (Folder::new(), &format!("rank square.npy {P} --backend gpu"));
    folder.fails(
        "[ $rank = 1 ] && export ROWFIELD_SIM_CORRUPT=5000",
        line,
        3,
        "verification failed",
    );
    folder.fails(
        "[ $rank = 1 ] && export ROWFIELD_SIM_FAIL=cuLaunchKernel:3",
        line,
        3,
        "process 1: on device 0",
    );
}

#[test]
fn after_a_kill_during_the_writing_the_old_output_is_as_it_was() {
    let folder = Folder::new();
    io::write(
        folder.path("tall.npy"),
        &field(),
        &Array2::zeros((100_000, 600)),
    )
    .unwrap();
    for victim in [0, 2] {
        fs::write(folder.path("out.npy"), "old").unwrap();
        let mut command = folder.command(
            3,
            "echo $$ > $rank.pid",
            &format!("rref tall.npy {P} -o out.npy"),
        );
        let mut job = command.stderr(Stdio::null()).spawn().unwrap();
        let has_begun = || {
            let mut files = fs::read_dir(&folder.0).unwrap().flatten();
            files.any(|file| {
                file.file_name().to_string_lossy().starts_with(".rowfield-")
                    && file.metadata().is_ok_and(|file| file.len() > 0)
            })
        };
        while !has_begun() {
            assert!(
                job.try_wait().unwrap().is_none(),
                "it ended before it was seen to write"
            );
            std::thread::sleep(Duration::from_millis(1));
        }
        let pid = fs::read_to_string(folder.path(&format!("{victim}.pid"))).unwrap();
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -9 {pid}")])
                .status()
                .unwrap()
                .success()
        );
        assert!(!job.wait().unwrap().success());
        assert_eq!(fs::read(folder.path("out.npy")).unwrap(), b"old");
        assert_eq!(folder.temporary_files(), 0);
    }
}
