"""Lossless filters for short patterns: one pass over the text serves LANES of them, each as the bits of a vector lane.

A lane holds the last WORD letters of its pattern, the last in the top bit. Every match ends with a match of those, so a
scan may flag places in vain but misses none. It flags the marks of the text after which a match may end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.degenerate import accepts
from dtwalign.dtw.matching.windows import MARK_RUNS, Intervals, Patterns, Text
from dtwalign.jit import kernel
from dtwalign.jit import vector as v
from dtwalign.jit.integers import unsigned
from dtwalign.support.parallel import ordered_map

LANES, WORD = 16, 32  # patterns and letters: two AVX2 registers, and a whole primer in each lane
_TOP = WORD - 1
_MARKS_A_CALL = 1 << 14  # a few milliseconds, so that threads share even a bacterial genome


class Group(NamedTuple):
    """Up to LANES patterns. All arrays are uint32, with LANES items a row."""

    accepted: np.ndarray  # a row for each byte of the text: the letters that match it, and all bits below the pattern
    used: np.ndarray  # the bits of the pattern
    bound: int  # the largest distance that is flagged

    @classmethod
    def of(cls, patterns: Patterns, queries: np.ndarray, bound: int) -> "Group":
        group = cls(np.zeros(256 * LANES, np.uint32), np.zeros(LANES, np.uint32), bound)
        _set_bits(patterns, queries, group)
        return group


@kernel
def _set_bits(patterns: Patterns, queries: np.ndarray, group: Group) -> None:
    for lane in range(len(queries)):
        query = patterns.queries[queries[lane]]
        length = min(query.length, WORD)
        below = (1 << WORD - length) - 1
        group.used[lane] = ~below
        for text_letter in range(256):
            bits = below
            for back in range(length):
                letter = patterns.letters[query.start + query.length - 1 - back]
                bits |= accepts(letter, text_letter, query.codes > 0) << _TOP - back
            group.accepted[text_letter * LANES + lane] = bits


@kernel
def _scan_edits(text: Text, group: Group, warm: int, first: int, stop: int, flags: np.ndarray) -> None:
    """Flag the ends within `bound` edits, by Myers' algorithm (1999). Reads from mark `warm`, flags from `first`."""
    rising = v.load(group.used, 0, LANES)  # the rows whose value is one above that of the row before
    falling, distance = rising & 0, rising & 0
    for bit in range(WORD):
        distance = distance + (rising >> bit & 1)
    for mark in range(warm, stop):
        least = v.splat(WORD, WORD, LANES)
        for place in range(text.marks[mark], text.marks[mark + 1]):
            equal = v.load(group.accepted, LANES * np.int64(text.letters[unsigned(place)]), LANES)
            level = (((equal & rising) + rising) ^ rising) | equal | falling  # cells that equal their diagonal
            gains, losses = falling | ((level | rising) ^ -1), rising & level
            distance = distance + (gains >> _TOP) - (losses >> _TOP)
            gains, losses = gains + gains, losses + losses
            rising, falling = losses | ((level | gains) ^ -1), gains & level
            least = v.minimum(least, distance)
        if mark >= first:
            flags[mark] = v.mask_bits(v.less(least, group.bound + 1))


@kernel
def _scan_warps(
    text: Text, group: Group, warm: int, first: int, stop: int, flags: np.ndarray, state: np.ndarray
) -> None:
    """Flag the ends within a DTW distance of `bound` from the text's run letters, which is never above the true one.

    For each distance d, `state` has two rows of zeros. They become the cells of the last column that are within d, and
    those that are so even if they are paid for. A free cell follows its diagonal, a paid cell, or a free one above it.
    """
    used = v.load(group.used, 0, LANES)
    entry, nothing = used ^ (used + used), used & 0
    for mark in range(warm, stop):
        ends = nothing
        for run in range(mark * MARK_RUNS, min((mark + 1) * MARK_RUNS, len(text.run_letters))):
            equal = v.load(group.accepted, LANES * np.int64(text.run_letters[unsigned(run)]), LANES) & used
            paid = within = nothing
            for row in range(0, 2 * LANES * (group.bound + 1), 2 * LANES):
                left, paid_left = v.load(state, row, LANES), v.load(state, row + LANES, LANES)
                diagonal = (left + left) | entry
                free = (diagonal | paid_left | (paid + paid)) & equal
                within = ((((free + equal) ^ equal) | free) & equal) | paid  # the carry runs down the free cells
                v.store(state, row, within)
                v.store(state, row + LANES, paid)
                paid = diagonal | left | (within + within)
            ends = ends | within
        if mark >= first:
            flags[mark] = v.mask_bits(v.equal(ends >> _TOP, 1))


def scan(text: Text, patterns: Patterns, queries: np.ndarray, by_edits: bool, threads: int) -> Iterator[Intervals]:
    """For each of up to LANES queries, intervals that hold its matches: all, or `by_edits` those in `most_edits`."""
    group = Group.of(patterns, queries, patterns.most_edits if by_edits else int(patterns.queries["k"][queries].max()))
    flags = np.empty(len(text.marks) - 1, np.uint16)
    lead = (WORD + 2 * group.bound) // MARK_RUNS + 2  # marks: more than the last WORD letters can cover

    def scan_part(first: int) -> None:
        part = max(first - lead, 0), first, min(first + _MARKS_A_CALL, len(flags))
        if by_edits:
            _scan_edits(text, group, *part, flags)
        else:
            _scan_warps(text, group, *part, flags, np.zeros(2 * LANES * (group.bound + 1), np.uint32))

    firsts = range(0, len(flags), _MARKS_A_CALL)
    list(ordered_map(scan_part, firsts, max(1, min(threads, len(firsts)))))
    flagged = np.flatnonzero(flags)
    masks = flags[flagged]
    for lane, (query, reach) in enumerate(zip(queries, patterns.reaches[queries], strict=True)):
        marks = flagged[masks >> lane & 1 == 1]
        starts = np.maximum(marks - reach // MARK_RUNS - 1, 0)
        yield Intervals.merged(np.full(len(marks), query), starts, marks + 1, needs_context=by_edits)
