"""Goes once through a file of alignments, and gives every figure of the report as data for JSON."""

import contextlib
import os
from collections import Counter
from typing import Any

import numpy as np

from dtwalign import __version__
from dtwalign.io.read.aligned.batches import NO_MAPQ, AlignmentBatch, RecordChunk, are_placed
from dtwalign.io.read.aligned.file import AlignmentFile
from dtwalign.io.read.aligned.records import UNKNOWN, UNMAPPED
from dtwalign.io.stream.streams import Input, decode
from dtwalign.records import KINDS, PRIMARY, Reference
from dtwalign.report.coverage import Coverage
from dtwalign.report.edits import EDITS, LONGEST_CALLED, LONGEST_TRUE, count_edits
from dtwalign.report.reads import MOST_READS, ReadDistances, length_figures
from dtwalign.support.parallel import ordered_map

Figures = dict[str, Any]

_EDIT_KINDS = list(EDITS.names or ())
_WRONG_SHARE, _WRONG_EDITS = 0.2, 20  # edits beyond NM, a base and in all, that only another reference explains


def gather_figures(path: str, reference: Reference | None, threads: int) -> Figures:
    """The figures of the alignments in `path`. docs/report.md describes them. Raises DataError."""
    codes = reference.codes if reference else np.zeros(0, np.uint8)

    def examine(chunk: RecordChunk) -> tuple[AlignmentBatch, np.ndarray, np.ndarray]:
        batch = chunk.parse()
        edits, runs = count_edits(batch, codes)
        excess = _excess(batch.records, edits)
        if (wrong := excess > _WRONG_SHARE * batch.records["aligned"] + _WRONG_EDITS).any():
            cause = "it differs from the reference far more than NM says; give the one that the reads were mapped to"
            raise chunk.error(int(wrong.argmax()), cause)
        return batch, edits, runs

    with Input(path, threads) as source:
        file = AlignmentFile(source, reference)
        tally = _Tally(file)
        with contextlib.closing(ordered_map(examine, file.chunks(), threads)) as results:
            for result in results:
                tally.add(*result)
    return {"dtwalign": __version__, "file": os.path.basename(source.label), "format": file.format, **tally.figures()}


def _excess(records: np.ndarray, edits: np.ndarray) -> np.ndarray:
    """The edits found against the reference less NM, for each record that has both."""
    compared = (records["sequence"] != UNKNOWN) & (records["edits"] != UNKNOWN)
    return (sum(edits[kind] for kind in _EDIT_KINDS) - records["edits"]) * compared


def _share(part: int, whole: int) -> float | None:
    return part / whole if whole else None


