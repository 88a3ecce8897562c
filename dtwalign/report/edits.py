"""Sorts the edits of an alignment into kinds, and tallies the called length of each run of the reference."""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.records import DELETION, INSERTION, MATCH, REFERENCE_N

LONG_GAP = 50  # bases: where structural variants begin, by convention
LONGEST_TRUE, LONGEST_CALLED = 30, 60  # bases: longer runs are too few to draw

# The bases of one record's edits. Without its sequence no gap is known to be run length, and NM gives substitutions.
EDITS = np.dtype([(kind, np.int64) for kind in ("lengthened", "shortened", "substitutions", "short_gaps", "long_gaps")])
RUN_TABLE = (REFERENCE_N + 1, LONGEST_TRUE + 2, LONGEST_CALLED + 2)  # base, true length, called length


class Joined(NamedTuple):
    """An alignment without clips and introns. Its CIGAR has only matches and gaps, none of them empty."""

    cigar: np.ndarray
    read: np.ndarray
    exons: np.ndarray  # the reference's letters


class _Run(NamedTuple):
    """A run of the reference, as far as it has been walked."""

    letter: int
    true: int
    called: int
    left_out: bool


@inline
def add_gap(edits: Any, length: int) -> None:
    """Count a gap that is not known to be run length."""
    if length < LONG_GAP:
        edits.short_gaps += length
    else:
        edits.long_gaps += length


@inline
def _leading(codes: np.ndarray, letter: int) -> int:
    """How many codes, from the first on, are `letter`."""
    count = 0
    while count < len(codes) and codes[count] == letter:
        count += 1
    return count


@inline
def _trailing(codes: np.ndarray, letter: int) -> int:
    """How many codes, from the last back, are `letter`."""
    count = 0
    while count < len(codes) and codes[len(codes) - 1 - count] == letter:
        count += 1
    return count


@inline
def _tally(runs: np.ndarray, run: _Run, count: bool) -> None:
    """The last place on each axis of `runs` takes the runs that are left out."""
    column = LONGEST_CALLED + 1 if run.left_out else min(run.called, LONGEST_CALLED)
    runs[unsigned(min(run.letter, REFERENCE_N)), unsigned(min(run.true, LONGEST_TRUE + 1)), unsigned(column)] += count


@inline
def _is_run_length(alignment: Joined, index: int, at: int, place: int) -> bool:
    """Whether the gap at `index`, which starts at `read[at]` and `exons[place]`, leaves the runs' letters as they are.

    Its letters must be some copies of the matching pair just before it, then some of the matching pair just after it.
    """
    cigar, read, exons = alignment
    length, inserts = signed(cigar[index] >> 4), cigar[index] & 15 == INSERTION
    gap = read[at : at + length] if inserts else exons[place : place + length]
    at_end, place_end = at + length * inserts, place + length * (not inserts)
    copies = 0
    if index > 0 and cigar[index - 1] & 15 == MATCH and read[at - 1] == exons[place - 1]:
        copies += _leading(gap, read[at - 1])
    if index + 1 < len(cigar) and cigar[index + 1] & 15 == MATCH and read[at_end] == exons[place_end]:
        copies += _trailing(gap, read[at_end])
    return copies >= length


@inline
def _after_insertion(runs: np.ndarray, run: _Run, inserted: np.ndarray, upcoming: int) -> _Run:
    """The run that the reference's `upcoming` letter belongs to, once the inserted letters are shared out."""
    copies = _leading(inserted, run.letter)
    if upcoming == run.letter:
        return _Run(run.letter, run.true, run.called + copies, run.left_out | (copies < len(inserted)))
    _tally(runs, _Run(run.letter, run.true, run.called + copies, run.left_out), True)
    return _Run(upcoming, 0, _trailing(inserted, upcoming), False)


@kernel
def count_alignment(alignment: Joined, edits: Any, runs: np.ndarray) -> None:
    """Add to one EDITS record, and to a RUN_TABLE.

    A run's called length is its bases that are not deleted, and the inserted copies of its letter that touch it. Left
    out are the first and last run, and any with a substitution, with another letter inserted within it, or with a part
    in a long deletion that is not run length.
    """
    cigar, read, exons = alignment
    at = place = substitutions = 0
    inserted = 0  # letters of the read, just before `at`, that follow the last reference base
    run = _Run(signed(exons[0]), 0, 0, True)
    for index in range(len(cigar)):
        operation, length = cigar[index] & 15, signed(cigar[index] >> 4)
        is_variant = False
        if operation != MATCH:
            if not _is_run_length(alignment, index, at, place):
                add_gap(edits, length)
                is_variant = length >= LONG_GAP
            elif operation == DELETION:
                edits.shortened += length
            else:
                edits.lengthened += length
        if operation == INSERTION:
            at, inserted = at + length, inserted + length
            continue
        if inserted:
            run, inserted = _after_insertion(runs, run, read[at - inserted : at], signed(exons[place])), 0
        paired = operation == MATCH
        for offset in range(length):  # with no branch on the letters, as the ends of runs cannot be foreseen
            base = signed(exons[unsigned(place + offset)])
            goes_on = base == run.letter
            _tally(runs, run, not goes_on)
            differs = paired and read[unsigned(at + offset)] != base
            substitutions += differs
            left_out = (run.left_out & goes_on) | differs | is_variant
            run = _Run(base, run.true * goes_on + 1, run.called * goes_on + paired, left_out)
        at, place = at + length * paired, place + length
    edits.substitutions = substitutions
