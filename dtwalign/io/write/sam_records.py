"""Writes a batch's SAM records."""

from typing import Any, NamedTuple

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
    put_reversed,
    put_text,
)
from dtwalign.jit import kernel, vector
from dtwalign.records import SECONDARY, SUPPLEMENTARY, Hits, ReadBatch

_REVERSE_FLAG, _SECONDARY_FLAG, _SUPPLEMENTARY_FLAG = 0x10, 0x100, 0x800
_UNMAPPED, _NO_MATE, _ABSENT = label("\t4\t*\t0\t"), label("\t*\t0\t0"), label("\t*")
_NO_CIGAR = label("0\t*")
_SA_TAG, _RG_TAG = label("\tSA:Z:"), label("\tRG:Z:")
_COMMA, _SEMICOLON, _FORWARD, _BACKWARD = label(","), label(";"), label(",+,"), label(",-,")
_SOFT, _HARD = label("S"), label("H")
_RG, _MM, _ML, _MN, _OLD_MM, _OLD_ML = (label(name) for name in ("RG", "MM", "ML", "MN", "Mm", "Ml"))
_TAG_HEAD = len("RG:Z:")
_FIXED_ROOM = 320 + SLACK  # all of a record's numbers, labels and separators
_LANES = 32


class ReadGroups(NamedTuple):
    """The IDs that the header declares."""

    identifiers: np.ndarray  # uint8, end to end
    starts: np.ndarray  # int64, one more than there are IDs
    imposed: bool  # every read gets the only ID, whatever its own

    @classmethod
    def of(cls, identifiers: list[str], imposed: bool) -> "ReadGroups":
        encoded = [identifier.encode() for identifier in identifiers]
        return cls(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)]), imposed)


@kernel
def _tag_end(text: np.ndarray, at: int, end: int) -> int:
    """The first tab from `at` on, or else `end`."""
    while at < end:
        tabs = vector.mask_bits(vector.equal(vector.load(text, at, _LANES), TAB))
        if tabs:
            return min(at + vector.trailing_zeros(tabs), end)
        at += _LANES
    return end


@kernel
def _is_declared(groups: ReadGroups, text: np.ndarray, start: int, end: int) -> bool:
    """Whether `text[start:end]` is one of the IDs."""
    for group in range(len(groups.starts) - 1):
        first, same = groups.starts[group], 0
        if groups.starts[group + 1] - first == end - start:
            while start + same < end and groups.identifiers[first + same] == text[start + same]:
                same += 1
            if start + same == end:
                return True
    return False


@kernel
def _put_own_tags(
    out: np.ndarray, at: int, text: np.ndarray, read: Any, groups: ReadGroups, has_sequence: bool
) -> tuple[int, bool, bool]:
    """The tags that came with a read, and its read group.

    Base modifications are left out where there is no sequence for them to describe. Also returns whether the read has
    any, and whether its RG was dropped because the header does not declare it.
    """
    modified = undeclared = False
    start, tags_end = read.tags, read.tags + read.tags_length
    while start < tags_end:
        end = _tag_end(text, start, tags_end)
        name = np.int64(text[start]) | np.int64(text[start + 1]) << 8
        keep = True
        if name == _RG:
            keep = not groups.imposed and _is_declared(groups, text, start + _TAG_HEAD, end)
            undeclared = not (keep or groups.imposed)
        elif (name == _MM) | (name == _ML) | (name == _MN) | (name == _OLD_MM) | (name == _OLD_ML):
            keep, modified = has_sequence, True
        if keep:
            at = put_text(out, at, TAB, text, start, end)
        start = end + 1
    if groups.imposed:
        at = put_text(out, at, _RG_TAG, groups.identifiers, 0, len(groups.identifiers))
    return at, modified, undeclared


@kernel
def _put_clipped_cigar(out: np.ndarray, at: int, hit: Any, cigars: np.ndarray, read_length: int, clip: int) -> int:
    """A hit's CIGAR, between clips of the kind that the label `clip` names."""
    before, after = hit.read_start, read_length - hit.read_end
    if hit.reverse:
        before, after = after, before
    if before:
        at = put_label(out, put_number(out, at, NOTHING, before), clip)
    at = put_cigar(out, at, cigars, hit.cigar, hit.cigar_length)
    if after:
        at = put_label(out, put_number(out, at, NOTHING, after), clip)
    return at


@kernel
def _put_column(
    out: np.ndarray, at: int, text: np.ndarray, origin: int, start: int, end: int, reverse: int, letters: bool
) -> int:
    """SEQ (`letters`) or QUAL: `start` to `end` of what begins at `text[origin]`; * if none, or if `origin` is -1."""
    if origin < 0 or start == end:
        return put_label(out, at, _ABSENT)
    if reverse:
        return put_reversed(out, put_label(out, at, TAB), text, origin + start, origin + end, letters)
    return put_text(out, at, TAB, text, origin + start, origin + end)


