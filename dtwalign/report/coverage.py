"""Depth along the contigs laid end to end, in bounded memory.

pysam's `count_coverage` needs a sorted and indexed BAM, and visits every base: 270 ms for the example's 1.3 Mb. Here
only the ends of a span are counted, in any order and format.
"""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.io.read.aligned.records import UNKNOWN

WINDOWS = 1 << 20  # in which the depth may change; each takes 24 bytes
MOST_REGIONS = 300  # more would be too narrow to see
_PROFILE_POINTS = 600
_DEPTH_BINS = 60
_TARGETED_SHARE = 0.2  # of the reference: regions that take more show well enough on the whole of it
_BACKGROUND = 1 / 50  # of the typical base's depth: below it lie stray reads, and above it weak amplicons
_UNSEEN_GAP = 1 / 500  # of the regions' bases: a gap this narrow, about a point of the chart, does not part two


class _Depths(NamedTuple):
    """Stretches that are each taken to be evenly covered."""

    edges: np.ndarray
    bases: np.ndarray  # aligned to each

    def between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The bases aligned from each start to its end."""
        before = np.append(0, np.cumsum(self.bases))
        return np.interp(ends, self.edges, before) - np.interp(starts, self.edges, before)


class Coverage:
    """Keeps the windows in which the depth changes. Their width is one base, and doubles whenever they are too many.

    So targeted data stay exact on a genome of any size, and the order of the records changes nothing.
    """

    def __init__(self) -> None:
        self.starts = np.zeros(1, np.int64)  # of each contig, and then the end of the last
        self.spanned = np.zeros(0, np.int64)  # bases, for each contig
        self.alignments = np.zeros(0, np.int64)
        self._sized = True  # every contig's length is known
        self._width = 1
        self._windows = np.zeros(0, np.int64)  # where each starts
        self._steps = np.zeros(0, np.int64)  # the change of depth within each
        self._offsets = np.zeros(0, np.int64)  # the sum of each change times its place in the window
        self._waiting: list[tuple[np.ndarray, np.ndarray]] = []  # places and changes

    def extend(self, lengths: list[int]) -> None:
        """Take in the contigs at the end of `lengths` that are new."""
        if not (new := lengths[len(self.spanned) :]):
            return
        self._sized &= UNKNOWN not in new
        self.starts = np.append(self.starts, self.starts[-1] + np.cumsum(np.maximum(new, 0)))
        self.spanned, self.alignments = np.pad(self.spanned, (0, len(new))), np.pad(self.alignments, (0, len(new)))

    def add(self, records: np.ndarray, introns: np.ndarray) -> None:
        """Count the spans of ALIGNMENT records, less their introns."""
        np.add.at(self.alignments, records["contig"], 1)
        for spans, change in ((records, 1), (introns, -1)):
            np.add.at(self.spanned, spans["contig"], change * (spans["end"] - spans["start"]))
            if self._sized and len(spans):
                places = self.starts[spans["contig"]] + np.stack([spans["start"], spans["end"]])
                self._waiting.append((places.ravel(), np.repeat([change, -change], len(spans))))
        if sum(len(places) for places, _ in self._waiting) > WINDOWS // 2:
            self._merge()

    def _merge(self) -> None:
        places, steps = map(np.concatenate, zip((self._windows, self._steps), *self._waiting, strict=True))
        offsets, order = np.pad(self._offsets, (0, len(places) - len(self._offsets))), np.argsort(places)
        places, steps, offsets, self._waiting = places[order], steps[order], offsets[order], []
        while len(firsts := np.flatnonzero(np.diff(places // self._width, prepend=-1))) > WINDOWS:
            self._width *= 2
        self._windows, self._steps = places[firsts] // self._width * self._width, np.add.reduceat(steps, firsts)
        self._offsets = np.add.reduceat(offsets + steps * (places % self._width), firsts)

    def _depths(self) -> _Depths:
        self._merge()
        windows, total = np.append(-self._width, self._windows), self.starts[-1]  # one before all, of depth 0
        edges = np.union1d(np.append(windows, windows + self._width).clip(0, total), [total])
        last = np.searchsorted(windows, edges[:-1], side="right") - 1
        depth, offsets = np.cumsum(np.append(0, self._steps))[last], np.append(0, self._offsets)[last]
        return _Depths(edges, depth * np.diff(edges) - offsets * (windows[last] == edges[:-1]))

    def figures(self, names: list[str]) -> dict[str, Any] | None:
        """The figures of all contigs together, if their lengths are known."""
        total = int(self.starts[-1])
        if not (total and self._sized):
            return None
        stretches = self._depths()
        bases, widths = stretches.bases, np.diff(stretches.edges)
        depths = bases / widths
        order = np.argsort(depths)
        median, high = depths[order[np.searchsorted(np.cumsum(widths[order]), [total / 2, total * 0.995])]]
        typical = depths[order[np.searchsorted(np.cumsum(bases[order]), bases.sum() / 2)]]
        step = int(high) // _DEPTH_BINS + 1
        bins = np.minimum(depths // step, high // step + 1).astype(np.int64)
        points = np.append(np.arange(0, total, -(-total // _PROFILE_POINTS)), total)
        profile = stretches.between(points[:-1], points[1:]) / np.diff(points)
        return {
            "reference_bases": total,
            "window": self._width,
            "mean_depth": int(bases.sum()) / total,
            "median_depth": float(median),
            "covered_share": int(np.minimum(bases, widths).sum()) / total,
            "histogram": {"step": step, "bases": np.bincount(bins, widths).astype(np.int64).tolist()},
            "profile": {"edges": points.tolist(), "depth": profile.round(4).tolist()},
            "targets": self._targets(stretches, int(typical * _BACKGROUND), names),
        }

    def _targets(self, stretches: _Depths, background: int, names: list[str]) -> dict[str, Any] | None:
        """The regions that are deeper than the background, if they are a small part of the reference."""
        edges = np.union1d(stretches.edges, self.starts)
        deep = stretches.between(edges[:-1], edges[1:]) > (background + 1e-3) * np.diff(edges)
        starts, ends = edges[:-1][deep], edges[1:][deep]
        if not 0 < (deep_bases := int((ends - starts).sum())) <= _TARGETED_SHARE * self.starts[-1]:
            return None
        contigs = np.searchsorted(self.starts, starts, side="right") - 1
        widest_gap = _UNSEEN_GAP * min(deep_bases, MOST_REGIONS * 1000)
        opens = np.append(True, (starts[1:] - ends[:-1] > widest_gap) | (np.diff(contigs) > 0))
        starts, ends, contigs = starts[opens], ends[np.roll(opens, -1)], contigs[opens]
        aligned = stretches.between(starts, ends)
        kept = np.sort(np.argsort(-aligned, kind="stable")[:MOST_REGIONS])
        point = -(-int((ends - starts)[kept].sum()) // _PROFILE_POINTS)
        regions = []
        for contig, start, end, bases in zip(contigs[kept], starts[kept], ends[kept], aligned[kept], strict=True):
            points = np.linspace(start, end, -(-(end - start) // point) + 1)
            regions.append(
                {
                    "contig": names[contig],
                    "start": int(start - self.starts[contig]),
                    "end": int(end - self.starts[contig]),
                    "mean_depth": float(bases / (end - start)),
                    "depth": (stretches.between(points[:-1], points[1:]) / np.diff(points)).round(2).tolist(),
                }
            )
        share = float(aligned[kept].sum() / stretches.bases.sum())
        return {"least_depth": background + 1, "count": len(starts), "aligned_share": share, "regions": regions}
