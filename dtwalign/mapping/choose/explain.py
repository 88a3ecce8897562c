"""The explanation of a read: the pieces, one after another along it, whose fits less their prices add up to the most.

Pieces may overlap, as at a breakpoint in a repeat; the overlap then counts for the one that fits it better.
"""

from typing import Any

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed
from dtwalign.jit.vector import copy
from dtwalign.mapping.align.differences import read_end
from dtwalign.mapping.bits import draw
from dtwalign.mapping.choose.evidence import describe
from dtwalign.mapping.choose.fit import next_dip
from dtwalign.mapping.choose.place import continues
from dtwalign.mapping.choose.pool import Pool, as_given, fit_between, items_of
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.null import Read


@inline
def _fills_dip(pool: Pool, piece: Any, other: Any, read_length: int, start: int, end: int) -> bool:
    """Whether another piece, inside this one, explains a dip well enough to pay for itself and for two more breaks."""
    if other["read_start"] <= piece["read_start"] or other["read_end"] >= piece["read_end"]:
        return False
    fit = fit_between(pool, other, read_length, start, end)
    return fit > other["price"] and fit - fit_between(pool, piece, read_length, start, end) > 2 * other["price"]


@kernel
def carve(pool: Pool, read: Read, genome: Genome) -> None:
    """Cut pieces in two at the dips that other pieces fill, as a small inversion does."""
    tally, number = pool.tally[0], 0
    while number < tally["pieces"] < len(pool.pieces):
        piece, number, last = pool.pieces[number], number + 1, 0
        items = pool.differences[items_of(piece)]
        for _ in range(piece["dips"]):
            first, last = next_dip(items, piece["match"], last)
            start, end = as_given(piece, read.length, signed(items[first]["read"]), read_end(items[last]))
            filled = False
            for other in pool.pieces[: tally["pieces"] * (last > 0)]:
                filled = filled or _fills_dip(pool, piece, other, read.length, start, end)
            if filled:
                copy(pool.pieces, tally["pieces"], pool.pieces, number - 1, 1)
                rest = pool.pieces[tally["pieces"]]
                rest["first"], piece["last"] = piece["first"] + last, piece["first"] + first
                tally["pieces"] += 1
                describe(pool, piece, read, genome)
                describe(pool, rest, read, genome)
            if filled or last == 0:
                break


@inline
def _link(pool: Pool, earlier: Any, later: Any, read_length: int, genome: Genome) -> int:
    """What it adds to the two pieces' own worths, or takes from them, that one follows the other."""
    start, end = later["read_start"], earlier["read_end"]
    twice = 0
    if start < end:
        twice = min(
            fit_between(pool, earlier, read_length, start, end), fit_between(pool, later, read_length, start, end)
        )
    return (max(earlier["price"], later["price"]) if continues(earlier, later, genome) else 0) - max(0, twice)


@inline
def _beats(pool: Pool, total: int, number: int, best: int, best_number: int, read: Read) -> bool:
    """Equals go by lot, which spreads the reads of identical copies over all of them."""
    if total != best or best_number < 0:
        return total > best
    a, b = pool.pieces[number], pool.pieces[best_number]
    return draw(read.lot + 1, a["start"] + (a["contig"] << 32)) > draw(read.lot + 1, b["start"] + (b["contig"] << 32))


@kernel
def best_explanation(pool: Pool, members: np.ndarray, read: Read, genome: Genome) -> tuple[int, int]:
    """The worth and the last piece of the best explanation by these pieces, which are in order; 0, -1 for none."""
    best, last = 0, -1
    for place in range(len(members)):
        piece = pool.pieces[members[place]]
        before, previous = 0, -1
        for number in members[:place]:
            earlier = pool.pieces[number]
            if earlier["read_start"] < piece["read_start"] and earlier["read_end"] < piece["read_end"]:
                total = earlier["total"] + _link(pool, earlier, piece, read.length, genome)
                if _beats(pool, total, number, before, previous, read):
                    before, previous = total, number
        piece["total"], piece["previous"] = before + piece["fit"] - piece["price"], previous
        if _beats(pool, piece["total"], members[place], best, last, read):
            best, last = piece["total"], members[place]
    return best, last


@kernel
def explain(pool: Pool, read: Read, genome: Genome) -> None:
    """Set the pool's `order` and `chosen`."""
    carve(pool, read, genome)
    tally, order = pool.tally[0], pool.order
    for number in range(tally["pieces"]):
        place = number
        while place and pool.pieces[order[place - 1]]["read_start"] > pool.pieces[number]["read_start"]:
            order[place], place = order[place - 1], place - 1
        order[place] = number
    number, count = best_explanation(pool, order[: tally["pieces"]], read, genome)[1], 0
    while number >= 0:
        pool.members[count], number, count = number, pool.pieces[number]["previous"], count + 1
    for place in range(count):
        pool.chosen[place] = pool.members[count - 1 - place]
    tally["chosen"] = count
