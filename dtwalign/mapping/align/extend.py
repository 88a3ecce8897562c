"""Where an alignment ends: DTW outward from a chain's outermost anchors.

A cell's score is the runs passed (in the sequence with fewer) less `strictness` times its distance. Runs are counted,
not letters, because a warping path passes any number of equal letters for nothing. The table is filled a chunk at a
time, and the band is centred again on each chunk's best cell; junk that fills a chunk ends the alignment.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.band import (
    FAR,
    FEW_LANES,
    KEEP_ALL,
    LANES,
    LAST,
    LETTER_ROOM,
    ORIGIN,
    Band,
    Table,
    cell,
    choose_band,
    fill,
    first_row,
    line,
    load_columns,
    load_rows,
)
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import unsigned
from dtwalign.jit.vector import (
    equal,
    lane_numbers,
    largest,
    less,
    load,
    mask_bits,
    maximum,
    minimum,
    select,
    smallest,
    splat,
    subtract_saturating,
    trailing_zeros,
)
from dtwalign.mapping.align.affine import fill_affine
from dtwalign.mapping.align.gap_prices import load_priced_columns, load_priced_rows
from dtwalign.mapping.streaks import common_prefix, common_suffix

LEAST_PROGRESS = 16  # along the read, for another chunk to follow from a best cell near the band's edge
_PROGRESS = 64  # the same from any other
_CHUNK = 256
_SLACK = 28  # diagonals on either side, beyond what the longest run calls for
_NEAR_EDGE = 10
_LONG_RUN = 12
_NEARBY = 6  # letters around DTW's end among which the gap costs choose
_END_BONUS = 40  # in that choice, for reaching the end of a sequence


class Heading(NamedTuple):
    limit: tuple[int, int]  # the point that an extension may not pass
    direction: int  # 1 or -1
    strictness: int


class RunCounts(NamedTuple):
    """For each loaded letter, the runs up to it; laid out as the letters are."""

    rows: np.ndarray
    columns: np.ndarray

    @classmethod
    def allocate(cls) -> "RunCounts":
        return cls(np.zeros(LETTER_ROOM, np.uint16), np.zeros(LETTER_ROOM, np.uint16))


@kernel
def _count_runs(letters: np.ndarray, counts: np.ndarray, origin: int, length: int, direction: int) -> int:
    """Returns the length of the longest run."""
    runs = run_length = longest = 0
    previous = -1
    for offset in range(length):
        at = unsigned(origin + offset * direction)
        same = letters[at] == previous
        runs, run_length, previous = runs + 1 - same, run_length * same + 1, letters[at]
        counts[at], longest = runs, max(longest, run_length)
    return longest


@kernel
def _best_cell(
    table: Table, counts: RunCounts, band: Band, shape: tuple[int, int], room: tuple[int, int], strictness: int
) -> tuple[int, int]:
    """The best cell that pairs equal letters; of equals the earliest. The end of a sequence pays for one difference."""
    best = best_t = best_row = 0
    for block in range(0, band.width, FEW_LANES):
        scores = times = now = splat(0, 16, FEW_LANES)
        for t in range(shape[0] + shape[1] - 1):
            row = first_row(band, t) + block
            runs = minimum(load(counts.rows, ORIGIN + row, FEW_LANES), load(counts.columns, LAST - t + row, FEW_LANES))
            gain = runs + 4 * strictness
            if row + FEW_LANES >= shape[0] or t - row + 1 >= shape[1]:  # else no lane reaches the table's far edges
                i, j = lane_numbers(16, FEW_LANES) + row, splat(t - row, 16, FEW_LANES) - lane_numbers(16, FEW_LANES)
                at_end = equal(i, min(room[0] - 1, FAR)) | equal(j, min(room[1] - 1, FAR))
                gain = select(less(i, shape[0]) & less(j, shape[1]), select(at_end, gain + strictness, gain), 0)
            score = subtract_saturating(gain, (load(table.cells, line(band, t) + block, FEW_LANES) >> 1) * strictness)
            same = equal(load(table.rows, ORIGIN + row, FEW_LANES), load(table.columns, LAST - t + row, FEW_LANES))
            higher = maximum(scores, select(same, score, 0))
            times, scores, now = select(equal(higher, scores), times, now), higher, now + 1
        top = largest(scores)
        times = select(equal(scores, top), times, FAR)
        t = smallest(times)
        if top > best or (top == best and t < best_t):
            best, best_t, best_row = top, t, first_row(band, t) + block + trailing_zeros(mask_bits(equal(times, t)))
    return best_row, best_t - best_row


@inline
def _run_start(letters: np.ndarray, origin: int, direction: int, at: int) -> int:
    while at and letters[origin + (at - 1) * direction] == letters[origin + at * direction]:
        at -= 1
    return at


@inline
def _run_stop(letters: np.ndarray, origin: int, direction: int, at: int, length: int) -> int:
    while at + 1 < length and letters[origin + (at + 1) * direction] == letters[origin + at * direction]:
        at += 1
    return at + 1


@inline
def _runs_agree(table: Table, row: int, column: int) -> bool:
    """Whether the few runs before these two run starts have the same letters, which leaves no doubt about the end."""
    for _ in range(_NEARBY):
        if row == 0 or column == 0 or table.rows[ORIGIN + row - 1] != table.columns[LAST - column + 1]:
            return row == column == 0
        row, column = _run_start(table.rows, ORIGIN, 1, row - 1), _run_start(table.columns, LAST, -1, column - 1)
    return True


@kernel
def _settle(table: Table, low: tuple[int, int], high: tuple[int, int], room: tuple[int, int]) -> tuple[int, int]:
    """Of the ends from `low` to `high` letters on, which DTW hardly tells apart, the best by the refined costs."""
    shift = high[1] - high[0]
    band = choose_band(high[0] + 1, high[1] + 1, min(0, shift) - _SLACK // 2, max(0, shift) + _SLACK // 2)
    fill_affine(table, band, high[0], high[1])
    best, end = -FAR, (0, 0)
    for i in range(max(1, low[0]), high[0] + 1):
        for j in range(max(1, low[1]), high[1] + 1):
            if table.rows[ORIGIN + i] == table.columns[LAST - j]:
                bonus = _END_BONUS if i == room[0] or j == room[1] else 0
                score = 3 * (i + j) - 4 * cell(table.cells, band, i - 1, j - 1) + bonus
                if score > best:
                    best, end = score, (i, j)
    return end


@kernel
def extend(
    read: np.ndarray,
    reference: np.ndarray,
    start: tuple[int, int],
    heading: Heading,
    table: Table,
    counts: RunCounts,
) -> tuple[int, int, bool]:
    """Go one chunk from the point `start`. Returns the point reached, and whether it is the end."""
    (i, j), (limit, direction, strictness) = start, heading
    room = (limit[0] - i) * direction, (limit[1] - j) * direction
    most = min(room[0], room[1])
    same = common_prefix(read, i, reference, j, most) if direction > 0 else common_suffix(read, i, reference, j, most)
    if same == most:
        return i + same * direction, j + same * direction, True
    if same >= 2 * _PROGRESS:
        return i + (same - LANES) * direction, j + (same - LANES) * direction, False
    first_i, first_j = i - (direction < 0), j - (direction < 0)
    rows = min(room[0], _CHUNK)
    columns = min(room[1], rows + _CHUNK // 2)
    load_rows(table, read, first_i, rows, direction)
    load_columns(table, reference, first_j, columns, direction)
    longest = max(
        _count_runs(table.rows, counts.rows, ORIGIN, rows, 1),
        _count_runs(table.columns, counts.columns, LAST, columns, -1),
    )
    slack = _SLACK + (longest if longest >= _LONG_RUN else 0)
    columns = min(columns, rows + slack)
    band = choose_band(rows, columns, -slack, slack)
    fill(table, band, rows, columns, KEEP_ALL)
    row, column = _best_cell(table, counts, band, (rows, columns), room, strictness)
    row_stop = _run_stop(table.rows, ORIGIN, 1, row, rows)
    column_stop = _run_stop(table.columns, LAST, -1, column, columns)
    drifted = row >= LEAST_PROGRESS and abs(row - column) >= slack - _NEAR_EDGE
    if (drifted or (row >= _PROGRESS and rows < room[0])) and row_stop < room[0] and column_stop < room[1]:
        return i + row * direction, j + column * direction, False
    row, column = _run_start(table.rows, ORIGIN, 1, row), _run_start(table.columns, LAST, -1, column)
    nearby = 0 if row_stop == room[0] and _runs_agree(table, row, column) else _NEARBY
    low = row + 1 - (nearby if row_stop < room[0] else 0), column + 1 - nearby
    high = row_stop, min(column_stop + nearby, room[1])
    load_priced_rows(table, read, first_i - direction, high[0] + 1, direction)
    load_priced_columns(table, reference, first_j - direction, high[1] + 1, direction)
    rows, columns = _settle(table, low, high, room)
    return i + rows * direction, j + columns * direction, True
