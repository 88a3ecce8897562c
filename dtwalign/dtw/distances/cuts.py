"""Where to cut a sequence: the circular and square root problems of Sakai and Inenaga (Sections 4.1 and 4.2).

Besides the paper's method there are two that need less memory and time. "bounded" gets a lower bound for a whole range
of cuts from one low-distance pass with a free start and end, and splits only the ranges that could still win.
"nested" uses that the paths of two rotations need not cross (Maes), which limits the work where many cuts tie.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from dtwalign.dtw import runs
from dtwalign.dtw.distances import regions
from dtwalign.dtw.distances.lis import SemiLocalTable
from dtwalign.dtw.distances.low_distance import ROUNDING, Outlook, doubling_bounds, look_ahead, sweep
from dtwalign.dtw.distances.steps import Rules, accumulate
from dtwalign.dtw.memory import fits_in_memory, require_memory
from dtwalign.dtw.pair import Alphabet, Costs, Pair, Series, make_pair
from dtwalign.errors import DataError

# (first, stop, bound) -> a lower bound for each of these cuts, exact if there is only one, and the cells visited.
Bounder = Callable[[int, int, float], tuple[np.ndarray, int]]

_CELLS_A_CALL = 30_000  # what the Python around a kernel costs, in cells


class Rotation(NamedTuple):
    """`a[rotation:] + a[:rotation]` is at this distance from `b`."""

    distance: float
    rotation: int


class Split(NamedTuple):
    """`a[:split]` is at this distance from `a[split:]`."""

    distance: float
    split: int


def circular_distance(
    a: Series,
    b: Series,
    *,
    method: Literal["auto", "bounded", "nested", "lis"] = "auto",
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> Rotation:
    """The rotation of `a` that is nearest to `b`. All methods are exact.

    "auto" is "bounded", but changes to "nested" once it has spent the time that this would take.
    """
    if method not in ("auto", "bounded", "nested", "lis"):
        raise ValueError(f"method must be auto, bounded, nested or lis, not {method!r}")
    pair = make_pair(a, b, alphabet, costs)
    length, other = len(pair.a), len(pair.b)
    table = pair.of(np.tile(pair.a, 2)[:-1], pair.b).swapped()  # rotation r runs from column r to r + length - 1
    outlook = look_ahead(table)

    def bounds(first: int, stop: int, bound: float) -> tuple[np.ndarray, int]:
        found = sweep(table.of(table.a, table.b[first : stop + length - 1]), bound, outlook, stop - first)
        return found.last_row[length - 1 :], found.cells

    if method == "lis":
        cuts = np.arange(length)
        best = _least(SemiLocalTable(table).distances(0, other, cuts, cuts + length))
    else:
        floors, budget = np.full(length, outlook.ahead[0]), np.inf
        if method == "auto" and fits_in_memory(_nested_memory(table)):
            budget = length * (4 * other * length.bit_length() + 6 * _CELLS_A_CALL)  # "nested", in cells of a pass
        searched = None if method == "nested" else _branch_and_bound(bounds, floors, outlook.mismatch, budget)
        best = searched or _least(_nested_distances(table, length))
    # Within a run, cuts often tie. The natural one gives the first run the length that it has in b.
    natural = (best[1] + _first_run(table.b[best[1] :]) - _first_run(pair.b)) % length
    distance, rotation = _prefer(natural, best, bounds)
    return Rotation(pair.plain(distance), rotation)


def halves_distance(
    a: Series,
    *,
    method: Literal["auto", "bounded", "lis"] = "auto",
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> Split:
    """The cut that leaves the two most similar parts. All methods are exact, and "auto" is "bounded"."""
    if method not in ("auto", "bounded", "lis"):
        raise ValueError(f"method must be auto, bounded or lis, not {method!r}")
    if len(a) < 2:
        raise DataError("a sequence of less than two items has no halves")
    pair, length = make_pair(a, a, alphabet, costs), len(a)
    outlook = Outlook(pair.least_mismatch(), np.zeros(length))

    def bounds(first: int, stop: int, bound: float) -> tuple[np.ndarray, int]:  # cut c is after item c
        found = sweep(pair.of(pair.a[:stop], pair.b[first + 1 :]), bound, outlook, stop - first)
        return found.last_column[first:], found.cells

    if method == "lis":
        splits = np.arange(1, length)
        best = _least(SemiLocalTable(pair).distances(0, splits, splits, length))
    else:
        # A paid cell makes up for at most two runs by which the parts differ.
        encoded = runs.encode(pair.a)
        number = np.repeat(np.arange(len(encoded.letters)), encoded.lengths)
        floors = np.abs(number[:-1] + number[1:] - number[-1]) * outlook.mismatch / 2
        searched = _branch_and_bound(bounds, floors, outlook.mismatch, np.inf)
        assert searched
        best = searched
    distance, cut = _prefer(length // 2 - 1, best, bounds)
    return Split(pair.plain(distance), cut + 1)


def _least(distances: np.ndarray) -> tuple[float, int]:
    return float(distances.min()), int(distances.argmin())


def _first_run(items: np.ndarray) -> int:
    return int(np.append(items != items[0], True).argmax())


def _prefer(cut: int, best: tuple[float, int], bounds: Bounder) -> tuple[float, int]:
    """`best`, with `cut` in place of its own if that is as good."""
    return (best[0], cut) if cut != best[1] and bounds(cut, cut + 1, best[0])[0][0] < np.inf else best


def _branch_and_bound(bounds: Bounder, floors: np.ndarray, mismatch: float, budget: float) -> tuple[float, int] | None:
    """The least distance and a cut that has it, or None if that takes more than `budget` cells.

    `floors` has a lower bound for each cut.
    """
    best = None
    for bound in doubling_bounds(floors.min(), mismatch):
        lower = np.where(floors <= bound * ROUNDING, floors, np.inf)
        waiting = [(0.0, len(floors), 0)]  # the least lower bound, the number of cuts and the first
        while waiting and budget > 0:
            _, count, first = heapq.heappop(waiting)
            hopeful = first + np.flatnonzero(lower[first : first + count] < (best[0] / ROUNDING if best else np.inf))
            if not len(hopeful):
                continue
            first, stop = int(hopeful[0]), int(hopeful[-1]) + 1
            values, cells = bounds(first, stop, best[0] if best else bound)
            budget -= cells + _CELLS_A_CALL
            values = lower[first:stop] = np.maximum(values, lower[first:stop]) if stop - first > 1 else values
            least, cut = _least(values)
            if stop - first == 1 and least < (best[0] if best else np.inf):
                best = least, first
            elif stop - first > 1 and least < np.inf:
                # The most promising cut goes first and alone, as its distance often settles all the others.
                edges = np.unique([first, first + cut, first + cut + 1, (first + stop) // 2, stop]).tolist()
                for start, end in itertools.pairwise(edges):
                    heapq.heappush(waiting, (float(lower[start:end].min()), end - start, start))
        if waiting or best:
            break
    return None if waiting else best


def _nested_memory(table: Pair) -> int:
    return len(table.a) * (len(table.b) // 2 + 1000)


def _nested_distances(table: Pair, length: int) -> np.ndarray:
    """The distance of every rotation in O(mn log m) time: each path is sought between two that are known."""
    require_memory(_nested_memory(table), "the nested method", "the bounded one needs less")
    distances, whole = np.empty(length), regions.whole_table(len(table.a), length)

    def solve(cut: int, region: regions.Region) -> regions.Region:
        inside = whole.within(regions.Region(region.first - cut, region.stop - cut))
        distances[cut], path = accumulate(table.of(table.a, table.b[cut : cut + length]), inside, Rules(), True)
        cells = regions.around(path)
        return regions.Region(cells.first + cut, cells.stop + cut)

    def solve_between(low: int, left: regions.Region, high: int, right: regions.Region) -> None:
        if high - low > 1:
            cut = (low + high) // 2
            middle = solve(cut, regions.Region(left.first, right.stop))
            solve_between(low, left, cut, middle)
            solve_between(cut, middle, high, right)

    unturned = solve(0, whole)
    solve_between(0, unturned, length, regions.Region(unturned.first + length, unturned.stop + length))
    return distances
