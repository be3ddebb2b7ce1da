"""The docstrings, the docs' examples, and the command."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rowfield

ROOT = Path(__file__).parents[3]
PAGES = [page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```py" in page.read_text()]


@pytest.mark.parametrize("module", [rowfield, rowfield.rational])
def test_everything_public_has_a_docstring_whose_examples_run(module):
    for name in module.__all__:
        member = getattr(module, name)
        assert member.__doc__, name
        for part, value in vars(member).items() if inspect.isclass(member) else ():
            assert part.startswith("_") or value.__doc__, f"{name}.{part}"
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_examples_of_the_docs(page, tmp_path, monkeypatch):
    text = page.read_text()
    for needed in re.findall(
        r"\b(sympy|pyadic|syngular|scipy)\b", "".join(re.findall(r"```py.*?```", text, re.DOTALL))
    ):
        pytest.importorskip(needed)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in re.findall(r"```(python|pycon)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)  # noqa: S102
        else:
            test = doctest.DocTestParser().get_doctest(code, namespace, page.name, page.name, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            namespace.update(test.globs)


def test_the_command():
    def run(*arguments):
        command = [sys.executable, "-m", "rowfield", *arguments]
        done = subprocess.run(command, input="1 2\n2 4\n", capture_output=True, text=True, check=False)
        return done.returncode, done.stdout

    assert run("rref", "-", "--field", "7") == (0, "1 2\n0 0\n")
    assert run("--version") == (0, f"rowfield {rowfield.__version__}\n")
    assert [run("inverse", "-")[0], run("--nonsense")[0]] == [1, 2]
