"""Distinct matches from end positions, after section 4.4 of Müller, Information Retrieval for Music and Motion (2007).

As there, a match ends in a valley (a local minimum) of the last row, and begins at the latest start of a cheapest
path. Müller leaves open which neighbouring valleys count as the same match. Here they are those with the same start.
Cheapest paths that cross can swap their beginnings, so starts never fall from one end to the next, and the valleys of
one match are consecutive.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.degenerate import accepts
from dtwalign.dtw.matching.edits import count_edits, edit_column
from dtwalign.dtw.matching.table import MARGIN, Rows, Strips, anchor_backward
from dtwalign.dtw.matching.windows import LEFT_OUT, MARK_RUNS, Patterns, Text
from dtwalign.jit import inline, kernel

OCCURRENCE = np.dtype([(name, np.int64) for name in ("query", "segment", "start", "stop", "distance", "edits")])

# The part of a valley in one run of the text.
_FLOOR = np.dtype([(name, np.int64) for name in ("first", "last", "distance", "start")])
_UNKNOWN = -1  # a floor's start, until it is traced
FIT_LETTERS = 32  # at each end of a match, compared to choose among equally cheap spans
_FIT_SLACK = 8  # further letters of the text that those may take
_LETTERS_A_CALL = 1 << 22  # of patterns traced back, after which Python may notice Ctrl-C


class Wanted(NamedTuple):
    """Lets a search skip the matches of a query that cannot be among its best. It may still report some of them."""

    matches: int = 2**62
    margin: int = 2**31  # above the least distance


class _Trace(NamedTuple):
    """One window and its pattern. `work` holds the window's letters in reverse."""

    work: Strips
    text: np.ndarray
    mirror: int  # the sum of a letter's place in the text and its column in `work`
    limit: int  # the column after the window
    segment_start: int
    segment_stop: int
    pattern: np.ndarray
    capped: np.ndarray
    degenerate: bool
    column: np.ndarray  # for `edit_column`


class _Room(NamedTuple):
    """What `_collect` writes to."""

    work: Strips
    floors: np.ndarray
    column: np.ndarray
    matches: np.ndarray


@inline
def _find_floors(text: np.ndarray, stretches: np.ndarray, k: int, floors: np.ndarray) -> int:
    count = 0
    for number in range(len(stretches)):
        stretch, before = stretches[number], stretches[max(number - 1, 0)]
        after = stretches[min(number + 1, len(stretches) - 1)]
        if (
            stretch.distance > k
            or (before.last + 1 == stretch.first and before.distance < stretch.distance)
            or (after.first - 1 == stretch.last and after.distance < stretch.distance)
        ):
            continue
        for place in range(stretch.first, stretch.last + 1):
            if place == stretch.first or text[place] != text[place - 1]:
                floors[count].first, floors[count].distance, floors[count].start = place, stretch.distance, _UNKNOWN
                count += 1
            floors[count - 1].last = place
    return count


@kernel
def _latest_start(trace: _Trace, floors: np.ndarray, number: int) -> int:
    floor = floors[number]
    if floor.start == _UNKNOWN:
        rows = Rows(trace.capped, trace.degenerate, floor.distance)
        low, _ = anchor_backward(trace.work, rows, trace.mirror - floor.first, trace.limit)
        floor.start = trace.mirror - low
    return floor.start


