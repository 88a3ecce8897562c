"""Turns one chain into alignments: extends it, refines it, splits it at junk, and measures each piece."""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.dtw.band import Table
from dtwalign.jit import formula, inline, kernel
from dtwalign.jit.vector import copy
from dtwalign.mapping.chains import POINT
from dtwalign.mapping.differences import (
    DIFFERENCE,
    find_piece_end,
    list_differences,
    read_end,
    size,
    tally,
    write_cigar,
)
from dtwalign.mapping.extend import LEAST_PROGRESS, RunCounts, extend
from dtwalign.mapping.measure import measure
from dtwalign.mapping.refine import CELLS, refine
from dtwalign.mapping.settings import Tuning
from dtwalign.mapping.streaks import count_runs
from dtwalign.records import HIT, PADDING

EVENT = 16  # the weight of one difference of one letter

ALIGNMENT = np.dtype(
    [
        *HIT.descr,
        ("penalty", np.int64),  # the distance, with each long gap counted as one large event
        ("evidence", np.int64),  # runs, less the penalty times the strictness
        ("letter_events", np.int64),  # weighed differences that change the run letters or substitute a letter
        ("slips", np.int64),  # weighed changes of run length
        ("chain_score", np.int64),  # its share of its chain's score
        ("rivals", np.int64),  # chains aligned to compete with it; -1 if it is such a rival itself
        ("parent", np.int64),  # set by ranking: the better alignment of the same part of the read, or -1
    ]
)


class Aligning(NamedTuple):
    """Scratch space for one alignment."""

    table: Table
    counts: RunCounts
    points: np.ndarray
    cigar: np.ndarray
    differences: np.ndarray

    @classmethod
    def allocate(cls, read_length: int) -> "Aligning":
        operations = most_operations(read_length)
        return cls(
            table=Table.allocate(CELLS),
            counts=RunCounts.allocate(),
            points=np.empty(read_length + read_length // LEAST_PROGRESS + 8, POINT),
            cigar=np.empty(operations, np.uint32),
            differences=np.empty(operations, DIFFERENCE),
        )


@formula
def most_operations(read_length: int) -> int:
    """In a CIGAR, or in a list of differences: at least every second one uses up a letter of the read."""
    return 2 * read_length + 4


@kernel
def trace_chain(
    read: np.ndarray,
    reference: np.ndarray,
    bounds: tuple[int, int],
    anchors: np.ndarray,
    strictness: int,
    work: Aligning,
) -> int:
    """Align a padded read through `anchors`, within `bounds` of the reference, into `work.differences`.

    Returns the number of items there; 0 if nothing aligns.
    """
    points = work.points
    first = anchors[0]["read"] // LEAST_PROGRESS + 1
    last = first + len(anchors) - 1
    copy(points, first, anchors, 0, len(anchors))
    for number in range(first, last + 1):
        points[number]["read"] += PADDING
    for direction in (-1, 1):
        at = first if direction < 0 else last
        limit = (PADDING, bounds[0]) if direction < 0 else (len(read) - PADDING, bounds[1])
        ended = False
        while not ended:
            start = points[at]["read"], points[at]["reference"]
            i, j, ended = extend(read, reference, start, limit, direction, strictness, work.table, work.counts)
            at += direction
            points[at]["read"], points[at]["reference"] = i, j
        first, last = min(first, at), max(last, at)
    i, j = points[first]["read"], points[first]["reference"]
    if min(points[last]["read"] - i, points[last]["reference"] - j) < 2:
        return 0
    operations = refine(read, reference, points[first : last + 1], work.table, work.cigar)
    return list_differences(read, i, reference, j, work.cigar[:operations], work.differences)


@inline
def _weigh(piece: np.ndarray, alignment: Any) -> None:
    """A longer gap is less likely to be an error, and a slip in a longer run more likely."""
    letter_events = slips = 0
    for difference in piece[1:-1]:
        weight = EVENT + EVENT // 2 * min(size(difference) - 1, 6)
        if difference["slip"]:
            slips += 4 * weight // np.uint32(3 + difference["slip"])
        else:
            letter_events += weight
    alignment["letter_events"], alignment["slips"] = letter_events, slips


@kernel
def record_pieces(
    read: np.ndarray,
    reference: np.ndarray,
    differences: np.ndarray,
    tuning: Tuning,
    least_evidence: int,
    table: Table,
    alignments: np.ndarray,
    cigars: np.ndarray,
    used: int,
) -> tuple[int, int]:
    """Describe the pieces with enough evidence in `alignments`, as far as there is room, with their CIGARs after the
    `used` operations of `cigars`. Places are those in the two arrays of codes. Returns the new counts of both.
    """
    count = first = 0
    while first < len(differences) - 1 and count < len(alignments):
        last = find_piece_end(differences, first, tuning.junk_drop)
        piece, first = differences[first : last + 1], last
        start, end = read_end(piece[0]), np.int64(piece[-1]["read"])
        if end - start < max(1, least_evidence):
            continue
        alignment = alignments[count]
        alignment["distance"], alignment["penalty"] = measure(read, reference, piece, table)
        alignment["evidence"] = count_runs(read, start, end) - tuning.strictness * alignment["penalty"]
        if alignment["evidence"] >= least_evidence:
            alignment["read_start"], alignment["read_end"] = start, end
            alignment["start"] = piece[0]["reference"] + piece[0]["reference_length"]
            alignment["end"] = piece[-1]["reference"]
            alignment["edits"], alignment["score"] = tally(piece)
            alignment["cigar"], alignment["cigar_length"] = used, write_cigar(piece, cigars[used:])
            _weigh(piece, alignment)
            count, used = count + 1, used + alignment["cigar_length"]
    return count, used
