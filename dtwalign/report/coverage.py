"""Depth along the contigs laid end to end, in bounded memory."""

from typing import Any

import numpy as np

from dtwalign.io.read.aligned.records import UNKNOWN

WINDOWS = 1 << 20
_PROFILE_POINTS = 600
_DEPTH_BINS = 60


class Coverage:
    """Sums spans in windows, whose width doubles whenever the contigs outgrow them."""

    def __init__(self) -> None:
        self.starts = np.zeros(1, np.int64)  # of each contig, and then the end of the last
        self.spanned = np.zeros(0, np.int64)  # bases, for each contig
        self.alignments = np.zeros(0, np.int64)
        self._sized = True  # every contig's length is known
        self._width = 1
        self._steps = np.zeros(WINDOWS, np.int64)  # the change of depth within each window
        self._offsets = np.zeros(WINDOWS, np.int64)  # the sum of each change times its place in the window

    def extend(self, lengths: list[int]) -> None:
        """Take in the contigs at the end of `lengths` that are new."""
        if not (new := lengths[len(self.spanned) :]):
            return
        self._sized &= UNKNOWN not in new
        self.starts = np.append(self.starts, self.starts[-1] + np.cumsum(np.maximum(new, 0)))
        self.spanned, self.alignments = np.pad(self.spanned, (0, len(new))), np.pad(self.alignments, (0, len(new)))
        while self.starts[-1] >= self._width * WINDOWS:
            offsets = self._offsets[::2] + self._offsets[1::2] + self._steps[1::2] * self._width
            self._steps = np.pad(self._steps[::2] + self._steps[1::2], (0, WINDOWS // 2))
            self._offsets, self._width = np.pad(offsets, (0, WINDOWS // 2)), 2 * self._width

    def add(self, records: np.ndarray) -> None:
        """Count the spans of ALIGNMENT records."""
        np.add.at(self.spanned, records["contig"], records["end"] - records["start"])
        np.add.at(self.alignments, records["contig"], 1)
        if self._sized:
            for edge, change in (("start", 1), ("end", -1)):
                window, offset = np.divmod(self.starts[records["contig"]] + records[edge], self._width)
                np.add.at(self._steps, window, change)
                np.add.at(self._offsets, window, change * offset)

    def figures(self) -> dict[str, Any] | None:
        """The figures of all contigs together, if their lengths are known."""
        total = int(self.starts[-1])
        if not (total and self._sized):
            return None
        widths = np.diff(np.append(np.arange(0, total, self._width), total))
        bases = (np.cumsum(self._steps) * self._width - self._offsets)[: len(widths)]
        depths = bases / widths
        order = np.argsort(depths)
        median, high = depths[order[np.searchsorted(np.cumsum(widths[order]), [total / 2, total * 0.995])]]
        step = int(high) // _DEPTH_BINS + 1
        bins = np.minimum(depths // step, high // step + 1).astype(np.int64)
        points = np.arange(0, len(widths), -(-len(widths) // _PROFILE_POINTS))
        return {
            "reference_bases": total,
            "window": self._width,
            "mean_depth": int(bases.sum()) / total,
            "median_depth": float(median),
            "covered_share": int(np.minimum(bases, widths).sum()) / total,
            "histogram": {"step": step, "bases": np.bincount(bins, widths).astype(np.int64).tolist()},
            "profile": {
                "edges": [*(points * self._width).tolist(), total],
                "depth": (np.add.reduceat(bases, points) / np.add.reduceat(widths, points)).round(4).tolist(),
            },
        }
