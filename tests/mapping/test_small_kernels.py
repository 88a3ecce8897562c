"""The small kernels under chaining and extension, beside their plain twins."""

import functools
import itertools
import random

import numpy as np
from dna import codes_of
from hypothesis import given
from hypothesis import strategies as st
from mapped_reads import junk, with_errors

from dtwalign.dtw.band import KEEP_ALL, LAST, ORIGIN, Table, choose_band, fill, load_columns, load_rows
from dtwalign.jit import kernel
from dtwalign.mapping.align.extend import RunCounts, _best_cell, _count_runs
from dtwalign.mapping.align.frame import Frame
from dtwalign.mapping.align.probe import PROBE_ROOM, probe_costs
from dtwalign.mapping.chain.heap import make_heap, pop_largest
from dtwalign.mapping.streaks import common_prefix, common_suffix, count_runs
from dtwalign.records import PADDING

TABLE, COUNTS = Table.allocate(1 << 16), RunCounts.allocate()


def padded(letters):
    return np.pad(codes_of(letters), PADDING)


def runs_in(letters):
    return len(list(itertools.groupby(letters)))


@given(st.lists(st.integers(0, 50), min_size=1), st.lists(st.integers(-1, 50)))
def test_the_heap_gives_its_largest_first(values, replacements):
    heap, size = np.array(values), len(values)
    make_heap(heap, size)
    for replacement in itertools.chain(replacements, itertools.repeat(-1)):
        if not values:
            break
        assert heap[0] == max(values)
        values = sorted(values)[:-1] + [replacement] * (replacement >= 0)
        size = pop_largest(heap, size, replacement)
        assert sorted(heap[:size]) == sorted(values)


@kernel
def streaks(a, b, at, most_after, most_before):
    return common_prefix(a, at, b, at, most_after), common_suffix(a, at, b, at, most_before), count_runs(a, PADDING, at)


@given(st.integers(0, 10**6))
def test_streaks_match_their_twins(seed):
    generator = random.Random(seed)
    a = junk(generator.randint(1, 400), seed)
    b = "".join("N" if generator.random() < 0.01 else letter for letter in a)
    at = generator.randint(1, len(a))
    after, before = generator.randint(0, len(a) - at), generator.randint(0, at)
    ahead, behind = b[at : at + after].split("N")[0], b[at - before : at].split("N")[-1]
    assert streaks(padded(a), padded(b), PADDING + at, after, before) == (len(ahead), len(behind), runs_in(a[:at]))


@kernel
def best_end(table, counts, a, b, shape, room, strictness):
    rows, columns = shape
    load_rows(table, a, PADDING, rows, 1)
    load_columns(table, b, PADDING, columns, 1)
    _count_runs(table.rows, counts.rows, ORIGIN, rows, 1)
    _count_runs(table.columns, counts.columns, LAST, columns, -1)
    band = choose_band(rows, columns, -1000, 1000)
    fill(table, band, rows, columns, KEEP_ALL)
    return _best_cell(table, counts, band, shape, room, strictness)


def plain_best_end(a, b, room, strictness):
    distances, ranked = {(-1, -1): 0}, [(0, 0, 0, 0)]
    for i, j in itertools.product(range(len(a)), range(len(b))):
        before = [distances[cell] for cell in ((i - 1, j - 1), (i - 1, j), (i, j - 1)) if cell in distances]
        distances[i, j] = (a[i] != b[j]) + min(before)
        allowance = 4 + (i == room[0] - 1 or j == room[1] - 1)
        score = min(runs_in(a[: i + 1]), runs_in(b[: j + 1])) + strictness * (allowance - distances[i, j])
        if a[i] == b[j] and score > 0:
            ranked.append((-score, i + j, i, j))
    return min(ranked)[2:]


@given(st.integers(0, 10**6), st.sampled_from([3, 4, 25]))
def test_an_extension_ends_at_the_best_cell_of_the_full_table(seed, strictness):
    generator = random.Random(seed)
    shared = junk(generator.randint(0, 60), seed)
    a = with_errors(shared, 0.1, seed, slips=0.3) + junk(generator.randint(1, 30), -seed)
    b = shared + junk(generator.randint(1, 30), seed + 0.5)
    room = len(a) + generator.choice([0, 50]), len(b) + generator.choice([0, 50])
    found = best_end(TABLE, COUNTS, padded(a), padded(b), (len(a), len(b)), room, strictness)
    assert found == plain_best_end(a, b, room, strictness)


def plain_probe(a, b):
    """Both begin with the letter before the point. Gaps cost 6, and 3 a letter or 1 if it repeats."""

    @functools.cache
    def costs(i, j):
        if min(i, j) < 0 or not -8 <= i - (i + j) // 2 < 8:
            return 999, 999, 999
        if i == j == 0:
            return 0, 999, 999
        down = min(costs(i - 1, j)[0] + 6, costs(i - 1, j)[1]) + (1 if a[i] == a[i - 1] else 3)
        across = min(costs(i, j - 1)[0] + 6, costs(i, j - 1)[2]) + (1 if b[j] == b[j - 1] else 3)
        pair = 0 if a[i] == b[j] else 2 if "N" in a[i] + b[j] else 8
        return min(down, across, costs(i - 1, j - 1)[0] + pair), down, across

    return min(255, *(costs(i, 110 - i)[0] for i in range(47, 63)))


@given(st.integers(0, 10**6), st.sampled_from([0, 0.1, 0.3, 0.9]))
def test_a_probe_has_the_costs_of_a_plain_table(seed, rate):
    a = junk(200, seed)
    before, after = with_errors(a[:100], rate, seed), with_errors(a[100:], rate, seed + 1)
    b = "".join("N" if at % 97 == seed % 97 else letter for at, letter in enumerate(before + after))
    i, j = 100, len(before)
    expected = plain_probe(a[i::-1], b[j::-1]), plain_probe(a[i - 1 :], b[j - 1 :])
    assert (
        probe_costs(Frame(padded(a), padded(b), 0), PADDING + i, PADDING + j, np.empty(PROBE_ROOM, np.uint8))
        == expected
    )
