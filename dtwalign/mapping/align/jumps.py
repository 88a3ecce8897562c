"""Jumps in a chain's diagonal. One may be a real indel; in a tandem repeat it may be anchors on the wrong copy."""

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.mapping.streaks import count_runs

LONG_INSERTION = 100  # bases; the table places a shorter one
_WIDEST_DOUBT = 100  # letters on either side of a jump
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
        inserted = (
            _at(points, after) - _at(points, after - 1) > points[after]["reference"] - points[after - 1]["reference"]
        )
        is_settled = inserted and size >= LONG_INSERTION  # `move_duplications_left` has found its right side
        start, stop = _at(points, after - 1) - reach, _at(points, after) + (-1 if is_settled else reach)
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
