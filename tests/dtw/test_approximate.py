import numpy as np
import plain_distances as plain
import pytest
from dna import random_dna
from hypothesis import given, settings
from hypothesis import strategies as st

from dtwalign import dtw
from dtwalign.dtw.distances.tree_metric import random_trees

EPSILONS = st.sampled_from([0.1, 0.5, 0.95])


def assert_holds(bounds, truth):
    assert bounds.lower - 1e-9 <= truth <= bounds.upper + 1e-9


@given(st.integers(1, 12), st.integers(0, 99))
def test_a_tree_is_an_ultrametric_that_shrinks_nothing(letters, seed):
    generator = np.random.default_rng(seed)
    points = generator.normal(size=(letters, 2)) ** 3
    table = np.abs(points[:, None] - points).sum(axis=2)
    for tree in random_trees(table, 3, generator):
        assert (tree >= table).all() and (tree == tree.T).all() and not tree.diagonal().any()
        assert all((tree <= np.maximum(middle[:, None], middle)).all() for middle in tree)


def test_trees_stretch_little_on_average():
    table = np.abs(np.subtract.outer(np.arange(64.0), np.arange(64.0)))
    mean = np.mean(list(random_trees(table, 100, np.random.default_rng(0))), axis=0)
    assert (mean <= 3 * np.log2(64) * table).all()


@settings(max_examples=300)
@given(plain.cases(30, 60), EPSILONS)
def test_bounds_hold_the_dtw_distance(case, epsilon):
    bounds, truth = dtw.approximate_distance(case.a, case.b, epsilon, **case.keywords), case.dtw()
    assert_holds(bounds, truth)
    if "costs" not in case.keywords:
        assert bounds.upper <= 4 * max(len(case.a), len(case.b)) ** epsilon * truth + 1e-9


@settings(max_examples=300)
@given(plain.cases(30, 60, metric=True), EPSILONS)
def test_bounds_hold_the_edit_distance(case, epsilon):
    bounds = dtw.approximate_edit_distance(case.a, case.b, epsilon, **case.keywords)
    truth = plain.edit_distance(case.a, case.b, case.cost)
    assert_holds(bounds, truth)
    assert bounds.upper <= 8 * max(len(case.a), len(case.b)) ** epsilon * truth + 1e-9


@settings(max_examples=150)
@given(plain.cases(30, 60), EPSILONS)
def test_bounds_hold_the_best_match(case, epsilon):
    pattern = case.a[::-1][:15]
    found = dtw.approximate_search(pattern, case.b, epsilon, **case.keywords)
    assert_holds(found, plain.best_substring(pattern, case.b, case.cost))
    assert found.upper == pytest.approx(case.dtw(pattern, case.b[found.start : found.end]))


def test_a_near_match_is_bounded_within_a_factor_of_two():
    generator = np.random.default_rng(0)
    text, costs = random_dna(generator, 5000).decode(), {("A", "G"): 0.7, ("C", "T"): 0.7}
    found = dtw.approximate_search(plain.with_substitutions(generator, text[3000:3200], 8), text, 0.5, costs=costs)
    assert 0 < found.lower <= found.upper <= 2 * found.lower
    assert abs(found.start - 3000) < 5


@pytest.mark.parametrize("epsilon", [0, 1, float("nan")])
def test_epsilon_is_between_zero_and_one(epsilon):
    with pytest.raises(ValueError, match="epsilon"):
        dtw.approximate_distance("A", "C", epsilon)
