"""Exact DTW in time that grows with the distance (Kuszmaul 2019, Section 3).

A pass keeps only the cells whose value is within a bound K. These lie within 2K runs of the diagonal, and a block of
two runs costs its border rather than its area, so a pass takes O(nK) time. The bound doubles until a pass gets through.
"""

import logging
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw import runs
from dtwalign.dtw.distances.small import SMALL_TABLE, SPANS, small_distances
from dtwalign.dtw.pair import CELLS_A_CALL, Alphabet, Costs, Pair, Series, cost, lesser, make_pair
from dtwalign.jit import inline, kernel

log = logging.getLogger(__name__)

ROUNDING = 1 + 1e-9  # the factor by which sums of the same costs in another order may differ
_TALLEST_PLAIN_RUN = 3  # up to here, rows one by one are quicker than blocks
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, which spreads the bits
_QUIET_SECONDS = 10  # after which a user wonders whether it hangs


class Outlook(NamedTuple):
    """What is known beforehand about the cost of the rest of a path."""

    mismatch: float  # the least cost of two items that differ
    ahead: np.ndarray  # for each row, a lower bound on what any path pays in later rows


class _Cutoff(NamedTuple):
    """Decides which cells to keep. A paid cell shifts a path by at most 2 runs, so a shift has a price."""

    bound: float
    ahead: np.ndarray
    a_left: np.ndarray  # the runs after each row, times half a mismatch
    b_left: np.ndarray  # the same for each column
    free_shift: float


class _Front(NamedTuple):
    """What a pass writes. The last three are those of `Sweep`."""

    row: np.ndarray
    edge: np.ndarray  # the borders of one block
    last_column: np.ndarray
    first: np.ndarray
    stop: np.ndarray


class Sweep(NamedTuple):
    """What a pass leaves behind. A value is exact if a path within the bound ends there, and else may be infinite."""

    last_row: np.ndarray
    last_column: np.ndarray
    first: np.ndarray  # for each row, the columns `first` up to `stop` hold all cells that were kept
    stop: np.ndarray
    cells: int  # the work done


def distance(a: Series, b: Series, *, alphabet: Alphabet = "dna", costs: Costs | None = None) -> float:
    """The exact DTW distance between two strings or two sequences of numbers.

    Numbers cost their absolute difference. Letters cost 0 if equal and 1 if not, unless `costs` maps the pair to
    something else. In DNA, case is ignored, U is T, and any other letter is N, which differs even from N; with
    `alphabet="text"`, letters stand for themselves.
    """
    pair = make_pair(a, b, alphabet, costs)
    return pair.plain(distance_within(pair))


def distance_within(pair: Pair, limit: float = np.inf) -> float:
    """The DTW distance if it is at most `limit`, and else infinity."""
    if len(pair.a) * len(pair.b) <= SMALL_TABLE:
        found = float(small_distances(pair, np.array([(0, len(pair.a), 0, len(pair.b))], SPANS))[0])
        return found if found <= limit * ROUNDING else np.inf
    pair, outlook = max(
        ((side, look_ahead(side)) for side in (pair, pair.swapped())), key=lambda item: item[1].ahead[0]
    )
    shift = abs(_runs_left(pair.a)[0] - _runs_left(pair.b)[0]) * outlook.mismatch / 2
    for bound in doubling_bounds(max(outlook.ahead[0], shift), outlook.mismatch):
        found = float(sweep(pair, min(bound, limit), outlook).last_row[-1])
        if found < np.inf or bound >= limit:
            break
    return found


def doubling_bounds(least: float, mismatch: float) -> Iterator[float]:
    """Bounds whose excess over `least` doubles. The caller takes the next only if the distance is above the last."""
    excess, reported = 4 * mismatch or 1.0, time.monotonic()
    while True:
        yield least + excess
        if time.monotonic() - reported > _QUIET_SECONDS:
            log.info("the distance is above %.12g; the time grows with it", least + excess)
            reported = time.monotonic()
        excess *= 2


def look_ahead(pair: Pair) -> Outlook:
    """Cut A's runs into pieces. A path crosses a piece for free only if its letters occur in B's run letters."""
    a, b, mismatch = runs.encode(pair.a), runs.encode(pair.b), pair.least_mismatch()
    size = max(len(b.letters).bit_length(), 4)
    pieces, present = _hashes(a.letters, size, size), np.sort(_hashes(b.letters, size, 1))
    absent = np.searchsorted(present, pieces, "left") == np.searchsorted(present, pieces, "right")
    begins = np.zeros(len(pair.a) + 1)
    begins[a.bounds[np.flatnonzero(absent) * size]] = mismatch
    return Outlook(mismatch, _sums_after(begins[1:]))


def _runs_left(items: np.ndarray) -> np.ndarray:
    return _sums_after(np.append(items[1:] != items[:-1], False))


def _sums_after(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], dtype=np.float64)[::-1].copy()


