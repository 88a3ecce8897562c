"""How much likelier a stretch of a read is if it holds a pattern than if it does not.

The pattern is copied a letter at a time. A letter may be dropped or substituted, and others may be added after it. One
that repeats the letter before it is dropped or doubled far more often, so a long run slips more than a short one. The
forward algorithm sums over all such copies in all places. A read's error rates are not known, so it also sums over a
few kinds of read: slips count for little where there are several, and for much where the rest is exact.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.degenerate import BASES, base_sets
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned


class Errors(NamedTuple):
    """A kind of read, with its rates for each letter. The last two are for a letter that repeats the one before it."""

    share: float  # of all reads, before any is seen
    substituted: float
    gap: float  # of an insertion, and of a deletion
    shortened: float
    lengthened: float


KINDS = (
    Errors(0.5, 0.004, 0.003, 0.01, 0.01),  # short reads, HiFi and the best nanopore reads
    Errors(0.3, 0.03, 0.02, 0.06, 0.04),  # older nanopore reads, and the ends of newer ones
    Errors(0.2, 0.01, 0.002, 0.2, 0.2),  # reads that have the letters of runs right and their lengths wrong
)
Odds = tuple[float, float, float]  # one for each kind
_KINDS = len(KINDS)
_SHARES = np.array([kind.share for kind in KINDS])
_PRIOR_PAIRS = 8.0  # counted for each pair of letters beforehand, so that a short read does not explain itself
_HUGE_BITS = 400  # odds are scaled down by this much before they could overflow
_HUGE = 2.0**_HUGE_BITS

# For a letter of a pattern: the chance of each move, by kind of read and by the letter that the read has there.
MOVES = np.dtype(
    [
        ("paired", np.float64, (BASES + 1, _KINDS)),
        ("added", np.float64, (BASES + 1, _KINDS)),
        ("dropped", np.float64, _KINDS),
    ]
)
# The odds of the copies that end in a cell, and where most of them begin.
CELL = np.dtype([("odds", np.float64, _KINDS), ("start", np.int64)])


def moves_of(letters: np.ndarray) -> np.ndarray:
    """MOVES for each letter of a pattern. An N in the read counts as a substitution."""
    _, substituted, gap, shortened, lengthened = np.array(KINDS).T
    accepted = (base_sets(letters)[:, None] >> np.arange(BASES + 1) & 1)[:, :, None]
    choices = accepted.sum(axis=1, keepdims=True)
    repeats = np.append(False, (letters[1:] == letters[:-1]) & (letters[1:] < BASES))[:, None, None]
    dropped, doubled = gap + repeats * shortened, gap + repeats * lengthened
    copied = np.where(accepted, (1 - substituted) / choices, substituted / (BASES - 1))
    moves = np.empty(len(letters), MOVES)
    moves["paired"] = (1 - dropped) * (1 - gap - doubled) * copied
    moves["added"] = gap / BASES + accepted * doubled / choices
    moves["dropped"] = dropped[:, 0]
    return moves


@kernel
def fit_background(read: np.ndarray, surprises: np.ndarray) -> None:
    """Write 1 / P(letter | the one before) for this read: so a stretch of its usual letters and runs is no evidence."""
    surprises[:] = _PRIOR_PAIRS
    for place in range(1, len(read)):
        surprises[unsigned(min(read[place - 1], BASES)), unsigned(min(read[place], BASES))] += 1
    for before in range(BASES + 1):
        total = 0.0
        for letter in range(BASES):
            total += surprises[before, letter]
        for letter in range(BASES):
            surprises[before, letter] = total / surprises[before, letter]
        surprises[before, BASES] = BASES


@kernel
def weigh(
    moves: np.ndarray, read: np.ndarray, first: int, stop: int, surprises: np.ndarray, cells: np.ndarray
) -> tuple[float, int, int]:
    """The bits of evidence for a pattern within `read[first:stop]`, and its likeliest start and end.

    `cells` has room for one more CELL than the pattern has letters.
    """
    rows = len(moves)
    for kind in range(_KINDS):
        cells[0].odds[kind] = _SHARES[kind]
        for row in range(rows):
            cells[row + 1].odds[kind] = cells[row].odds[kind] * moves[row].dropped[kind]
    for row in range(rows + 1):
        cells[row].start = first
    total, most, start, end, scaled = 1e-300, 0.0, first, first + 1, 0
    for place in range(first, stop):
        letter = min(signed(read[place]), BASES)
        surprise = surprises[min(signed(read[place - 1]), BASES) if place else BASES, letter]
        peak = _next_column(moves, letter, surprise, place, cells)
        ending = 0.0
        for kind in range(_KINDS):
            ending += cells[rows].odds[kind]
        total += ending
        if ending > most:
            most, start, end = ending, min(cells[rows].start, place), place + 1
        if peak > _HUGE:
            total, most, scaled = total / _HUGE, most / _HUGE, scaled + _HUGE_BITS
            for row in range(rows + 1):
                for kind in range(_KINDS):
                    cells[row].odds[kind] /= _HUGE
    return np.log2(total) + scaled, start, end


@inline
def _next_column(moves: np.ndarray, letter: int, surprise: float, place: int, cells: np.ndarray) -> float:
    """Move the cells past the read's letter at `place`. Returns their largest odds."""
    diagonal = above = _odds(cells[0].odds)
    diagonal_start, above_start, peak = place, place + 1, 0.0
    for row in range(len(moves)):
        move, cell = moves[unsigned(row)], cells[unsigned(row + 1)]
        left, left_start = _odds(cell.odds), cell.start
        paired = _times(diagonal, move.paired[letter], surprise)
        added, dropped = _times(left, move.added[letter], surprise), _times(above, move.dropped, 1.0)
        above = (
            paired[0] + added[0] + dropped[0],
            paired[1] + added[1] + dropped[1],
            paired[2] + added[2] + dropped[2],
        )
        by_pair, by_adding, by_dropping = sum(paired), sum(added), sum(dropped)
        gap_start = left_start if by_adding > by_dropping else above_start
        above_start = diagonal_start if by_pair >= max(by_adding, by_dropping) else gap_start
        cell.odds[0], cell.odds[1], cell.odds[2] = above
        cell.start, diagonal, diagonal_start = above_start, left, left_start
        peak = max(peak, by_pair)
    return peak


@inline
def _odds(values: np.ndarray) -> Odds:
    return values[0], values[1], values[2]


@inline
def _times(odds: Odds, chances: np.ndarray, factor: float) -> Odds:
    return odds[0] * chances[0] * factor, odds[1] * chances[1] * factor, odds[2] * chances[2] * factor
