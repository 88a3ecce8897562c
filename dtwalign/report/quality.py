"""How good the reads are: their identity to the reference, their base qualities, and quality against length."""

from collections import Counter
from typing import Any

import numpy as np

from dtwalign.io.read.aligned.batches import AlignmentBatch
from dtwalign.io.read.aligned.records import UNKNOWN
from dtwalign.records import PRIMARY

_PHRED_OFFSET, _BEST_QUALITY = 33, 93
_PHRED = np.clip(np.arange(256) - _PHRED_OFFSET, 0, _BEST_QUALITY)
_ERROR_CHANCE = 10 ** (_PHRED / -10)
_IDENTITY_STEPS = 100_000  # fine enough to tell accurate reads apart
_QUALITY_STEPS = 10  # to a Phred unit
_LENGTH_STEPS = 20  # to a factor of ten
_IDENTITY_BINS = 50


def read_qualities(batch: AlignmentBatch) -> tuple[np.ndarray, np.ndarray]:
    """The Phred score of the mean chance of error, for each record that has qualities; and the bases of each score."""
    sizes = batch.records["qualities"][batch.records["qualities"] > 0]
    errors = np.add.reduceat(_ERROR_CHANCE[batch.qualities], np.cumsum(sizes) - sizes)
    bases = np.bincount(_PHRED, np.bincount(batch.qualities, minlength=len(_PHRED))).astype(np.int64)
    return -10 * np.log10(errors / sizes), bases


def _median(counts: np.ndarray) -> float:
    """Of the places in `counts`, each taken that many times."""
    totals = np.cumsum(counts)
    return float(np.searchsorted(totals, [(totals[-1] + 1) // 2, totals[-1] // 2 + 1]).mean())


class Qualities:
    """Counts in fine bins, so that the medians cover every read in bounded memory."""

    def __init__(self) -> None:
        self._identities = np.zeros(_IDENTITY_STEPS + 1, np.int64)
        self._reads = np.zeros(_BEST_QUALITY * _QUALITY_STEPS + 1, np.int64)
        self._bases = np.zeros(_BEST_QUALITY + 1, np.int64)
        self._by_length: Counter[tuple[int, int]] = Counter()

    def add(self, records: np.ndarray, scores: np.ndarray, bases: np.ndarray) -> None:
        """Count ALIGNMENT records, with what `read_qualities` gives for them."""
        measured = records[(records["kind"] == PRIMARY) & (records["edits"] != UNKNOWN) & (records["columns"] > 0)]
        identities = np.clip(1 - measured["edits"] / measured["columns"], 0, 1)
        np.add.at(self._identities, np.rint(identities * _IDENTITY_STEPS).astype(np.int64), 1)
        steps = np.rint(scores * _QUALITY_STEPS).astype(np.int64)
        np.add.at(self._reads, steps, 1)
        self._bases += bases
        lengths = np.log10(records["read_length"][records["qualities"] > 0]) * _LENGTH_STEPS
        halves = 2 * steps // _QUALITY_STEPS
        self._by_length.update(zip(lengths.astype(np.int64).tolist(), halves.tolist(), strict=True))

    def identity(self) -> dict[str, Any] | None:
        """The figures of the primary alignments' identities. The histogram's first bin takes the lowest 0.5%."""
        if not (reads := int(self._identities.sum())):
            return None
        identities = np.arange(_IDENTITY_STEPS + 1) / _IDENTITY_STEPS
        lowest = identities[np.searchsorted(np.cumsum(self._identities), reads / 200)]
        edges = np.linspace(max(1 - 1.1 * max(1 - lowest, 0.005), 0), 1, _IDENTITY_BINS + 1)
        histogram = np.histogram(np.maximum(identities, edges[0]), edges, weights=self._identities)[0]
        return {
            "reads": reads,
            "median": _median(self._identities) / _IDENTITY_STEPS,
            "mean": float(identities @ self._identities) / reads,
            "histogram": {"edges": edges.round(6).tolist(), "reads": histogram.tolist()},
        }

    def quality(self) -> dict[str, Any] | None:
        """The figures of the Phred scores."""
        if not self._reads.any():
            return None
        return {
            "reads": int(self._reads.sum()),
            "median_read": _median(self._reads) / _QUALITY_STEPS,
            "median_base": _median(self._bases),
            "q20_share": int(self._bases[20:].sum()) / int(self._bases.sum()),
            "bases": {str(score): int(self._bases[score]) for score in np.flatnonzero(self._bases)},
            "by_length": {
                "length_factor": 10 ** (1 / _LENGTH_STEPS),
                "quality_step": 0.5,
                "cells": [[*cell, count] for cell, count in sorted(self._by_length.items())],
            },
        }