@inline
def _group_stop(trace: _Trace, floors: np.ndarray, first: int) -> int:
    """The first floor after `first` with another start. Most windows have one match, so try the last floor first."""
    start, same, other = _latest_start(trace, floors, first), first, len(floors) - 1
    if _latest_start(trace, floors, other) == start:
        return len(floors)
    while other - same > 1:
        probe = min(2 * same - first + 1, (same + other) // 2)
        if _latest_start(trace, floors, probe) == start:
            same = probe
        else:
            other = probe
    return other


@kernel
def _fit(trace: _Trace, place: int, backward: bool) -> tuple[int, int, int]:
    """How well the pattern's first letters fit from `place` on, or `backward` its last. Larger is better.

    What counts is few edits, then needing no gap for them, then the equal letters before the first mismatch.
    """
    compared = min(FIT_LETTERS, len(trace.pattern))
    if backward:
        pattern = trace.pattern[len(trace.pattern) - compared :]
        text = trace.text[max(place + 1 - compared - _FIT_SLACK, trace.segment_start) : place + 1]
    else:
        pattern = trace.pattern[:compared]
        text = trace.text[place : min(place + compared + _FIT_SLACK, trace.segment_stop)]
    unbroken = equal = 0
    for offset in range(min(compared, len(text))):
        at = -1 - offset if backward else offset
        equal += accepts(pattern[at], text[at], trace.degenerate)
        unbroken += equal == offset + 1
    edits = compared - equal
    if edits > 1:
        edits = edit_column(pattern, text, backward, trace.degenerate, trace.column)
    return -edits, equal if edits == compared - equal else 0, unbroken


@inline
def _edge_run(pattern: np.ndarray, edge: int, step: int) -> int:
    length = 1
    while length < len(pattern) and pattern[edge + step * length] == pattern[edge]:
        length += 1
    return length


@inline
def _best_span(trace: _Trace, floors: np.ndarray, distance: int) -> tuple[int, int]:
    """Of the equally cheap ends of one match, and then of its starts, the one where the pattern fits best.

    Ties go to the span that takes as much of a run as the pattern has, so an exact copy gets its exact place.
    """
    pattern, row = trace.pattern, trace.work.row
    first_run, last_run = _edge_run(pattern, 0, 1), _edge_run(pattern, len(pattern) - 1, -1)
    end = start = 0
    best = worst = (-FIT_LETTERS - 1, 0, 0)
    for floor in floors:
        if floor.distance == distance:
            for place in range(floor.first, min(floor.last + 1, floor.first + last_run + FIT_LETTERS)):
                fit = _fit(trace, place, True)
                if fit > best or (fit == best and place < floor.first + last_run):
                    end, best = place, fit
    low, high = anchor_backward(
        trace.work, Rows(trace.capped, trace.degenerate, distance), trace.mirror - end, trace.limit
    )
    best = worst
    for column in range(low, high):
        if row[column] == distance:
            place = trace.mirror - column
            fit = _fit(trace, place, False)
            if fit > best or (fit == best and column < low + first_run):
                start, best = place, fit
    return start, end + 1


@inline
def _is_copy(trace: _Trace, start: int, stop: int) -> bool:
    if stop - start != len(trace.pattern):
        return False
    for offset in range(stop - start):
        if not accepts(trace.pattern[offset], trace.text[start + offset], trace.degenerate):
            return False
    return True


@inline
def _tighten(queries: np.ndarray, number: int, distance: int, is_copy: bool, wanted: Wanted) -> None:
    """Lower a query's k after a match. A later one may win a tie by having fewer edits, but not against a copy."""
    query = queries[number]
    query.found, query.worst = query.found + 1, max(query.worst, distance)
    query.copies += is_copy
    query.k = min(query.k, distance + wanted.margin)
    if query.found == wanted.matches:
        query.k, query.found, query.worst = min(query.k, query.worst), 0, 0
    if query.copies == wanted.matches:
        query.k = LEFT_OUT


@kernel
def _collect(
    text: Text, patterns: Patterns, windows: np.ndarray, stretches: np.ndarray, wanted: Wanted, room: _Room
) -> tuple[int, int]:
    """Write the matches of some first windows. Returns the stretches used up, and the count of matches."""
    work, floors, out = room.work, room.floors, room.matches
    done = count = letters = 0
    while done < len(stretches) and letters < _LETTERS_A_CALL:
        first, window = done, windows[stretches[done].window]
        while done < len(stretches) and stretches[done].window == stretches[first].window:
            done += 1
        query, segment = patterns.queries[window.query], text.segments[window.segment]
        valleys = floors[: _find_floors(text.letters, stretches[first:done], query.k, floors)]
        mirror, limit = MARGIN + window.stop - 1, MARGIN + window.stop - window.start
        for column in range(MARGIN, limit if len(valleys) else 0):
            work.text[column] = text.letters[mirror - column]
        pattern = patterns.letters[query.start : query.start + query.length]
        capped = patterns.capped[query.start : query.start + query.capped_length]
        trace = _Trace(
            work,
            text.letters,
            mirror,
            limit,
            segment.start,
            segment.stop,
            pattern,
            capped,
            query.codes > 0,
            room.column,
        )
        stop = 0
        while stop < len(valleys):
            first, stop = stop, stop + 1
            if valleys[first].distance > query.k or valleys[first].last < window.own_start:
                continue
            stop = _group_stop(trace, valleys, first)
            if valleys[first].start >= window.own_stop:
                break
            if valleys[first].start >= window.own_start:
                match = out[count]
                match.query, match.segment, match.distance = window.query, window.segment, query.k
                for floor in valleys[first:stop]:
                    match.distance = min(match.distance, floor.distance)
                match.start, match.stop = _best_span(trace, valleys[first:stop], match.distance)
                is_copy = _is_copy(trace, match.start, match.stop)
                _tighten(patterns.queries, window.query, match.distance, is_copy, wanted)
                count, letters = count + 1, letters + len(capped)
    return done, count


def distinct_matches(
    work: Strips, text: Text, patterns: Patterns, windows: np.ndarray, stretches: np.ndarray, wanted: Wanted
) -> Iterator[np.ndarray]:
    """Arrays of OCCURRENCE, in the order of the text, from all the stretches of some windows."""
    runs = np.searchsorted(text.marks, stretches["last"], side="right") - np.searchsorted(
        text.marks, stretches["first"]
    )
    most = int(np.minimum(stretches["last"] - stretches["first"] + 1, (runs + 1) * MARK_RUNS).sum())
    room = _Room(work, np.empty(most, _FLOOR), np.empty(FIT_LETTERS + 1, np.int64), np.empty(most, OCCURRENCE))
    while len(stretches):
        done, count = _collect(text, patterns, windows, stretches, wanted, room)
        stretches, matches = stretches[done:], room.matches[:count]
        count_edits(text.letters, patterns, matches)
        yield matches[matches["edits"] <= patterns.most_edits]
