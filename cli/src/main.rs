//! The `rowfield` command. Its code is a library, since the Python package has the command too.

fn main() -> std::process::ExitCode {
    rowfield_cli::main(std::env::args_os()).into()
}
