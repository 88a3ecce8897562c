"""The refined CIGAR between two points, guided by the points of a chain.

Equal letters are paired as far as they go. What is left before the next trusted point is one substitution, one gap, or
a stretch for the affine table. The result can miss the best alignment only where that avoids a trusted point.
"""

import numpy as np

from dtwalign.dtw.band import (
    FAR,
    KEEP_ALL,
    LONGEST,
    Table,
    banded_distance,
    choose_band,
    fits,
    load_columns,
    load_rows,
    trace_warp,
)
from dtwalign.jit import inline, kernel
from dtwalign.mapping.align.affine import cells_needed, fill_affine, trace_affine
from dtwalign.mapping.align.cigar import push_gap, push_match, push_steps
from dtwalign.mapping.align.gap_prices import load_priced_columns, load_priced_rows
from dtwalign.mapping.align.jumps import LONG_INSERTION
from dtwalign.mapping.streaks import common_prefix, common_suffix, count_runs, differing, first_bits
from dtwalign.records import DELETION, INSERTION

CELLS = 1 << 25  # a stretch that needs a larger table becomes an insertion beside a deletion
_SLACK = 8  # diagonals on either side of those that a stretch must cross
_MARGIN = 4  # equal letters that go into the table with a stretch, so that its gaps can move
_EXACT = 5  # equal letters on either side of a trusted point
_WARP_RATIO = 40  # of the refined cost to the DTW distance; about 18 in noisy reads
_FEW_DIFFERENCES = 32  # a cost that is never suspect
_LONGEST_WAIT = 200  # for such a point
_LONGEST_DOUBT = 2000  # past this, any point will do
_WIDEST_SLACK = 88  # unless the path touches the edge


@kernel
def _warp_instead(
    read: np.ndarray, i: int, rows: int, reference: np.ndarray, j: int, columns: int, table: Table, cost: int
) -> int:
    """Trace the warping path if it is nearly free where the gap costs are dear: so many run lengths are wrong that
    those would pair unrelated letters. Returns its steps, or 0.
    """
    runs = count_runs(read, i, i + rows) - count_runs(reference, j, j + columns)
    low, high = min(0, columns - rows) - _SLACK, max(0, columns - rows) + _SLACK
    if abs(runs) * _WARP_RATIO > 2 * cost or not fits(table, rows, columns, low, high, KEEP_ALL):
        return 0
    load_rows(table, read, i, rows, 1)
    load_columns(table, reference, j, columns, 1)
    distance, band = banded_distance(table, rows, columns, low, high, KEEP_ALL)
    return trace_warp(table, band, rows, columns) if distance * _WARP_RATIO <= cost else 0


