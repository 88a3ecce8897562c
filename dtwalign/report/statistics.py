"""Goes once through a file of alignments, and gives every figure of the report as data for JSON."""

import contextlib
import functools
import os
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from dtwalign import __version__
from dtwalign.io.read.aligned.batches import NO_MAPQ, AlignmentBatch, RecordChunk, are_placed
from dtwalign.io.read.aligned.file import AlignmentFile
from dtwalign.io.read.aligned.records import UNKNOWN, UNMAPPED
from dtwalign.io.stream.streams import Input, decode
from dtwalign.mapping.genome import Genome
from dtwalign.records import KINDS, PRIMARY, Reference
from dtwalign.report.coverage import Coverage
from dtwalign.report.edits import EDITS, LONGEST_CALLED, LONGEST_TRUE
from dtwalign.report.notes import Doubts, notes_on
from dtwalign.report.quality import Qualities, read_qualities
from dtwalign.report.reads import ReadDistances, length_figures
from dtwalign.report.recompute import measure_batch
from dtwalign.support.parallel import ordered_map

Figures = dict[str, Any]

_EDIT_KINDS = list(EDITS.names or ())
_WRONG_SHARE, _WRONG_EDITS = 0.2, 20  # edits beyond NM, a base and in all, that only another reference explains


class _Examined(NamedTuple):
    """A batch, and all that any thread can work out from it alone."""

    batch: AlignmentBatch  # with any wd and NM that it lacked and the reference supplies
    edits: np.ndarray
    runs: np.ndarray
    qualities: tuple[np.ndarray, np.ndarray]
    supplied: int  # records that got their wd so
    disagreeing: int  # records whose NM is not what the reference gives


def _examine(genome: Genome | None, chunk: RecordChunk) -> _Examined:
    batch = chunk.parse()
    records, measured = batch.records, measure_batch(batch, genome)
    compared, counted = records["sequence"] != UNKNOWN, sum(measured.edits[kind] for kind in _EDIT_KINDS)
    records["edits"] = np.where(compared & (records["edits"] == UNKNOWN), counted, records["edits"])
    excess = (counted - records["edits"]) * compared
    if (wrong := excess > _WRONG_SHARE * records["aligned"] + _WRONG_EDITS).any():
        cause = "it differs from the reference far more than NM says; give the one that the reads were mapped to"
        raise chunk.error(int(wrong.argmax()), cause)
    supplied = int(np.count_nonzero(records["distance"] != measured.distances))
    records["distance"] = measured.distances
    runs, disagreeing = measured.runs_as_sequenced(), int(np.count_nonzero(excess))
    return _Examined(batch, measured.edits, runs, read_qualities(batch), supplied, disagreeing)


def gather_figures(path: str, reference: Reference | None, threads: int) -> Figures:
    """The figures of the alignments in `path`. docs/report.md describes them. Raises DataError."""
    examine = functools.partial(_examine, Genome.of(reference) if reference else None)
    with Input(path, threads) as source:
        file = AlignmentFile(source, reference)
        tally = _Tally(file)
        with contextlib.closing(ordered_map(examine, file.chunks(), threads)) as results:
            for result in results:
                tally.add(result)
    return {"dtwalign": __version__, "file": os.path.basename(source.label), "format": file.format, **tally.figures()}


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
        self._supplied = self._disagreeing = self._unmarked_introns = 0
        self._reads, self._coverage, self._qualities = ReadDistances(), Coverage(), Qualities()
        self._coverage.extend(file.lengths)

    def add(self, examined: _Examined) -> None:
        batch, edits = examined.batch, examined.edits
        records, placed = batch.records, are_placed(batch.records)
        self._kinds += np.bincount(records["kind"], minlength=len(self._kinds))
        self._mapq += np.bincount(records["mapq"][records["kind"] == PRIMARY], minlength=len(self._mapq))
        self._runs += examined.runs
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
        columns = {field: records[field] for field in ("aligned", "distance", "edits", "introns")}
        columns["spliced"] = records["introns"] > 0
        columns |= {kind: edits[kind] for kind in _EDIT_KINDS}
        for group, chosen in groups.items():
            sums = {name: int(column[chosen].sum()) for name, column in columns.items()}
            self._sums[group].update(sums, alignments=int(chosen.sum()))
        self._supplied += examined.supplied
        self._disagreeing += examined.disagreeing
        skipping = records["end"] - records["start"] > records["aligned"] + records["edits"]
        self._unmarked_introns += int(np.count_nonzero(skipping & with_edits & (records["cigar_length"] == 0)))
        self._qualities.add(records, *examined.qualities)
        self._reads.add([batch.names[row] for row in np.flatnonzero(placed)], records[placed])
        self._coverage.extend(self._file.lengths)
        self._coverage.add(records[placed], batch.introns)

    def figures(self) -> Figures:
        per_read = self._reads.figures()
        placed, both, compared = (self._sums[group] for group in ("placed", "with_both", "with_sequence"))
        counts = placed["alignments"], both["alignments"], compared["alignments"]
        doubts = Doubts(*counts, self._disagreeing, self._unmarked_introns)
        return {
            "notes": notes_on(self._file, self._reads, doubts),
            "reads": self._read_counts(),
            "records": dict(zip((*KINDS, "unmapped"), self._kinds.tolist(), strict=True)),
            "distances": self._distances(),
            "edits": self._edits(),
            "read_lengths": length_figures(self._lengths[PRIMARY], self._lengths[UNMAPPED]),
            "identity": self._qualities.identity(),
            "quality": self._qualities.quality(),
            "splicing": {"alignments": placed["spliced"], "introns": placed["introns"]} if placed["introns"] else None,
            "mapq": {str(mapq): int(self._mapq[mapq]) for mapq in np.flatnonzero(self._mapq)},
            "coverage": self._coverage.figures(list(map(decode, self._file.contigs))),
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
            "recomputed": self._supplied,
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
