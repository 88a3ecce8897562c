"""Against every offset that could matter, tried one by one. Inputs are whole numbers, so halves are enough."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dtwalign import DataError
from dtwalign.dtw import transposed_distance, transposed_search
from dtwalign.dtw.transposed import transposition

LEVELS = st.lists(st.integers(0, 6), min_size=1, max_size=7)
OFFSETS = np.arange(-9, 9.5, 0.5).tolist()
DELTAS = st.sampled_from([0, 0, 0.5, 1, 2])
OPTIONS = st.one_of(
    st.fixed_dictionaries({"measure": st.sampled_from(["hamming", "delta-gamma"]), "delta": DELTAS}),
    st.fixed_dictionaries({"measure": st.sampled_from(["sum", "maximum"]), "kappa": st.integers(0, 8)}),
    *(
        st.fixed_dictionaries({"measure": st.just(name), "delta": DELTAS, "alpha": st.none() | st.integers(0, 3)})
        for name in ("lcs", "levenshtein", "episode")
    ),
)
SPARSE = {"lcs": lambda x, y: x + y, "levenshtein": max, "episode": lambda x, y: math.inf if x else y}


def plain(a, b, offset, measure, delta=0, kappa=0, alpha=None):
    if measure in SPARSE:
        gap, totals = SPARSE[measure], {}
        for i, j in itertools.product(range(len(a)), range(len(b))):
            if abs(a[i] + offset - b[j]) <= delta:
                skips = [(i - x - 1, j - y - 1, total) for (x, y), total in totals.items() if x < i and y < j]
                near = [total + gap(x, y) for x, y, total in skips if alpha is None or max(x, y) <= alpha]
                totals[i, j] = min([gap(i, j), *near])
        return min([gap(len(a), len(b)), *(v + gap(len(a) - 1 - i, len(b) - 1 - j) for (i, j), v in totals.items())])
    if len(a) != len(b):
        return math.inf
    errors = sorted(abs(x + offset - y) for x, y in zip(a, b, strict=True))
    if measure == "hamming":
        return sum(error > delta for error in errors)
    if measure == "delta-gamma":
        return sum(errors) if errors[-1] <= delta else math.inf
    kept = errors[: max(len(a) - kappa, 0)]
    return sum(kept) if measure == "sum" else max(kept, default=0)


def least(a, b, **options):
    return min(plain(a, b, offset, **options) for offset in OFFSETS)


@settings(max_examples=500)
@given(LEVELS, LEVELS, LEVELS, OPTIONS)
def test_distance(a, b, more, options):
    b = b + more if options["measure"] in SPARSE else (b * 7)[: len(a)]
    found = transposed_distance(a, b, **options)
    assert found.distance == least(a, b, **options)
    assert math.isnan(found.offset) or plain(a, b, found.offset, **options) == found.distance


@settings(max_examples=150)
@given(LEVELS, LEVELS, OPTIONS, st.sampled_from([0, 1, 2.5, 20]))
def test_search(pattern, text, options, k):
    pattern, text = pattern[:4], text + text[::2]
    best = {
        end: min(least(pattern, text[start:end], **options) for start in range(end)) for end in range(1, len(text) + 1)
    }
    within, one = transposed_search(pattern, text, k=k, **options), transposed_search(pattern, text, **options)
    assert [(match.end, match.distance) for match in within] == [item for item in best.items() if item[1] <= k]
    assert [match.distance for match in one] == sorted(value for value in best.values() if value < math.inf)[:1]
    for match in within + one:
        assert plain(pattern, text[match.start : match.end], match.offset, **options) == match.distance


@pytest.mark.parametrize("measure", list(SPARSE))
@pytest.mark.parametrize("alpha", [None, 2])
@pytest.mark.parametrize("k", [None, 3])
def test_segments_of_a_long_text_lose_nothing(measure, alpha, k, monkeypatch):
    generator = np.random.default_rng(0)
    pattern, text = generator.integers(4, size=5), generator.integers(5, size=500)
    whole = transposed_search(pattern, text, measure, k, alpha=alpha)
    monkeypatch.setattr(transposition, "_SEGMENT_CELLS", 1)
    parts = transposed_search(pattern, text, measure, k, alpha=alpha)
    assert whole and [match.distance for match in parts] == [match.distance for match in whole]
    assert k is None or [match.end for match in parts] == [match.end for match in whole]


@pytest.mark.parametrize("measure", ["hamming", "sum", "maximum", "delta-gamma", *SPARSE])
def test_decimal_levels_match_despite_binary_rounding(measure):
    levels = np.random.default_rng(0).normal(90, 12, 300).round(2)
    assert transposed_distance(levels, levels + 3.7, measure) == (0, 3.7, 0, 300)
    assert transposed_search(levels[100:140] - 3.7, levels, measure, 0) == [(0, 3.7, 100, 140)]


def test_noisy_levels_match_within_delta():
    generator = np.random.default_rng(0)
    levels = generator.normal(90, 12, 200)
    read = np.delete(levels, [20, 90, 91]) + 5 + generator.uniform(-0.4, 0.4, 197)
    found = transposed_distance(levels, read, "levenshtein", delta=0.5)
    assert (found.distance, found.offset) == (3, pytest.approx(5, abs=0.11))


def test_refusals():
    with pytest.raises(DataError, match="one length"):
        transposed_distance([1, 2], [1], "sum")
    with pytest.raises(ValueError, match="kappa does not go with"):
        transposed_distance([1], [1], "lcs", kappa=1)
    with pytest.raises(DataError, match="too large"):
        transposed_distance(np.zeros(1_000_000), np.zeros(1_000_000), "lcs")
