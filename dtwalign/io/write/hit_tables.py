"""Writes a batch's hits as PAF or TSV: a line a hit, and none for an unmapped read."""

import numpy as np

from dtwalign.io.write.fields import (
    AS_TAG,
    NEWLINE,
    NM_TAG,
    NO_ROOM,
    NOTHING,
    OPERATION_ROOM,
    SLACK,
    TAB,
    WD_TAG,
    Contigs,
    label,
    put_cigar,
    put_label,
    put_md,
    put_number,
    put_text,
)
from dtwalign.jit import kernel
from dtwalign.records import DELETION, KINDS, SECONDARY, Hits, ReadBatch

TSV_HEADER = (
    b"read\tread_length\tread_start\tread_end\tstrand\treference\treference_start\treference_end\t"
    b"distance\tedit_distance\tmapq\ttype\n"
)

_FORWARD, _BACKWARD = label("\t+\t"), label("\t-\t")
_TP_PRIMARY, _TP_SECONDARY, _CG_TAG = label("\ttp:A:P"), label("\ttp:A:S"), label("\tcg:Z:")
_KIND_NAMES = np.frombuffer("".join(KINDS).encode(), np.uint8)
_KIND_STARTS = np.cumsum([0, *map(len, KINDS)])
_FIXED_ROOM = 384 + SLACK  # all of a line's numbers, labels and separators


@kernel
def _put_names(out: np.ndarray, at: int, batch: ReadBatch, hits: Hits, row: int, contigs: Contigs, more: int) -> int:
    """The six columns that both formats begin with; or NO_ROOM, unless the whole line and `more` bytes would fit."""
    hit = hits.hits[row]
    read = batch.reads[hit.read]
    name_start, name_end = contigs.name_starts[hit.contig], contigs.name_starts[hit.contig + 1]
    if at + _FIXED_ROOM + read.name_length + name_end - name_start + more > len(out):
        return NO_ROOM
    at = put_text(out, at, NOTHING, batch.text, read.name, read.name + read.name_length)
    at = put_number(out, at, TAB, read.length)
    at = put_number(out, put_number(out, at, TAB, hit.read_start), TAB, hit.read_end)
    return put_text(out, at, _BACKWARD if hit.reverse else _FORWARD, contigs.names, name_start, name_end)


@kernel
def format_tsv(out: np.ndarray, batch: ReadBatch, hits: Hits, contigs: Contigs) -> int:
    """Write the columns of TSV_HEADER. Returns the bytes written, or NO_ROOM."""
    at = 0
    for row in range(len(hits.hits)):
        hit = hits.hits[row]
        at = _put_names(out, at, batch, hits, row, contigs, 0)
        if at == NO_ROOM:
            break
        for number in (hit.start, hit.end, hit.distance, hit.edits, hit.mapq):
            at = put_number(out, at, TAB, number)
        at = put_text(out, at, TAB, _KIND_NAMES, _KIND_STARTS[hit.kind], _KIND_STARTS[hit.kind + 1])
        at = put_label(out, at, NEWLINE)
    return at


@kernel
def format_paf(out: np.ndarray, batch: ReadBatch, hits: Hits, split: Hits, contigs: Contigs) -> int:
    """Write PAF with CIGARs. `split` is `split_matches` of the hits for MD, or empty. Returns the bytes, or NO_ROOM."""
    at = 0
    for row in range(len(hits.hits)):
        hit = hits.hits[row]
        room = OPERATION_ROOM * hit.cigar_length
        if len(split.hits):
            room += OPERATION_ROOM * split.hits[row].cigar_length + 2 * (hit.end - hit.start)
        at = _put_names(out, at, batch, hits, row, contigs, room)
        if at == NO_ROOM:
            break
        columns = hit.read_end - hit.read_start
        for packed in hits.cigars[hit.cigar : hit.cigar + hit.cigar_length]:
            columns += np.int64(packed >> 4) * (packed & 15 == DELETION)
        for number in (contigs.lengths[hit.contig], hit.start, hit.end, columns - hit.edits, columns, hit.mapq):
            at = put_number(out, at, TAB, number)
        at = put_number(out, put_number(out, at, NM_TAG, hit.edits), AS_TAG, hit.score)
        at = put_number(out, at, WD_TAG, hit.distance)
        at = put_label(out, at, _TP_SECONDARY if hit.kind == SECONDARY else _TP_PRIMARY)
        at = put_cigar(out, put_label(out, at, _CG_TAG), hits.cigars, hit.cigar, hit.cigar_length)
        if len(split.hits):
            detail, place = split.hits[row], contigs.starts[hit.contig] + hit.start
            at = put_md(out, at, split.cigars, detail.cigar, detail.cigar_length, contigs.codes, place)
        at = put_label(out, at, NEWLINE)
    return at
