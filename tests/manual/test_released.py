"""The programs of each release work on today's code. `scripts/test released` runs this.

They are taken from git's history: the examples, the manual's programs, and the C programs with their header.
ROWFIELD_BUILD names the folder with today's compiled library, and the Python package is installed.
"""

import doctest
import os
import re
import shlex
from pathlib import Path

import pytest
from pages import BLOCK, run, run_commands

ROOT = Path(__file__).parents[2]
RELEASES = ["72fa6cc", "908511a"]
BUILD = os.environ["ROWFIELD_BUILD"]
WITH_LIBRARY = f"--edition 2024 --extern rowfield='{BUILD}/librowfield.rlib' -L dependency='{BUILD}/deps'"

# Results that a later release has corrected, and what stands in their place.
CORRECTED = {
    # The prime that confirms a lift has no relation to the first.
    ">>> result.is_confirmed, result.primes\n(True, (2147483647, 2147483629))": ">>> result.is_confirmed\nTrue",
}

# The first had neither Python nor C, and its manual showed commands only in part.
all_but_the_first = pytest.mark.parametrize("release", RELEASES[1:], indirect=True)


def succeeds(commands, folder):
    status, printed = run(commands, folder)
    assert status == 0, printed
    return printed


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    """A folder with that commit's files."""
    succeeds(f"git -C {shlex.quote(str(ROOT))} archive {request.param} | tar -x", tmp_path)
    return tmp_path


def pages(release):
    return [release / "README.md", *sorted(release.glob("docs/*.md"))]


def test_the_examples_in_rust(release):
    examples = sorted(release.glob("host/examples/*.rs"))
    assert len(examples) >= 4
    # One example draws random numbers, for which any build of that crate will do.
    fastrand = next(Path(BUILD).glob("deps/libfastrand-*.rlib"))
    for example in examples:
        succeeds(
            f"rustc {WITH_LIBRARY} --extern fastrand='{fastrand}' '{example}' -o example && ./example",
            release,
        )


def test_the_manual_in_rust(release):
    blocks = [
        block
        for page in pages(release)
        for block in re.findall(r"^```rust\n.*?^```\n", page.read_text(), re.DOTALL | re.MULTILINE)
        if "fn main" in block
    ]
    (release / "all.md").write_text("\n".join(blocks))
    assert len(blocks) >= 3
    assert f" {len(blocks)} passed" in succeeds(f"rustdoc --test {WITH_LIBRARY} all.md", release)


@all_but_the_first
def test_the_manual_in_the_shell(release):
    # Commands that build or test the checkout are left out.
    of_builders = re.compile(r"cargo |scripts/|benches/|pip |rustup |cc |python -m ")
    for page in pages(release):
        run_commands(page, release, lambda line: not of_builders.search(line))


@all_but_the_first
def test_the_manual_in_python(release, monkeypatch):
    monkeypatch.chdir(release)
    for page in pages(release):
        namespace = {"__name__": "__main__"}
        for language, code in BLOCK.findall(page.read_text()):
            for old, new in CORRECTED.items():
                code = code.replace(old, new)
            if language == "python":
                exec(compile(code, page.name, "exec"), namespace)  # noqa: S102
            elif language == "pycon":
                test = doctest.DocTestParser().get_doctest(code, namespace, page.name, page.name, 0)
                assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
                namespace.update(test.globs)


@all_but_the_first
def test_the_programs_in_c_with_their_own_header(release):
    succeeds(f"{shlex.quote(str(ROOT))}/scripts/install-c --dev today", release)
    build = "cc -std=c99 -Ibindings/c/include -pthread {} -Ltoday/lib -lrowfield -lm -o program"
    start = "LD_LIBRARY_PATH=today/lib ./program"
    succeeds(f"{build.format('bindings/c/tests/programs/main.c')} && {start}", release)
    blocks = BLOCK.findall((release / "docs/c.md").read_text())
    programs, outputs = ([code for language, code in blocks if language == kind] for kind in ("c", "text"))
    assert programs
    for program, output in zip(programs, outputs, strict=False):
        (release / "example.c").write_text(program)
        assert succeeds(f"{build.format('example.c')} && {start}", release) == output
