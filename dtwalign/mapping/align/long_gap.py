"""Finds the two ends of one long gap in a stretch, with two narrow bands where a full table would be huge.

One band runs forward from the stretch's start and one backward from its end. The gap lies where their costs add up to
the least. Letters of the shorter side that fit neither band are left unpaired too.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.band import FAR, LANES, Band, Table, cell, first_row, line
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed
from dtwalign.jit.vector import add_saturating, lane_numbers, load, minimum, splat, store
from dtwalign.mapping.align.affine import LONG_EXTEND, LONG_OPEN, cells_needed, fill_affine
from dtwalign.mapping.align.gap_prices import load_priced_columns, load_priced_rows

LEAST_SHIFT = 4 * LANES  # diagonals, at which the two bands are apart
LONGEST_SIDE = 10_000  # letters; its costs then fit a lane
UNPAIRED = 4  # the cost of leaving out a letter of the shorter side; unrelated letters cost about 5 a pair
_NARROW_SIDE = 200  # letters, over which errors cannot take a path out of a band of LANES; a longer side gets two


class Side(NamedTuple):
    """One sequence's part of a stretch."""

    codes: np.ndarray
    start: int
    length: int


@inline
def _fill(table: Table, band: Band, short: Side, long: Side, direction: int) -> None:
    for_rows = short.start - 1 if direction > 0 else short.start + short.length
    for_columns = long.start - 1 if direction > 0 else long.start + long.length
    load_priced_rows(table, short.codes, for_rows, short.length + 1, direction)
    load_priced_columns(table, long.codes, for_columns, short.length + band.width + 1, direction)
    fill_affine(table, band, short.length, short.length + band.width)


@kernel
def _least_by_row(table: Table, band: Band, rows: int, at: int) -> None:
    """Write each row's least cost to `table.cells[at + row]`, counting what its column takes from the gap."""
    cells = table.cells
    for row in range(-band.width, rows + 2 * band.width, LANES):
        store(cells, at + row, splat(FAR, 16, LANES))
    for lane in range(0, band.width, LANES):
        for t in range(2 * rows + band.width + 1):
            row = first_row(band, t) + lane
            gap = lane_numbers(16, LANES) * (2 * LONG_EXTEND) + LONG_EXTEND * (2 * row - t + 2 * band.width)
            costs = add_saturating(load(cells, line(band, t) + lane, LANES), gap)
            store(cells, at + row, minimum(load(cells, at + row, LANES), costs))


@inline
def _best_column(table: Table, band: Band, row: int) -> int:
    best, column = FAR * 2, row
    for other in range(max(0, row - band.width), row + band.width + 1):
        cost = cell(table.cells, band, row, other) - LONG_EXTEND * other
        best, column = min(best, cost), other if cost < best else column
    return column


@kernel
def find_long_gap(table: Table, short: Side, long: Side) -> tuple[int, int, int, int]:
    """The letters of the short and of the long side that are aligned before the gap; then those after it."""
    count = short.length
    width = LANES if count <= _NARROW_SIDE else 2 * LANES
    band = Band(1, -width // 2, width)
    ahead = cells_needed(band, count, count + width) + 2 * width
    behind = ahead + count + 4 * width
    for direction in (-1, 1):
        _fill(table, band, short, long, direction)
        _least_by_row(table, band, count, ahead if direction > 0 else behind)
    best, before, after = FAR * 4, 0, 0
    least, stop = FAR * 4, 0  # of the ways to stop pairing at some earlier row
    for row in range(count + 1):
        forward, backward = signed(table.cells[ahead + row]), signed(table.cells[behind + count - row])
        least += UNPAIRED
        if min(forward, least) + backward < best:
            best, before, after = min(forward, least) + backward, row if forward <= least else stop, count - row
        if forward + LONG_OPEN < least:
            least, stop = forward + LONG_OPEN, row
    long_before = _best_column(table, band, before)
    _fill(table, band, Side(short.codes, short.start + count - after, after), long, -1)
    return before, long_before, after, _best_column(table, band, after)
