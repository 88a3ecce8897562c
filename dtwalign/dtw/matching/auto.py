"""Searches a text with the algorithm that is asked for, or with the cheapest. All give the same answer."""

import threading
from collections.abc import Iterator

import numpy as np

from dtwalign.dtw.matching import blocks, linear, table
from dtwalign.dtw.matching.filter import PieceIndex, expected_candidates, find_intervals
from dtwalign.dtw.matching.matches import Wanted, distinct_matches
from dtwalign.dtw.matching.windows import MARK_RUNS, Patterns, Text, cut_windows, slices_by_weight
from dtwalign.dtw.pair_costs import UNIT_COSTS, free_means_equal
from dtwalign.dtw.runs import encode

# The ends of a query's matches in a segment, as in STRETCH.
END = np.dtype([(name, np.int64) for name in ("query", "segment", "first", "last", "distance")])

# Rough times in nanoseconds. Only their ratios matter, and only to speed.
_STRIP_COLUMN = 4.0
_BLOCK = 25.0
_LINEAR_RUN = 40.0
_ENCODED_LETTER = 0.3
_PYTHON_CALL = 200_000.0
_INDEXED_RUN = 25.0
_INDEX_ENTRY = 40.0
_ONE_CALL = 20_000_000

_ROWS_A_COST = 4  # how deep a chance match reaches into the table, for each unit of k
_ALL = Wanted()


def _live_rows(queries: np.ndarray, rows: str) -> np.ndarray:
    return np.minimum(queries[rows], _ROWS_A_COST * (queries["k"] + 2))


def _column_time(queries: np.ndarray) -> np.ndarray:
    """What `table` takes for a letter of an unrelated text."""
    return _STRIP_COLUMN * np.ceil(_live_rows(queries, "capped_length") / table.LANES)