class _Tally:
    """Sums over batches. Secondary records are counted, and then take no part."""

    def __init__(self, file: AlignmentFile) -> None:
        self._file = file
        self._kinds = np.zeros(UNMAPPED + 1, np.int64)
        self._mapq = np.zeros(NO_MAPQ + 1, np.int64)
        self._runs = np.zeros((4, LONGEST_TRUE + 1, LONGEST_CALLED + 1), np.int64)
        self._lengths: dict[int, Counter[int]] = {PRIMARY: Counter(), UNMAPPED: Counter()}
        self._sums: dict[str, Counter[str]] = {
            group: Counter() for group in ("placed", "with_edits", "with_both", "with_cigar", "with_sequence")
        }
        self._disagreeing = 0
        self._reads, self._coverage = ReadDistances(), Coverage()
        self._coverage.extend(file.lengths)

    def add(self, batch: AlignmentBatch, edits: np.ndarray, runs: np.ndarray) -> None:
        records, placed = batch.records, are_placed(batch.records)
        self._kinds += np.bincount(records["kind"], minlength=len(self._kinds))
        self._mapq += np.bincount(records["mapq"][records["kind"] == PRIMARY], minlength=len(self._mapq))
        self._runs += runs
        for kind, lengths in self._lengths.items():
            lengths.update(records["read_length"][records["kind"] == kind].tolist())
        with_edits = placed & (records["edits"] != UNKNOWN)
        groups = {
            "placed": placed,
            "with_edits": with_edits,
            "with_both": with_edits & (records["distance"] != UNKNOWN),
            "with_cigar": with_edits & (records["cigar_length"] > 0),
            "with_sequence": records["sequence"] != UNKNOWN,
        }
        columns = {field: records[field] for field in ("aligned", "distance", "edits")}
        columns |= {kind: edits[kind] for kind in _EDIT_KINDS}
        for group, chosen in groups.items():
            sums = {name: int(column[chosen].sum()) for name, column in columns.items()}
            self._sums[group].update(sums, alignments=int(chosen.sum()))
        self._disagreeing += int(np.count_nonzero(_excess(records, edits)))
        self._reads.add([batch.names[row] for row in np.flatnonzero(placed)], records[placed])
        self._coverage.extend(self._file.lengths)
        self._coverage.add(records[placed])

    def figures(self) -> Figures:
        per_read = self._reads.figures()
        return {
            "notes": self._notes(),
            "reads": self._read_counts(),
            "records": dict(zip((*KINDS, "unmapped"), self._kinds.tolist(), strict=True)),
            "distances": self._distances(),
            "edits": self._edits(),
            "read_lengths": length_figures(self._lengths[PRIMARY], self._lengths[UNMAPPED]),
            "mapq": {str(mapq): int(self._mapq[mapq]) for mapq in np.flatnonzero(self._mapq)},
            "coverage": self._coverage.figures(),
            "run_lengths": self._run_lengths(),
            "contigs": self._contigs(),
            "per_read_complete": self._reads.complete,
            "per_read": per_read,
        }

    def _read_counts(self) -> Figures:
        mapped, unmapped = int(self._kinds[PRIMARY]), int(self._kinds[UNMAPPED])
        bases = sum(length * count for lengths in self._lengths.values() for length, count in lengths.items())
        known = self._file.lists_unmapped or unmapped > 0
        return {
            "total": mapped + unmapped if known else None,
            "mapped": mapped,
            "unmapped": unmapped if known else None,
            "mapped_share": _share(mapped, mapped + unmapped) if known else None,
            "bases": bases,
            "aligned_bases": self._sums["placed"]["aligned"],
        }

    def _distances(self) -> Figures | None:
        measured = self._sums["with_both"]["alignments"] > 0
        sums = self._sums["with_both" if measured else "with_edits"]
        if not sums["aligned"]:
            return None
        return {
            "alignments": sums["alignments"],
            "aligned_bases": sums["aligned"],
            "edit_distance": sums["edits"],
            "edit_distance_per_base": sums["edits"] / sums["aligned"],
            "dtw_distance": sums["distance"] if measured else None,
            "dtw_distance_per_base": sums["distance"] / sums["aligned"] if measured else None,
            "forgiven_share": _share(max(sums["edits"] - sums["distance"], 0), sums["edits"]) if measured else None,
        }

    def _edits(self) -> Figures | None:
        compared = self._sums["with_sequence"]["alignments"] > 0
        sums = self._sums["with_sequence" if compared else "with_cigar"]
        if not sums["aligned"]:
            return None
        total = sum(sums[kind] for kind in _EDIT_KINDS)
        return {
            "alignments": sums["alignments"],
            "aligned_bases": sums["aligned"],
            "total": total,
            **{kind: sums[kind] for kind in _EDIT_KINDS},
            **({} if compared else {"lengthened": None, "shortened": None}),
            "run_length_share": _share(sums["lengthened"] + sums["shortened"], total) if compared else None,
        }

    def _run_lengths(self) -> Figures | None:
        if not self._sums["with_sequence"]["alignments"]:
            return None
        return {
            base: {
                str(true): {str(called): int(row[called]) for called in np.flatnonzero(row)}
                for true, row in enumerate(table)
                if row.any()
            }
            for base, table in zip("ACGT", self._runs, strict=True)
        }

    def _contigs(self) -> list[Figures]:
        counts = zip(self._coverage.alignments.tolist(), self._coverage.spanned.tolist(), strict=True)
        return [
            {
                "name": decode(name),
                "length": None if contig.length == UNKNOWN else contig.length,
                "alignments": alignments,
                "spanned_bases": spanned,
                "mean_depth": _share(spanned, max(contig.length, 0)),
            }
            for (name, contig), (alignments, spanned) in zip(self._file.contigs.items(), counts, strict=True)
        ]

    def _notes(self) -> list[str]:
        """What a reader must know to trust the figures of this file."""
        placed, both, compared = (self._sums[group]["alignments"] for group in ("placed", "with_both", "with_sequence"))
        notes = []
        if placed and not both:
            notes.append("No alignment has both wd and NM, so there is no DTW distance. dtwalign map writes both tags.")
        if 0 < both < placed:
            notes.append(f"{placed - both:,} of {placed:,} alignments lack wd or NM, so the distances leave them out.")
        if 0 < compared < placed:
            notes.append(f"{placed - compared:,} of {placed:,} alignments lack SEQ, so their edits are not counted.")
        if self._disagreeing:
            notes.append(
                f"NM differs from the edits found in {self._disagreeing:,} of {compared:,} alignments. "
                "Is this exactly the reference that the reads were mapped to?"
            )
        if self._file.warped:
            notes.append(
                "The CIGARs are warping paths (--cigar warp), which write some substitutions and long gaps as changes "
                "of run length. The share of run length is too high; map without that option to measure it."
            )
        if self._reads.repeated:
            notes.append(
                "Some reads have several primary records, and count once for each. "
                "Names may be repeated, or the lines of a PAF file may have been sorted."
            )
        if not self._reads.complete:
            notes.append(f"Single reads are shown for a sample of {MOST_READS:,}. All other figures cover every read.")
        if placed and not self._file.lists_contigs:
            notes.append(
                "The file does not list the contigs, so coverage knows only those with an alignment. "
                "Give --reference for the rest."
            )
        return notes
