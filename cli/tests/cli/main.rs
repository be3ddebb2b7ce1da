//! The `rowfield` command, run as users run it.

mod commands;
mod files;
mod fit;
mod floats;
#[cfg(target_os = "linux")]
mod memory;
mod real_data;
#[cfg(unix)]
mod safety;
mod sparse;

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

/// A folder of files, in which the command runs.
struct Folder(tempfile::TempDir);

/// What a run printed.
#[derive(Debug)]
struct Printed {
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// `line` holds the arguments, parted by spaces.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rowfield"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs a line of the shell, in which `$0` is the command.
    fn shell(&self, line: &str) -> Output {
        let mut shell = Command::new("sh");
        shell.args(["-c", line, env!("CARGO_BIN_EXE_rowfield")]);
        shell.current_dir(&self.0).output().unwrap()
    }

    #[track_caller]
    fn run(&self, line: &str) -> Printed {
        ended(self.command(line).output().unwrap(), 0)
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).out).unwrap()
    }

    #[track_caller]
    fn refuses(&self, line: &str, status: i32, words: &str) {
        let Printed { out, err } = ended(self.command(line).output().unwrap(), status);
        assert!(out.is_empty() && err.contains(words), "{line}\n{out}{err}");
    }
}

#[track_caller]
fn ended(output: Output, status: i32) -> Printed {
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{err}");
    Printed { out, err }
}
