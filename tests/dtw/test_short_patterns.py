"""IUPAC codes, the scans in lanes and the limit on edits, against the plain table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_search import awkward_text, distance, edit_distance, last_row, mixture, mutated

from dtwalign.dtw.matching import auto, lanes
from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.limits import ALGORITHMS
from dtwalign.dtw.matching.table import span_distance
from dtwalign.dtw.matching.windows import Patterns, Text
from dtwalign.dtw.pair_costs import UNIT_COSTS

SEEDS = st.integers(0, 2**32)


def sample(seed, count, runs=300):
    """A text with N, and changed parts of it that have up to three codes."""
    generator = np.random.default_rng(seed)
    text, patterns = awkward_text(generator, runs, generator.choice([4, 4, 5])), []
    for _ in range(count):
        length = generator.integers(1, generator.choice([8, 34, 80]))
        start = generator.choice([0, len(text) - length, generator.integers(len(text) - length)])
        pattern = mutated(generator, text[start : start + length], generator.integers(4), 4)
        pattern[pattern == 4] = 16
        for place in generator.choice([0, -1, *range(len(pattern))], generator.integers(4)):
            pattern[place] = 16 + (generator.integers(1, 16) | 1 << pattern[place] % 4)
        patterns.append(pattern)
    return patterns, text


def batch_of(patterns, k):
    lengths = np.array([len(pattern) for pattern in patterns])
    return Patterns.of(np.concatenate(patterns), np.cumsum(lengths) - lengths, lengths, k, degenerate=True)


def least_row(pattern, text, costs=None):
    return np.min([last_row(letters, text, costs) for letters in mixture(pattern)], axis=0)


@settings(max_examples=40)
@given(SEEDS, st.integers(0, 3), st.booleans())
def test_a_code_stands_for_the_nearest_of_its_bases(seed, k, weighted):
    (pattern,), text = sample(seed, 1)
    costs = UNIT_COSTS
    if weighted:
        costs = np.random.default_rng(seed).integers(1, 3, (17, 5)) * (1 - np.eye(17, 5, dtype=np.int64))
    expected = {end: value for end, value in enumerate(least_row(pattern, text, costs).tolist()) if value <= k}
    for algorithm in set(ALGORITHMS) - ({"linear"} if k > 1 else set()):
        searcher = Searcher(Text.of(text), 4, costs, algorithm)
        stretches = np.concatenate(list(searcher.ends(batch_of([pattern], k))))[["first", "last", "distance"]]
        assert {end: value for first, last, value in stretches.tolist() for end in range(first, last + 1)} == expected
    matches = [match for block in searcher.matches(batch_of([pattern], k)) for match in block]
    assert min((match["distance"] for match in matches), default=None) == min(expected.values(), default=None)
    for match in matches[:10]:
        span = text[match["start"] : match["stop"]]
        assert match["distance"] == min(distance(letters, span, costs) for letters in mixture(pattern))
        assert match["distance"] == span_distance(pattern, span, costs, True)
        assert match["edits"] == edit_distance(pattern, span)


def plain_edit_row(pattern, text):
    row = np.zeros(len(text) + 1, np.int64)
    for depth, code in enumerate(pattern.tolist(), 1):
        paid = ~np.isin(text, np.concatenate(mixture(np.array([code]))))
        entering = np.append(depth, np.minimum(row[1:] + 1, row[:-1] + paid))
        row = np.minimum.accumulate(entering - np.arange(len(row))) + np.arange(len(row))
    return row[1:]


@settings(max_examples=25)
@given(SEEDS, st.integers(0, 4), st.booleans())
def test_a_scan_flags_the_marks_that_the_plain_table_does(seed, bound, by_edits):
    patterns, letters = sample(seed, 5, runs=700)
    text, batch = Text.of(letters), batch_of(patterns, bound)._replace(most_edits=bound)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lanes, "_MARKS_A_CALL", 3)
        found = list(lanes.scan(text, batch, np.arange(5), by_edits, 2))
    for pattern, reach, (_, firsts, stops, _) in zip(patterns, batch.reaches, found, strict=True):
        if by_edits:
            ends = np.flatnonzero(plain_edit_row(pattern[-32:], letters) <= bound)
            marks = np.searchsorted(text.marks, ends, "right") - 1
        else:
            marks = np.flatnonzero(least_row(pattern[-32:], text.run_letters) <= bound) // 32
        expected = {mark - back for mark in marks.tolist() for back in range(min(mark, reach // 32 + 1) + 1)}
        assert {mark for first, stop in zip(firsts, stops, strict=True) for mark in range(first, stop)} == expected


@settings(max_examples=25)
@given(SEEDS, st.integers(0, 3), st.sampled_from([0, 1, 3, 1000]))
def test_lanes_and_threads_change_no_match(seed, k, most_edits):
    patterns, text = sample(seed, 40, runs=1500)
    whole = np.concatenate(list(Searcher(Text.of(text), 4, algorithm="table").matches(batch_of(patterns, k))))
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_PYTHON_CALL", "_LANES_RUN", "_LANES_LETTER"):
            patch.setattr(auto, name, 0)
        blocks = Searcher(Text.of(text), 4, threads=2).matches(batch_of(patterns, k)._replace(most_edits=most_edits))
        assert [match for block in blocks for match in block.tolist()] == whole[whole["edits"] <= most_edits].tolist()
