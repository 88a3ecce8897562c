"""The accumulated cost matrix inside a region, and the path through it (Müller 2007, Sections 4.1 and 4.2)."""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.distances.regions import Region
from dtwalign.dtw.memory import require_memory
from dtwalign.dtw.pair import CELLS_A_CALL, Pair, cost
from dtwalign.jit import inline, kernel

STEPS = ("classic", "slope2", "slope3")  # Müller's recursions (4.5), (4.7) and (4.8)
CLASSIC, SLOPE2, SLOPE3 = range(3)
_REACH = 3  # the most rows or columns that a step goes back
_KEPT_ROWS = _REACH + 1


class Rules(NamedTuple):
    """A step condition and its local weights."""

    steps: int = CLASSIC
    diagonal: float = 1.0
    along_a: float = 1.0  # Müller's horizontal weight
    along_b: float = 1.0


class _Tables(NamedTuple):
    """Row i is at i % _KEPT_ROWS and column j at j + _REACH. Cells outside the region are infinite."""

    totals: np.ndarray
    prices: np.ndarray
    choices: np.ndarray  # int8, for each cell of the region or none: see `_best_step`
    offsets: np.ndarray  # cell (i, j) has `choices[offsets[i] + j]`


def accumulate(pair: Pair, region: Region, rules: Rules, with_path: bool) -> tuple[float, np.ndarray]:
    """The least cost of a path inside the region, and if wanted its (i, j) cells. Infinity and no cells if none fits.

    The first cell counts once, whatever the weights. Of equally good steps the diagonal one wins, then one along A.
    """
    rows, columns, widths = len(pair.a), len(pair.b), region.widths
    cells = int(widths.sum()) if with_path else 0
    require_memory(cells, "a warping path", "a band or the multiscale method needs less")
    totals, prices = np.full((2, _KEPT_ROWS, columns + _REACH), np.inf)
    tables = _Tables(totals, prices, np.empty(cells, np.int8), np.cumsum(widths) - widths - region.first)
    done = 0
    while done < rows:
        done = _fill(pair, region, rules, tables, done)
    total = float(totals[(rows - 1) % _KEPT_ROWS, -1])
    if not with_path or total == np.inf:
        return total, np.empty((0, 2), np.int64)
    path = np.empty((rows + columns, 2), np.int64)
    return total, path[_trace(tables, rules.steps, rows - 1, columns - 1, path) :]


@kernel
def _fill(pair: Pair, region: Region, rules: Rules, tables: _Tables, i: int) -> int:
    """Fill some rows from row i on, and return the next."""
    cells = 0
    while i < len(pair.a) and cells < CELLS_A_CALL:
        totals, prices = tables.totals[i % _KEPT_ROWS], tables.prices[i % _KEPT_ROWS]
        if i >= _KEPT_ROWS:
            for j in range(region.first[i - _KEPT_ROWS] + _REACH, region.stop[i - _KEPT_ROWS] + _REACH):
                totals[j] = prices[j] = np.inf
        first, stop = region.first[i], max(region.stop[i], region.first[i])
        items, priced = pair.b[first:stop], prices[first + _REACH : stop + _REACH]
        for j in range(len(items)):
            priced[j] = cost(pair.kind, pair.table, pair.a[i], items[j])
        if i == 0 and first == 0 < stop:
            totals[_REACH] = prices[_REACH]
            first = 1
        left = totals[first + _REACH - 1] if first < stop else np.inf
        for j in range(first, stop):
            left, choice = _best_step(rules, tables, i, j + _REACH, left)
            totals[np.uint64(j + _REACH)] = left
            if len(tables.choices):
                tables.choices[np.uint64(tables.offsets[i] + j)] = choice
        cells += stop - first + 1
        i += 1
    return i


@inline
def _at(table: np.ndarray, i: int, j: int) -> float:
    return table[np.uint64(i % _KEPT_ROWS), np.uint64(j)]


@inline
def _better(best: float, choice: int, total: float, other: int) -> tuple[float, int]:
    return (total if total < best else best), (other if total < best else choice)


@inline
def _best_step(rules: Rules, tables: _Tables, i: int, j: int, left: float) -> tuple[float, int]:
    """A cell's value, and its step: 0 if diagonal, else the moves along A, or minus those along B, that it has.

    A step of (4.7) is weighted by its longer side. One of (4.8) is a diagonal move and up to two straight ones, each
    with its own weight.
    """
    totals, prices = tables.totals, tables.prices
    price = _at(prices, i, j)
    down, across = rules.along_a * price, rules.along_b * price
    best, choice = _at(totals, i - 1, j - 1) + rules.diagonal * price, 0
    if rules.steps == CLASSIC:
        best, choice = _better(best, choice, _at(totals, i - 1, j) + down, 1)
        return _better(best, choice, left + across, -1)
    if rules.steps == SLOPE2:
        best, choice = _better(best, choice, _at(totals, i - 2, j - 1) + down, 1)
        return _better(best, choice, _at(totals, i - 1, j - 2) + across, -1)
    for moves in range(1, _REACH):
        above, before = _at(prices, i - moves, j), _at(prices, i, j - moves)
        best, choice = _better(best, choice, _at(totals, i - moves - 1, j - 1) + rules.diagonal * above + down, moves)
        best, choice = _better(
            best, choice, _at(totals, i - 1, j - moves - 1) + rules.diagonal * before + across, -moves
        )
        down += rules.along_a * above
        across += rules.along_b * before
    return best, choice


@kernel
def _trace(tables: _Tables, steps: int, i: int, j: int, path: np.ndarray) -> int:
    """Write the cells that the path to (i, j) pays for at the end of `path`, and return where they begin."""
    at = len(path) - 1
    while i or j:
        path[at, 0], path[at, 1] = i, j
        at -= 1
        choice = tables.choices[tables.offsets[i] + j]
        for _ in range(abs(choice)):
            i, j = (i - 1, j) if choice > 0 else (i, j - 1)
            if steps == SLOPE3:
                path[at, 0], path[at, 1] = i, j
                at -= 1
        if choice == 0 or steps != CLASSIC:
            i, j = i - 1, j - 1
    path[at, 0] = path[at, 1] = 0
    return at
