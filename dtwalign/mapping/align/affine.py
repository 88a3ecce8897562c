"""Global alignment with gap costs that are affine, and cheaper for a change of run length, in a band, on vectors.

A pair of different letters costs MISMATCH, or UNKNOWN if one is N. A gap costs the opening price of its first letter
and the extending price of each, which `gap_prices` sets. A long gap may instead pay LONG_SURCHARGE once and at most
LONG_EXTEND a letter, so that it is not worth breaking up for chance matches. The smallest bands have no room
for such a gap, and leave it out.

Cell (i, j) is the cost of aligning i rows with j columns. `gap_prices` loads the table, with the letters just before
the two stretches in row 0 and column 0. Bands and the layout are those of `dtw.band`. Lanes saturate at FAR.
"""

from dtwalign.dtw.band import (
    BOTH,
    COLUMN,
    FAR,
    FEW_LANES,
    LANES,
    LAST,
    ORIGIN,
    ROW,
    Band,
    Table,
    add_step,
    begin_wide,
    cell,
    first_row,
    line,
    only_lane,
    shifted,
)
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.jit.vector import (
    Vector,
    add_saturating,
    equal,
    from_next_lane,
    from_previous_lane,
    load,
    minimum,
    select,
    splat,
    store,
)
from dtwalign.mapping.align.gap_prices import COLUMN_EXTENDING, COLUMN_OPENING, EXTEND, ROW_EXTENDING, ROW_OPENING
from dtwalign.records import REFERENCE_N

MISMATCH, UNKNOWN = 8, 2
OPEN, LONG_OPEN, REPEAT = 6, 18, 1  # the gap costs of the score AS, which is the same for every kind of read
LONG_SURCHARGE, LONG_EXTEND = 24, 2
MATCH_SCORE = 3  # an alignment's score is this for each pair of letters, less its cost

_GAP_KINDS = 4  # down and across, each short and long


@inline
def cells_needed(band: Band, rows: int, columns: int) -> int:
    return line(band, rows + columns + 1) + _GAP_KINDS * (band.width + LANES)


@inline
def pair_cost(a: int, b: int) -> int:
    return 0 if a == b else MISMATCH if a | b < REFERENCE_N else UNKNOWN


@inline
def gap_cost(length: int, new_runs: int) -> int:
    """In the score AS. `new_runs` of the gap's letters differ from the one before."""
    return REPEAT * (length - new_runs) + min(OPEN + EXTEND * new_runs, LONG_OPEN + LONG_EXTEND * new_runs)


@inline
def _step(table: Table, t: int, row: int, corner: Vector, gaps: tuple, long: bool) -> tuple:
    """One vector of cells, and the gaps that go on from them: down, short and long, then across.

    A gap is held as its cost before the next letter is added, opened or not. A long one has yet to pay its surcharge.
    """
    prices, i, j = table.prices, ORIGIN + row, LAST - t + row
    rows, columns = load(table.rows, i, corner), load(table.columns, j, corner)
    down, across = load(prices, ROW_EXTENDING + i, corner), load(prices, COLUMN_EXTENDING + j, corner)
    dearest = select(equal((rows | columns) & -REFERENCE_N, 0), splat(MISMATCH, 16, corner), UNKNOWN)
    paired = add_saturating(corner, minimum((rows ^ columns) * MISMATCH, dearest))
    insertion, deletion = add_saturating(gaps[0], down), add_saturating(gaps[2], across)
    long_insertion = add_saturating(gaps[1], minimum(down, LONG_EXTEND))
    long_deletion = add_saturating(gaps[3], minimum(across, LONG_EXTEND))
    best = minimum(minimum(insertion, deletion), paired)
    if long:
        best = minimum(add_saturating(minimum(long_insertion, long_deletion), LONG_SURCHARGE), best)
    below = add_saturating(best, load(prices, ROW_OPENING + i + 1, corner))
    beside = add_saturating(best, load(prices, COLUMN_OPENING + j - 1, corner))
    downward = minimum(below, insertion), minimum(below, long_insertion)
    return best, (downward[0], downward[1], minimum(beside, deletion), minimum(beside, long_deletion))


@inline
def _first_openings(table: Table) -> tuple[int, int]:
    """Of a gap down and of one across, from cell (0, 0)."""
    return table.prices[ROW_OPENING + ORIGIN + 1], table.prices[COLUMN_OPENING + LAST - 1]


@inline
def _fill_narrow(table: Table, band: Band, last: int, far: Vector, long: bool) -> None:
    """The gaps stay in registers, and move a lane as the band does."""
    row = band.offset
    down, across = only_lane(-row, _first_openings(table)[0], far), only_lane(-row, _first_openings(table)[1], far)
    before, current, gaps = far, only_lane(-row, 0, far), (down, down, across, across)
    store(table.cells, line(band, 0), current)
    for t in range(1, last + 1):
        if first_row(band, t) > row:
            row += 1
            corner = before if band.pace == 1 else from_next_lane(before, FAR)
            gaps = (gaps[0], gaps[1], from_next_lane(gaps[2], FAR), from_next_lane(gaps[3], FAR))
        else:
            corner = before if band.pace == 1 else from_previous_lane(before, FAR)
            gaps = (from_previous_lane(gaps[0], FAR), from_previous_lane(gaps[1], FAR), gaps[2], gaps[3])
        before = current
        current, gaps = _step(table, t, row, corner, gaps, long)
        store(table.cells, line(band, t), current)


