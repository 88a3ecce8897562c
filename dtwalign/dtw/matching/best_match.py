"""Bounds on a pattern's best match under real-valued costs (Gourdel et al. 2022, Section 4).

The exact search needs whole costs, so costs are rounded up to multiples of the least, which at most doubles them. If
that search finds nothing within L^(1 - epsilon) such units, for L the longer length, the gap problems of `approximate`
are solved in the same way on random trees. The upper bound is the true distance of the best place that came up.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.distances import tree_metric
from dtwalign.dtw.distances.approximate import Bounds, Effort, narrow
from dtwalign.dtw.distances.low_distance import distance_within
from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.matches import OCCURRENCE, Wanted
from dtwalign.dtw.matching.windows import Patterns, Text
from dtwalign.dtw.pair import TABLE, Alphabet, Costs, Pair, Series, make_pair
from dtwalign.dtw.pair_costs import LARGEST_COST

_FIRST_K = 16  # in units of the least cost: a smaller bound would scan no faster
_ONLY_THE_BEST = Wanted(1, 0)


class BestMatch(NamedTuple):
    """No substring is nearer to the pattern than `lower`, and `text[start:end]` is at the distance `upper`."""

    lower: float
    upper: float
    start: int
    end: int


def approximate_search(
    pattern: Series,
    text: Series,
    epsilon: float,
    *,
    seed: int = 0,
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> BestMatch:
    """Bounds on the least DTW distance between `pattern` and a substring of `text`, which hold under any costs.

    Under a metric the upper one is, with high probability, O(L^epsilon log L) of the truth. The different numbers in a
    numeric input make up its alphabet, and the memory grows with their square.
    """
    pair = make_pair(pattern, text, alphabet, costs).tabulated()
    code = np.min_scalar_type(len(pair.table) - 1)
    return Approximator(Text.of(pair.b.astype(code)), pair.table, epsilon, seed).best([pair.a.astype(code)])[1]


class Approximator:
    """A text whose letters, like those of its patterns, are rows of a square table of costs."""

    def __init__(self, text: Text, table: np.ndarray, epsilon: float, seed: int) -> None:
        self._text, self._table, self._epsilon, self._seed = text, table, epsilon, seed
        self._smallest = float(table[table > 0].min(initial=table.max()) or 1)
        self._length = int((text.segments["stop"] - text.segments["start"]).sum())
        self._plain = self._searcher(table, self._smallest)

    def best(self, variants: Sequence[np.ndarray]) -> tuple[int, BestMatch]:
        """The best match of any of these patterns of one length, such as two strands, and which pattern has it."""
        length = len(variants[0])
        effort = Effort.of(max(length, self._length), self._epsilon)
        places: dict[tuple[int, int, int], float] = {}  # the true distance of (variant, start, end)

        def visit(variant: int, start: int, end: int) -> float:
            if (variant, start, end) not in places:
                a, b = variants[variant].astype(np.float64), self._text.letters[start:end].astype(np.float64)
                places[variant, start, end] = distance_within(Pair(a, b, TABLE, self._table))
            return places[variant, start, end]

        def solve(searcher: Searcher, whole: np.ndarray, unit: float, k: int) -> Bounds:
            stretch = tree_metric.stretch(whole * unit, self._table)
            match = _nearest(searcher, variants, min(k, length * int(whole.max())))
            if match is None:
                return Bounds((k + 1) * unit / stretch, np.inf)
            return Bounds(match["distance"] * unit / stretch, visit(*match[["query", "start", "stop"]].item()))

        def gap(tree: np.ndarray, scale: float) -> Bounds:
            return solve(*self._searcher(tree_metric.simplified(tree, scale), scale / 4), scale / 4, 2 * k)

        k = math.ceil(2 * effort.cells)
        bounds = solve(*self._plain, self._smallest, k)
        if bounds.upper == np.inf:
            trees = tree_metric.random_trees(self._table, effort.trials, np.random.default_rng(self._seed))
            trials = (functools.partial(gap, tree) for tree in trees)
            bounds = narrow(bounds, trials, 4 * self._smallest, 8 * self._table.max(), effort.factor)
        variant, start, end = min(places, key=places.__getitem__)
        return variant, BestMatch(float(min(bounds)), float(bounds.upper), start, end)

    def _searcher(self, table: np.ndarray, unit: float) -> tuple[Searcher, np.ndarray]:
        """One for the costs in whole units, and those costs. A cost is capped where no search could afford it."""
        whole = np.ceil(np.minimum(table / unit * (1 - 1e-12), LARGEST_COST)).astype(np.int64)
        return Searcher(self._text, len(table), whole), whole


def _nearest(searcher: Searcher, variants: Sequence[np.ndarray], limit: int) -> np.void | None:
    """The best OCCURRENCE within `limit`. The bound doubles, so a near match is found quickly."""
    lengths = np.array([len(variant) for variant in variants])
    letters, k = np.concatenate(variants), _FIRST_K
    while True:
        patterns = Patterns.of(letters, np.cumsum(lengths) - lengths, lengths, min(k, limit))
        matches = np.concatenate([np.empty(0, OCCURRENCE), *searcher.matches(patterns, _ONLY_THE_BEST)])
        if len(matches) or k >= limit:
            return matches[matches["distance"].argmin()] if len(matches) else None
        k *= 2
