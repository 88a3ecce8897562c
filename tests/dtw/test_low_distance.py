import math
import pickle
import subprocess
import sys

import numpy as np
import plain_distances as plain
import plain_search
import pytest
from dna import random_dna
from hypothesis import given, settings
from hypothesis import strategies as st

import dtwalign
from dtwalign import dtw
from dtwalign.dtw.distances import low_distance
from dtwalign.dtw.pair import make_pair


@given(plain.cases())
def test_distance_is_that_of_the_full_table(case):
    assert dtw(case.a, case.b, **case.keywords) == pytest.approx(case.dtw())


@settings(max_examples=200)
@given(plain.cases(runs=50, longest=90), st.sampled_from([0, 0.5, 0.99, 1, 1.3, 4]))
def test_a_pass_finds_the_distance_exactly_if_it_is_within_the_bound(case, share):
    pair, expected = (
        make_pair(case.a, case.b, case.keywords.get("alphabet", "dna"), case.keywords.get("costs")),
        case.dtw(),
    )
    outlook = low_distance.look_ahead(pair)
    found = low_distance.sweep(pair, share * expected, outlook).last_row[-1]
    assert outlook.ahead[0] <= expected + 1e-9
    assert found == (pytest.approx(expected) if share >= 1 or not expected else math.inf)


@pytest.mark.parametrize("seed", range(30))
def test_doubling_on_long_strings(seed):
    generator = np.random.default_rng(seed)
    a = plain_search.awkward_text(generator, 300, 4)
    b = plain_search.mutated(generator, a[generator.integers(9) :], generator.integers(60), 4)
    costs = generator.integers(seed % 3, 6, (4, 4)) * (1 - np.eye(4, dtype=int))
    given_costs = {(chr(x), chr(y)): cost for (x, y), cost in np.ndenumerate(costs)}
    assert dtw(a.tobytes(), b.tobytes(), alphabet="text") == plain_search.distance(a, b)
    assert dtw(a.tobytes(), b.tobytes(), alphabet="text", costs=given_costs) == plain_search.distance(a, b, costs)


def test_work_grows_with_the_distance_and_not_with_the_area():
    generator = np.random.default_rng(0)
    a = random_dna(generator, 50_000).decode()
    pair = make_pair(a, plain.with_substitutions(generator, a, 20), "dna", None)
    passed = low_distance.sweep(pair, 20, low_distance.look_ahead(pair))
    assert passed.last_row[-1] <= 20
    assert passed.cells < 50_000 * 4 * 20


def test_runs_of_any_length_cost_their_border():
    assert dtw("A" + "C" * 300_000, "A" * 300_000 + "C") == 0
    assert dtw("A" * 200_000 + "G" + "C" * 100_000, "A" * 100_000 + "C" * 200_000) == 1


@pytest.mark.parametrize(
    ("a", "b", "keywords", "expected"),
    [
        ("AAC", "AC", {}, 0),
        ("acgu", b"ACGT", {}, 0),
        ("ANA", "ANA", {}, 1),
        ("ARéA", "ARéA", {}, 2),
        ("ARéA", "ARéA", {"alphabet": "text"}, 0),
        ("abbc", "acc", {"alphabet": "text"}, 2),  # Müller's Example 4.2
        ("AG", "GG", {"costs": {("g", "a"): 0.5}}, 0.5),
        ("N", "N", {"costs": {("N", "N"): 3}}, 3),
        (np.array([1, 2, 3], np.uint8), [1, 5.5], {}, 3.5),
    ],
)
def test_known_distances(a, b, keywords, expected):
    found = dtwalign.dtw(a, b, **keywords)
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("a", "b", "keywords", "message"),
    [
        ("", "A", {}, "empty"),
        ("A", [1], {}, "cannot be compared"),
        ([1, math.nan], [1], {}, "item 1 is nan"),
        ([[1]], [[1]], {}, "one dimension"),
        ([1], [1], {"costs": {}}, "costs are for strings"),
        ("A", "C", {"costs": {("A", "C"): -1}}, "not negative"),
        ("A", "C", {"alphabet": "rna"}, "alphabet"),
    ],
)
def test_bad_arguments(a, b, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dtw(a, b, **keywords)


@pytest.mark.parametrize(
    "imports",
    [
        "import dtwalign",
        "import dtwalign.dtw.runs",
        "from dtwalign.dtw import warp; import dtwalign.dtw.distances.low_distance",
    ],
)
def test_the_subpackage_is_also_the_function(imports):
    script = (
        f"{imports}; print(dtwalign.dtw('AAC', 'AG')); from dtwalign.dtw import runs; print(dtwalign.dtw('A', 'A'))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n0\n"


def test_importing_the_package_loads_no_algorithm():
    script = "import sys, dtwalign.cli.distance; print([m for m in sys.modules if 'numpy' in m or '.dtw.' in m])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_the_public_names_can_be_called_and_pickled():
    assert pickle.loads(pickle.dumps(dtwalign.dtw)) is dtw
    assert all(callable(getattr(dtw, name)) for name in dtw.__all__)


@settings(max_examples=200)
@given(plain.cases(metric=True))
def test_edit_distance_through_padding(case):
    assert dtw.edit_distance(case.a, case.b, **case.keywords) == pytest.approx(
        plain.edit_distance(*case[:2], case.cost)
    )


@settings(max_examples=200)
@given(plain.cases().filter(lambda case: "costs" not in case.keywords))
def test_edit_distance_through_lcs(case):
    cost = plain.dna_cost if case.cost is plain.dna_cost else plain.unit_cost
    assert dtw.edit_distance(case.a, case.b, method="lcs", **case.keywords) == plain.edit_distance(*case[:2], cost)


@pytest.mark.parametrize("method", ["dtw", "lcs"])
def test_edit_distance_of_empty_strings(method):
    assert [dtw.edit_distance(a, b, method=method) for a, b in [("", ""), ("ACG", ""), ("", "AA")]] == [0, 3, 2]


def test_edit_costs_must_be_a_metric():
    with pytest.raises(dtwalign.DataError, match="not a metric"):
        dtw.edit_distance("A", "C", costs={("A", "C"): 3})
    assert dtw.edit_distance("A", "C", costs={("A", "C"): 3, ("A", "-"): 2}) == 3
