import bisect
import functools
import itertools

import numpy as np
import plain_distances as plain
import pytest
from dna import random_dna
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dtwalign import DataError, dtw
from dtwalign.dtw.distances.seaweeds import seaweed_permutation


def combed(sequence):
    """Cell by cell: two seaweeds cross unless the cell is a match or they have crossed before."""
    size = len(sequence)
    columns, right = list(range(size, 2 * size)), []
    for position, value in enumerate(sequence):
        seaweed = size - 1 - position
        for column in range(size):
            if column == value or seaweed > columns[column]:
                seaweed, columns[column] = columns[column], seaweed
        right.append(seaweed)
    return np.argsort(columns + right[::-1]).tolist()


def lis_length(sequence):
    tails = []
    for value in sequence:
        place = bisect.bisect_left(tails, value)
        tails[place : place + 1] = [value]
    return len(tails)


def pieces(length):
    return itertools.combinations(range(length + 1), 2)


@given(st.integers(0, 70).flatmap(lambda size: st.permutations(range(size))))
def test_seaweeds_are_those_of_plain_combing(sequence):
    assert seaweed_permutation(np.array(sequence)).tolist() == combed(sequence)


@given(plain.cases(longest=12, whole=True))
def test_the_reduction_to_lis(case):
    sequence, total = dtw.lis_sequence(case.a, case.b, **case.keywords)
    assert sorted(sequence) == list(range(len(sequence)))
    assert total - lis_length(sequence) == case.dtw()


@given(plain.cases(longest=8, whole=True))
def test_every_semi_local_query(case):
    queries = dtw.SemiLocal(case.a, case.b, **case.keywords)
    for (i, k), (j, m) in itertools.product(pieces(len(case.a)), pieces(len(case.b))):
        if 0 in (i, j) and (k == len(case.a) or m == len(case.b)):
            assert queries.distance(i, k, j, m) == case.dtw(case.a[i:k], case.b[j:m])
        else:
            with pytest.raises(ValueError, match="one piece must"):
                queries.distance(i, k, j, m)


def methods(*names):
    """A method with a case that it can take."""
    return st.sampled_from(names).flatmap(
        lambda name: st.tuples(st.just(name), plain.cases(20, 24, whole=name == "lis"))
    )


@settings(max_examples=300)
@given(methods("auto", "bounded", "nested", "lis"), st.integers(0, 30))
def test_circular(chosen, turn):
    method, case = chosen
    a = case.a[turn:] + case.a[:turn]
    distances = [case.dtw(a[cut:] + a[:cut]) for cut in range(len(a))]
    found = dtw.circular_distance(a, case.b, method=method, **case.keywords)
    assert found.distance == pytest.approx(min(distances)) == distances[found.rotation]


@settings(max_examples=200)
@given(methods("auto", "lis"))
def test_halves(chosen):
    method, case = chosen
    a = case.a + case.b
    distances = {cut: case.dtw(a[:cut], a[cut:]) for cut in range(1, len(a))}
    found = dtw.halves_distance(a, method=method, **case.keywords)
    assert found.distance == pytest.approx(min(distances.values())) == distances[found.split]


@settings(max_examples=200)
@given(methods("auto", "lis"), st.integers(1, 5))
def test_periodic(chosen, unit_length):
    method, case = chosen
    unit, b = case.a[-unit_length:], case.b[:12]
    assume(len(b) > 1)

    @functools.cache
    def least(stop, unit_end):
        first = [case.dtw(unit[start:unit_end], b[:stop]) for start in range(unit_end)]
        return min(first + [least(cut, len(unit)) + case.dtw(unit[:unit_end], b[cut:stop]) for cut in range(1, stop)])

    found = dtw.periodic_distance(unit, b, method=method, **case.keywords)
    assert found.distance == pytest.approx(min(least(len(b), end) for end in range(1, len(unit) + 1)))
    copies = [unit] * (len(found.boundaries) + 1)
    copies[-1] = copies[-1][: found.unit_end]
    copies[0] = copies[0][found.unit_start :]
    parts = [b[start:stop] for start, stop in itertools.pairwise([0, *found.boundaries, len(b)])]
    assert sum(map(case.dtw, copies, parts)) == pytest.approx(found.distance)
    assert found.copies == pytest.approx(sum(map(len, copies)) / len(unit))


def test_exact_copies_are_cut_exactly_even_within_a_run():
    unit = "AAACGTTGCAA"
    assert dtw.circular_distance(unit[4:] + unit[:4], unit) == (0, 7)
    assert dtw.halves_distance(unit * 2) == (0, 11)
    assert dtw.periodic_distance(unit, unit * 3) == (0, 3, 0, 11, [11, 22])
    assert dtw.periodic_distance(unit, (unit * 3)[4:-2]) == (0, pytest.approx(27 / 11), 4, 9, [7, 18])


def test_long_molecules():
    generator = np.random.default_rng(0)
    a = random_dna(generator, 3000).decode()
    b = plain.with_substitutions(generator, a[:1500], 40) + a[1500:]
    assert dtw.circular_distance(a[700:] + a[:700], b).distance <= dtw(a, b)
    assert abs(dtw.circular_distance(a[700:] + a[:700], b).rotation - 2300) < 5
    assert abs(dtw.halves_distance(a + b).split - 3000) < 5


def test_auto_gives_the_same_where_all_rotations_nearly_tie():
    a, b = "ACGT" * 150, "ACGT" * 90
    assert dtw.circular_distance(a, b).distance == min(dtw(a[cut:] + a[:cut], b) for cut in range(4))


def test_refusals():
    with pytest.raises(DataError, match="too large for the LIS method"):
        dtw.circular_distance("AC" * 50_000, "AG" * 50_000, method="lis")
    with pytest.raises(DataError, match="whole numbers"):
        dtw.SemiLocal([0.5], [1])
    with pytest.raises(DataError, match="no halves"):
        dtw.halves_distance("A")
