"""Subsequence DTW of numbers, after section 4.4 of Müller, Information Retrieval for Music and Motion (2007).

    D[i, j] = min(D[i - 1, j - 1], D[i - 1, j], D[i, j - 1]) + |pattern[i] - signal[j]|,  with D[0, j] = 0

Each cell carries the latest start of its cheapest paths. The cells of an antidiagonal do not depend on each other, so
the compiler puts them in vector lanes. Matches are told apart as in `matches`: valleys with one start are one match.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.distances.low_distance import ROUNDING
from dtwalign.dtw.pair import CELLS_A_CALL, lesser
from dtwalign.jit import inline, kernel

SIGNAL_MATCH = np.dtype([("start", np.int64), ("end", np.int64), ("distance", np.float64)])


class _Cells(NamedTuple):
    """Distances, and where their paths start. Both are float64, so that one comparison can choose in both."""

    values: np.ndarray
    starts: np.ndarray


@inline
def _fill(pattern: np.ndarray, samples: np.ndarray, older: _Cells, old: _Cells, new: _Cells) -> None:
    for row in range(len(samples)):
        diagonal, above, left = older.values[row], old.values[row], old.values[row + 1]
        least = lesser(lesser(diagonal, above), left)
        by_diagonal, by_above, by_left = older.starts[row], old.starts[row], old.starts[row + 1]
        start = lesser(-by_diagonal if diagonal == least else 0.0, -by_above if above == least else 0.0)
        new.starts[row + 1] = -lesser(start, -by_left if left == least else 0.0)
        new.values[row + 1] = least + abs(pattern[row] - samples[row])


@inline
def _antidiagonal(recent: _Cells, number: int) -> _Cells:
    return _Cells(recent.values[number % 3], recent.starts[number % 3])


@kernel
def _advance(
    pattern: np.ndarray, backward: np.ndarray, k: float, recent: _Cells, last_row: _Cells, done: int, depth: int
) -> tuple[int, int]:
    """Fill some antidiagonals from number `done` on. Returns the new (done, depth).

    `backward` is the signal reversed, with len(pattern) infinities at each end. `recent` has the last three
    antidiagonals by row, and no value within k below row `depth`.
    """
    rows, cells = len(pattern), 0
    while done < len(last_row.values) + rows - 1 and cells < CELLS_A_CALL:
        older, old, new = _antidiagonal(recent, done + 1), _antidiagonal(recent, done + 2), _antidiagonal(recent, done)
        older.starts[0] = old.starts[0] = done
        depth, first = min(depth + 1, rows), len(backward) - rows - 1 - done
        _fill(pattern, backward[first : first + depth], older, old, new)
        if depth == rows and done >= rows - 1:
            last_row.values[done - rows + 1], last_row.starts[done - rows + 1] = new.values[rows], new.starts[rows]
        while depth > 0 and min(older.values[depth], old.values[depth], new.values[depth]) > k:
            depth -= 1
        done, cells = done + 1, cells + depth + 1
    return done, depth


def find_signal(pattern: np.ndarray, signal: np.ndarray, k: float) -> np.ndarray:
    """The distinct matches within k, which may be infinite, as SIGNAL_MATCH by position. Both arrays are float64."""
    rows, bound = len(pattern), k * ROUNDING
    if not (rows and len(signal)):
        return np.empty(0, SIGNAL_MATCH)
    backward = np.pad(signal[::-1], rows, constant_values=np.inf)
    recent = _Cells(np.full((3, rows + 1), np.inf), np.zeros((3, rows + 1)))
    recent.values[:, 0] = 0
    last_row = _Cells(np.full(len(signal), np.inf), np.zeros(len(signal)))
    done = depth = 0
    while done < len(signal) + rows - 1:
        done, depth = _advance(pattern, backward, bound, recent, last_row, done, depth)

    values = last_row.values
    firsts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))  # of each level stretch
    levels = np.pad(values[firsts], 1, constant_values=np.inf)
    is_valley = (levels[1:-1] < np.minimum(levels[:-2], levels[2:])) & (levels[1:-1] <= bound)
    ends = np.flatnonzero(np.repeat(is_valley, np.diff(firsts, append=len(values))))
    ends = ends[np.lexsort((values[ends], last_row.starts[ends]))]
    ends = ends[np.diff(last_row.starts[ends], prepend=-1) != 0]
    matches = np.empty(len(ends), SIGNAL_MATCH)
    matches["start"], matches["end"], matches["distance"] = last_row.starts[ends], ends + 1, values[ends]
    return _widened(matches, pattern, signal)


def _widened(matches: np.ndarray, pattern: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """With as much of an equal run at each end as the pattern has, so that an exact copy gets its exact place."""
    for field, inside, outward, edge in (("start", 0, -1, pattern), ("end", -1, 1, pattern[::-1])):
        for _ in range(int(np.argmax(np.append(edge != edge[0], True))) - 1):
            last = matches[field] + inside
            beyond = last + outward
            free = (beyond >= 0) & (beyond < len(signal)) & (signal.take(beyond, mode="clip") == edge[0])
            matches[field] += outward * (free & (signal[last] == edge[0]))
    # In a flat stretch, several matches may now have one start.
    matches = matches[np.lexsort((-matches["end"], matches["distance"], matches["start"]))]
    return matches[np.diff(matches["start"], prepend=-1) != 0]
