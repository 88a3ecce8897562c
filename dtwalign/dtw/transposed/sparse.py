"""Edit distances from the matching cells alone (Mäkinen, Navarro and Ukkonen, Sections 5.2 to 5.4).

An alignment is a chain of matches. Where it passes over x items of A and y of B between two of them, it pays x + y
("lcs"), max(x, y) ("levenshtein") or, with x = 0, y ("episode"). Neither x nor y may be above alpha; what lies before
the first match and after the last has no limit.

A value is a cost times ONE, plus the number of B's items from the alignment's start on, so the latest start wins ties.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.memory import require_memory
from dtwalign.dtw.transposed.range_minimum import EMPTY, Plane, assign, assign_point, empty_plane, least, least_below
from dtwalign.jit import inline, kernel

MEASURES = ("lcs", "levenshtein", "episode")
LCS, LEVENSHTEIN, EPISODE = range(3)
ONE = 1 << 30  # a cost of 1, above any number of items


class Problem(NamedTuple):
    """What is asked of each set of matches."""

    measure: int
    rows: int
    columns: int
    alpha: int
    search: bool  # whether A may match any substring of B


def chain_values(problem: Problem, cells: np.ndarray, cap: int) -> np.ndarray:
    """The value of the best alignment of A with all of B or, in a search, with a substring that ends at each item.

    A match (i, j) is given as `j * rows + rows - 1 - i`, in rising order: by column, and from the bottom up. A cost of
    `cap` or more may be overstated. For r matches the time is O(r) for episodes, O(r log m) for the LCS without alpha
    and else O(r log r log m); a search adds O(n), and `cap` steps for each Levenshtein match that is below `cap`.
    """
    columns, rows = np.divmod(cells, problem.rows)
    rows, values = problem.rows - 1 - rows, np.empty(len(cells), np.int64)
    if problem.measure == EPISODE:
        _chain_episodes(problem, rows, columns, values, np.full(problem.rows, -1))
    elif problem.measure == LCS and problem.alpha >= max(problem.rows, problem.columns):
        _chain_by_rows(problem, rows, columns, values, np.full(2 * problem.rows, EMPTY))
    else:
        require_memory(len(cells) * 48 * (problem.rows.bit_length() + 1), "sparse dynamic programming")
        order = np.argsort(columns - rows, kind="stable")
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        lower, upper = empty_plane(rows[order], problem.rows), empty_plane(problem.rows - 1 - rows[order], problem.rows)
        _chain_by_diagonals(problem, rows, columns, values, places, lower, upper)
    ends = np.empty(problem.columns if problem.search else 1, np.int64)
    _finish(problem, rows, columns, values, cap, ends)
    return ends


@inline
def _gap(measure: int, rows: int, columns: int) -> int:
    """The value that passing over these items adds."""
    if measure == EPISODE and rows:
        return EMPTY
    return (max(rows, columns) if measure == LEVENSHTEIN else rows + columns) * ONE


@inline
def _opening(problem: Problem, i: int, j: int) -> int:
    """The value of a chain that begins with the match (i, j)."""
    if problem.search:
        return _gap(problem.measure, i, 0) + problem.columns - j
    return _gap(problem.measure, i, j) + problem.columns


@kernel
def _chain_episodes(
    problem: Problem, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, latest: np.ndarray
) -> None:
    """Lemma 11. Of the matches in a row that any chain reaches, the latest is the best."""
    for match in range(len(rows)):
        i, j = rows[match], columns[match]
        values[match] = _opening(problem, i, j)
        if i and latest[i - 1] >= 0:
            skipped = j - columns[latest[i - 1]] - 1
            if skipped <= problem.alpha:
                values[match] = values[latest[i - 1]] + skipped * ONE
        if values[match] < EMPTY:
            latest[i] = match


@kernel
def _chain_by_rows(
    problem: Problem, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, tree: np.ndarray
) -> None:
    """Lemma 3. A row keeps only its latest match, which is its best."""
    for match in range(len(rows)):
        i, j = rows[match], columns[match]
        values[match] = min(_opening(problem, i, j), least(tree, 0, i) + (i + j - 2) * ONE)
        assign(tree, i, values[match] - (i + j) * ONE)


@kernel
def _chain_by_diagonals(
    problem: Problem,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    places: np.ndarray,
    lower: Plane,
    upper: Plane,
) -> None:
    """Lemma 7, which serves the LCS with alpha too. The planes hold the matches by diagonal, at `places`.

    From a diagonal up to its own a match skips at least as many columns as rows, so old columns leave `lower`. From a
    later diagonal it skips more rows, so `upper` is asked for recent rows only.
    """
    both, oldest = int(problem.measure == LCS), 0
    for match in range(len(rows)):
        i, j, place = rows[match], columns[match], places[match]
        while j - columns[oldest] - 1 > problem.alpha:
            assign_point(lower, places[oldest], rows[oldest], EMPTY)
            oldest += 1
        by_columns, by_rows = j + both * i, i + both * j
        recent = problem.rows - max(i - problem.alpha - 1, 0)
        value = values[match] = min(
            _opening(problem, i, j),
            least_below(lower, 0, place, i) + (by_columns - 1 - both) * ONE,
            least_below(upper, place, len(rows), recent) + (by_rows - 1 - both) * ONE,
        )
        assign_point(lower, place, i, value - by_columns * ONE)
        assign_point(upper, place, problem.rows - 1 - i, value - by_rows * ONE)


@kernel
def _finish(
    problem: Problem, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, cap: int, ends: np.ndarray
) -> None:
    """Add what follows the last match of each chain."""
    measure, last_row, last_column = problem.measure, problem.rows - 1, problem.columns - 1
    for end in range(len(ends)):
        if problem.search:
            ends[end] = _gap(measure, problem.rows, 0) + last_column - end
        else:
            ends[end] = _gap(measure, problem.rows, problem.columns) + problem.columns
    for match in range(len(rows)):
        value, below, j = values[match], last_row - rows[match], columns[match]
        if value >= EMPTY or (measure == EPISODE and below):
            continue
        if not problem.search:
            ends[0] = min(ends[0], value + _gap(measure, below, last_column - j))
        elif value // ONE + below < cap:
            for end in range(j, min(j + (below if measure == LEVENSHTEIN else 0), last_column) + 1):
                ends[end] = min(ends[end], value + below * ONE)
    for end in range(1, len(ends)):
        ends[end] = min(ends[end], ends[end - 1] + ONE)
