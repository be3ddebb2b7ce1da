"""The textbook in Python's own numbers, and seeded matrices, to test against."""

import random
import subprocess
import sys
import textwrap
from fractions import Fraction

P = 2**31 - 1
EXACT = [2, 65521, P, 2**32 - 5, 2**63 - 25, 2**64 - 59, "Q"]


def reduced(value, field):
    value = Fraction(value)
    return value if field == "Q" else value.numerator * pow(value.denominator, -1, field) % field


def rref(matrix, field):
    rows, pivots = [[reduced(entry, field) for entry in row] for row in matrix], []
    for col in range(len(rows[0])):
        rank = len(pivots)
        found = next((index for index in range(rank, len(rows)) if rows[index][col]), None)
        if found is None:
            continue
        rows[rank], rows[found] = rows[found], rows[rank]
        pivot = rows[rank] = [reduced(Fraction(entry) / rows[rank][col], field) for entry in rows[rank]]
        for index, row in enumerate(rows):
            if index != rank:
                rows[index] = [reduced(a - row[col] * b, field) for a, b in zip(row, pivot, strict=True)]
        pivots.append(col)
    return rows, tuple(pivots)


def product(a, b, field):
    columns = list(zip(*b, strict=True))
    return [
        [reduced(sum(x * y for x, y in zip(row, col, strict=True)), field) for col in columns] for row in a
    ]


def planted(rows, cols, rank, seed=1, size=9):
    """Integers, of this rank over Q."""
    generator = random.Random(seed)
    left = [[generator.randint(-size, size) for _ in range(rank)] for _ in range(rows)]
    right = [[generator.randint(-size, size) for _ in range(cols)] for _ in range(rank)]
    return [[int(entry) for entry in row] for row in product(left, right, "Q")]


def run_python(code, *arguments):
    """The output of a new interpreter. One that hangs fails the test."""
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout
