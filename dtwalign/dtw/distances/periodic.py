"""A sequence as inexact copies of a unit: the periodic problem of Sakai and Inenaga (Section 4.3)."""

from typing import Literal, NamedTuple

import numpy as np

from dtwalign.dtw.distances.lis import SemiLocalTable
from dtwalign.dtw.pair import CELLS_A_CALL, Alphabet, Costs, Pair, Series, cost, make_pair
from dtwalign.jit import inline, kernel

# The best path to a cell. Its current piece of B begins at `origin`, or is the first and began at A[-1 - origin].
_CELL = np.dtype([("total", np.float64), ("warps", np.int64), ("origin", np.int64)])


class Copies(NamedTuple):
    """B, cut at `boundaries`, is copies of the unit. The first begins at `unit_start` and the last stops at `unit_end`.

    `copies` counts these two by the share of the unit that they hold.
    """

    distance: float
    copies: float
    unit_start: int
    unit_end: int
    boundaries: list[int]


def periodic_distance(
    unit: Series,
    b: Series,
    *,
    method: Literal["auto", "wraparound", "lis"] = "auto",
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> Copies:
    """The cuts of `b` that make the sum of the pieces' distances to the unit least. Both methods are exact.

    "auto" is "wraparound": one table whose last row leads back to its first, in O(mn) time and O(m + n) memory.
    """
    if method not in ("auto", "wraparound", "lis"):
        raise ValueError(f"method must be auto, wraparound or lis, not {method!r}")
    pair = make_pair(unit, b, alphabet, costs)
    total, unit_end, origin, origins = _by_lis(pair) if method == "lis" else _by_wraparound(pair)
    boundaries = []
    while origin >= 0:
        boundaries.append(origin)
        origin = int(origins[origin - 1])
    unit_start = -1 - origin
    copies = len(boundaries) + (unit_end - unit_start) / len(pair.a)
    return Copies(pair.plain(total), copies, unit_start, unit_end, boundaries[::-1])


def _by_wraparound(pair: Pair) -> tuple[float, int, int, np.ndarray]:
    """The distance, `unit_end`, the last piece's origin, and for each j that of a piece that ends a copy at B[j]."""
    column, origins = np.zeros(len(pair.a), _CELL), np.empty(len(pair.b), np.int64)
    step = max(CELLS_A_CALL // len(pair.a), 1)
    for start in range(0, len(pair.b), step):
        _wrap_columns(pair, column, origins, start, min(start + step, len(pair.b)))
    last = int(np.lexsort((column["warps"], column["total"]))[0])
    return float(column["total"][last]), last + 1, int(column["origin"][last]), origins


@inline
def _prefers(total: float, warps: int, other_total: float, other_warps: int) -> bool:
    return (total < other_total) | ((total == other_total) & (warps < other_warps))


@kernel
def _wrap_columns(pair: Pair, column: np.ndarray, origins: np.ndarray, start: int, stop: int) -> None:
    """Move `column` through `B[start:stop]`. Only a diagonal step wraps, because the pieces share no item of B.

    Of equally cheap paths the one with the fewest steps off the diagonal wins, so exact copies are cut exactly.
    """
    for j in range(start, stop):
        corner = (column[-1].total, column[-1].warps, j)
        above = (np.inf, 0, 0)
        for i in range(len(column)):
            cell = column[i]
            before = (cell.total, cell.warps, cell.origin)
            best = corner if j else (0.0, 0, -1 - i)
            best = (
                (before[0], before[1] + 1, before[2]) if _prefers(before[0], before[1] + 1, best[0], best[1]) else best
            )
            best = above if _prefers(above[0], above[1], best[0], best[1]) else best
            total, warps, origin = best
            total += cost(pair.kind, pair.table, pair.a[i], pair.b[j])
            cell.total, cell.warps, cell.origin = total, warps, origin
            corner, above = before, (total, warps + 1, origin)
        origins[j] = column[-1].origin


def _by_lis(pair: Pair) -> tuple[float, int, int, np.ndarray]:
    """The same, as the paper's shortest path over semi-local distances."""
    table, rows, columns = SemiLocalTable(pair), len(pair.a), len(pair.b)
    totals, origins = np.empty(columns, np.int64), np.empty(columns, np.int64)

    def best_piece(unit_end: int, stop: int) -> tuple[int, int]:
        """The least total of the pieces up to `stop`, where the last ends at `unit_end`, and that piece's origin."""
        first = table.distances(np.arange(unit_end), unit_end, 0, stop)
        later = totals[: stop - 1] + table.distances(0, unit_end, np.arange(1, stop), stop)
        choices = np.concatenate([first, later])
        choice = int(choices.argmin())
        return int(choices[choice]), -1 - choice if choice < unit_end else choice - unit_end + 1

    for stop in range(1, columns):
        totals[stop - 1], origins[stop - 1] = best_piece(rows, stop)
    endings = {unit_end: best_piece(unit_end, columns) for unit_end in range(rows, 0, -1)}
    unit_end = min(endings, key=lambda end: endings[end][0])
    return endings[unit_end][0], unit_end, endings[unit_end][1], origins