def _hashes(letters: np.ndarray, size: int, step: int) -> np.ndarray:
    """A hash of every `step`-th stretch of `size` letters. A collision only weakens the bound."""
    words = letters.view(np.uint64).byteswap()
    count = max(len(words) - size + 1, 0)
    hashes = np.zeros(-(-count // step), np.uint64)
    for offset in range(size):
        hashes += words[offset : offset + count : step]
        hashes *= _HASH_FACTOR
    return hashes


def sweep(pair: Pair, bound: float, outlook: Outlook, choices: int = 1) -> Sweep:
    """One pass, which drops every cell that no path of cost at most `bound` can cross.

    Paths begin in row 0, at one of the first `choices` columns, and end less than `choices` cells from the far corner.
    """
    rows, columns = len(pair.a), len(pair.b)
    row = np.full(columns + 1, np.inf)
    row[:choices] = 0
    last_column, first, stop = np.full(rows, np.inf), np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    half, front = outlook.mismatch / 2, _Front(row, np.empty(rows + columns), last_column, first, stop)
    cutoff = _Cutoff(
        float(bound * ROUNDING), outlook.ahead, _runs_left(pair.a) * half, _runs_left(pair.b) * half, choices * half
    )
    done, low, high, total = 0, 0, choices, 0
    while done < rows and low < high:
        done, low, high, cells = _advance(pair, cutoff, front, done, low, high)
        total += cells
    for values in (row, last_column):
        values[values > cutoff.bound] = np.inf
    return Sweep(row[1:], last_column, first, stop, total)


@kernel
def _advance(pair: Pair, cutoff: _Cutoff, front: _Front, done: int, low: int, high: int) -> tuple[int, int, int, int]:
    """Move `row` down from row `done` - 1, and return the new (done, low, high) and the cells visited.

    `row[j + 1]` is the value in column j. It is infinite outside `row[low:high]`, and never falls along a run of B.
    """
    row, _, last_column, first, stop = front
    a, cells = pair.a, 0
    while done < len(a) and low < high and cells < CELLS_A_CALL:
        height = 1
        while done + height < len(a) and a[done + height] == a[done]:
            height += 1
        if height <= _TALLEST_PLAIN_RUN:
            height = 1
        below, start = done + height, max(low, 1)
        if height == 1:
            high = _plain_row(pair, cutoff, done, row, start, high)
            last_column[done] = row[-1]
        else:
            high = _block_row(pair, cutoff, front, done, below, start, high)
        row[0] = np.inf
        for i in range(done, below):
            first[i], stop[i] = start - 1, high - 1
        cells += (high - start) * (1 if height == 1 else height)
        low, done = start, below
        while low < high and not _keeps(cutoff, done - 1, low - 1, row[low]):
            row[low] = np.inf
            low += 1
        while low < high and not _keeps(cutoff, done - 1, high - 2, row[high - 1]):
            high -= 1
            row[high] = np.inf
    return done, low, high, cells


@inline
def _keeps(cutoff: _Cutoff, i: int, j: int, value: float) -> bool:
    shift = abs(cutoff.a_left[i] - cutoff.b_left[j]) - cutoff.free_shift
    return value + max(cutoff.ahead[i], shift) <= cutoff.bound


@inline
def _plain_row(pair: Pair, cutoff: _Cutoff, i: int, row: np.ndarray, start: int, high: int) -> int:
    """The textbook recurrence for row i, from `row[start]` on. Returns where it stopped."""
    kind, table, x = pair.kind, pair.table, pair.a[i]
    end = min(high + 1, len(row))
    values, items = row[start:end], pair.b[start - 1 : end - 1]
    corner, left = row[start - 1], np.inf
    for j in range(len(values)):
        up = values[j]
        left = lesser(lesser(up, corner), left) + cost(kind, table, x, items[j])
        values[j], corner = left, up
    while end < len(row) and _keeps(cutoff, i, end - 2, left):
        left += cost(kind, table, x, pair.b[end - 1])
        row[end] = left
        end += 1
    return end


@inline
def _block_row(pair: Pair, cutoff: _Cutoff, front: _Front, run: int, below: int, start: int, high: int) -> int:
    """The same for A's run from row `run` up to row `below`. `side` is infinite, and becomes the run's last column.

    Within a block, a best path runs diagonally from the first row or column (Lemma 3.2). `edge` holds these, by
    diagonal, from the bottom left corner to the top right one.
    """
    row, edge, side = front.row, front.edge, front.last_column[run:below]
    b, x, height = pair.b, pair.a[run], len(side)
    corner = row[start - 1]
    while start < len(row) and (start <= high or _keeps(cutoff, run, start - 2, side[0])):
        width = 1
        while start + width < len(row) and b[start + width - 1] == b[start - 1]:
            width += 1
        price, top = cost(pair.kind, pair.table, x, b[start - 1]), row[start : start + width]
        value = edge[height - 1] = lesser(lesser(corner, top[0]), side[0]) + price
        for i in range(1, height):
            value = edge[height - 1 - i] = lesser(side[i - 1], value) + price
        value, corner = edge[height - 1], top[width - 1]
        for j in range(1, width):
            value = edge[height - 1 + j] = lesser(top[j - 1], value) + price
        for j in range(width):
            top[j] = edge[j] + min(height - 1, j) * price
        for i in range(height):
            side[i] = edge[height + width - 2 - i] + min(width - 1, i) * price
        start += width
    if start < len(row):
        for i in range(height):
            side[i] = np.inf
    return start