class Searcher:
    """A text that is ready for batches of patterns, from any thread. The filter's index is built once it pays.

    `alphabet` is a number that nearly all letters of the text are below; it affects only the speed.
    """

    def __init__(self, text: Text, alphabet: int, costs: np.ndarray = UNIT_COSTS, algorithm: str = "auto") -> None:
        if algorithm in ("linear", "filter") and not free_means_equal(costs):
            raise ValueError(f"the {algorithm} algorithm needs costs that are 0 only for equal letters")
        self.text = text
        self._alphabet = max(alphabet, 2)
        self._costs = costs
        self._algorithm = algorithm
        self._index: PieceIndex | None = None
        self._time_lost = 0.0  # for want of the index
        self._lock = threading.Lock()

    def ends(self, patterns: Patterns) -> Iterator[np.ndarray]:
        """Arrays of END for every end position within k, by query and position. Each stretch is as long as can be."""
        held = np.empty(0, END)
        for _, windows, stretches in self._stretches(patterns):
            owners, ends = windows[stretches["window"]], np.empty(len(stretches), END)
            ends["query"], ends["segment"], ends["distance"] = owners["query"], owners["segment"], stretches["distance"]
            ends["first"] = np.maximum(stretches["first"], owners["own_start"])
            ends["last"] = np.minimum(stretches["last"], owners["own_stop"] - 1)
            ends = _joined(np.concatenate([held, ends[ends["first"] <= ends["last"]]]))
            held = ends[-1:]
            yield ends[:-1]
        yield held

    def matches(self, patterns: Patterns, wanted: Wanted = _ALL) -> Iterator[np.ndarray]:
        """Arrays of MATCH for the distinct matches within k, by query and position."""
        for work, windows, stretches in self._stretches(patterns):
            yield from distinct_matches(work, self.text, patterns, windows, stretches, wanted)

    def seconds(self, patterns: Patterns) -> np.ndarray:
        """For each query, roughly how long it takes to find that it has no match."""
        return np.minimum(*self._times(patterns)) / 1e9

    def _times(self, patterns: Patterns) -> tuple[np.ndarray, np.ndarray]:
        """For each query, the time of a scan and the time with the filter."""
        column = _column_time(patterns.queries)
        window = column * (patterns.reaches + 2 * patterns.queries["k"] + 2 * MARK_RUNS + table.LANES)
        candidates = expected_candidates(self.text, patterns, self._alphabet)
        return column * len(self.text.letters), candidates * (window + _INDEX_ENTRY)

    def _windows(self, patterns: Patterns) -> Iterator[np.ndarray]:
        text, queries = self.text, np.flatnonzero((patterns.queries["length"] > 0) & (patterns.queries["k"] >= 0))
        scans, filtered = (times[queries] for times in self._times(patterns))
        # Unless unequal letters can be free, a paid cell lets a path pass over at most two runs of the pattern.
        least_runs = np.maximum(
            (patterns.queries["runs"] - 2 * patterns.queries["k"]) * free_means_equal(self._costs), 1
        )
        if self._has_index(float(np.maximum(scans - filtered, 0).sum())):
            assert self._index is not None
            efforts = np.where(filtered < scans, scans / _INDEX_ENTRY, -1).astype(np.int64)
            if self._algorithm == "filter":
                efforts[:] = np.iinfo(np.int64).max
            for intervals in find_intervals(self._index, text, patterns, queries, efforts):
                yield from cut_windows(text, patterns, least_runs, *intervals)
        else:
            firsts = np.zeros_like(queries)
            yield from cut_windows(text, patterns, least_runs, queries, firsts, firsts + len(text.marks) - 1)

    def _has_index(self, saving: float) -> bool:
        """Build the index as soon as it would have saved its own time."""
        if self._algorithm not in ("auto", "filter") or not free_means_equal(self._costs):
            return False
        with self._lock:
            self._time_lost += saving
            pays = self._time_lost > _INDEXED_RUN * len(self.text.run_letters) + _PYTHON_CALL
            if self._index is None and (pays or self._algorithm == "filter"):
                self._index = PieceIndex.of(self.text, self._alphabet)
            return self._index is not None

    def _stretches(self, patterns: Patterns) -> Iterator[tuple[table.Workspace, np.ndarray, np.ndarray]]:
        """Some windows at a time, with the STRETCH array of all ends in them and a workspace that fits them."""
        k = int(patterns.queries["k"].max(initial=0))
        for planned in self._windows(patterns):
            times = self._window_times(patterns, planned)
            names, choices = list(times), np.argmin(list(times.values()), axis=0)
            longest = int((planned["stop"] - planned["start"]).max(initial=0))
            work = table.Workspace.of(self.text.letters.dtype, longest, k, self._costs)
            by_table = np.equal(names, "table")[choices]
            alone = ~by_table | np.append(~by_table[1:], False)  # the others take one window a call
            weights = np.where(alone, _ONE_CALL, np.min(list(times.values()), axis=0).astype(np.int64))
            for part in slices_by_weight(weights, _ONE_CALL):
                windows, name = planned[part], names[choices[part.start]]
                if name == "table":
                    for stretches in table.find_stretches(work, self.text, patterns, windows):
                        yield work, windows, stretches
                elif patterns.queries["k"][windows[0]["query"]] >= 0:
                    yield work, windows, self._by_runs(name, patterns, windows[0])

    def _window_times(self, patterns: Patterns, windows: np.ndarray) -> dict[str, np.ndarray]:
        """The algorithms to choose from, with the time that each takes for each window."""
        queries, letters = patterns.queries[windows["query"]], windows["stop"] - windows["start"]
        first_marks, stop_marks = np.searchsorted(self.text.marks, [windows["start"], windows["stop"]])
        runs = MARK_RUNS * (stop_marks - first_marks + 1)
        encoding = _PYTHON_CALL + _ENCODED_LETTER * letters
        times = {
            "table": _column_time(queries) * (letters + table.LANES + queries["capped_length"]) + _STRIP_COLUMN,
            "blocks": encoding + _BLOCK * runs * _live_rows(queries, "runs"),
            "linear": encoding + _LINEAR_RUN * (runs + queries["runs"]),
        }
        if self._algorithm in times:
            return {self._algorithm: times[self._algorithm]}
        # A long pattern is the table's worst case, for in a tandem repeat no row dies. The linear method has none.
        is_long = queries["runs"] > table.LANES * table.LANES
        times["linear"] = np.where(is_long, np.minimum(times["linear"], times["table"] - 1), times["linear"])
        times["linear"][(queries["k"] > 1) | (not free_means_equal(self._costs))] = np.inf
        return times

    def _by_runs(self, name: str, patterns: Patterns, window: np.void) -> np.ndarray:
        query = patterns.queries[window["query"]]
        pattern = encode(patterns.capped[query["start"] :][: query["capped_length"]])
        text = encode(self.text.letters[window["start"] : window["stop"]])
        find_ends = blocks.find_ends if name == "blocks" else linear.find_ends
        stretches = find_ends(pattern, text, int(query["k"]), self._costs).stretches
        stretches["first"] += window["start"]
        stretches["last"] += window["start"]
        return stretches


def _joined(ends: np.ndarray) -> np.ndarray:
    """With the stretches that the edge of a window cut in two made one again."""
    if not len(ends):
        return ends
    apart = ends["first"][1:] != ends["last"][:-1] + 1
    for name in ("query", "segment", "distance"):
        apart |= ends[name][1:] != ends[name][:-1]
    joined = ends[np.append(True, apart)]
    joined["last"] = ends["last"][np.append(apart, True)]
    return joined
