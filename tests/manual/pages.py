"""The fenced blocks of a manual's pages, and running their commands."""

import re
import subprocess

BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
NEEDS_HARDWARE = re.compile(r"# needs (a GPU|a cluster|an idle machine)")


def run(commands, folder):
    """The exit status, and all that is printed."""
    # An optimised build would take minutes, and show no more.
    commands = commands.replace("cargo run --release", "cargo run")
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", commands],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return done.returncode, done.stdout


def without_times(text):
    return re.sub(r"\d+\.\d+ s\b", "TIME", text)


def run_commands(page, folder, runs_here):
    """Runs the lines of `sh` blocks that `runs_here` chooses, and compares `console` blocks with what they show."""
    for language, block in BLOCK.findall(page.read_text()):
        if language == "sh":
            lines = [line for line in block.splitlines() if not NEEDS_HARDWARE.search(line)]
            status, printed = run("\n".join(filter(runs_here, lines)), folder)
            assert status == 0, f"{block}\n{printed}"
        elif language == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
                status, printed = run(command, folder)
                assert without_times(printed) == without_times(expected), command
                assert (status != 0) == any(line.startswith("error:") for line in expected.splitlines()), (
                    command
                )
