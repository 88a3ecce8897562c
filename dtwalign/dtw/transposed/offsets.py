"""The best offset for a sparse edit distance (Mäkinen, Navarro and Ukkonen, Section 5.1).

With all differences b[j] - a[i] in order, the matches of one offset are a window of them, 2 delta wide. More matches
never make a distance worse, so only the windows that no other contains count, and several neighbours can be ruled out
together by trying their union.
"""

import heapq
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.memory import require_memory
from dtwalign.dtw.transposed.range_minimum import EMPTY
from dtwalign.dtw.transposed.sparse import EPISODE, LCS, ONE, Problem, chain_values

_BYTES_A_CELL = 72  # for its difference, its order and the arrays of the sparse table


class Outcome(NamedTuple):
    """For all of B, or in a search for each end: the least distance (or infinity), an offset with it, and the start."""

    distances: np.ndarray
    offsets: np.ndarray
    starts: np.ndarray


def best_offsets(a: np.ndarray, b: np.ndarray, problem: Problem, width: float, k: float, only_best: bool) -> Outcome:
    """Exact where the distance is at most k; with `only_best`, only for one end that has the least. Else too high."""
    require_memory(_BYTES_A_CELL * len(a) * len(b), "sparse dynamic programming")
    differences = (b[:, None] - a[::-1]).ravel()
    cells = np.argsort(differences)
    differences = differences[cells]
    stops = np.searchsorted(differences, differences + width, "right")
    starts = np.flatnonzero(np.diff(stops, prepend=0))
    stops = stops[starts]

    # Windows that begin within one width form a group. Its fullest window limits how many items a chain can match.
    firsts = np.flatnonzero(np.diff((differences[starts] - differences[0]) // width, prepend=-1))
    matched = np.minimum(np.maximum.reduceat(stops - starts, firsts), min(len(a), len(b)))
    if problem.search:
        floors = len(a) - matched
    else:
        floors = len(a) + len(b) - 2 * matched if problem.measure == LCS else max(len(a), len(b)) - matched
    ranges = np.append(firsts, len(starts))
    fullest_first = np.argsort(-np.maximum.reduceat(stops - starts, firsts), kind="stable")
    groups = ((int(floors[group]), int(ranges[group]), int(ranges[group + 1])) for group in fullest_first)

    cap = int(min(k, len(a) + len(b))) + 1  # only distances below it matter
    values = np.full(len(b) if problem.search else 1, EMPTY)
    offsets = np.zeros(len(values))
    waiting: list[tuple[int, int, int]] = []  # a lower bound, the number of windows and the first

    def examine(first: int, stop: int) -> None:
        nonlocal cap
        found = chain_values(problem, np.sort(cells[starts[first] : stops[stop - 1]]), cap)
        better = found // ONE < np.minimum(values // ONE, cap)
        if not better.any():
            return
        floor = int(found[better].min()) // ONE
        if stop - first > 1:
            middle = (first + stop) // 2
            heapq.heappush(waiting, (floor, middle - first, first))
            heapq.heappush(waiting, (floor, stop - middle, middle))
        else:
            values[better], offsets[better] = (
                found[better],
                (differences[starts[first]] + differences[stops[first] - 1]) / 2,
            )
            cap = floor if only_best else cap

    for floor, first, stop in groups:
        if floor >= cap:
            break
        if stop - first > 1 and problem.measure != EPISODE:
            union = np.sort(cells[starts[first] : stops[stop - 1]])
            heapq.heappush(waiting, (max(floor, _floor_by_lcs(problem, union)), stop - first, first))
        else:
            examine(first, stop)
    while waiting and waiting[0][0] < cap:
        _, count, first = heapq.heappop(waiting)
        examine(first, first + count)
    return Outcome(np.where(values < EMPTY, values // ONE, np.inf), offsets, len(b) - values % ONE)


def _floor_by_lcs(problem: Problem, cells: np.ndarray) -> int:
    """A lower bound from the quickest chain, which lets the most promising group go first."""
    lengths = problem.rows + problem.columns
    indels = int(chain_values(problem._replace(measure=LCS, alpha=lengths), cells, lengths).min()) // ONE
    if problem.measure == LCS:
        return indels
    return (indels + 1) // 2 if problem.search else (indels + abs(problem.rows - problem.columns)) // 2
