"""Bounds on DTW and edit distance in Õ(n^(2 - epsilon)) time (Kuszmaul 2019, Theorems 4.2 and 6.1).

At a scale r, the sequences are simplified until every difference that is left costs about r or more. The low-distance
method then decides quickly whether their distance is within n^(1 - epsilon) r: the gap problem. A binary search finds
the scale where the answer changes. Chance affects how near the bounds are, but never whether they hold.
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.distances import edit, tree_metric
from dtwalign.dtw.distances.low_distance import distance_within
from dtwalign.dtw.pair import ABSOLUTE, Alphabet, Costs, Pair, Series, make_pair

_FINEST = 1e-30  # the least scale that is tried, as a share of the largest cost


class Bounds(NamedTuple):
    """The true distance lies between these, ends included."""

    lower: float
    upper: float


Gap = Callable[[float], Bounds]  # solves the gap problem at a scale; the upper bound is infinite for "far"


class Effort(NamedTuple):
    """What epsilon allows for a length n."""

    cells: float  # n^(1 - epsilon): the differences that a gap problem counts up to
    factor: float  # n^epsilon
    trials: int  # log n

    @classmethod
    def of(cls, length: int, epsilon: float) -> "Effort":
        """Raises ValueError unless 0 < epsilon < 1."""
        if not 0 < epsilon < 1:
            raise ValueError(f"epsilon must lie between 0 and 1, not {epsilon}")
        return cls(length ** (1 - epsilon), length**epsilon, length.bit_length())


def narrow(bounds: Bounds, trials: Iterable[Gap], smallest: float, largest: float, factor: float) -> Bounds:
    """Search each trial's scales, doubling from `smallest` past `largest`, until the bounds are within `factor`."""
    for gap in trials:
        low, high = 0, math.ceil(math.log2(max(largest, smallest)) - math.log2(smallest)) + 1
        while low < high:
            middle = (low + high) // 2
            found = gap(math.ldexp(smallest, middle))
            bounds = Bounds(max(bounds.lower, found.lower), min(bounds.upper, found.upper))
            low, high = (low, middle) if found.upper < np.inf else (middle + 1, high)
        if bounds.upper <= factor * bounds.lower:
            break
    return Bounds(float(min(bounds)), float(bounds.upper))  # rounding may have put them the wrong way round


def approximate_distance(
    a: Series, b: Series, epsilon: float, *, seed: int = 0, alphabet: Alphabet = "dna", costs: Costs | None = None
) -> Bounds:
    """Bounds on the DTW distance. Under a metric the upper one is, with high probability, O(n^epsilon log n) of it.

    Letters are embedded in random trees. Numbers are rounded to randomly shifted grids, which are the levels of such a
    tree; their lower bound is weak if some are very close.
    """
    pair, generator = make_pair(a, b, alphabet, costs), np.random.default_rng(seed)
    effort = Effort.of(max(len(a), len(b)), epsilon)
    smallest, largest = pair.cost_range()
    if (exact := distance_within(pair, smallest * effort.cells)) < np.inf:
        return Bounds(exact, exact)
    trials: Iterable[Gap]
    if pair.kind == ABSOLUTE:
        trials = (functools.partial(_grid_gap, pair, effort, shift) for shift in generator.random(effort.trials))
    else:
        pair = pair.tabulated()
        trees = tree_metric.random_trees(pair.table, effort.trials, generator)
        trials = (functools.partial(_tree_gap, pair, effort, tree) for tree in trees)
    known = Bounds(smallest * effort.cells, largest * max(len(a), len(b)))
    return narrow(known, trials, max(2 * smallest, largest * _FINEST), 4 * largest, effort.factor)


def _tree_gap(pair: Pair, effort: Effort, tree: np.ndarray, scale: float) -> Bounds:
    table, limit = tree_metric.simplified(tree, scale), effort.cells * scale
    merged = (table == 0).argmax(axis=1)
    leaders, letters = np.unique(merged, return_inverse=True)
    a, b = (letters[items.astype(np.int64)].astype(np.float64) for items in (pair.a, pair.b))
    found = distance_within(Pair(a, b, pair.kind, np.ascontiguousarray(table[np.ix_(leaders, leaders)])), limit)
    lost = float((pair.table - table).max())
    return Bounds(min(found, limit) / tree_metric.stretch(table, pair.table), found + lost * (len(a) + len(b) - 1))


def _grid_gap(pair: Pair, effort: Effort, shift: float, scale: float) -> Bounds:
    values, width, limit = np.union1d(pair.a, pair.b), scale / 4, effort.cells * scale
    rounded = np.floor((values - values[0]) / width + shift) * width
    a, b = (rounded[np.searchsorted(values, items)] for items in (pair.a, pair.b))
    found, lost = distance_within(pair.of(a, b), limit), float(np.ptp(values - values[0] - rounded))
    stretch = tree_metric.stretch(np.diff(rounded), np.diff(values))
    return Bounds(min(found, limit) / stretch, found + lost * (len(a) + len(b) - 1))


def approximate_edit_distance(
    a: Series, b: Series, epsilon: float, *, seed: int = 0, alphabet: Alphabet = "dna", costs: Costs | None = None
) -> Bounds:
    """Bounds on `edit_distance`, for any metric. With high probability the upper one is O(n^epsilon) of it."""
    pair, generator = make_pair(a, b, alphabet, costs, for_edits=True), np.random.default_rng(seed)
    edit.require_metric(pair)
    effort = Effort.of(max(len(a), len(b)), epsilon)
    sizes = [pair.of(items, np.array([edit.null_item(pair)])).cost_matrix()[:, 0] for items in (pair.a, pair.b)]
    magnitudes = np.concatenate(sizes)
    if not magnitudes.any():
        return Bounds(0.0, 0.0)
    smallest = float(magnitudes[magnitudes > 0].min())

    def without(threshold: float, limit: float) -> Bounds:
        kept = pair.of(pair.a[sizes[0] > threshold], pair.b[sizes[1] > threshold])
        found, dropped = distance_within(edit.padded(kept), limit), float(magnitudes[magnitudes <= threshold].sum())
        return Bounds(min(found, limit) - dropped, found + dropped)

    def gap(share: float, scale: float) -> Bounds:
        return without(scale * (1 + share), scale * effort.cells)

    if (first := without(0, smallest * effort.cells)).upper < np.inf:
        return first
    known = Bounds(max(first.lower, abs(sizes[0].sum() - sizes[1].sum())), magnitudes.sum())
    trials = (functools.partial(gap, share) for share in generator.random(effort.trials))
    return narrow(known, trials, smallest / 2, magnitudes.max(), effort.factor)
