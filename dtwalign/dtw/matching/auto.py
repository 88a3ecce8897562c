"""Searches a text with the algorithm that is asked for, or with the cheapest. All give the same answer."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from dtwalign.dtw.matching import blocks, lanes, linear, table
from dtwalign.dtw.matching.filter import NO_EFFORT, PieceIndex, expected_candidates, find_intervals
from dtwalign.dtw.matching.matches import Wanted, distinct_matches
from dtwalign.dtw.matching.windows import LEFT_OUT, MARK_RUNS, Intervals, Patterns, Text, cut_windows, slices_by_weight
from dtwalign.dtw.pair_costs import UNIT_COSTS, free_means_equal
from dtwalign.dtw.runs import encode
from dtwalign.support.parallel import ordered_map

# The ends of a query's matches in a segment, as in STRETCH.
END = np.dtype([(name, np.int64) for name in ("query", "segment", "first", "last", "distance")])

# Rough times in nanoseconds. Only their ratios matter, and only to speed.
_STRIP_COLUMN = 4.0  # a letter of the text, for one strip of the table
_WINDOW = 5000.0  # with the match that it usually holds
_BLOCK = 25.0  # a run of the pattern against a run of the text
_LINEAR_RUN = 40.0  # a run of either string
_ENCODED_LETTER = 0.3  # to turn a window into runs
_PYTHON_CALL = 200_000.0  # to prepare a kernel's arrays
_INDEXED_RUN = 25.0  # to build the index
_INDEX_ENTRY = 40.0  # to check one place that the index names
_LANES_LETTER = 3.0  # for a whole group
_LANES_RUN = 2.5  # for a whole group, and each distance from 0 to k
_ONE_CALL = 20_000_000  # the work that a thread takes at a time

_ROWS_A_COST = 4  # how deep a chance match reaches into the table, for each unit of k
_LETTERS_AN_EDIT, _RUNS_A_COST = 4, 3  # with fewer for each unit of the bound, lanes would flag most of a text
_ALL = Wanted()

# What to do with the ends in some windows, given the strips that found them, the windows and an array of STRETCH.
Finish = Callable[[table.Strips, np.ndarray, np.ndarray], Iterable[np.ndarray]]


def _live_rows(queries: np.ndarray, rows: str) -> np.ndarray:
    return np.minimum(queries[rows], _ROWS_A_COST * (queries["k"] + 2))


def _column_time(queries: np.ndarray) -> np.ndarray:
    """What `table` takes for a letter of an unrelated text."""
    return _STRIP_COLUMN * np.ceil(_live_rows(queries, "capped_length") / table.LANES)


class Searcher:
    """A text that is ready for batches of patterns, from any thread. The filter's index is built once it pays.

    `alphabet` is a number that nearly all letters of the text are below; it affects only the speed.
    """

    def __init__(
        self, text: Text, alphabet: int, costs: np.ndarray = UNIT_COSTS, algorithm: str = "auto", threads: int = 1
    ) -> None:
        if algorithm in ("linear", "filter") and not free_means_equal(costs):
            raise ValueError(f"the {algorithm} algorithm needs costs that are 0 only for equal letters")
        self.text = text
        self._alphabet = max(alphabet, 2)
        self._costs = costs
        self._algorithm = algorithm
        self._threads = threads
        self._index: PieceIndex | None = None
        self._time_lost = 0.0  # for want of the index
        self._lock = threading.Lock()

    def ends(self, patterns: Patterns) -> Iterator[np.ndarray]:
        """Arrays of END for every end position within k, by query and position. Each stretch is as long as can be."""

        def owned(_: table.Strips, windows: np.ndarray, stretches: np.ndarray) -> Iterator[np.ndarray]:
            owners, ends = windows[stretches["window"]], np.empty(len(stretches), END)
            ends["query"], ends["segment"], ends["distance"] = owners["query"], owners["segment"], stretches["distance"]
            ends["first"] = np.maximum(stretches["first"], owners["own_start"])
            ends["last"] = np.minimum(stretches["last"], owners["own_stop"] - 1)
            yield ends[ends["first"] <= ends["last"]]

        held = np.empty(0, END)
        for ends in self._search(patterns, owned):
            ends = _joined(np.concatenate([held, ends]))
            held = ends[-1:]
            yield ends[:-1]
        yield held

    def matches(self, patterns: Patterns, wanted: Wanted = _ALL) -> Iterator[np.ndarray]:
        """Arrays of OCCURRENCE for the distinct matches within k, by query and position. `wanted` needs one thread."""

        def distinct(work: table.Strips, windows: np.ndarray, stretches: np.ndarray) -> Iterator[np.ndarray]:
            return distinct_matches(work, self.text, patterns, windows, stretches, wanted)

        return self._search(patterns, distinct)

    def seconds(self, patterns: Patterns) -> np.ndarray:
        """For each query, roughly how long it takes to find that it has no match."""
        return np.minimum(*self._times(patterns)) / 1e9

    def _times(self, patterns: Patterns) -> tuple[np.ndarray, np.ndarray]:
        """For each query, the time of a scan with the table and the time with the filter."""
        column = _column_time(patterns.queries)
        window = column * (patterns.reaches + 2 * patterns.queries["k"] + 2 * MARK_RUNS + table.LANES)
        candidates = expected_candidates(self.text, patterns, self._alphabet)
        filtered = np.where(patterns.queries["codes"] > 0, np.inf, candidates * (window + _INDEX_ENTRY))
        return column * len(self.text.letters), filtered

    def _lane_times(self, patterns: Patterns, queries: np.ndarray) -> tuple[np.ndarray, bool]:
        """Each query's share of a scan in lanes, infinite where that is of no use; and whether the scan is by edits."""
        own = patterns.queries[queries]
        lengths = np.minimum(own["length"], lanes.WORD)
        few_edits = lengths >= _LETTERS_AN_EDIT * (patterns.most_edits + 1)
        few_warps = own["runs"] * lengths >= _RUNS_A_COST * (own["k"] + 1) * own["length"]
        few_warps &= free_means_equal(self._costs)
        by_edits = bool(few_edits.any() and few_edits.sum() >= few_warps.sum() / 2)
        suited = (few_edits if by_edits else few_warps) & (
            self._algorithm == "auto" and self.text.letters.itemsize == 1
        )
        by_warps = _LANES_RUN * (own["k"] + 1) * len(self.text.run_letters)
        group = _PYTHON_CALL + (_LANES_LETTER * len(self.text.letters) if by_edits else by_warps)
        return np.where(suited, group / np.clip(suited.sum(), 1, lanes.LANES), np.inf), by_edits

    def _intervals(self, patterns: Patterns) -> Iterator[Intervals]:
        """Where to look for each query, in their order: as the index says, or a scan in lanes, or else everywhere."""
        queries = np.flatnonzero((patterns.queries["length"] > 0) & (patterns.queries["k"] != LEFT_OUT))
        scans, filtered = (times[queries] for times in self._times(patterns))
        shares, by_edits = self._lane_times(patterns, queries)
        has_index = self._has_index(float(np.maximum(np.minimum(scans, shares) - filtered, 0).sum()))
        in_lanes = shares < (np.minimum(scans, filtered) if has_index else scans)
        efforts = np.where(filtered < scans, scans / _INDEX_ENTRY, NO_EFFORT).astype(np.int64)
        if self._algorithm == "filter":
            efforts[filtered < np.inf] = np.iinfo(np.int64).max
        for part in slices_by_weight(in_lanes.astype(np.int64), lanes.LANES):
            scanned, others = queries[part][in_lanes[part]], queries[part][~in_lanes[part]]
            found: Iterable[Intervals] = []
            if len(others) and self._index is not None:
                found = find_intervals(self._index, self.text, patterns, others, efforts[part][~in_lanes[part]])
            elif len(others):
                firsts = np.zeros_like(others)
                found = [Intervals.merged(others, firsts, firsts + len(self.text.marks) - 1)]
            if len(scanned):
                found = [_in_order([*found, *lanes.scan(self.text, patterns, scanned, by_edits, self._threads)])]
            yield from found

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

    def _search(self, patterns: Patterns, finish: Finish) -> Iterator[np.ndarray]:
        """What `finish` makes of all the ends, some windows at a time and in their order."""
        k = int(patterns.queries["k"].max(initial=0))

        def solve(algorithm: str, windows: np.ndarray) -> Iterator[np.ndarray]:
            longest = int((windows["stop"] - windows["start"]).max())
            work = table.Strips.of(self.text.letters.dtype, longest, k, self._costs)
            if algorithm == "table":
                for stretches in table.find_stretches(work, self.text, patterns, windows):
                    yield from finish(work, windows, stretches)
            elif patterns.queries["k"][windows[0]["query"]] != LEFT_OUT:
                yield from finish(work, windows, self._by_runs(algorithm, patterns, windows[0]))

        results = ordered_map(lambda job: list(solve(*job)), self._jobs(patterns), self._threads)
        with contextlib.closing(results):
            for arrays in results:
                yield from arrays

    def _jobs(self, patterns: Patterns) -> Iterator[tuple[str, np.ndarray]]:
        """An algorithm, and windows that it is the cheapest for."""
        # Unless unequal letters can be free, a paid cell or a code lets a path skip at most two of its runs.
        passed = 2 * (patterns.queries["k"] + patterns.queries["codes"])
        least_runs = np.maximum((patterns.queries["runs"] - passed) * free_means_equal(self._costs), 1)
        for intervals in self._intervals(patterns):
            for planned in cut_windows(self.text, patterns, least_runs, intervals):
                times = self._window_times(patterns, planned)
                names, choices = list(times), np.argmin(list(times.values()), axis=0)
                by_table = np.equal(names, "table")[choices]
                alone = ~by_table | np.append(~by_table[1:], False)  # the others take one window a call
                weights = np.where(alone, _ONE_CALL, _WINDOW + times["table"]).astype(np.int64)
                for part in slices_by_weight(weights, _ONE_CALL):
                    yield names[choices[part.start]], planned[part]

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
        has_codes = queries["codes"] > 0  # which only the table can take
        if self._algorithm == "table":
            return {"table": times["table"]}
        if self._algorithm in times:
            return {"table": times["table"], self._algorithm: np.where(has_codes, np.inf, 0)}
        # A long pattern is the table's worst case, for in a tandem repeat no row dies. The linear method has none.
        is_long = queries["runs"] > table.LANES * table.LANES
        times["linear"] = np.where(is_long, np.minimum(times["linear"], times["table"] - 1), times["linear"])
        times["linear"][(queries["k"] > 1) | (not free_means_equal(self._costs))] = np.inf
        times["linear"][has_codes] = times["blocks"][has_codes] = np.inf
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


def _in_order(parts: list[Intervals]) -> Intervals:
    """One set of intervals from several that have different queries."""
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Intervals(*(column[order] for column in columns))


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
