"""Figures of single reads: their lengths, and their distances."""

import heapq
from collections import Counter
from hashlib import blake2b
from typing import Any

import numpy as np

from dtwalign.io.read.aligned.records import UNKNOWN
from dtwalign.io.stream.streams import decode
from dtwalign.records import PRIMARY

MOST_READS = 100_000
_LENGTH_BINS = 50


class ReadDistances:
    """Sums each read's records, wherever in the file they lie. Reads are told apart by name and length.

    Of more than MOST_READS, those whose names have the lowest hashes are kept, whatever the order of the file.
    """

    def __init__(self) -> None:
        self.repeated = False  # some name and length came with two primary records
        self.complete = True
        self._reads: dict[tuple[bytes, bytes, int], tuple[int, int, int, int, int]] = {}
        self._highest = b"\xff" * 9  # above any hash

    def add(self, names: list[bytes], records: np.ndarray) -> None:
        """Count primary and supplementary ALIGNMENT records."""
        columns = records[["kind", "read_length", "aligned", "distance", "edits"]].tolist()
        for name, (kind, length, aligned, distance, edits) in zip(names, columns, strict=True):
            key = blake2b(name, digest_size=8).digest(), name, length
            if key[0] <= self._highest:
                primaries, parts, bases, distances, all_edits = self._reads.get(key, (0, 0, 0, 0, 0))
                primaries += kind == PRIMARY
                self.repeated |= primaries > 1
                self._reads[key] = (
                    primaries,
                    parts + 1,
                    bases + aligned,
                    _sum(distances, distance),
                    _sum(all_edits, edits),
                )
        if len(self._reads) > MOST_READS + MOST_READS // 2:
            self._trim()

    def _trim(self) -> None:
        kept = heapq.nsmallest(MOST_READS, self._reads)
        self._reads, self._highest, self.complete = {key: self._reads[key] for key in kept}, kept[-1][0], False

    def figures(self) -> list[dict[str, Any]]:
        """A row for each read, by name."""
        if len(self._reads) > MOST_READS:
            self._trim()
        return [
            {
                "name": decode(name),
                "length": length,
                "alignments": parts,
                "aligned_bases": bases,
                "dtw_distance": None if distance == UNKNOWN else distance,
                "edit_distance": None if edits == UNKNOWN else edits,
            }
            for (_, name, length), (_, parts, bases, distance, edits) in sorted(
                self._reads.items(), key=lambda item: item[0][1:]
            )
        ]


def _sum(a: int, b: int) -> int:
    return UNKNOWN if UNKNOWN in (a, b) else a + b


def length_figures(mapped: Counter[int], unmapped: Counter[int]) -> dict[str, Any] | None:
    """Exact statistics and a histogram, from the count of reads of each length."""
    if not (both := mapped + unmapped):
        return None
    lengths, counts = np.array(sorted(both.items())).T
    reads, bases = np.cumsum(counts), np.cumsum(lengths * counts)
    middle = lengths[np.searchsorted(reads, [(reads[-1] + 1) // 2, reads[-1] // 2 + 1])]
    low, high = max(lengths[0], 1) / 1.1, max(lengths[-1], 1) * 1.1 + 1
    edges = np.unique(np.geomspace(low, high, _LENGTH_BINS + 1).astype(np.int64).clip(1))

    def histogram(part: Counter[int]) -> list[int]:
        return np.histogram(np.maximum(list(part), 1), edges, weights=list(part.values()))[0].astype(np.int64).tolist()

    return {
        "shortest": int(lengths[0]),
        "median": float(middle.mean()),
        "mean": int(bases[-1]) / int(reads[-1]),
        "n50": int(lengths[np.searchsorted(bases, bases[-1] / 2, side="right").clip(max=len(lengths) - 1)]),
        "longest": int(lengths[-1]),
        "histogram": {"edges": edges.tolist(), "mapped": histogram(mapped), "unmapped": histogram(unmapped)},
    }