@inline
def _fill_line(table: Table, band: Band, t: int, open_gaps: int, descends: bool) -> None:
    """One anti-diagonal of a wide band. Its gaps lie from `open_gaps` on, the four kinds of each vector together."""
    cells, width, far = table.cells, band.width, splat(FAR, 16, LANES)
    first, here, earlier = first_row(band, t), line(band, t), (far, far)
    for lane in range(0, width, LANES):
        at = open_gaps + _GAP_KINDS * lane
        down = load(cells, at, LANES), load(cells, at + LANES, LANES)
        across = load(cells, at + 2 * LANES, LANES), load(cells, at + 3 * LANES, LANES)
        if descends:
            later = load(cells, at + 6 * LANES, LANES), load(cells, at + 7 * LANES, LANES)
            gaps = (down[0], down[1], from_next_lane(across[0], later[0]), from_next_lane(across[1], later[1]))
        else:
            moved = from_previous_lane(down[0], earlier[0]), from_previous_lane(down[1], earlier[1])
            gaps, earlier = (moved[0], moved[1], across[0], across[1]), down
        corner = shifted(cells, here - 2 * width, lane, width, 0 if band.pace == 1 else 1 if descends else -1)
        current, gaps = _step(table, t, first + lane, corner, gaps, True)
        store(cells, here + lane, current)
        for kind in range(_GAP_KINDS):
            store(cells, at + kind * LANES, gaps[kind])


@kernel
def _fill_wide(table: Table, band: Band, last: int) -> None:
    cells, open_gaps = table.cells, line(band, last + 1)
    begin_wide(cells, band, 0)
    for at in range(open_gaps, cells_needed(band, last, 0), LANES):
        store(cells, at, splat(FAR, 16, LANES))
    origin = open_gaps + _GAP_KINDS * (-band.offset & -LANES) + (-band.offset & LANES - 1)
    for kind in range(_GAP_KINDS):
        cells[origin + kind * LANES] = _first_openings(table)[kind >> 1]
    for t in range(1, last + 1):
        if first_row(band, t) > first_row(band, t - 1):
            _fill_line(table, band, t, open_gaps, True)
        else:
            _fill_line(table, band, t, open_gaps, False)


@kernel
def fill_affine(table: Table, band: Band, rows: int, columns: int) -> int:
    """Fill the band, which needs `cells_needed` cells. Returns the cost of the whole, or FAR if that does not fit."""
    if band.width == FEW_LANES and (band.pace == 1 or max(rows, columns) <= LONG_SURCHARGE):
        _fill_narrow(table, band, rows + columns, splat(FAR, 16, FEW_LANES), False)
    elif band.width == FEW_LANES:
        _fill_narrow(table, band, rows + columns, splat(FAR, 16, FEW_LANES), True)
    elif band.width == LANES:
        _fill_narrow(table, band, rows + columns, splat(FAR, 16, LANES), True)
    else:
        _fill_wide(table, band, rows + columns)
    return cell(table.cells, band, rows, columns)


@inline
def _last_gap(table: Table, band: Band, i: int, j: int, value: int) -> tuple[int, int]:
    """The kind and length of the shortest gap that explains a cell's value."""
    prices = table.prices
    inserted = long_inserted = deleted = long_deleted = 0
    for length in range(1, max(i, j) + 1):
        if length <= j:
            at = LAST - j + length - 1
            extending = signed(prices[unsigned(COLUMN_EXTENDING + at)])
            deleted, long_deleted = deleted + extending, long_deleted + min(extending, LONG_EXTEND)
            paid = value - cell(table.cells, band, i, j - length) - signed(prices[unsigned(COLUMN_OPENING + at)])
            if paid == deleted or paid == long_deleted + LONG_SURCHARGE:
                return COLUMN, length
        if length <= i:
            at = ORIGIN + i - length + 1
            extending = signed(prices[unsigned(ROW_EXTENDING + at)])
            inserted, long_inserted = inserted + extending, long_inserted + min(extending, LONG_EXTEND)
            paid = value - cell(table.cells, band, i - length, j) - signed(prices[unsigned(ROW_OPENING + at)])
            if paid == inserted or paid == long_inserted + LONG_SURCHARGE:
                break
    return ROW, length


@kernel
def trace_affine(table: Table, band: Band, rows: int, columns: int) -> tuple[int, bool]:
    """Write a best path, from the end back, into `table.steps`. Ties go to a pair of letters.

    Returns the number of steps, and whether the path touches the edge of a band that could be wider.
    """
    cells = table.cells
    i, j, count, touches = rows, columns, 0, False
    value = cell(cells, band, i, j)
    back = 2 * band.width + 1 - band.pace
    while i or j:
        lane = i - first_row(band, i + j)
        touches |= band.pace == 1 and not 0 < lane < band.width - 1
        at, paired, most = line(band, i + j) + lane, 0, min(i, j)
        while paired < most:
            before = value - pair_cost(
                table.rows[unsigned(ORIGIN + i - paired)], table.columns[unsigned(LAST - j + paired)]
            )
            if cells[unsigned(at - back)] != before:
                break
            at, paired, value = at - back, paired + 1, before
        if paired:
            kind, length = BOTH, paired
        else:
            kind, length = _last_gap(table, band, i, j, value)
        count = add_step(table.steps, count, kind, length)
        i, j = i - length * (kind != COLUMN), j - length * (kind != ROW)
        value = cell(cells, band, i, j)
    return count, touches
