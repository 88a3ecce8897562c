"""Tandem duplications, which every read should show in the same way, or a variant caller sees several variants."""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.mapping.align.ends import STRICTNESS
from dtwalign.mapping.align.extend import Heading, extend
from dtwalign.mapping.align.frame import Aligning, Frame
from dtwalign.mapping.align.jumps import LONG_INSERTION
from dtwalign.records import PADDING

_LONG = 1000  # from this size on, each copy gets a record
_JUNCTION = 50  # letters of the read by which the two copies' alignments may overlap or fail to meet


@kernel
def move_duplications_left(frame: Frame, points: np.ndarray, strictness: int, work: Aligning) -> None:
    """Move the points before an insertion onto the second copy, if it is a tandem duplication.

    Left to itself, each read would put the insertion wherever its own errors make that cheapest.
    """
    for after in range(1, len(points)):
        i, j = points[after]["read"], points[after]["reference"]
        size = i - points[after - 1]["read"] - j + points[after - 1]["reference"]
        lowest = max(points[after - 1]["reference"] - size, points[0]["reference"] + LONG_INSERTION)
        number, ended = after, size < LONG_INSERTION or lowest >= points[after - 1]["reference"]
        heading = Heading((points[0]["read"], lowest), -1, strictness)
        while not ended:
            i, j, ended = extend(frame.read, frame.reference, (i, j), heading, work.table, work.counts)
            while points[number - 1]["reference"] > j and points[number - 1]["read"] < i:
                number -= 1
                points[number]["read"], points[number]["reference"] = i, j


@kernel
def anchors_before_duplication(frame: Frame, anchors: np.ndarray, work: Aligning) -> int:
    """The number of anchors up to the first long tandem duplication; all if there is none.

    Reads that end inside a duplication can only be split there, so the others are too. A longer tandem repeat stays an
    insertion: its two sides align far past each other.
    """
    read, reference = frame.read, frame.reference
    for after in range(1, len(anchors)):
        left, right = anchors[after - 1], anchors[after]
        if right["read"] - left["read"] - right["reference"] + left["reference"] < _LONG:
            continue
        overlap = 0
        for direction in (1, -1):
            source, target = (left, right) if direction > 0 else (right, left)
            farthest = min(max(target["read"] + 2 * _JUNCTION * direction, PADDING), len(read) - PADDING)
            heading = Heading((farthest, len(reference) - PADDING if direction > 0 else PADDING), direction, STRICTNESS)
            i, j, ended = source["read"], source["reference"], False
            while not ended:
                i, j, ended = extend(read, reference, (i, j), heading, work.table, work.counts)
            overlap += i * direction
        if abs(overlap) <= _JUNCTION:
            return after
    return len(anchors)
