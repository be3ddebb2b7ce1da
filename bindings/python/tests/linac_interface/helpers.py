"""Seeded inputs, and a textbook elimination that shares no code with rowfield."""

import random
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np

REPOSITORY = Path(__file__).resolve().parents[4]

P31 = 2**31 - 1
P32 = 2**32 - 5
P61 = 2**61 - 1
P64 = 2**64 - 59


def objects(rows, convert=lambda entry: entry):
    return np.vectorize(convert, otypes=[object])(np.array(rows, dtype=object))


def integers(seed, height, width, rank=None):
    """Small integers of both signs. With a rank, column 1 is a multiple of column 0, so pivots skip it."""
    generator = np.random.default_rng(seed)
    if rank is None:
        return generator.integers(-50, 50, (height, width))
    right = generator.integers(-9, 10, (rank, width))
    right[:, 1] = 2 * right[:, 0]
    return generator.integers(-9, 10, (height, rank)) @ right


def textbook_form(matrix, prime=None):
    """The reduced echelon form as nested lists, modulo a prime or over Q."""

    def reduced(value):
        value = Fraction(value)
        return value.numerator * pow(value.denominator, -1, prime) % prime if prime else value

    rows = [[reduced(entry) for entry in row] for row in np.array(matrix, dtype=object).tolist()]
    rank = 0
    for column in range(len(rows[0])):
        found = next((index for index in range(rank, len(rows)) if rows[index][column]), None)
        if found is None:
            continue
        rows[rank], rows[found] = rows[found], rows[rank]
        top = [reduced(Fraction(entry, rows[rank][column])) for entry in rows[rank]]
        rows = [[reduced(a - row[column] * b) for a, b in zip(row, top, strict=True)] for row in rows]
        rows[rank] = top
        rank += 1
    return rows


def field(name, characteristic=0):
    """As much of a syngular `Field` as Linac's interface needs."""
    return SimpleNamespace(name=name, characteristic=characteristic)


class Point:
    """Three seeded residues, named x, y and z, which a symmetry permutes. It cannot be hashed."""

    __hash__ = None

    def __init__(self, seed, prime=P31):
        generator = random.Random(seed)
        self.x, self.y, self.z = (generator.randrange(prime) for _ in range(3))
        self.field = field("finite field", prime)

    def __call__(self, text):
        return {"1": 1, "x": self.x, "y": self.y, "⟨1|2⟩": self.z}[text]

    def image(self, symmetry):
        image = Point(0, self.field.characteristic)
        image.x, image.y, image.z = (getattr(self, name) for name in symmetry)
        return image
