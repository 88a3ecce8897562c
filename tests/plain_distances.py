"""The distances of `dtwalign.dtw` written the slow, plain way, and inputs to try them on."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from hypothesis import strategies as st
from plain_search import awkward_text, mutated

# For each step: how far back it starts, and the (rows back, columns back, weight) of the cells that it pays for.
STEPS = {
    "classic": [((1, 1), [(0, 0, 0)]), ((1, 0), [(0, 0, 1)]), ((0, 1), [(0, 0, 2)])],
    "slope2": [((1, 1), [(0, 0, 0)]), ((2, 1), [(0, 0, 1)]), ((1, 2), [(0, 0, 2)])],
    "slope3": [
        ((1, 1), [(0, 0, 0)]),
        ((2, 1), [(1, 0, 0), (0, 0, 1)]),
        ((1, 2), [(0, 1, 0), (0, 0, 2)]),
        ((3, 1), [(2, 0, 0), (1, 0, 1), (0, 0, 1)]),
        ((1, 3), [(0, 2, 0), (0, 1, 2), (0, 0, 2)]),
    ],
}


class Case(NamedTuple):
    """Two sequences, the keywords that describe them, and the cost of two items (None is a gap)."""

    a: Any
    b: Any
    keywords: dict
    cost: Any

    def dtw(self, a=None, b=None):
        return dtw(self.a if a is None else a, self.b if b is None else b, self.cost)


def dtw(a, b, cost):
    row = [0] + [math.inf] * len(b)
    for x in a:
        above, row = row, [math.inf]
        for j, y in enumerate(b):
            row.append(cost(x, y) + min(above[j], above[j + 1], row[j]))
    return row[-1]


def constrained_dtw(a, b, cost, steps, weights, inside):
    totals = {(0, 0): cost(a[0], b[0])} if inside(0, 0) else {}
    for i, j in itertools.product(range(len(a)), range(len(b))):
        for (up, left), cells in STEPS[steps]:
            if (i - up, j - left) in totals and all(inside(i - x, j - y) for x, y, _ in cells):
                paid = sum(weights[weight] * cost(a[i - x], b[j - y]) for x, y, weight in cells)
                totals[i, j] = min(totals.get((i, j), math.inf), totals[i - up, j - left] + paid)
    return totals.get((len(a) - 1, len(b) - 1), math.inf)


def best_substring(pattern, text, cost):
    row = [0] * (len(text) + 1)
    for x in pattern:
        above, row = row, [math.inf]
        for j, y in enumerate(text):
            row.append(cost(x, y) + min(above[j], above[j + 1], row[j]))
    return min(row)


def edit_distance(a, b, cost):
    row = [0, *itertools.accumulate(cost(None, y) for y in b)]
    for x in a:
        above, row = row, [row[0] + cost(x, None)]
        for j, y in enumerate(b):
            row.append(min(above[j] + cost(x, y), above[j + 1] + cost(x, None), row[j] + cost(None, y)))
    return row[-1]


def unit_cost(x, y):
    return int(x != y)


def dna_cost(x, y):
    return int(x != y or x == "N")


def number_cost(x, y):
    return abs((x or 0) - (y or 0))


@st.composite
def cases(draw, runs=12, longest=40, metric=False, whole=False):
    """DNA, text with and without costs, or numbers; most often similar, and with long runs or repeats."""
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    kind, size = draw(st.sampled_from(["dna", "text", "costs", "numbers"])), int(generator.integers(2, 6))
    a = awkward_text(generator, generator.integers(1, runs + 1), size)[:longest]
    if generator.random() < 0.6:
        b = mutated(generator, a, generator.integers(6), size)[:longest]
    else:
        b = awkward_text(generator, generator.integers(1, runs + 1), size)[:longest]
    points = (
        generator.integers(-2, 3, (6, 2))
        if whole
        else generator.choice([0.1, 1, 30], (6, 1)) * generator.normal(size=(6, 2))
    )
    if kind == "numbers":
        return Case(points[a, 0].tolist(), points[b, 0].tolist(), {}, number_cost)
    a, b = ("".join("ACGTN"[letter] for letter in side) for side in (a, b))
    if kind == "dna":
        return Case(a, b, {}, dna_cost)
    if kind == "text":
        return Case(a, b, {"alphabet": "text"}, unit_cost)
    table = np.abs(points[:, None] - points).sum(axis=2)
    if not metric and generator.random() < 0.5:
        table = generator.integers(4, size=(6, 6)) * (1 - np.eye(6))
    costs = dict(zip(itertools.product("ACGTN-", repeat=2), table.ravel().tolist(), strict=True))
    return Case(a, b, {"alphabet": "text", "costs": costs}, lambda x, y: costs[x or "-", y or "-"])


def with_substitutions(generator, letters, count):
    changed = list(letters)
    for place in generator.choice(len(changed), count, replace=False):
        changed[place] = "CGTA"["ACGT".index(changed[place])]
    return "".join(changed)


def plain_least_edits(pattern, text):
    """The least edit distance between the pattern and a stretch of the text, row by row."""
    columns = np.arange(len(text) + 1)
    row = columns * 0
    for number, letter in enumerate(pattern, 1):
        row = np.append(number, np.minimum(row[1:] + 1, row[:-1] + (text != letter)))
        row = np.minimum.accumulate(row - columns) + columns
    return int(row.min())
