"""Jumps in a chain's diagonal. One may be a real indel; in a tandem repeat it may be anchors on the wrong copy."""

import numpy as np

from dtwalign.dtw.band import Table
from dtwalign.jit import inline, kernel
from dtwalign.mapping.align.extend import RunCounts, extend
from dtwalign.mapping.streaks import count_runs
from dtwalign.records import PADDING

_WIDEST_DOUBT = 300  # letters on either side of a jump
_SHORTEST_DUPLICATION = 100
_LONG_DUPLICATION = 1000  # from this size on, each copy gets a record
_JUNCTION = 50  # letters of the read by which the two copies' alignments may overlap or fail to meet
_CLOSE = 1000  # letters between two jumps that may be one indel, or between a jump and the chain's end


@inline
def _at(points: np.ndarray, number: int) -> int:
    return abs(points[number]["read"])


@inline
def _jump(read: np.ndarray, reference: np.ndarray, points: np.ndarray, after: int, least_jump: int) -> int:
    """The size of the jump just before a point; 0 if errors or run lengths would explain it."""
    i, j = _at(points, after - 1), points[after - 1]["reference"]
    rows, columns = _at(points, after) - i, points[after]["reference"] - j
    least = least_jump * (128 + min(rows, columns)) // 128
    if abs(rows - columns) < least:
        return 0
    runs = count_runs(read, i, i + rows) - count_runs(reference, j, j + columns)
    return abs(rows - columns) if 2 * abs(runs) >= least else 0


@kernel
def mark_doubtful(read: np.ndarray, reference: np.ndarray, points: np.ndarray, least_jump: int) -> None:
    """Negate `read` of the points near a jump and between close jumps, but never of the first and last."""
    last = len(points) - 1
    earlier = earlier_size = 0  # the jump before
    for after in range(1, last + 1):
        size = _jump(read, reference, points, after, least_jump)
        if size == 0:
            continue
        reach = min(2 * size, _WIDEST_DOUBT)
        start, stop = _at(points, after - 1) - reach, _at(points, after) + reach
        if _at(points, after - 1) - _at(points, earlier) < min(_CLOSE, 16 * min(size, earlier_size)):
            start = min(start, _at(points, earlier))
        number = after - 1
        while number > 0 and _at(points, number) >= start:
            number -= 1
        while number + 1 < last and _at(points, number + 1) <= stop:
            number += 1
            points[number]["read"] = -_at(points, number)
        earlier, earlier_size = after, size


@kernel
def move_duplications_left(
    read: np.ndarray, reference: np.ndarray, points: np.ndarray, strictness: int, table: Table, counts: RunCounts
) -> None:
    """Move the points before an insertion onto the second copy, if it is a tandem duplication.

    Left to itself, each read would put the insertion wherever its own errors make that cheapest, and a variant caller
    would see several variants.
    """
    for after in range(1, len(points)):
        i, j = points[after]["read"], points[after]["reference"]
        size = i - points[after - 1]["read"] - j + points[after - 1]["reference"]
        lowest = max(points[after - 1]["reference"] - size, points[0]["reference"] + _SHORTEST_DUPLICATION)
        number, ended = after, size < _SHORTEST_DUPLICATION or lowest >= points[after - 1]["reference"]
        while not ended:
            i, j, ended = extend(read, reference, (i, j), (points[0]["read"], lowest), -1, strictness, table, counts)
            while points[number - 1]["reference"] > j and points[number - 1]["read"] < i:
                number -= 1
                points[number]["read"], points[number]["reference"] = i, j


@kernel
def anchors_before_duplication(
    read: np.ndarray,
    reference: np.ndarray,
    bounds: tuple[int, int],
    anchors: np.ndarray,
    strictness: int,
    table: Table,
    counts: RunCounts,
) -> int:
    """The number of anchors up to the first long tandem duplication in a padded read; all if there is none.

    Reads that end inside a duplication can only be split there. If the others showed an insertion, a variant caller
    would report it twice. A longer tandem repeat stays an insertion: its two sides align far past each other.
    """
    for after in range(1, len(anchors)):
        left, right = anchors[after - 1], anchors[after]
        if right["read"] - left["read"] - right["reference"] + left["reference"] < _LONG_DUPLICATION:
            continue
        overlap = 0
        for direction in (1, -1):
            source, target = (left, right) if direction > 0 else (right, left)
            farthest = min(max(target["read"] + 2 * _JUNCTION * direction, 0) + PADDING, len(read) - PADDING)
            limit = farthest, bounds[1] if direction > 0 else bounds[0]
            i, j, ended = source["read"] + PADDING, source["reference"], False
            while not ended:
                i, j, ended = extend(read, reference, (i, j), limit, direction, strictness, table, counts)
            overlap += i * direction
        if abs(overlap) <= _JUNCTION:
            return after
    return len(anchors)


@kernel
def steady_part(read: np.ndarray, reference: np.ndarray, points: np.ndarray, least_jump: int) -> tuple[int, int]:
    """The first and last point that are left without the jumps near either end. The longest steady run is kept."""
    last = len(points) - 1
    first = longest_first = longest_last = run_first = 0
    for after in range(1, last + 2):
        if after > last or _jump(read, reference, points, after, least_jump):
            if _at(points, after - 1) - _at(points, run_first) >= _at(points, longest_last) - _at(
                points, longest_first
            ):
                longest_first, longest_last = run_first, after - 1
            run_first = after
    for after in range(1, longest_first + 1):
        if _at(points, after - 1) - _at(points, 0) < _CLOSE and _jump(read, reference, points, after, least_jump):
            first = after
    for after in range(longest_last + 1, last + 1):
        if _at(points, last) - _at(points, after) < _CLOSE and _jump(read, reference, points, after, least_jump):
            return first, after - 1
    return first, last