@kernel
def _align_stretch(
    read: np.ndarray,
    i: int,
    rows: int,
    reference: np.ndarray,
    j: int,
    columns: int,
    table: Table,
    cigar: np.ndarray,
    count: int,
) -> int:
    """Append the best alignment in a band, which widens if the path touches its edge or is dear enough to leave it."""
    low, high = min(0, columns - rows), max(0, columns - rows)
    slack, steps, paid = min(_SLACK + min(rows, columns) // 32, 2 * _SLACK), 0, 0
    if rows + columns < LONGEST:
        load_priced_rows(table, read, i - 1, rows + 1, 1)
        load_priced_columns(table, reference, j - 1, columns + 1, 1)
    while rows + columns < LONGEST:
        band = choose_band(rows + 1, columns + 1, low - slack, high + slack)
        cost = fill_affine(table, band, rows, columns) if cells_needed(band, rows, columns) <= CELLS else FAR
        if cost == FAR:
            break
        paid = cost
        steps, touches = trace_affine(table, band, rows, columns)
        slack = band.width - (high - low) // 2
        wanted = min(min(rows, columns) // 16, cost // 4 - _SLACK, _WIDEST_SLACK)
        if band.pace != 1 or (wanted <= band.width and not touches):
            break
        slack = max(wanted, 2 * slack)
    if paid - (high - low) > min(rows, columns) + _FEW_DIFFERENCES:
        steps = _warp_instead(read, i, rows, reference, j, columns, table, paid) or steps
    if steps:
        return push_steps(cigar, count, table.steps[:steps], read, i, reference, j)
    count = push_gap(cigar, count, INSERTION, rows, read, i)
    return push_gap(cigar, count, DELETION, columns, reference, j)


@inline
def _is_trusted(read: np.ndarray, reference: np.ndarray, points: np.ndarray, number: int, i: int, j: int) -> bool:
    """Whether the stretch from (i, j) should end at this point, which is not the last."""
    point, following = points[number], points[number + 1]
    at, reference_at = abs(point["read"]), point["reference"]
    if at < i or reference_at < j:
        return False
    rows, columns = abs(following["read"]) - i, following["reference"] - j
    inexact = differing(read, at - _EXACT, reference, reference_at - _EXACT) & first_bits(2 * _EXACT)
    if point["read"] > 0 and (not inexact or min(rows, columns) > _LONGEST_WAIT):
        return True
    too_far = rows + columns > LONGEST * 3 // 4 or (rows + columns) * min(rows, columns) > CELLS * 3 // 4
    return too_far or min(at - i, reference_at - j) > _LONGEST_DOUBT


@kernel
def _next_insertion(points: np.ndarray, number: int, j: int) -> int:
    """The next point beyond column `j` that ends a long insertion, or else the last one.

    Pairing must stop there. Through a duplication it would run on, and put the gap at the read's first error.
    """
    for after in range(number + 1, len(points)):
        before, point = points[after - 1], points[after]
        inserted = abs(point["read"]) - abs(before["read"]) - point["reference"] + before["reference"]
        if inserted >= LONG_INSERTION and point["reference"] > j:
            return after
    return len(points) - 1


@kernel
def refine(read: np.ndarray, reference: np.ndarray, points: np.ndarray, table: Table, cigar: np.ndarray) -> int:
    """Write the CIGAR from the first of `points` to the last, and return its length.

    The ends lie at least two letters apart in both sequences. The first and last letters are paired. A point between
    them whose `read` is negated is doubtful, and is used only where the table would grow too large without it.
    """
    last = len(points) - 1
    i, j = points[0]["read"] + 1, points[0]["reference"] + 1
    read_end, reference_end = points[last]["read"] - 1, points[last]["reference"] - 1
    count, number, paired, barrier = 0, 1, 1, 0
    while True:
        if barrier < last and points[barrier]["reference"] <= j:
            barrier = _next_insertion(points, barrier, j)
        most = min(read_end - i, min(reference_end, points[barrier]["reference"]) - j)
        prefix = common_prefix(read, i, reference, j, most)
        i, j, paired = i + prefix, j + prefix, paired + prefix
        if i == read_end and j == reference_end:
            return push_match(cigar, count, paired + 1)
        while number < last and not _is_trusted(read, reference, points, number, i, j):
            number += 1
        to_read, to_reference = abs(points[number]["read"]), points[number]["reference"]
        if to_read > read_end or to_reference > reference_end:
            to_read, to_reference = read_end, reference_end
        number = min(number + 1, last)
        suffix = common_suffix(read, to_read, reference, to_reference, min(to_read - i, to_reference - j))
        rows, columns = to_read - suffix - i, to_reference - suffix - j
        if rows == columns <= 1:
            paired += rows + suffix
        elif rows == 0:
            count, paired = push_gap(cigar, push_match(cigar, count, paired), DELETION, columns, reference, j), suffix
        elif columns == 0:
            count, paired = push_gap(cigar, push_match(cigar, count, paired), INSERTION, rows, read, i), suffix
        else:
            before, after = min(_MARGIN, prefix), min(_MARGIN, suffix)
            count, paired = push_match(cigar, count, paired - before), suffix - after
            rows, columns = rows + before + after, columns + before + after
            count = _align_stretch(read, i - before, rows, reference, j - before, columns, table, cigar, count)
        i, j = to_read, to_reference
