"""Subsequence DTW of numbers and the small tables, against the recurrence cell by cell."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dtwalign.dtw.distances.small import SPANS, small_distances
from dtwalign.dtw.matching import signals
from dtwalign.dtw.pair import make_pair

HALVES = st.lists(st.integers(0, 8).map(lambda number: number / 2), min_size=1, max_size=24)


def distances_from(start, pattern, signal):
    """Between the pattern and `signal[start:end]`, for each end after the start."""
    row = [0.0] + [math.inf] * (len(signal) - start)
    for level in pattern:
        above, row = row, [math.inf]
        for column, sample in enumerate(signal[start:]):
            row.append(abs(level - sample) + min(above[column], above[column + 1], row[column]))
    return row[1:]


@given(HALVES, HALVES, HALVES, st.sampled_from([0, 0.5, 2.25, 7, math.inf]))
def test_matches_are_the_valleys_with_distinct_starts(before, pattern, after, k):
    signal = before + [level for level in pattern for _ in range(1 + (level > 3))] + after
    pattern = (
        [-1.0, *pattern, -2.0]
        if len(pattern) < 2 or pattern[0] == pattern[1] or pattern[-1] == pattern[-2]
        else pattern
    )
    rows = [[math.inf] * start + distances_from(start, pattern, signal) for start in range(len(signal))]
    last_row, best = [*np.min(rows, axis=0).tolist(), math.inf], {}
    for end, value in enumerate(last_row[:-1]):
        sides = [
            next(other for other in side if other != value) for side in (last_row[end:], [*last_row[end::-1], math.inf])
        ]
        if value <= k and value < min(sides):
            start = max(start for start, row in enumerate(rows) if row[end] == value)
            best[start] = min(best.get(start, (math.inf,)), (value, end + 1))
    found = signals.find_signal(np.array(pattern), np.array(signal), float(k))
    assert found.tolist() == [(start, end, value) for start, (value, end) in sorted(best.items())]


def test_an_exact_copy_gets_its_exact_place():
    pattern = np.array([5.0, 5, 7, 1, 1, 1])
    assert signals.find_signal(pattern, np.array([0, 5, *pattern, 1, 9]), 0.0).tolist() == [(2, 8, 0)]


def test_a_sum_that_rounds_above_k_is_within_it():
    assert signals.find_signal(np.array([0.1, 5.2]), np.array([0.0, 5.0]), 0.3).tolist() == [(0, 2, pytest.approx(0.3))]


@given(st.lists(st.tuples(HALVES, HALVES), min_size=1, max_size=4))
def test_small_tables_do_not_affect_each_other(pairs):
    sides = [[item for pair in pairs for item in pair[side]] for side in (0, 1)]
    stops = np.cumsum([list(map(len, pair)) for pair in pairs], axis=0).tolist()
    spans = np.array([(i - len(a), i, j - len(b), j) for (a, b), (i, j) in zip(pairs, stops, strict=True)], SPANS)
    expected = [distances_from(0, a, b)[-1] for a, b in pairs]
    assert small_distances(make_pair(*sides, "dna", None), spans).tolist() == expected
