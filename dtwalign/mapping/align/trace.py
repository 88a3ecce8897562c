"""Turns one chain into alignments: extends it, refines it, splits it at junk, and measures each piece."""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.dtw.band import Table
from dtwalign.jit import formula, inline, kernel
from dtwalign.jit.integers import signed
from dtwalign.jit.vector import copy
from dtwalign.mapping.align.differences import (
    DIFFERENCE,
    find_piece_end,
    lenient_score,
    list_differences,
    read_end,
    size,
    tally,
    write_cigar,
)
from dtwalign.mapping.align.extend import LEAST_PROGRESS, RunCounts, extend
from dtwalign.mapping.align.jumps import anchors_before_duplication, mark_doubtful, move_duplications_left, steady_part
from dtwalign.mapping.align.measure import is_free, measure
from dtwalign.mapping.align.refine import CELLS, refine
from dtwalign.mapping.chain.chains import POINT
from dtwalign.mapping.settings import Tuning
from dtwalign.mapping.streaks import count_runs
from dtwalign.records import HIT, PADDING

EVENT = 16  # the weight of one difference of one letter
_LUCKY_RUNS = 30
_UNSURE_END = 8  # letters, where one error can pass for several others

ALIGNMENT = np.dtype(
    [
        *HIT.descr,
        ("penalty", np.int64),  # the distance, with each long gap counted as one large event
        ("evidence", np.int64),  # runs beyond those that pay for the penalty
        ("letter_events", np.int64),  # weighed differences that change the run letters
        ("slips", np.int64),  # weighed differences that do not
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
def _trace(
    read: np.ndarray,
    reference: np.ndarray,
    bounds: tuple[int, int],
    anchors: np.ndarray,
    side: int,
    tuning: Tuning,
    work: Aligning,
) -> int:
    """As `_trace_chain`, through all these anchors, extending only in the direction `side` unless that is 0."""
    points = work.points
    first = anchors[0]["read"] // LEAST_PROGRESS + 1
    last = first + len(anchors) - 1
    copy(points, first, anchors, 0, len(anchors))
    for number in range(first, last + 1):
        points[number]["read"] += PADDING
    for direction in (-1, 1):
        at = first if direction < 0 else last
        limit = (PADDING, bounds[0]) if direction < 0 else (len(read) - PADDING, bounds[1])
        ended = direction == -side
        while not ended:
            start = points[at]["read"], points[at]["reference"]
            i, j, ended = extend(read, reference, start, limit, direction, tuning.strictness, work.table, work.counts)
            at += direction
            points[at]["read"], points[at]["reference"] = i, j
        first, last = min(first, at), max(last, at)
    i, j = points[first]["read"], points[first]["reference"]
    if min(points[last]["read"] - i, points[last]["reference"] - j) < 2:
        return 0
    move_duplications_left(read, reference, points[first : last + 1], tuning.copy_strictness, work.table, work.counts)
    mark_doubtful(read, reference, points[first : last + 1], tuning.least_jump)
    operations = refine(read, reference, points[first : last + 1], work.table, work.cigar)
    return list_differences(read, i, reference, j, work.cigar[:operations], work.differences)


@kernel
def _trace_chain(
    read: np.ndarray,
    reference: np.ndarray,
    bounds: tuple[int, int],
    anchors: np.ndarray,
    tuning: Tuning,
    work: Aligning,
) -> int:
    """Align a padded read along a chain, within `bounds` of the reference, into `work.differences`.

    Where the chain jumps near an end, that end is aligned with and without the anchors beyond the jump, and the better
    way is kept. Returns the number of items; 0 if nothing aligns.
    """
    first, last = steady_part(read[PADDING:], reference, anchors, tuning.least_jump)
    for side in (-1, 1):
        inner = first if side < 0 else last
        end = anchors[: inner + 1] if side < 0 else anchors[inner:]
        lead = 0
        for sign in range(-1, 2 if len(end) > 1 else -1, 2):
            count = _trace(read, reference, bounds, end if sign > 0 else anchors[inner : inner + 1], side, tuning, work)
            lead += sign * lenient_score(work.differences[:count]) if count else 0
        if lead > 0:
            first, last = (0, last) if side < 0 else (first, len(anchors) - 1)
    return _trace(read, reference, bounds, anchors[first : last + 1], 0, tuning, work)


@inline
def _evidence(runs: int, penalty: int, strictness: int) -> int:
    """Chance keeps unrelated sequences above a distance of 0.4 a run, except over short stretches."""
    return max(runs - strictness * penalty, runs - penalty * 5 // 2 - _LUCKY_RUNS)


@inline
def _weigh(read: np.ndarray, reference: np.ndarray, piece: np.ndarray, alignment: Any) -> None:
    """A longer gap is less likely to be an error, and a slip in a longer run more likely."""
    letter_events = slips = 0
    for difference in piece[1:-1]:
        if not read_end(piece[0]) + _UNSURE_END <= difference["read"] <= piece[-1]["read"] - _UNSURE_END:
            continue
        weight = EVENT + EVENT // 2 * min(size(difference) - 1, 6)
        if difference["slip"]:
            slips += 4 * weight // (3 + difference["slip"])
        elif is_free(read, reference, difference):
            slips += EVENT * 3 // 2  # as two slips would explain it
        else:
            letter_events += weight
    alignment["letter_events"], alignment["slips"] = min(letter_events, EVENT * alignment["penalty"]), slips


@kernel
def _record_pieces(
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
        last = find_piece_end(differences, first, tuning.pair_worth, tuning.junk_drop)
        piece, first = differences[first : last + 1], last
        start, end = read_end(piece[0]), signed(piece[-1]["read"])
        if end - start < max(1, least_evidence):
            continue
        alignment = alignments[count]
        alignment["distance"], alignment["penalty"] = measure(read, reference, piece, table)
        alignment["evidence"] = _evidence(count_runs(read, start, end), alignment["penalty"], tuning.strictness)
        if alignment["evidence"] >= least_evidence:
            alignment["read_start"], alignment["read_end"] = start, end
            alignment["start"] = piece[0]["reference"] + piece[0]["reference_length"]
            alignment["end"] = piece[-1]["reference"]
            alignment["edits"], alignment["score"] = tally(piece)
            alignment["cigar"], alignment["cigar_length"] = used, write_cigar(piece, cigars[used:])
            _weigh(read, reference, piece, alignment)
            count, used = count + 1, used + alignment["cigar_length"]
    return count, used


@inline
def align_chain(
    read: np.ndarray,
    reference: np.ndarray,
    bounds: tuple[int, int],
    anchors: np.ndarray,
    tuning: Tuning,
    least_evidence: int,
    work: Aligning,
    alignments: np.ndarray,
    cigars: np.ndarray,
    used: int,
) -> tuple[int, int]:
    """Trace and record each part of a chain between long tandem duplications. Returns what `_record_pieces` does."""
    count = 0
    while len(anchors) and used + most_operations(len(read) - 2 * PADDING) <= len(cigars):
        stop = anchors_before_duplication(read, reference, bounds, anchors, tuning.strictness, work.table, work.counts)
        differences = work.differences[: _trace_chain(read, reference, bounds, anchors[:stop], tuning, work)]
        added, used = _record_pieces(
            read, reference, differences, tuning, least_evidence, work.table, alignments[count:], cigars, used
        )
        count, anchors = count + added, anchors[stop:]
    return count, used
