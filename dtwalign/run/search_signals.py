"""`search --alphabet numbers`: ranked matches of levels or signals in longer signals."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.signals import find_signal
from dtwalign.dtw.pair import as_numbers
from dtwalign.errors import DataError
from dtwalign.io.read.distance_inputs import Record, read_records
from dtwalign.io.write.hit_tables import TSV_HEADER
from dtwalign.io.write.tables import write_table
from dtwalign.records import KINDS, PRIMARY, SECONDARY
from dtwalign.run.progress import progress_bar
from dtwalign.support.parallel import ordered_map

_FOUND = np.dtype([("signal", np.int64), ("start", np.int64), ("end", np.int64), ("distance", np.float64)])


class SignalSearch(NamedTuple):
    """What is searched for, and where."""

    patterns_path: str
    signal_paths: Sequence[str]
    columns: tuple[str, str] | None  # of the patterns' table, and of the signals'
    k: float
    most_hits: int

    def write(self, output: str | None, threads: int) -> str:
        """Write the table that DNA's hits have, and return a summary. Raises DataError."""
        pattern_column, signal_column = self.columns or (None, None)
        patterns = list(_checked(self.patterns_path, pattern_column))
        signals = (signal for path in self.signal_paths for signal in _checked(path, signal_column))
        pairs = ((*signal, number) for signal in enumerate(signals) for number in range(len(patterns)))

        def search(place: int, signal: Record, number: int) -> tuple[Record, int, np.ndarray]:
            matches = find_signal(np.asarray(patterns[number].items), np.asarray(signal.items), self.k)
            found = np.empty(len(matches), _FOUND)
            found["signal"], found[["start", "end", "distance"]] = place, matches
            return signal, number, self._ranked(found)

        names, samples = [], 0
        hits = [[np.empty(0, _FOUND)] for _ in patterns]
        results = ordered_map(lambda pair: search(*pair), pairs, threads)
        with contextlib.closing(results), progress_bar("searching") as show:
            for signal, number, found in results:
                if number == 0:
                    names.append(signal.name)
                    samples += len(signal.items)
                if len(found):
                    hits[number].append(found)
                show(samples, None)
        ranked = [self._ranked(np.concatenate(found)) for found in hits]
        rows = (_rows(pattern, found, names) for pattern, found in zip(patterns, ranked, strict=True))
        write_table(output, TSV_HEADER.decode().split(), itertools.chain.from_iterable(rows))
        return f"{len(patterns):,} pattern(s), {sum(map(len, ranked)):,} hit(s)"

    def _ranked(self, found: np.ndarray) -> np.ndarray:
        return found[np.argsort(found["distance"], kind="stable")[: self.most_hits]]


def _checked(path: str, column: str | None) -> Iterator[Record]:
    for record in read_records(path, "numbers", None, column):
        try:
            yield record._replace(items=as_numbers(record.items))
        except DataError as error:
            raise DataError(f"{record.label}: {error}") from None


def _rows(pattern: Record, found: np.ndarray, names: list[str]) -> Iterator[tuple[object, ...]]:
    length = len(pattern.items)
    for rank, (signal, start, end, distance) in enumerate(found.tolist()):
        kind = KINDS[SECONDARY if rank else PRIMARY]
        yield pattern.name, length, 0, length, "+", names[signal], start, end, distance, "*", "*", kind
