"""The manual's commands run, and its links and paths lead somewhere. `scripts/test manual` runs this.

Examples in Rust are doctests of `tests/src/lib.rs`, those in Python run in `bindings/python/tests`, and those in C
in `scripts/test-c`.
"""

import os
import re
from pathlib import Path

import pytest
from pages import BLOCK, run_commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]

# Commands that take minutes, each with a script of the tests that does the same, and its words for that.
ELSEWHERE = {
    r"scripts/test( \w+| --help)?": (".ci/run", "scripts/test"),
    r"scripts/test-gpu": ("scripts/test", "scripts/test-gpu"),
    r"scripts/(gpu-model|check-ptx)": ("scripts/test-gpu", "scripts/{0}"),
    r"cargo test( -p [\w-]+| --test core)?": ("scripts/test", "cargo test --workspace"),
    r"scripts/with-sim cargo test .*--test gpu.*": ("scripts/test-gpu", "--test gpu"),
    r"cargo install --path cli( --features (cuda|mpi|mpi,cuda))?": ("scripts/check-install", "cargo install"),
    r"pip install \.": ("scripts/check-install", "pip_install ./repository"),
    r"rustup component add rust-src": ("scripts/install-device-tools", "rust-src"),
    r"scripts/install-c .*": ("scripts/test-c", "install-c"),
    r"cc example\.c .*": ("scripts/test-c", "example.c"),
    r"python -m rowfield\.linac .*": (
        "bindings/python/tests/linac_interface/test_install.py",
        '"rowfield.linac"',
    ),
}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def runs_here(line):
    for pattern, (script, words) in ELSEWHERE.items():
        if found := re.fullmatch(pattern, line.partition(" #")[0].strip()):
            assert words.format(*found.groups()) in (ROOT / script).read_text()
            return False
    return True


@each_page
def test_commands(page, tmp_path):
    for name in os.listdir(ROOT):
        (tmp_path / name).symlink_to(ROOT / name)
    for language, _ in BLOCK.findall(page.read_text()):
        assert language in ("sh", "console", "rust", "python", "pycon", "c", "toml", "text")
    run_commands(page, tmp_path, runs_here)


@each_page
def test_no_example_is_out_of_reach(page):
    text = page.read_text()
    assert not re.search(r"\n\n {4}\S", BLOCK.sub("", text)), "an indented block is not run"
    assert "```rust" not in text or f'/{page.relative_to(ROOT)}")' in (ROOT / "tests/src/lib.rs").read_text()


@each_page
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], (
                path
            )


@each_page
def test_paths(page):
    files = []
    for folder, folders, names in os.walk(ROOT):
        folders[:] = set(folders) - {"target", ".git", ".tools"}
        files += [f"{folder}/", *(f"{folder}/{name}" for name in names)]
    named = re.findall(
        r"`((?:scripts|benches)/[\w./-]+|[\w.-][\w./-]*(?:\.rs|/))[` ]", BLOCK.sub("", page.read_text())
    )
    for path in named:
        is_made = path.startswith(("target/", ".tools/"))
        assert is_made or any(file.rstrip("/").endswith("/" + path.rstrip("/")) for file in files), path
