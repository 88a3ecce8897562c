"""The whole table, for many pairs that are too short for a bound to pay.

The cells of an antidiagonal do not depend on each other, so the compiler puts them in vector lanes.
"""

import numpy as np

from dtwalign.dtw.pair import ABSOLUTE, EQUALITY, Pair, cost, lesser
from dtwalign.jit import inline, kernel

SMALL_TABLE = 1 << 18  # cells that take less time than the preparation of a bound
# The parts of a Pair's two sequences that are compared. Neither is empty.
SPANS = np.dtype([(name, np.int64) for name in ("a_start", "a_stop", "b_start", "b_stop")])


def small_distances(pair: Pair, spans: np.ndarray) -> np.ndarray:
    """The DTW distance for each of SPANS."""
    distances = np.empty(len(spans))
    recent = np.empty((3, int((spans["a_stop"] - spans["a_start"]).max()) + 2))
    _fill_tables(pair, pair.b[::-1].copy(), spans, recent, distances)
    return distances


@inline
def _corner(kind: int, table: np.ndarray, a: np.ndarray, backward: np.ndarray, recent: np.ndarray) -> float:
    """`backward` is B reversed. `recent` takes the last three antidiagonals, with the cell of A's item i at i + 1."""
    recent[:, : len(a) + 2] = np.inf
    recent[0, 1] = cost(kind, table, a[0], backward[-1])
    for number in range(1, len(a) + len(backward) - 1):
        low, high = max(0, number - len(backward) + 1), min(number + 1, len(a))
        older, old = recent[(number + 1) % 3, low:], recent[(number + 2) % 3, low:]
        new, rows, columns = recent[number % 3, low + 1 :], a[low:high], backward[len(backward) - 1 - number + low :]
        for i in range(len(rows)):
            new[i] = lesser(lesser(older[i], old[i]), old[i + 1]) + cost(kind, table, rows[i], columns[i])
    return recent[(len(a) + len(backward) - 2) % 3, len(a)]


@kernel
def _fill_tables(
    pair: Pair, backward: np.ndarray, spans: np.ndarray, recent: np.ndarray, distances: np.ndarray
) -> None:
    for number in range(len(spans)):
        span = spans[number]
        a, b = pair.a[span.a_start : span.a_stop], backward[len(backward) - span.b_stop : len(backward) - span.b_start]
        if pair.kind == ABSOLUTE:  # a loop for each constant kind, or none would be in lanes
            distances[number] = _corner(ABSOLUTE, pair.table, a, b, recent)
        elif pair.kind == EQUALITY:
            distances[number] = _corner(EQUALITY, pair.table, a, b, recent)
        else:
            distances[number] = _corner(pair.kind, pair.table, a, b, recent)
