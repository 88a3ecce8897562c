"""Measures a batch of alignments against the reference: their edits, their runs, and any DTW distance that they lack.

The reference is taken an alignment at a time, as its joined exons, so an intron is neither an edit nor a cost.
"""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.io.read.aligned.batches import AS_REFERENCE, AlignmentBatch
from dtwalign.io.read.aligned.cigars import SOFT_CLIP
from dtwalign.io.read.aligned.records import UNKNOWN
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.mapping.genome import Genome, unpack
from dtwalign.records import DELETION, INSERTION, INTRON, MATCH, PADDING, READ_N, REFERENCE_N
from dtwalign.report.edits import EDITS, LONGEST_CALLED, LONGEST_TRUE, RUN_TABLE, Joined, add_gap, count_alignment

SLACK = 12  # letters, along each sequence, by which a warping path may leave the CIGAR's; the time grows with it
_UNREACHED = 1 << 30


class Measured(NamedTuple):
    """What the reference and the CIGARs say about a batch."""

    edits: np.ndarray  # EDITS, for each record
    distances: np.ndarray  # for each record: its own, else the recomputed one, else UNKNOWN
    runs: np.ndarray  # counts by strand and RUN_TABLE

    def runs_as_sequenced(self) -> np.ndarray:
        """The count of runs by the base that was sequenced, true length and called length."""
        forward, reverse = self.runs[:, :REFERENCE_N, : LONGEST_TRUE + 1, : LONGEST_CALLED + 1]
        return forward + reverse[::-1]  # the complement of a code is 3 less it


class _Room(NamedTuple):
    """Arrays that hold the largest alignment of a batch."""

    cigar: np.ndarray
    exons: np.ndarray
    partners: np.ndarray  # for each letter of the read, its place in the exons by the CIGAR
    row: np.ndarray  # of the DTW table, after a cell for the border


def measure_batch(batch: AlignmentBatch, genome: Genome | None) -> Measured:
    """Records without a sequence get only their gaps from the CIGAR, and their substitutions from NM."""
    records = batch.records
    measured = Measured(np.zeros(len(records), EDITS), records["distance"].copy(), np.zeros((2, *RUN_TABLE), np.int64))
    _count_gaps(records, batch.cigars, measured.edits)
    compared = records[records["sequence"] != UNKNOWN]
    if genome is not None and len(compared):
        longest = int(compared["columns"].max()) + 1
        table_size = longest if (compared["distance"] == UNKNOWN).any() else 0
        room = _Room(
            cigar=np.empty(compared["cigar_length"].max(), np.uint32),
            exons=np.empty(longest + PADDING, np.uint8),
            partners=np.empty(table_size, np.int32),
            row=np.empty(table_size, np.int32),
        )
        _compare(records, batch.cigars, batch.codes, genome, room, measured)
    return measured


@kernel
def _count_gaps(records: np.ndarray, cigars: np.ndarray, edits: np.ndarray) -> None:
    """Fill in `edits` for the records that have no sequence."""
    for row in range(len(records)):
        record = records[row]
        if record.sequence == UNKNOWN:
            for packed in cigars[record.cigar : record.cigar + record.cigar_length]:
                if (packed & 15 == INSERTION) | (packed & 15 == DELETION):
                    add_gap(edits[row], signed(packed >> 4))
            edits[row].substitutions = max(record.edits - edits[row].short_gaps - edits[row].long_gaps, 0)


@kernel
def _compare(
    records: np.ndarray, cigars: np.ndarray, codes: np.ndarray, genome: Genome, room: _Room, measured: Measured
) -> None:
    """Fill in `measured` for the records that have a sequence."""
    for row in range(len(records)):
        record = records[row]
        if record.sequence != UNKNOWN:
            alignment = _join(record, cigars[record.cigar : record.cigar + record.cigar_length], codes, genome, room)
            if record.abridged:
                _spell_out(alignment)
            count_alignment(alignment, measured.edits[row], measured.runs[record.reverse])
            if record.distance == UNKNOWN:
                measured.distances[row] = _warp_along(alignment, room.partners, room.row)


@inline
def _join(record: Any, cigar: np.ndarray, codes: np.ndarray, genome: Genome, room: _Room) -> Joined:
    """The record's alignment, in `room`. It has at least one match."""
    operations = letters = clipped = 0
    exon_start = place = record.place
    for packed in cigar:
        operation, length = packed & 15, signed(packed >> 4)
        if operation == INTRON:
            unpack(genome, exon_start, place, room.exons[letters:])
            letters += place - exon_start
            exon_start = place = place + length
        elif operation == SOFT_CLIP and operations == 0:
            clipped += length
        elif operation <= DELETION and length > 0:
            room.cigar[operations] = packed
            operations, place = operations + 1, place + length * (operation != INSERTION)
    unpack(genome, exon_start, place, room.exons[letters:])
    read = codes[record.sequence + clipped : record.sequence + clipped + record.aligned]
    return Joined(room.cigar[:operations], read, room.exons[: letters + place - exon_start])


@kernel
def _spell_out(alignment: Joined) -> None:
    """Put the reference's base in place of each '=' of the read that is paired with one."""
    cigar, read, exons = alignment
    at = place = 0
    for packed in cigar:
        operation, length = packed & 15, signed(packed >> 4)
        if operation == MATCH:
            for offset in range(length):
                if read[at + offset] == AS_REFERENCE:
                    base = exons[place + offset]
                    read[at + offset] = base if base < REFERENCE_N else READ_N
        at += length * (operation != DELETION)
        place += length * (operation != INSERTION)


@kernel
def _warp_along(alignment: Joined, partners: np.ndarray, row: np.ndarray) -> int:
    """The cost of the best warping path that stays within SLACK letters, on each sequence, of the CIGAR's path.

    D(i, j) = (read[i] != exons[j]) + min(D(i-1, j-1), D(i-1, j), D(i, j-1)). It is the cost of a real path, so never
    below the true distance. It may be above it in a tandem repeat or beside a long gap.
    """
    cigar, read, exons = alignment
    at = place = 0
    for packed in cigar:
        operation, length = packed & 15, signed(packed >> 4)
        if operation != DELETION:
            for offset in range(length):
                partners[at + offset] = place + offset * (operation == MATCH)
            at += length
        place += length * (operation != INSERTION)
    row[0] = 0
    for j in range(len(exons)):
        row[j + 1] = _UNREACHED
    for i in range(len(read)):
        first = max(partners[i - SLACK] - SLACK, 0) if i >= SLACK else 0
        stop = min(partners[i + SLACK] + SLACK + 1, len(exons)) if i + SLACK < len(read) else len(exons)
        corner, left = signed(row[first]), _UNREACHED
        row[first] = _UNREACHED
        for j in range(first, stop):
            above = signed(row[unsigned(j + 1)])
            left = min(min(corner, above), left) + (read[i] != exons[unsigned(j)])
            row[unsigned(j + 1)], corner = left, above
    return signed(row[len(exons)])
