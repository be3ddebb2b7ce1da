//! Nothing is lost to a full disk, a signal or a closed pipe.

use std::fs;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rowfield_tests::skip;

use crate::{Folder, ended};

/// A file of one line, whose matrix takes `size²` entries to write.
fn large(size: usize) -> Folder {
    let last = size - 1;
    Folder::with(&[
        ("a.coo", &format!("0 0 0\n{last} {last} 1\n")),
        ("out.txt", "old"),
    ])
}

fn names(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(&folder.0).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn the_output_may_be_the_input() {
    let folder = Folder::with(&[("a.txt", "1 2\n2 4\n")]);
    folder.refuses("inverse a.txt -o a.txt", 1, "singular");
    assert_eq!(folder.read("a.txt"), "1 2\n2 4\n");
    folder.run("convert a.txt --field 7 -o a.npy");
    folder.run("rref a.npy --field 7 -o a.npy");
    assert_eq!(folder.run("convert a.npy --field 7").out, "1 2\n0 0\n");
    assert_eq!(names(&folder), ["a.npy", "a.txt"]);
}

#[test]
fn a_write_that_runs_out_of_room_leaves_every_file_as_it_was() {
    let folder = large(300);
    let output = folder.shell("ulimit -f 8; $0 rref a.coo --field 7 -o out.txt");
    assert!(ended(output, 3).err.contains("error: out.txt: "));
    assert_eq!(folder.read("out.txt"), "old");

    // The factor C fits, and R does not.
    folder.write("a.coo", "0 99999 1\n");
    ended(
        folder.shell("ulimit -f 8; $0 factor a.coo --field 7 -o out.txt"),
        3,
    );
    assert_eq!(names(&folder), ["a.coo", "out.txt"]);
}

#[test]
fn a_full_device_is_an_error() {
    if !fs::exists("/dev/full").unwrap() {
        return skip("a full device", "there is no /dev/full");
    }
    for line in [
        "rank a.coo -o /dev/full",
        "rank a.coo > /dev/full",
        "rank a.coo --json > /dev/full",
    ] {
        let output = large(2).shell(&format!("$0 {line}"));
        assert!(ended(output, 3).err.contains("No space left"));
    }
}

#[test]
fn a_signal_during_the_write_leaves_the_old_file_and_no_other() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let folder = large(8000);
        let mut child = folder
            .command("convert a.coo --field 7 -q -o out.txt")
            .spawn()
            .unwrap();
        let has_begun = || {
            let entries = fs::read_dir(&folder.0).unwrap().flatten();
            entries
                .flat_map(|entry| entry.metadata())
                .any(|file| file.len() > 1000)
        };
        while !has_begun() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        ended(folder.shell(&format!("kill -{name} {}", child.id())), 0);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(folder.read("out.txt") == "old");
        assert_eq!(names(&folder), ["a.coo", "out.txt"]);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = large(1000);
    let mut command = folder.command("convert a.coo --format coo --field 7");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    assert_eq!(ended(child.wait_with_output().unwrap(), 0).err, "");
}

#[test]
fn a_stream_is_written_to_and_not_replaced() {
    let folder = large(2);
    let line = "mkfifo pipe; $0 rank a.coo -o pipe & cat pipe; wait; $0 rank a.coo -o /dev/stdout >> out.txt";
    assert_eq!(ended(folder.shell(line), 0).out, "1\n");
    assert_eq!(folder.read("out.txt"), "old1\n");
}
