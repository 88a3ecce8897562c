"""Turns records into arrays, and checks that their figures agree with each other."""

from typing import NamedTuple

import numpy as np

from dtwalign.io.read.aligned.cigars import HARD_CLIP, SKIP, SOFT_CLIP, are_invalid, read_cigars
from dtwalign.io.read.aligned.records import UNKNOWN, Record
from dtwalign.io.stream.streams import record_error
from dtwalign.records import DELETION, INSERTION, MATCH, PRIMARY, READ_CODES, SUPPLEMENTARY

NO_MAPQ = 255

_COPIED = ("kind", "read_length", "start", "end", "aligned", "reverse", "mapq", "distance", "edits")
ALIGNMENT = np.dtype(
    [
        *((field, np.int64) for field in _COPIED),  # as in Record; `read_length` includes hard clips
        ("contig", np.int64),  # number in the file's Contigs
        ("place", np.int64),  # where `start` lies in the reference's codes, if there is a reference
        ("sequence", np.int64),  # where SEQ begins in the batch's codes, or UNKNOWN
        ("cigar", np.int64),  # first operation in the batch's cigars
        ("cigar_length", np.int64),
    ]
)
_LETTERS = READ_CODES.tobytes()
_NIBBLES = READ_CODES[list(b"=ACMGRSVTWYHKDBN")]
_PAIRS = np.stack([np.repeat(_NIBBLES, 16), np.tile(_NIBBLES, 16)], axis=1).view(np.uint16).ravel()


class AlignmentBatch(NamedTuple):
    """Consecutive records. Secondary and unmapped ones have only a kind and a read length."""

    names: list[bytes]
    records: np.ndarray  # ALIGNMENT
    cigars: np.ndarray  # uint32, with clips
    codes: np.ndarray  # uint8, as READ_CODES gives them; empty without a reference


class Contig(NamedTuple):
    number: int
    length: int  # or UNKNOWN
    place: int  # where it begins in the reference's codes, or UNKNOWN


NO_CONTIG = Contig(UNKNOWN, UNKNOWN, UNKNOWN)


def are_placed(records: np.ndarray) -> np.ndarray:
    """Which records are primary or supplementary alignments."""
    return (records["kind"] == PRIMARY) | (records["kind"] == SUPPLEMENTARY)


class RecordChunk(NamedTuple):
    """Records that are yet to be parsed, which any thread may do."""

    label: str
    before: int  # records of the file
    records: list[Record]
    contigs: list[Contig]  # of each record
    packed: bool
    with_sequences: bool

    def parse(self) -> AlignmentBatch:
        """Raises DataError for the first record that contradicts itself or its contig."""
        columns = dict(zip(Record._fields, zip(*self.records, strict=True), strict=True))
        table = np.zeros(len(self.records), ALIGNMENT)
        for field in _COPIED:
            table[field] = columns[field]
        table["contig"], contig_lengths, contig_places = np.array(self.contigs).T
        table["place"] = contig_places + table["start"]
        cigars, bounds, totals = read_cigars(list(columns["cigar"]), self.packed)
        table["cigar"], table["cigar_length"] = bounds[:-1], np.diff(bounds)

        aligned = totals[:, MATCH] + totals[:, INSERTION]
        end = table["start"] + totals[:, MATCH] + totals[:, DELETION] + totals[:, SKIP]
        stored = aligned + totals[:, SOFT_CLIP]
        sizes = np.array([len(sequence) for sequence in columns["sequence"]])
        has_cigar, derived = table["cigar_length"] > 0, table["end"] == UNKNOWN
        misfit = np.where(
            derived,
            (sizes > 0) & (stored != table["read_length"]),
            (aligned != table["aligned"]) | (end != table["end"]),
        )
        table["end"][derived], table["aligned"][derived] = end[derived], aligned[derived]
        table["read_length"][derived & has_cigar] = (stored + totals[:, HARD_CLIP])[derived & has_cigar]
        beyond = (contig_lengths != UNKNOWN) & (table["end"] > contig_lengths)
        self._refuse(
            table,
            {
                "the CIGAR is not valid": are_invalid(totals),
                "the CIGAR does not fit the length of the read or of its span": has_cigar & misfit,
                "the alignment lies outside its contig": (table["start"] < 0) | beyond,
                "the alignment ends before it starts": (table["end"] < table["start"]) | (table["aligned"] < 0),
                "MAPQ is above 255": table["mapq"] > NO_MAPQ,
                "NM or wd is negative": np.minimum(table["edits"], table["distance"]) < UNKNOWN,
            },
        )
        text = b"".join(columns["sequence"]) if self.with_sequences else b""
        starts = (np.cumsum(sizes) - sizes) * (2 if self.packed else 1)
        table["sequence"] = np.where((sizes > 0) & has_cigar & self.with_sequences, starts, UNKNOWN)
        if self.packed:
            codes = _PAIRS.take(np.frombuffer(text, np.uint8)).view(np.uint8)
        else:
            codes = np.frombuffer(text.translate(_LETTERS), np.uint8)
        return AlignmentBatch(list(columns["name"]), table, cigars, codes)

    def error(self, row: int, cause: str) -> Exception:
        """The DataError for one of the records."""
        return record_error(self.label, self.before + row + 1, self.records[row].name, cause)

    def _refuse(self, table: np.ndarray, checks: dict[str, np.ndarray]) -> None:
        failed = np.array(list(checks.values())) & are_placed(table)
        if failed.any():
            row = int(failed.any(axis=0).argmax())
            raise self.error(row, list(checks)[failed[:, row].argmax()])
