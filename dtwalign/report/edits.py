"""Sorts the edits of alignments into kinds, and tallies the called length of each run of the reference."""

from typing import Any

import numpy as np

from dtwalign.io.read.aligned.batches import AlignmentBatch
from dtwalign.io.read.aligned.cigars import SKIP, SOFT_CLIP
from dtwalign.io.read.aligned.records import UNKNOWN
from dtwalign.jit import inline, kernel
from dtwalign.records import DELETION, INSERTION, MATCH, REFERENCE_N

LONG_GAP = 50  # bases: where structural variants begin, by convention
LONGEST_TRUE, LONGEST_CALLED = 30, 60

# The bases of one record's edits. Without its sequence no gap is known to be run length, and NM gives substitutions.
EDITS = np.dtype([(kind, np.int64) for kind in ("lengthened", "shortened", "substitutions", "short_gaps", "long_gaps")])
_SPOILED = 1 << 40  # added to the called length of a run that is not to be tallied


def count_edits(batch: AlignmentBatch, reference_codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The EDITS of each record, and the count of runs by base, true length and called length."""
    edits = np.zeros(len(batch.records), EDITS)
    runs = np.zeros((2, REFERENCE_N + 1, LONGEST_TRUE + 2, LONGEST_CALLED + 2), np.int64)
    _count(batch.records, batch.cigars, batch.codes, reference_codes, edits, runs)
    forward, reverse = runs[:, :REFERENCE_N, : LONGEST_TRUE + 1, : LONGEST_CALLED + 1]
    return edits, forward + reverse[::-1]  # the complement of a code is 3 less it


@kernel
def _count(
    records: np.ndarray,
    cigars: np.ndarray,
    read: np.ndarray,
    reference: np.ndarray,
    edits: np.ndarray,
    runs: np.ndarray,
) -> None:
    """Fill in `edits`, and add to `runs[reverse]` for the records that have a sequence."""
    for row in range(len(records)):
        record = records[row]
        cigar = cigars[record.cigar : record.cigar + record.cigar_length]
        if record.sequence != UNKNOWN:
            _walk(cigar, read[record.sequence :], reference[record.place :], edits[row], runs[record.reverse])
            continue
        for packed in cigar:
            if (packed & 15 == INSERTION) | (packed & 15 == DELETION):
                _add_gap(edits[row], int(np.int64(packed >> 4)))
        edits[row].substitutions = max(record.edits - edits[row].short_gaps - edits[row].long_gaps, 0)


@inline
def _add_gap(edits: Any, length: int) -> None:
    if length < LONG_GAP:
        edits.short_gaps += length
    else:
        edits.long_gaps += length


@inline
def _leading(codes: np.ndarray, start: int, end: int, letter: int) -> int:
    """How many of `codes[start:end]`, from the first on, are `letter`."""
    at = start
    while at < end and codes[at] == letter:
        at += 1
    return at - start


@inline
def _trailing(codes: np.ndarray, start: int, end: int, letter: int) -> int:
    """How many of `codes[start:end]`, from the last back, are `letter`."""
    at = end
    while at > start and codes[at - 1] == letter:
        at -= 1
    return end - at


@inline
def _tally(runs: np.ndarray, letter: int, true: int, called: int, count: bool) -> None:
    """The last place on each axis of `runs` takes the runs that are left out."""
    column = LONGEST_CALLED + 1 if called >= _SPOILED else min(called, LONGEST_CALLED)
    runs[np.uint64(min(letter, REFERENCE_N)), np.uint64(min(true, LONGEST_TRUE + 1)), np.uint64(column)] += count


@kernel
def _walk(cigar: np.ndarray, read: np.ndarray, reference: np.ndarray, edits: Any, runs: np.ndarray) -> None:
    """Count one alignment, which starts at the start of `read` and of `reference`.

    A gap is run length if its letters are some copies of the matching pair just before it, and then some of the
    matching pair just after it. Such a gap leaves the letters of the runs as they are.

    A run's called length is its bases that are not deleted, and the inserted copies of its letter that touch it. Left
    out are the first and last run, and any with a substitution, with another letter inserted within it, or with a part
    in a skip or in a long deletion that is not run length.
    """
    at = place = substitutions = 0
    letter, true, called = REFERENCE_N, 0, _SPOILED  # of the run under way
    inserted = 0  # letters of the read, just before `at`, that follow the last reference base
    matched = UNKNOWN  # the letter of the column before, if that is a match
    for index in range(len(cigar)):
        operation, length = cigar[index] & 15, int(np.int64(cigar[index] >> 4))
        if operation == SOFT_CLIP:
            at += length
        if (operation > SKIP) | (length == 0):
            continue
        spoils = operation == SKIP
        if (operation == INSERTION) | (operation == DELETION):
            codes, start = (read, at) if operation == INSERTION else (reference, place)
            copies = _leading(codes, start, start + length, matched)
            if index + 1 < len(cigar) and cigar[index + 1] & 15 == MATCH and cigar[index + 1] >> 4 > 0:
                following = read[at + length * (operation == INSERTION)]
                if following == reference[place + length * (operation == DELETION)]:
                    copies += _trailing(codes, start, start + length, following)
            if copies < length:
                _add_gap(edits, length)
                spoils = length >= LONG_GAP
            elif operation == INSERTION:
                edits.lengthened += length
            else:
                edits.shortened += length
        matched = UNKNOWN
        if operation == INSERTION:
            at, inserted = at + length, inserted + length
            continue
        upcoming = int(np.int64(reference[place]))
        if place == 0:
            letter = upcoming
        elif inserted:
            copies = _leading(read, at - inserted, at, letter)
            called += copies
            if upcoming != letter:
                _tally(runs, letter, true, called, True)
                letter, true, called = upcoming, 0, _trailing(read, at - inserted, at, upcoming)
            elif copies < inserted:
                called = _SPOILED
        inserted = 0
        for offset in range(length):  # without branches, as the ends of runs cannot be foreseen
            base = int(np.int64(reference[np.uint64(place + offset)]))
            _tally(runs, letter, true, called, base != letter)
            kept = -int(base == letter)
            letter, true, called = base, (true & kept) + 1, called & kept
            if operation == MATCH:
                differs = read[np.uint64(at + offset)] != base
                substitutions += differs
                called = (called + 1) | (_SPOILED * differs)
            else:
                called |= _SPOILED * spoils
        place += length
        if operation == MATCH:
            at += length
            matched = letter if read[at - 1] == letter else UNKNOWN
    edits.substitutions = substitutions
