"""Writes a batch's hits as PAF or TSV, a line a hit. `layout.py` has the kernels' contract."""

from typing import Any

import numpy as np

from dtwalign.io.write.fields import (
    NEWLINE,
    NOTHING,
    OPERATION_ROOM,
    TAB,
    Texts,
    label,
    put_cigar,
    put_label,
    put_number,
    put_one_of,
    put_text,
    size_of,
)
from dtwalign.io.write.hit_tags import count_columns, put_hit_tags
from dtwalign.io.write.layout import FIXED_ROOM, Layout
from dtwalign.io.write.read_tags import Destination, put_read_tags
from dtwalign.jit import kernel
from dtwalign.records import KINDS, PRIMARY, SECONDARY, UNSTRANDED, Hits, ReadBatch

TSV_HEADER = (
    b"read\tread_length\tread_start\tread_end\tstrand\treference\treference_start\treference_end\t"
    b"distance\tedit_distance\tmapq\ttype\n"
)

_FORWARD, _BACKWARD = label("\t+\t"), label("\t-\t")
_S2_TAG, _CG_TAG = label("\ts2:i:"), label("\tcg:Z:")
_KIND_NAMES, _KIND_STARTS = Texts.of(KINDS)
_NO_HIT = np.frombuffer(b"0\t0\t*\t*\t0\t0\t0\t0\t0\t0", np.uint8)  # PAF's columns from the third on


@kernel
def _put_names(out: np.ndarray, at: int, text: np.ndarray, read: Any, hit: Any, contig_names: Texts) -> int:
    """The six columns that both formats begin with."""
    at = put_number(out, put_text(out, at, NOTHING, text, read.name, read.name + read.name_length), TAB, read.length)
    at = put_number(out, put_number(out, at, TAB, hit.read_start), TAB, hit.read_end)
    return put_one_of(out, at, _BACKWARD if hit.reverse else _FORWARD, contig_names, hit.contig)


@kernel
def format_tsv(
    out: np.ndarray, batch: ReadBatch, hits: Hits, differences: Texts, layout: Layout, progress: np.ndarray
) -> int:
    """The columns of TSV_HEADER."""
    state, at = progress[0], 0
    while state.row < len(hits.hits):
        hit = hits.hits[state.row]
        read = batch.reads[hit.read]
        state.room = FIXED_ROOM + read.name_length + size_of(layout.contig_names, hit.contig)
        if at + state.room > len(out):
            return at
        at = _put_names(out, at, batch.text, read, hit, layout.contig_names)
        for number in (hit.start, hit.end, hit.distance, hit.edits, hit.mapq):
            at = put_number(out, at, TAB, number)
        at = put_text(out, at, TAB, _KIND_NAMES, _KIND_STARTS[hit.kind], _KIND_STARTS[hit.kind + 1])
        at = put_label(out, at, NEWLINE)
        state.row += 1
    state.read = len(batch.reads)
    return at


@kernel
def format_paf(
    out: np.ndarray, batch: ReadBatch, hits: Hits, differences: Texts, layout: Layout, progress: np.ndarray
) -> int:
    """As in minimap2, a supplementary hit is marked as primary, and an unmapped read's line has * for its place."""
    text, state, at = batch.text, progress[0], 0
    while state.read < len(batch.reads):
        read = batch.reads[state.read]
        shared_room = FIXED_ROOM + read.name_length + read.tags_length
        mapped = state.row < len(hits.hits) and hits.hits[state.row].read == state.read
        if layout.unmapped_records and not mapped:
            state.room = shared_room
            if at + state.room > len(out):
                return at
            at = put_text(out, at, NOTHING, text, read.name, read.name + read.name_length)
            at = put_text(out, put_number(out, at, TAB, read.length), TAB, _NO_HIT, 0, len(_NO_HIT))
            at, _, _ = put_read_tags(out, at, text, read, layout, Destination(True, False, False, True))
            at = put_label(out, at, NEWLINE)

        while state.row < len(hits.hits) and hits.hits[state.row].read == state.read:
            hit = hits.hits[state.row]
            state.room = shared_room + OPERATION_ROOM * hit.cigar_length
            state.room += size_of(layout.contig_names, hit.contig) + size_of(differences, state.row)
            if at + state.room > len(out):
                return at
            at = _put_names(out, at, text, read, hit, layout.contig_names)
            columns, events = count_columns(hit, hits.cigars)
            matches = columns - hit.edits
            for number in (layout.contig_lengths[hit.contig], hit.start, hit.end, matches, columns, hit.mapq):
                at = put_number(out, at, TAB, number)
            at = put_hit_tags(out, at, hit, columns, events)
            if hit.kind != SECONDARY:
                at = put_number(out, at, _S2_TAG, hit.rival_score)
            if layout.paf_cigar:
                at = put_cigar(out, put_label(out, at, _CG_TAG), hits.cigars, hit.cigar, hit.cigar_length)
            at = put_one_of(out, at, NOTHING, differences, state.row)
            record = Destination(True, True, hit.transcript != UNSTRANDED, True)
            at, _, displaced = put_read_tags(out, at, text, read, layout, record)
            at = put_label(out, at, NEWLINE)
            state.displaced_tags += displaced and hit.kind == PRIMARY
            state.row += 1
        state.read += 1
    return at
