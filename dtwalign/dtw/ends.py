"""The answer to the k-DTW problem, compressed: where in the text a match within k ends, and at what distance."""

import bisect
import functools
from collections.abc import Iterator, Mapping

import numpy as np

from dtwalign.jit import inline

# Consecutive end positions with one distance. `first` and `last` are the places of the last matched letter.
STRETCH = np.dtype([("window", np.int64), ("first", np.int64), ("last", np.int64), ("distance", np.int64)])


@inline
def push_stretch(out: np.ndarray, count: int, window: int, first: int, last: int, distance: int) -> int:
    """Add a stretch after `out[:count]`, or lengthen the one that it continues. Returns the new count."""
    if count:
        previous = out[count - 1]
        if previous.window == window and previous.last + 1 == first and previous.distance == distance:
            previous.last = last
            return count
    stretch = out[count]
    stretch.window, stretch.first, stretch.last, stretch.distance = window, first, last, distance
    return count + 1


class Ends(Mapping[int, int]):
    """Maps each end position within k, counted from 0, to its distance. Its size is that of `stretches`.

    Iteration takes constant time a position. A look-up goes through a directory with as many slots as there are
    stretches, which takes constant time on average over the text and is never slower than a binary search.
    """

    def __init__(self, stretches: np.ndarray) -> None:
        self.stretches = stretches

    @functools.cached_property
    def _directory(self) -> tuple[int, np.ndarray]:
        """The positions in a slot, and for each slot the first stretch that does not end before it."""
        lasts = np.ascontiguousarray(self.stretches["last"])
        width = int(lasts[-1]) // len(lasts) + 1
        return width, np.searchsorted(lasts, np.arange(len(lasts) + 1) * width)

    def __getitem__(self, position: int) -> int:
        lasts = self.stretches["last"]
        if len(lasts) and 0 <= position <= lasts[-1]:
            width, slots = self._directory
            slot = position // width
            stretch = self.stretches[bisect.bisect_left(lasts, position, slots[slot], slots[slot + 1])]
            if stretch["first"] <= position:
                return int(stretch["distance"])
        raise KeyError(position)

    def __iter__(self) -> Iterator[int]:
        for stretch in self.stretches:
            yield from range(stretch["first"], stretch["last"] + 1)

    def __len__(self) -> int:
        return int((self.stretches["last"] - self.stretches["first"] + 1).sum())
