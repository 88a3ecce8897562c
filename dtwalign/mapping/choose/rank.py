"""Chooses among a read's alignments, and says how sure the choice is.

DTW decides: the order is by distance, with unaligned letters charged at the rate at which an extension would give up.
Among equals, the evidence that DTW ignores decides: changes of run length, and substitutions that only move a run's
end. MAPQ weighs both kinds by how often this read shows them, so poor run lengths count for little.
"""

from typing import Any

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import leading_zeros, shift_right
from dtwalign.mapping.align.trace import EVENT
from dtwalign.records import PRIMARY, SECONDARY, SUPPLEMENTARY

BEST_MAPQ = 60
UNREPORTED = 3  # a `kind` after those that are written
_OWN_PART = 500  # letters that no better alignment covers, which make a supplementary one whatever its length
_SECONDARY_PERCENT = 80  # of its parent's score
_SAME_END = 10
_UNDECIDED = 6  # the most MAPQ against a rival that is no worse by DTW or by edits: only the kinds of error differ


@inline
def overlap(a: Any, b: Any) -> int:
    """On the read."""
    return max(0, min(a["read_end"], b["read_end"]) - max(a["read_start"], b["read_start"]))


@inline
def is_covered(length: int, covered: int) -> bool:
    """Whether a stretch of the read with so much of it aligned already is only another place for the same letters."""
    return 2 * covered >= length and length - covered < _OWN_PART


@inline
def _length(alignment: Any) -> int:
    return alignment["read_end"] - alignment["read_start"]


@inline
def _is_same_place(a: Any, b: Any) -> bool:
    """Whether two alignments begin or end on one diagonal, as when two chains grow into the same one."""
    if a["reverse"] != b["reverse"] or a["contig"] != b["contig"]:
        return False
    starts, ends = a["read_start"] - b["read_start"], a["read_end"] - b["read_end"]
    starts, ends = (-ends, -starts) if a["reverse"] else (starts, ends)
    return min(abs(a["start"] - b["start"] - starts), abs(a["end"] - b["end"] - ends)) <= _SAME_END


@inline
def _phred(letters: int, weight: int) -> int:
    """About 10 log10 of the letters for each event."""
    ratio = EVENT * letters // (weight + EVENT) + 1
    return 3 * (63 - leading_zeros(ratio * ratio)) // 2


@inline
def _unlikelihood(alignment: Any, judge: Any, letters_a_unit: int) -> int:
    """In phred units times EVENT, up to a constant, at the error rates of the alignment `judge`."""
    letter_price = min(_phred(_length(judge), judge["letter_events"]), 20) * 3 // 4 + 2
    slip_price = min(_phred(_length(judge) // 4, judge["slips"]), 16) * 3 // 4
    letter_events = alignment["letter_events"] - EVENT * _length(alignment) // letters_a_unit
    return letter_price * letter_events + slip_price * alignment["slips"]


@kernel
def _is_better(a: Any, b: Any, read_length: int, letters_a_unit: int) -> bool:
    lead = b["penalty"] - a["penalty"]
    lead += (_length(a) - read_length) // letters_a_unit - (_length(b) - read_length) // letters_a_unit
    if lead == 0:
        judge = a if a["cigar"] < b["cigar"] else b
        lead = _unlikelihood(b, judge, letters_a_unit) - _unlikelihood(a, judge, letters_a_unit)
    if lead == 0:  # spreads the reads of identical copies over all of them
        lead = _lot(a, read_length) - _lot(b, read_length)
    return lead > 0


@inline
def _lot(alignment: Any, read_length: int) -> int:
    mixed = (alignment["start"] + (alignment["contig"] << 32) + read_length * 0x9E3779B1) * 0x2545F4914F6CDD1D
    return shift_right((mixed ^ shift_right(mixed, 29)) * 0x5851F42D4C957F2D, 2)


@inline
def _is_no_worse(a: Any, b: Any) -> bool:
    return a["penalty"] <= b["penalty"] and a["edits"] <= b["edits"] and _length(a) >= _length(b)


@kernel
def _confidence(alignments: np.ndarray, number: int, letters_a_unit: int) -> int:
    """The lead of an alignment over the nearest of its rivals, less 3 for each doubling of those nearly as near."""
    best = alignments[number]
    own = _unlikelihood(best, best, letters_a_unit)
    lead, near = 2 * BEST_MAPQ, 0
    for counting in range(2):
        for rival in alignments:
            if rival["parent"] == number and not _is_same_place(best, rival):
                margin = (_unlikelihood(rival, best, letters_a_unit) - own) // EVENT
                margin = min(margin, _UNDECIDED) if _is_no_worse(rival, best) else margin
                lead, near = min(lead, margin), near + counting * (margin <= lead + 4)
    return max(0, min(lead - 3 * (64 - leading_zeros(max(near, 1) - 1)), best["mapq"]))


@kernel
def rank(alignments: np.ndarray, order: np.ndarray, read_length: int, strictness: int, most_secondary: int) -> None:
    """Put the alignments' numbers into `order`, best first, and set their `kind`, `parent` and `mapq`.

    On entry, `mapq` is the most that each may get.
    """
    letters_a_unit = strictness + 1
    for number in range(len(alignments)):
        place = number
        while place and _is_better(alignments[number], alignments[order[place - 1]], read_length, letters_a_unit):
            order[place], place = order[place - 1], place - 1
        order[place] = number
    for place in range(len(alignments)):
        alignment = alignments[order[place]]
        covered, widest, parent, repeated = 0, 0, -1, False
        for number in order[:place]:
            better = alignments[number]
            shared = overlap(alignment, better)
            repeated |= 2 * shared > _length(alignment) and _is_same_place(alignment, better)
            if better["parent"] < 0:
                covered += shared
                widest, parent = max(widest, shared), number if shared > widest else parent
        if not is_covered(_length(alignment), covered):
            alignment["parent"], alignment["kind"] = -1, SUPPLEMENTARY if place else PRIMARY
            continue
        good = 100 * alignment["score"] >= _SECONDARY_PERCENT * alignments[parent]["score"]
        kept = good and not repeated and most_secondary > 0
        alignment["parent"], alignment["kind"] = parent, SECONDARY if kept else UNREPORTED
        most_secondary -= kept
    for number in range(len(alignments)):
        is_rival = alignments[number]["parent"] >= 0
        alignments[number]["mapq"] = 0 if is_rival else _confidence(alignments, number, letters_a_unit)