@kernel
def format_sam(
    out: np.ndarray, batch: ReadBatch, hits: Hits, split: Hits, contigs: Contigs, groups: ReadGroups
) -> tuple[int, int]:
    """Write a record for each hit and each unmapped read. `split` is `split_matches` of the hits for MD, or empty.

    A supplementary record is hard-clipped unless its read has base modifications. A secondary one has no sequence.
    SA lists the read's other primary and supplementary records, primary first, each with its whole CIGAR.
    Returns the bytes written or NO_ROOM, and the number of reads whose undeclared RG was dropped.
    """
    text, rows, names, name_starts = batch.text, hits.hits, contigs.names, contigs.name_starts
    at = last = dropped = 0
    for number in range(len(batch.reads)):
        read = batch.reads[number]
        first, parts = last, 0
        room = _FIXED_ROOM + read.name_length + 2 * read.length + read.tags_length + len(groups.identifiers)
        while last < len(rows) and rows[last].read == number:
            hit = rows[last]
            if hit.kind != SECONDARY:
                parts += 1
                room += _FIXED_ROOM + name_starts[hit.contig + 1] - name_starts[hit.contig]
                room += OPERATION_ROOM * hit.cigar_length
            last += 1

        if first == last:
            if at + room > len(out):
                return NO_ROOM, 0
            at = put_text(out, at, NOTHING, text, read.name, read.name + read.name_length)
            at = put_label(out, put_label(out, put_label(out, at, _UNMAPPED), _NO_CIGAR), _NO_MATE)
            at = _put_column(out, at, text, read.sequence, 0, read.length, 0, True)
            at = _put_column(out, at, text, read.quality, 0, read.length, 0, False)
            at, _, undeclared = _put_own_tags(out, at, text, read, groups, True)
            at = put_label(out, at, NEWLINE)
            dropped += undeclared

        modified = False  # known once the primary record is written
        for row in range(first, last):
            hit = rows[row]
            name_start, name_end = name_starts[hit.contig], name_starts[hit.contig + 1]
            own_room = name_end - name_start + OPERATION_ROOM * hit.cigar_length
            if len(split.hits):
                own_room += OPERATION_ROOM * split.hits[row].cigar_length + 2 * (hit.end - hit.start)
            if at + room + own_room > len(out):
                return NO_ROOM, 0

            flag, clip, start, end = hit.reverse * _REVERSE_FLAG, _SOFT, 0, read.length
            if hit.kind == SECONDARY:
                flag, end = flag | _SECONDARY_FLAG, 0
            elif hit.kind == SUPPLEMENTARY:
                flag |= _SUPPLEMENTARY_FLAG
                if not modified:
                    clip, start, end = _HARD, hit.read_start, hit.read_end
            at = put_text(out, at, NOTHING, text, read.name, read.name + read.name_length)
            at = put_text(out, put_number(out, at, TAB, flag), TAB, names, name_start, name_end)
            at = put_number(out, put_number(out, at, TAB, hit.start + 1), TAB, hit.mapq)
            at = _put_clipped_cigar(out, put_label(out, at, TAB), hit, hits.cigars, read.length, clip)
            at = put_label(out, at, _NO_MATE)
            at = _put_column(out, at, text, read.sequence, start, end, hit.reverse, True)
            at = _put_column(out, at, text, read.quality, start, end, hit.reverse, False)
            at = put_number(out, put_number(out, at, NM_TAG, hit.edits), AS_TAG, hit.score)
            at = put_number(out, at, WD_TAG, hit.distance)
            if len(split.hits):
                detail, place = split.hits[row], contigs.starts[hit.contig] + hit.start
                at = put_md(out, at, split.cigars, detail.cigar, detail.cigar_length, contigs.codes, place)
            if parts > 1 and hit.kind != SECONDARY:
                at = put_label(out, at, _SA_TAG)
                for other_row in range(first, last):
                    other = rows[other_row]
                    if other_row != row and other.kind != SECONDARY:
                        at = put_text(out, at, NOTHING, names, name_starts[other.contig], name_starts[other.contig + 1])
                        at = put_number(out, at, _COMMA, other.start + 1)
                        at = put_label(out, at, _BACKWARD if other.reverse else _FORWARD)
                        at = _put_clipped_cigar(out, at, other, hits.cigars, read.length, _SOFT)
                        at = put_number(out, put_number(out, at, _COMMA, other.mapq), _COMMA, other.edits)
                        at = put_label(out, at, _SEMICOLON)
            at, modified, undeclared = _put_own_tags(out, at, text, read, groups, hit.kind != SECONDARY)
            at = put_label(out, at, NEWLINE)
            dropped += undeclared and row == first
    return at, dropped
