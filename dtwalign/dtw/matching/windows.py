"""What a search works on: a text, a batch of patterns, and windows that pair a pattern with a part of the text."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.degenerate import ANY_OF
from dtwalign.jit import kernel
from dtwalign.jit.integers import signed, unsigned

MARK_RUNS = 32  # a text notes where every 32nd run begins, and windows are cut there
_CHUNK_MARKS = 2048  # of a long interval, for one window
_CHUNK_OVERLAPS = 16  # or this many times its overlap with the next, if that is more
_WINDOWS_AT_ONCE = 1 << 15  # a few megabytes of them
_LETTERS_A_CALL = 1 << 26  # a kernel hands back this often, so that Python can notice Ctrl-C
ANY_EDITS = 1 << 40
LEFT_OUT = -1  # the k of a query that is not searched for

# A match lies within [start, stop). The rest of a segment or window is context for its own part: an end position
# belongs to the one that owns it, and a distinct match to the one that owns its start.
_EXTENT = [("start", np.int64), ("stop", np.int64), ("own_start", np.int64), ("own_stop", np.int64)]
SEGMENT = np.dtype(_EXTENT)
WINDOW = np.dtype(
    [
        ("query", np.int64),
        ("segment", np.int64),
        *_EXTENT,
        ("too_late", np.int64),  # a match that began here would not fit before `stop`
    ]
)

QUERY = np.dtype(
    [
        ("start", np.int64),  # in each array of Patterns
        ("length", np.int64),
        ("capped_length", np.int64),
        ("runs", np.int64),  # each IUPAC code is a run of its own
        ("codes", np.int64),  # how many letters are IUPAC codes
        ("k", np.int64),  # may fall during a search for the best matches, to LEFT_OUT when no more are wanted
        ("found", np.int64),  # matches since k last fell
        ("worst", np.int64),  # the largest distance among those
        ("copies", np.int64),  # matches without an edit
    ]
)


class Text(NamedTuple):
    """Segments to be searched, in order and apart, in one array. The runs are those of the whole array."""

    letters: np.ndarray
    segments: np.ndarray  # SEGMENT
    run_letters: np.ndarray
    marks: np.ndarray  # where every MARK_RUNS-th run begins, and then the length of the array

    @classmethod
    def of(cls, letters: np.ndarray, segments: np.ndarray | None = None) -> "Text":
        """The text with these segments, or with one that is all of it."""
        if segments is None:
            segments = np.array([(0, len(letters), 0, len(letters))], SEGMENT)
        run_letters, marks, runs = np.empty_like(letters), np.empty(len(letters) // MARK_RUNS + 2, np.int64), 0
        for start in range(0, len(letters), _LETTERS_A_CALL):
            runs = _mark_runs(letters[: start + _LETTERS_A_CALL], start, run_letters, marks, runs)
        count = -(-runs // MARK_RUNS)
        marks[count] = len(letters)
        return cls(letters, segments, run_letters[:runs], marks[: count + 1])


@kernel
def _mark_runs(letters: np.ndarray, start: int, run_letters: np.ndarray, marks: np.ndarray, runs: int) -> int:
    """Add the runs that begin in `letters[start:]`, without a branch. Returns the new number of runs."""
    previous = signed(letters[start - 1]) if start else -1
    for place in range(start, len(letters)):
        letter = signed(letters[unsigned(place)])
        run_letters[unsigned(runs)] = letter
        marks[unsigned(runs + MARK_RUNS - 1) // unsigned(MARK_RUNS)] = place
        runs, previous = runs + (letter != previous), letter
    return runs


class Patterns(NamedTuple):
    """A batch of queries. An empty pattern matches nowhere.

    In `capped`, runs are cut to k + 1 letters. That changes no distance within k: such a path must have a free cell
    in the run, which it can repeat at will.
    """

    queries: np.ndarray  # QUERY
    letters: np.ndarray
    capped: np.ndarray
    run_letters: np.ndarray
    most_edits: int = ANY_EDITS  # a distinct match with more is left out

    @classmethod
    def of(
        cls, letters: np.ndarray, starts: np.ndarray, lengths: np.ndarray, k: int | np.ndarray, degenerate: bool = False
    ) -> "Patterns":
        """Patterns that lie apart in `letters`, with one k or one each. Only `degenerate` ones can hold IUPAC codes."""
        queries = np.zeros(len(starts), QUERY)
        queries["start"], queries["length"], queries["k"] = starts, lengths, k
        patterns = cls(queries, letters, np.empty_like(letters), np.empty_like(letters))
        _cap_runs(patterns, degenerate)
        return patterns

    def within(self, k: np.ndarray) -> "Patterns":
        """The same patterns, each with a k that is no larger than before."""
        queries = self.queries.copy()
        queries["k"] = k
        return self._replace(queries=queries)

    @property
    def reaches(self) -> np.ndarray:
        """For each query, more runs of the text than a match can cover: a paid cell adds at most two."""
        return self.queries["runs"] + 2 * self.queries["k"] + 2


@kernel
def _cap_runs(patterns: Patterns, degenerate: bool) -> None:
    letters = patterns.letters
    for query in patterns.queries:
        kept = runs = repeats = 0
        for place in range(query.start, query.start + query.length):
            is_code = degenerate and letters[place] > ANY_OF
            repeats = (repeats + 1) * (place > query.start and letters[place] == letters[place - 1] and not is_code)
            query.codes += is_code
            patterns.capped[query.start + kept] = patterns.run_letters[query.start + runs] = letters[place]
            kept += repeats <= query.k
            runs += repeats == 0
        query.capped_length, query.runs = kept, runs


class Intervals(NamedTuple):
    """Parts of a text between two marks, each for one query: in order, and apart."""

    queries: np.ndarray
    firsts: np.ndarray
    stops: np.ndarray
    needs_context: np.ndarray  # bool: matches that are not wanted may cross its ends, and must not be seen in part

    @classmethod
    def merged(
        cls, queries: np.ndarray, firsts: np.ndarray, stops: np.ndarray, needs_context: bool = False
    ) -> "Intervals":
        """From intervals that may overlap. Within a query, both their firsts and their stops are ascending."""
        opens = np.ones(len(queries), bool)
        opens[1:] = (queries[1:] != queries[:-1]) | (firsts[1:] > stops[:-1])
        return cls(queries[opens], firsts[opens], stops[np.roll(opens, -1)], np.full(opens.sum(), needs_context))


def slices_by_weight(weights: np.ndarray, limit: int) -> Iterator[slice]:
    """Consecutive slices that cover `weights`. Without its last item, each weighs less than `limit`.

    Weights are integers, so that an item of weight `limit` is sure to end its slice.
    """
    groups = (np.cumsum(weights) - weights) // limit
    cuts = np.flatnonzero(np.diff(groups, prepend=-1, append=-1)).tolist()
    return itertools.starmap(slice, itertools.pairwise(cuts))


def _repeats(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count, and which repeat of the index each is."""
    items = np.repeat(np.arange(len(counts)), counts)
    return items, np.arange(len(items)) - (np.cumsum(counts) - counts)[items]


