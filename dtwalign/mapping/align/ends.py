"""Takes an alignment from a chain's outermost anchor to its end: by DTW, and past what DTW stops at for no good."""

from dtwalign.jit import inline, kernel
from dtwalign.mapping.align.extend import LEAST_PROGRESS, Heading, extend
from dtwalign.mapping.align.frame import Aligning, Frame
from dtwalign.mapping.streaks import common_prefix, common_suffix
from dtwalign.records import PADDING, REFERENCE_N

STRICTNESS = 3  # matching runs that pay for one unit of DTW distance; unrelated DNA has a unit in about two
_LONGEST_MASK = 500  # N of the reference that a read may pass, as a masked insert or a UMI
_BEFORE_MASK = 12  # letters by which errors may stop an extension short of them
_AFTER_MASK = 12  # letters that must align beyond them


@inline
def _room(frame: Frame, i: int, j: int, direction: int) -> int:
    """The letters left along the diagonal."""
    if direction < 0:
        return min(i, j) - PADDING
    return min(len(frame.read) - i, len(frame.reference) - j) - PADDING


@inline
def _streak(frame: Frame, i: int, j: int, direction: int, most: int) -> int:
    if direction > 0:
        return common_prefix(frame.read, i, frame.reference, j, most)
    return common_suffix(frame.read, i, frame.reference, j, most)


@kernel
def _plain_rest(frame: Frame, i: int, j: int, direction: int) -> int:
    """The letters left along the diagonal, if at most one of them differs; else -1. One letter is no cause to clip."""
    room = _room(frame, i, j, direction)
    passed = min(room, _streak(frame, i, j, direction, room) + 1)
    passed += _streak(frame, i + passed * direction, j + passed * direction, direction, room - passed)
    return room if passed == room else -1


@kernel
def _past_mask(frame: Frame, i: int, j: int, direction: int) -> int:
    """How far along the diagonal a run of N ends that begins nearby; 0 if there is none to pass."""
    room, first = _room(frame, i, j, direction) - _AFTER_MASK, j - (direction < 0)
    for start in range(min(_BEFORE_MASK, room)):
        if frame.reference[first + start * direction] >= REFERENCE_N:
            for stop in range(start + 1, min(start + _LONGEST_MASK, room) + 1):
                if frame.reference[first + stop * direction] < REFERENCE_N:
                    return stop
            break
    return 0


@kernel
def extend_to_end(frame: Frame, at: int, direction: int, work: Aligning) -> int:
    """Add points to `work.points` from number `at` outward, and return the number of the last."""
    points = work.points
    limit = (PADDING, PADDING) if direction < 0 else (len(frame.read) - PADDING, len(frame.reference) - PADDING)
    heading = Heading(limit, direction, STRICTNESS)
    i, j = points[at]["read"], points[at]["reference"]
    rest = _plain_rest(frame, i, j, direction)
    masked = False
    while rest < 0:
        start, ended = i, False
        last = at
        while not ended:
            i, j, ended = extend(frame.read, frame.reference, (i, j), heading, work.table, work.counts)
            at += direction
            points[at]["read"], points[at]["reference"] = i, j
        if masked and abs(i - start) < _AFTER_MASK:
            return last
        rest = _plain_rest(frame, i, j, direction) if _room(frame, i, j, direction) < LEAST_PROGRESS else -1
        step = _past_mask(frame, i, j, direction) if rest < 0 else 0
        if rest <= 0 and step == 0:
            return at
        i, j, masked = i + step * direction, j + step * direction, True
    at += direction
    points[at]["read"], points[at]["reference"] = i + rest * direction, j + rest * direction
    return at
