"""Global constraint regions: the cells that a warping path may use (Müller 2007, Sections 4.2.3 and 4.3)."""

from typing import NamedTuple

import numpy as np


class Region(NamedTuple):
    """In row i, the columns from `first[i]` up to `stop[i]`."""

    first: np.ndarray  # int64
    stop: np.ndarray  # int64

    @property
    def widths(self) -> np.ndarray:
        """The number of cells in each row."""
        return np.maximum(self.stop - self.first, 0)

    def within(self, other: "Region") -> "Region":
        """The cells that are in both."""
        return Region(np.maximum(self.first, other.first), np.minimum(self.stop, other.stop))


def whole_table(rows: int, columns: int) -> Region:
    """Every cell."""
    return Region(np.zeros(rows, np.int64), np.full(rows, columns, np.int64))


def sakoe_chiba(rows: int, columns: int, width: int) -> Region:
    """The band that leaves the first corner and reaches the last `width` cells to either side.

    In a square table it is |i - j| <= width. Otherwise it tilts, as in Müller's formula.
    """
    whole = whole_table(rows, columns)
    if width >= min(rows, columns):
        return whole
    row, rise, run = np.arange(1, rows + 1), columns - width, rows - width
    return whole.within(Region(-(rise * (width - row) // run) - 1, rise * row // run + width))


def itakura(rows: int, columns: int, slope: float) -> Region:
    """The cells that both corners can see at a slope between 1 / `slope` and `slope`."""
    before = np.arange(rows)
    after, slope = rows - 1 - before, min(slope, rows + columns)
    least = np.maximum(before / slope, columns - 1 - after * slope)
    most = np.minimum(before * slope, columns - 1 - after / slope)
    return Region(np.ceil(least.round(9)).astype(np.int64), np.floor(most.round(9)).astype(np.int64) + 1)


def around(path: np.ndarray) -> Region:
    """The cells of a path that visits every row."""
    row_starts = np.flatnonzero(np.diff(path[:, 0], prepend=-1))
    return Region(path[row_starts, 1], path[np.append(row_starts[1:], len(path)) - 1, 1] + 1)


def projected(coarse: Region, factor: int, rows: int, columns: int, radius: int) -> Region:
    """A rising region at `factor` times its resolution, widened by `radius` cells on every side."""
    row, radius = np.arange(rows), min(radius, rows + columns)
    above, below = np.maximum(row - radius, 0) // factor, np.minimum(row + radius, rows - 1) // factor
    widened = Region(coarse.first[above] * factor - radius, coarse.stop[below] * factor + radius)
    return widened.within(whole_table(rows, columns))