def cut_windows(text: Text, patterns: Patterns, least_runs: np.ndarray, intervals: Intervals) -> Iterator[np.ndarray]:
    """Windows that hold every match in the intervals, in order, a bounded number at a time.

    A match covers at least `least_runs[query]` runs of the text, which is 1 or more.
    """
    queries, firsts, stops, needs_context = intervals
    marks, segments = text.marks, text.segments
    segment_starts, segment_stops = np.ascontiguousarray(segments["start"]), np.ascontiguousarray(segments["stop"])
    overlaps = patterns.reaches[queries] // MARK_RUNS + 1
    lowest, highest = np.where(needs_context, 0, firsts), np.where(needs_context, len(marks) - 1, stops)
    sizes = np.maximum(_CHUNK_MARKS, _CHUNK_OVERLAPS * overlaps)
    chunks = -((firsts - stops) // sizes)
    crossed = np.searchsorted(segment_starts, marks[stops]) - np.searchsorted(segment_starts, marks[firsts])
    for part in slices_by_weight(chunks + crossed, _WINDOWS_AT_ONCE):
        item, chunk = _repeats(chunks[part])
        item += part.start
        own_first = firsts[item] + chunk * sizes[item]
        own_stop = np.minimum(own_first + sizes[item], stops[item])
        uncut = np.zeros(len(item), WINDOW)
        uncut["query"], uncut["own_start"], uncut["own_stop"] = queries[item], marks[own_first], marks[own_stop]
        uncut["start"] = marks[np.maximum(own_first - overlaps[item], lowest[item])]
        stop = np.minimum(own_stop + overlaps[item], highest[item])
        uncut["stop"] = marks[stop]
        uncut["too_late"] = marks[np.maximum(stop - (least_runs[queries[item]] - 1) // MARK_RUNS, 0)]

        first_segment = np.searchsorted(segment_stops, uncut["own_start"], side="right")
        item, offset = _repeats(np.searchsorted(segment_starts, uncut["own_stop"]) - first_segment)
        windows = uncut[item]
        windows["segment"] = first_segment[item] + offset
        for names, inner in ((("start", "own_start"), np.maximum), (("stop", "own_stop"), np.minimum)):
            for name in names:
                windows[name] = inner(windows[name], segments[name][windows["segment"]])
        yield windows[(windows["own_start"] < windows["own_stop"]) & (windows["start"] < windows["too_late"])]
