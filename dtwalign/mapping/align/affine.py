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

_GAP_LINES = 8  # of a wide band: two anti-diagonals for each of the four kinds of open gap


@inline
def cells_needed(band: Band, rows: int, columns: int) -> int:
    return line(band, rows + columns + 1 + _GAP_LINES)


@inline
def pair_cost(a: int, b: int) -> int:
    return 0 if a == b else MISMATCH if a | b < REFERENCE_N else UNKNOWN


@inline
def gap_cost(length: int, new_runs: int) -> int:
    """In the score AS. `new_runs` of the gap's letters differ from the one before."""
    return REPEAT * (length - new_runs) + min(OPEN + EXTEND * new_runs, LONG_OPEN + LONG_EXTEND * new_runs)


@inline
def _gap(before: Vector, open_gap: Vector, opening: Vector, letters: Vector) -> Vector:
    return add_saturating(minimum(add_saturating(before, opening), open_gap), letters)


@inline
def _step(
    table: Table, t: int, row: int, corner: Vector, above: Vector, left: Vector, gaps: tuple, long: bool
) -> tuple:
    """One vector of cells from its neighbours. `gaps` are the short and long ones open above, then to the left."""
    rows, columns = load(table.rows, ORIGIN + row, corner), load(table.columns, LAST - t + row, corner)
    prices, i, j = table.prices, ORIGIN + row, LAST - t + row
    opening, down = load(prices, ROW_OPENING + i, corner), load(prices, ROW_EXTENDING + i, corner)
    insertion = _gap(above, gaps[0], opening, down)
    long_insertion = _gap(above, gaps[1], opening + LONG_SURCHARGE, minimum(down, LONG_EXTEND))
    opening, across = load(prices, COLUMN_OPENING + j, corner), load(prices, COLUMN_EXTENDING + j, corner)
    deletion = _gap(left, gaps[2], opening, across)
    long_deletion = _gap(left, gaps[3], opening + LONG_SURCHARGE, minimum(across, LONG_EXTEND))
    price = select(equal((rows | columns) & -REFERENCE_N, 0), splat(MISMATCH, 16, corner), UNKNOWN)
    paired = select(equal(rows, columns), corner, add_saturating(corner, price))
    best = minimum(minimum(insertion, deletion), paired)
    if not long:
        return best, (insertion, insertion, deletion, deletion)
    best = minimum(minimum(long_insertion, long_deletion), best)
    return best, (insertion, long_insertion, deletion, long_deletion)


@inline
def _fill_narrow(table: Table, band: Band, last: int, far: Vector, long: bool) -> None:
    row = band.offset
    current = only_lane(-row, 0, far)
    above = left = far
    gaps = (above, above, above, above)
    store(table.cells, line(band, 0), current)
    for t in range(1, last + 1):
        if first_row(band, t) > row:
            row += 1
            corner, above, left = left, current, from_next_lane(current, FAR)
            gaps = (gaps[0], gaps[1], from_next_lane(gaps[2], FAR), from_next_lane(gaps[3], FAR))
        else:
            corner, above, left = above, from_previous_lane(current, FAR), current
            gaps = (from_previous_lane(gaps[0], FAR), from_previous_lane(gaps[1], FAR), gaps[2], gaps[3])
        current, gaps = _step(table, t, row, corner, above, left, gaps, long)
        store(table.cells, line(band, t), current)


@kernel
def _fill_wide(table: Table, band: Band, last: int) -> None:
    cells, width = table.cells, band.width
    begin_wide(cells, band, 0)
    for at in range(line(band, last + 1), line(band, last + 1 + _GAP_LINES), LANES):
        store(cells, at, splat(FAR, 16, LANES))
    for t in range(1, last + 1):
        row, here = first_row(band, t), line(band, t)
        to_left = int(row > first_row(band, t - 1))
        new, old = line(band, last + 1 + 4 * (t & 1)), line(band, last + 5 - 4 * (t & 1))
        for lane in range(0, width, LANES):
            gaps = (
                shifted(cells, old, lane, width, to_left - 1),
                shifted(cells, old + width, lane, width, to_left - 1),
                shifted(cells, old + 2 * width, lane, width, to_left),
                shifted(cells, old + 3 * width, lane, width, to_left),
            )
            corner = shifted(cells, here - 2 * width, lane, width, band.pace - 1)
            above = shifted(cells, here - width, lane, width, to_left - 1)
            left = shifted(cells, here - width, lane, width, to_left)
            current, gaps = _step(table, t, row + lane, corner, above, left, gaps, True)
            store(cells, here + lane, current)
            store(cells, new + lane, gaps[0])
            store(cells, new + width + lane, gaps[1])
            store(cells, new + 2 * width + lane, gaps[2])
            store(cells, new + 3 * width + lane, gaps[3])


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
