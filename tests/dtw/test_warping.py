import math
from fractions import Fraction

import dtw as dtw_python
import numpy as np
import plain_distances as plain
import pytest
from dna import random_dna
from hypothesis import given, settings
from hypothesis import strategies as st

from dtwalign import DataError
from dtwalign.dtw import distance, warp


def in_band(rows, columns, width):
    """Müller's formula, which counts from 1."""
    if width is None or width >= min(rows, columns):
        return lambda i, j: True
    slope = Fraction(columns - width, rows - width)
    return lambda i, j: slope * (i + 1 - width) <= j + 1 <= slope * (i + 1) + width


def in_parallelogram(rows, columns, slope):
    def visible(i, j):
        return slope is None or (j <= slope * i and i <= slope * j)

    return lambda i, j: visible(i, j) and visible(rows - 1 - i, columns - 1 - j)


def path_cost(case, path, weights=(1, 1, 1)):
    moves = np.diff(path, axis=0)
    factors = [1, *(weights[0 if down == across else 1 if down > across else 2] for down, across in moves)]
    return sum(factor * case.cost(case.a[i], case.b[j]) for factor, (i, j) in zip(factors, path, strict=True))


@settings(max_examples=400)
@given(
    plain.cases(longest=14),
    st.sampled_from(list(plain.STEPS)),
    st.sampled_from([(1, 1, 1), (2, 1, 1), (1.5, 3, 0.5)]),
    st.none() | st.integers(0, 8),
    st.sampled_from([None, None, 1.5, 2, 3]),
)
def test_every_variation_against_its_recursion(case, steps, weights, band, itakura):
    size = len(case.a), len(case.b)

    def inside(i, j):
        return in_band(*size, band)(i, j) and in_parallelogram(*size, itakura)(i, j)

    expected = plain.constrained_dtw(case.a, case.b, case.cost, steps, weights, inside)
    keywords = {"steps": steps, "weights": weights, "band": band, "itakura": itakura, **case.keywords}
    if expected == math.inf:
        with pytest.raises(DataError, match="no warping path"):
            warp(case.a, case.b, **keywords)
        return
    found, path = warp(case.a, case.b, **keywords)
    assert found == pytest.approx(expected) == warp(case.a, case.b, path=False, **keywords).distance
    assert path_cost(case, path, weights) == pytest.approx(expected)
    assert path[[0, -1]].tolist() == [[0, 0], [size[0] - 1, size[1] - 1]]
    assert all(inside(i, j) for i, j in path.tolist())
    moves = {move for move, _ in plain.STEPS["slope2" if steps == "slope2" else "classic"]}
    assert set(map(tuple, np.diff(path, axis=0).tolist())) <= moves


SKIPPING = dtw_python.StepPattern(
    np.array([[1, 1, 1, -1], [1, 0, 0, 1], [2, 2, 1, -1], [2, 0, 0, 1], [3, 1, 2, -1], [3, 0, 0, 1]])
)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {"step_pattern": "symmetric1"}),
        ({"weights": (2, 1, 1)}, {"step_pattern": "symmetric2"}),
        ({"steps": "slope2"}, {"step_pattern": SKIPPING}),
        ({"steps": "slope3", "weights": (2, 1, 1)}, {"step_pattern": "symmetricP05"}),
        ({"band": 3}, {"step_pattern": "symmetric1", "window_type": "sakoechiba", "window_args": {"window_size": 3}}),
    ],
)
@pytest.mark.parametrize("seed", range(5))
def test_against_dtw_python(ours, theirs, seed):
    generator = np.random.default_rng(seed)
    a, b = generator.normal(size=40).cumsum(), generator.normal(size=40 if "band" in ours else 31).cumsum()
    expected, found = dtw_python.dtw(a, b, **theirs), warp(a, b, **ours)
    assert found.distance == pytest.approx(expected.distance)
    if "weights" not in ours:  # with (2, 1, 1), different paths have exactly the same cost
        assert found.path.tolist() == np.column_stack([expected.index1, expected.index2]).tolist()


def test_ties_go_to_the_smallest_cell():
    assert warp("AAA", "AA").path.tolist() == [[0, 0], [1, 0], [2, 1]]


@pytest.mark.parametrize("changes", [0, 30, 900])
def test_the_path_through_a_long_table_is_that_of_the_whole_table(changes):
    generator = np.random.default_rng(changes)
    a = random_dna(generator, 2200).decode() + "A" * 50
    b = plain.with_substitutions(generator, a, changes)[7:]
    narrowed, whole = warp(a, b), warp(a, b, band=len(a))
    assert narrowed.distance == whole.distance == distance(a, b)
    assert np.array_equal(narrowed.path, whole.path)


def test_coarsening_averages_numbers_and_counts_letters():
    generator = np.random.default_rng(0)
    a, b = generator.normal(size=41), generator.normal(size=30)
    means = [[side[at : at + 4].mean() for at in range(0, len(side), 4)] for side in (a, b)]
    found = warp(a, b, coarsen=4)
    assert found.distance == pytest.approx(4 * plain.dtw(*means, plain.number_cost))
    assert np.array_equal(found.path, 4 * warp(*means).path)
    assert warp("ACGTAAAA", "TGCAAAAC", coarsen=4).distance == 1


@pytest.mark.parametrize("letters", [False, True])
@pytest.mark.parametrize("radius", [0, 1, 20])
def test_multiscale_gives_a_real_path_and_with_room_the_best(letters, radius):
    generator = np.random.default_rng(radius)
    if letters:
        a = random_dna(generator, 1301).decode()
        case = plain.Case(a, plain.with_substitutions(generator, a[:500] + a[505:], 20), {}, plain.dna_cost)
    else:
        a = generator.normal(size=1301).cumsum()
        case = plain.Case(a, a[(np.linspace(0, 1, 1100) ** 1.4 * 1300).astype(int)] + 0.1, {}, plain.number_cost)
    found, least = warp(case.a, case.b, multiscale=radius), distance(case.a, case.b)
    assert found.distance == pytest.approx(path_cost(case, found.path))
    assert found.path[-1].tolist() == [len(case.a) - 1, len(case.b) - 1]
    assert found.distance == pytest.approx(least) if radius == 20 else found.distance >= least - 1e-9


def test_a_path_too_large_for_memory_is_refused():
    with pytest.raises(DataError, match="too large for a warping path"):
        warp("AC" * 1_000_000, "AC" * 1_000_000, steps="slope2")


@pytest.mark.parametrize(
    "keywords",
    [
        {"steps": "other"},
        {"weights": (1, 1)},
        {"weights": (1, math.nan, 1)},
        {"band": -1},
        {"itakura": 1},
        {"coarsen": 0},
        {"multiscale": 1, "band": 2},
        {"coarsen": 2, "band": 2},
    ],
)
def test_bad_options_are_named(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        warp("AC", "AC", **keywords)
