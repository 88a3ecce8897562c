"""Tells the user when a search has buried its real sites under chance hits."""

import logging

import numpy as np

from dtwalign.records import ReadBatch
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

_MANY_HITS = 100  # of one pattern: more than anyone looks through
_LETTERS_AN_EDIT = 5  # a hit with more edits than that resembles its pattern in little but the order of its runs
_HITS_A_SEQUENCE = 4  # a primer or a barcode may well be in every read, at both ends


def name_of(batch: ReadBatch, number: int) -> str:
    read = batch.reads[number]
    return batch.text[read["name"] :][: read["name_length"]].tobytes().decode(errors="replace")


class HitCounts:
    """Counts the hits that are written for each pattern of a batch."""

    def __init__(self, batch: ReadBatch) -> None:
        self._batch = batch
        self._all, self._loose = np.zeros((2, len(batch.reads)), np.int64)

    def add(self, patterns: np.ndarray, edits: np.ndarray | int = 0) -> None:
        np.add.at(self._all, patterns, 1)
        np.add.at(self._loose, patterns[_LETTERS_AN_EDIT * edits > self._batch.reads["length"][patterns]], 1)

    def warn(self, sequences: int, remedy: str) -> None:
        """Name the worst flood, in a text of so many sequences."""
        floods = (self._all >= _MANY_HITS) & (
            (2 * self._loose > self._all) | (self._all > _HITS_A_SEQUENCE * sequences)
        )
        if floods.any():
            worst, others = int(np.argmax(self._all * floods)), floods.sum() - 1
            near = self._batch.reads["length"][worst] // _LETTERS_AN_EDIT
            loose = f", {self._loose[worst]:,} of them with {near + 1} or more edits"
            log.warning(
                "the pattern %s has %s hits%s%s; all are written, and %s",
                printable(name_of(self._batch, worst)),
                f"{self._all[worst]:,}",
                loose if self._loose[worst] else "",
                f", and {others:,} more pattern(s) have {_MANY_HITS} or more" if others else "",
                remedy,
            )
