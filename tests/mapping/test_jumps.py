"""Jumps between anchors, and long gaps, beside their plain twins."""

import itertools
import random

import numpy as np
from dna import codes_of
from hypothesis import given
from hypothesis import strategies as st
from mapped_reads import junk, with_errors

from dtwalign.dtw.band import Table
from dtwalign.mapping.align.gap_prices import USUAL, Tariff
from dtwalign.mapping.align.jumps import drop_doubtful, mark_doubtful, steady_part
from dtwalign.mapping.align.long_gap import Side, find_long_gap
from dtwalign.mapping.chain.chains import POINT
from dtwalign.records import PADDING

seeds = st.integers(0, 10**6)
TABLE = Table.allocate(1 << 20)
TABLE.tariff[:] = np.subtract(Tariff(15, 14, 9, 3), USUAL)
CODES = codes_of("ACGT" * 10_000)  # every letter is a run, so no jump passes for slips
LEAST = 5


def chain_of(seed):
    generator, points = random.Random(seed), [(PADDING, PADDING)]
    for _ in range(generator.randint(0, 40)):
        step, jump = generator.choice([10, 40, 200]), generator.choice([0] * 12 + [2, -3, 12, -30, 150, -150])
        points.append((points[-1][0] + step + max(0, jump), points[-1][1] + step - min(0, jump)))
    return points


def plain_jumps(points):
    """The size of each, by the point after it."""
    steps = [(b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(points)]
    sized = [(number, rows - columns, min(rows, columns)) for number, (rows, columns) in enumerate(steps, 1)]
    return {number: jump for number, jump, along in sized if abs(jump) >= LEAST * (128 + along) // 128}


@given(seeds)
def test_points_near_a_jump_or_between_close_ones_are_dropped(seed):
    points, stretches = chain_of(seed), []
    jumps = plain_jumps(points)
    for number, jump in jumps.items():
        reach = min(2 * abs(jump), 100)
        stretches.append((points[number - 1][0] - reach, points[number][0] + (-1 if jump >= 100 else reach)))
    for a, b in itertools.pairwise(jumps):
        if points[b - 1][0] - points[a][0] < min(1000, 16 * abs(jumps[a]), 16 * abs(jumps[b])):
            stretches.append((points[a][0], points[b - 1][0]))
    expected = [any(start <= read <= stop for start, stop in stretches) for read, _ in points]
    array, doubtful = np.array(points, POINT), np.ones(len(points), np.uint8)
    assert mark_doubtful(CODES, CODES, array, LEAST, doubtful) == bool(jumps)
    assert doubtful.astype(bool).tolist() == expected

    kept = points[:1]
    for point, following, is_doubtful in zip(points[1:], [*points[2:], None], expected[1:], strict=False):
        rows, columns = np.subtract(following or point, kept[-1])
        if not is_doubtful or not following or (rows + columns) * min(rows, columns) > 3_000_000:
            kept.append(point)
    assert array[: drop_doubtful(array, doubtful)].tolist() == kept


@given(seeds)
def test_the_steady_part_is_the_longest_run_and_all_that_is_far_from_the_ends(seed):
    points = chain_of(seed)
    cuts = list(plain_jumps(points))
    runs = [(start, stop - 1) for start, stop in itertools.pairwise([0, *cuts, len(points)])]
    first, last = max(reversed(runs), key=lambda run: points[run[1]][0] - points[run[0]][0])
    first = max([0, *(cut for cut in cuts if cut <= first and points[cut - 1][0] - points[0][0] < 1000)])
    last = min([len(points), *(cut for cut in cuts if cut > last and points[-1][0] - points[cut][0] < 1000)]) - 1
    assert steady_part(CODES, CODES, np.array(points, POINT), LEAST) == (first, last)


@given(seeds, st.sampled_from([0, 0.05, 0.15]), st.sampled_from([0, 300]))
def test_a_long_gap_is_found_where_it_was_made(seed, rate, unrelated):
    generator = random.Random(seed)
    left, right = (junk(generator.randint(40, 300), generator.random()) for _ in range(2))
    parts = with_errors(left, rate, seed), junk(unrelated, seed + 0.5), with_errors(right, rate, seed)
    short, long = "".join(parts), left + junk(1000, seed) + right
    sides = [Side(np.pad(codes_of(letters), PADDING), PADDING, len(letters)) for letters in (short, long)]
    found = find_long_gap(TABLE, *sides)
    surplus, slack = np.subtract(found, [len(parts[0]), len(left), len(parts[2]), len(right)]), 5 + 100 * rate
    assert surplus.min() >= -slack and found[0] + found[2] <= len(short)
    assert unrelated or (surplus.max() <= slack and found[0] + found[2] == len(short))
