"""Prints the comparisons as Markdown, and with --write puts them into the performance page."""

import argparse
import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import contenders
import flint
import from_python
import lengths
import scaling
import sparse
import threadpoolctl
from groups import GROUPS, Row, one_and_two_threads
from timing import figure

PAGE = contenders.ROOT / "docs/performance.md"

# The sections that name their own machine, and so can be written alone.
SEPARATE = {"python": from_python.tables, "sparse": sparse.tables}


def table_row(row: Row) -> str:
    sign = "≥" if row.kind == "as fast" else "≤"
    aim = "" if row.aim is None else f"{sign} {row.aim:g}{'' if row.met else ', **missed**'}"
    ours, theirs = figure(row.ours, row.unit), figure(row.theirs, row.unit)
    return f"| {row.work} | {ours} | {row.peer} | {theirs} | {row.ratio:.3g}× {row.kind} | {aim} |"


def machine() -> Iterator[str]:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else "an unnamed processor"
    blas = next(info for info in threadpoolctl.threadpool_info() if "scipy.libs" in info["filepath"])
    yield (
        f"{processor} with {contenders.measure('machine')['instruction_set']}, "
        f"{contenders.THREADS} threads each. FLINT {flint.__FLINT_VERSION__}; "
        f"OpenBLAS {blas['version']} on its {blas['architecture']} kernels."
    )


def comparisons(names: list[str]) -> Iterator[str]:
    yield "| Work | rowfield | Beside | Its figure | Ratio | Aim |"
    yield "| --- | --: | --- | --: | --- | --- |"
    for name in names:
        yield from map(table_row, GROUPS[name]())


def growth(plot: Path) -> Iterator[str]:
    curves = scaling.curves()
    scaling.plot(curves, plot)
    yield f"| n | {' | '.join(f'{n:,}' for n in scaling.SIZES)} | Fit, in seconds |"
    yield f"| --- |{' --: |' * len(scaling.SIZES)} --- |"
    for curve in curves:
        times = [figure(curve.seconds[n]) if n in curve.seconds else "" for n in scaling.SIZES]
        fit = "{:.2e}·n³ + {:.2e}·n²".format(*curve.fit())
        yield f"| {curve.name}, {curve.prime} | {' | '.join(times)} | {fit} |"


def serial_share() -> Iterator[str]:
    """Karp and Flatt's estimate: the share that Amdahl's law needs to explain the two times."""
    yield "| n | 1 thread | 2 threads | Serial share |"
    yield "| --: | --: | --: | --: |"
    for n in (2000, 4000, 8000):
        one, two = one_and_two_threads("2³¹−1", n)
        yield f"| {n:,} | {figure(one)} | {figure(two)} | {2 * two / one - 1:.1%} |"


def main() -> None:
    everything = [*GROUPS, "lengths", "growth", "serial", *SEPARATE]
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(everything)}")
    parser.add_argument("--write", action="store_true", help="rewrite the page and its plot")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(everything):
        parser.error(f"no such group: {', '.join(unknown)}")
    if arguments.write and set(arguments.groups) - set(SEPARATE):
        parser.error(f"--write takes no group, or any of {', '.join(SEPARATE)}: the others are one run")
    chosen = arguments.groups or everything
    contenders.WORK.mkdir(parents=True, exist_ok=True)
    sys.set_int_max_str_digits(0)

    sections = {"machine": machine()} if set(chosen) - set(SEPARATE) else {}
    if names := [name for name in chosen if name in GROUPS]:
        sections["comparisons"] = comparisons(names)
    if "lengths" in chosen:
        sections["lengths"] = lengths.table()
    if "growth" in chosen:
        sections["growth"] = growth((PAGE.parent if arguments.write else contenders.WORK) / "growth.svg")
    if "serial" in chosen:
        sections["serial"] = serial_share()
    for name in filter(SEPARATE.__contains__, chosen):
        sections[name] = itertools.chain(machine(), [""], SEPARATE[name]())

    page = PAGE.read_text()
    for name, lines in sections.items():
        text = ""
        for line in lines:
            print(line, flush=True)
            text += line + "\n"
        print()
        before, start, rest = page.partition(f"<!-- {name} -->\n")
        page = before + start + text + rest[rest.find("<!-- end -->") :]
    if arguments.write:
        PAGE.write_text(page)


if __name__ == "__main__":
    main()
