"""A chain's anchors as points for an alignment to pass."""

from typing import Any

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import copy
from dtwalign.mapping.chain.chains import Chaining
from dtwalign.mapping.seed.anchors import position_of
from dtwalign.records import PADDING


@inline
def _precedes(a: Any, b: Any) -> bool:
    return (a["read"] < b["read"]) & (a["reference"] < b["reference"])


@kernel
def join(points: np.ndarray, split: int) -> int:
    """Two rising lists, before and from `split`, become one that drops the fewest points. Returns its length.

    Of equal cuts it takes the leftmost.
    """
    kept = split
    while kept > 0 and not _precedes(points[kept - 1], points[split]):
        kept -= 1
    best, best_kept, best_from = kept - split, kept, split
    for start in range(split + 1, len(points) + 1):
        if kept == split:
            break
        while kept < split and (start == len(points) or _precedes(points[kept], points[start])):
            kept += 1
        if kept - start > best:
            best, best_kept, best_from = kept - start, kept, start
    if best_kept < best_from:
        copy(points, best_kept, points, best_from, len(points) - best_from)
    return best_kept + len(points) - best_from


@kernel
def list_points(work: Chaining, chain: Any, read_length: int, points: np.ndarray) -> int:
    """Write a chain's points, on the padded strand that aligns and rising along the reference. Returns their number."""
    count, reverse = 0, chain["reverse"]
    number = chain["last"] if reverse else chain["first"]
    while True:
        segment = work.segments[number]
        size, at = segment["anchors"], segment["first"]
        for step in range(size):
            anchor, point = work.anchors[at], points[count + (size - 1 - step if reverse else step)]
            point["read"] = PADDING + (read_length - anchor["read"] if reverse else anchor["read"])
            point["reference"], at = position_of(anchor["reference"]), anchor["heir"]
        count = join(points[: count + size], count) if count else size
        if number == (chain["first"] if reverse else chain["last"]):
            return count
        number = segment["previous"] if reverse else segment["neighbour"]
