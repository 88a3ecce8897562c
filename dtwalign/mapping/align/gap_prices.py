"""What a gap costs at each letter. A slip is the cheaper the longer its run, and the more often the read slips.

A letter's *depth* is the number of equal letters just before it. A gap of one letter costs `Tariff.gap` at depth 0 and
`Tariff.slip` at depth 1, and then one less for each further step of depth.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.band import LANES, LAST, LETTER_ROOM, ORIGIN, Table
from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import (
    Vector,
    equal,
    less,
    load,
    maximum,
    resize,
    reverse,
    select,
    splat,
    store,
    subtract_saturating,
)

EXTEND = 3  # for each letter of a gap that starts a new run
DEEPEST = 6  # runs that are longer still cost the same
LONG_RUN = 3  # from this depth on, each further letter of a slip costs 1 in any read
ROW_OPENING, ROW_EXTENDING, COLUMN_OPENING, COLUMN_EXTENDING = range(0, 4 * LETTER_ROOM, LETTER_ROOM)  # in the prices


class Tariff(NamedTuple):
    """Costs beside a mismatch of 8."""

    gap: int
    slip: int
    least_slip: int
    repeat: int  # for each further letter of a slip in a short run


USUAL = Tariff(gap=9, slip=7, least_slip=7, repeat=1)  # where nothing is known of the read; the score AS has these too


@inline
def set_tariff(table: Table, tariff: Tariff) -> None:
    """The table's gap costs from now on."""
    for field in range(len(USUAL)):
        table.tariff[field] = tariff[field] - USUAL[field]


@inline
def _priced(table: Table, codes: np.ndarray, start: int, direction: int) -> tuple[Vector, Vector, Vector]:
    """The letters from `codes[start]` up, with their opening and extending prices when read in this direction."""
    gap, slip = USUAL.gap + table.tariff[0], USUAL.slip + table.tariff[1]
    least_slip, repeat = USUAL.least_slip + table.tariff[2], USUAL.repeat + table.tariff[3]
    letters = load(codes, start, LANES)
    same = equal(letters, letters)
    depth = splat(0, 8, LANES)
    for back in range(1, DEEPEST + 1):
        same = same & equal(letters, load(codes, start - back * direction, LANES))
        depth = select(same, depth + 1, depth)
    first = equal(depth, 0)
    whole = select(
        first, splat(gap, 8, LANES), maximum(subtract_saturating(splat(slip + 1, 8, LANES), depth), least_slip)
    )
    extending = select(first, splat(EXTEND, 8, LANES), select(less(depth, LONG_RUN), splat(repeat, 8, LANES), 1))
    return resize(letters, 16), resize(whole - extending, 16), resize(extending, 16)


@inline
def _turned(values: Vector, direction: int) -> Vector:
    return values if direction > 0 else reverse(values)


@kernel
def load_priced_rows(table: Table, codes: np.ndarray, start: int, count: int, direction: int) -> None:
    """As `load_rows`, with the prices of gaps. Reads DEEPEST codes before the first, too."""
    for i in range(0, count, LANES):
        lowest = start + i if direction > 0 else start - i - LANES + 1
        letters, opening, extending = _priced(table, codes, lowest, direction)
        store(table.rows, ORIGIN + i, _turned(letters, direction))
        store(table.prices, ROW_OPENING + ORIGIN + i, _turned(opening, direction))
        store(table.prices, ROW_EXTENDING + ORIGIN + i, _turned(extending, direction))


@kernel
def load_priced_columns(table: Table, codes: np.ndarray, start: int, count: int, direction: int) -> None:
    """As `load_priced_rows`."""
    for j in range(0, count, LANES):
        lowest, at = start + j if direction > 0 else start - j - LANES + 1, LAST - j - LANES + 1
        letters, opening, extending = _priced(table, codes, lowest, direction)
        store(table.columns, at, _turned(letters, -direction))
        store(table.prices, COLUMN_OPENING + at, _turned(opening, -direction))
        store(table.prices, COLUMN_EXTENDING + at, _turned(extending, -direction))
