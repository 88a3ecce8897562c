"""Cuts each format into records of one shape. CIGARs and sequences stay as the file has them."""

import re
import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from dtwalign.io.limits import MAX_RECORD_BYTES
from dtwalign.io.read.parsers import faults, sam
from dtwalign.io.stream.blocks import Blocks, StreamError
from dtwalign.io.write.hit_tables import TSV_HEADER
from dtwalign.records import KINDS, PRIMARY, SECONDARY, SUPPLEMENTARY

UNKNOWN = -1  # a figure that the file does not hold
UNMAPPED = len(KINDS)  # a further kind of record

_UNMAPPED_FLAG, _SECONDARY_FLAG, _SUPPLEMENTARY_FLAG = 0x4, 0x100, 0x800
_BAM_FIELDS = struct.Struct("<iiBBxxHHI12x")
_BAM_NUMBERS = {ord(kind): struct.Struct(f"<{code}") for kind, code in zip("cCsSiIAfd", "bBhHiIcfd", strict=True)}
_PAF_COLUMNS, _TSV_COLUMNS = 12, TSV_HEADER.count(b"\t") + 1
_TSV_KINDS = {kind.encode(): number for number, kind in enumerate(KINDS)}
_MOST_DIGITS = 12
PAF_LINE = re.compile(rb"[^\t\n]+(\t\d+){3}\t[-+*]\t[^\t\n]+(\t\d+){6}")


class Record(NamedTuple):
    """One line of a file, or its like in BAM. What is UNKNOWN here may follow from the CIGAR."""

    name: bytes
    kind: int
    read_length: int
    contig: bytes = b""
    start: int = 0
    reverse: bool = False
    mapq: int = 0
    distance: int = UNKNOWN
    edits: int = UNKNOWN
    cigar: bytes = b""
    sequence: bytes = b""  # along the reference, with soft clips
    end: int = UNKNOWN
    aligned: int = UNKNOWN  # bases of the read
    contig_length: int = UNKNOWN


def lines_of(stream: BinaryIO) -> Iterator[bytes]:
    """The lines that are not blank."""
    while line := stream.readline(MAX_RECORD_BYTES):
        if len(line) == MAX_RECORD_BYTES:
            raise StreamError(faults.describe(faults.LONG_RECORD))
        if not line.isspace():
            yield line


def _number(field: bytes) -> int:
    if not field.isdigit() or len(field) > _MOST_DIGITS:
        raise StreamError(f"expected a whole number, but found {repr(field[:20])[1:]}")
    return int(field)


def _tag(tags: bytes, label: bytes) -> bytes:
    """The value after `label` in text that has a tab before each tag; empty if there is none."""
    start = tags.find(b"\t" + label) + 1
    end = tags.find(b"\t", start)
    return tags[start + len(label) : end if end >= 0 else None].rstrip() if start else b""


def _measures(tags: bytes) -> list[int]:
    return [_number(value) if (value := _tag(tags, label)) else UNKNOWN for label in (b"wd:i:", b"NM:i:")]


def _kind(flag: int) -> int:
    if flag & _SECONDARY_FLAG:
        return SECONDARY
    return SUPPLEMENTARY if flag & _SUPPLEMENTARY_FLAG else UNMAPPED if flag & _UNMAPPED_FLAG else PRIMARY


def sam_records(lines: Iterable[bytes]) -> Iterator[Record]:
    """The records of the lines after a SAM header."""
    for line in lines:
        fields = sam.split_columns(line.rstrip(b"\r\n"))
        if len(fields) < sam.COLUMNS:
            raise StreamError(faults.describe(faults.NOT_SAM))
        name, flag_text, contig, position, mapq, cigar, _, _, _, sequence, quality = fields[: sam.COLUMNS]
        sequence = b"" if sequence == b"*" else sequence
        if quality != b"*" and len(quality) != len(sequence):
            raise StreamError(faults.describe(faults.QUALITY_LENGTH))
        flag = _number(flag_text)
        if (kind := _kind(flag)) in (UNMAPPED, SECONDARY):
            yield Record(name, kind, len(sequence))
            continue
        distance, edits = _measures(b"\t" + b"".join(fields[sam.COLUMNS :]))
        start, reverse, cigar = _number(position) - 1, bool(flag & sam.REVERSE), b"" if cigar == b"*" else cigar
        yield Record(name, kind, len(sequence), contig, start, reverse, _number(mapq), distance, edits, cigar, sequence)


def paf_records(lines: Iterable[bytes]) -> Iterator[Record]:
    """PAF does not mark supplementary lines: of neighbouring lines of one read, the first not secondary is primary."""
    previous = None
    for line in lines:
        fields = line.rstrip().split(b"\t", _PAF_COLUMNS)
        if not PAF_LINE.match(line):
            raise StreamError("the line is not a PAF record: it is truncated or corrupt")
        name, strand, contig, tags = fields[0], fields[4], fields[5], b"\t" + b"".join(fields[_PAF_COLUMNS:])
        length, first, last, contig_length, start, end, _, _, mapq = map(_number, fields[1:4] + fields[6:_PAF_COLUMNS])
        if strand == b"*" or _tag(tags, b"tp:A:") in (b"S", b"i"):
            yield Record(name, UNMAPPED if strand == b"*" else SECONDARY, length)
            continue
        kind, previous = SUPPLEMENTARY if (name, length) == previous else PRIMARY, (name, length)
        distance, edits = _measures(tags)
        place = Record(name, kind, length, contig, start, strand == b"-", mapq, distance, edits, _tag(tags, b"cg:Z:"))
        yield place._replace(end=end, aligned=last - first, contig_length=contig_length)


def tsv_records(lines: Iterable[bytes]) -> Iterator[Record]:
    """The records of a hits table. Its header may come again, as it does in tables that were joined."""
    for line in lines:
        if line.rstrip() == TSV_HEADER.rstrip():
            continue
        fields = line.rstrip().split(b"\t")
        if len(fields) != _TSV_COLUMNS or fields[-1] not in _TSV_KINDS:
            raise StreamError("the line is not a row of a hits table: it is truncated or corrupt")
        length, first, last, start, end, distance, edits, mapq = map(_number, fields[1:4] + fields[6:-1])
        kind, reverse = _TSV_KINDS[fields[-1]], fields[4] == b"-"
        yield Record(
            fields[0], kind, length, fields[5], start, reverse, mapq, distance, edits, b"", b"", end, last - first
        )


def bam_records(blocks: Blocks, contigs: list[bytes]) -> Iterator[Record]:
    """The records after a BAM header. Their CIGARs and sequences are packed."""
    while head := blocks.read(4):
        size = int.from_bytes(head, "little")
        if size > MAX_RECORD_BYTES:
            raise StreamError(faults.describe(faults.CORRUPT))
        data = blocks.read(size)
        if len(head) + len(data) < 4 + size:
            raise StreamError(faults.describe(faults.CUT_SHORT))
        try:
            yield _bam_record(data, contigs)
        except (struct.error, LookupError, ValueError):
            raise StreamError(faults.describe(faults.CORRUPT)) from None


def _bam_record(data: bytes, contigs: list[bytes]) -> Record:
    contig, start, name_bytes, mapq, operations, flag, length = _BAM_FIELDS.unpack_from(data)
    cigar_start = _BAM_FIELDS.size + name_bytes
    sequence_start = cigar_start + 4 * operations
    sequence_end = sequence_start + (length + 1) // 2
    name, kind = data[_BAM_FIELDS.size : cigar_start - 1], _kind(flag)
    if sequence_end + length > len(data) or (kind != UNMAPPED and contig < 0):
        raise ValueError
    if kind in (UNMAPPED, SECONDARY):
        return Record(name, kind, length)
    numbers, long_cigar = _bam_tags(data, sequence_end + length)
    distance, edits = numbers.get(b"wd", UNKNOWN), numbers.get(b"NM", UNKNOWN)
    cigar, sequence = long_cigar or data[cigar_start:sequence_start], data[sequence_start:sequence_end]
    reverse = bool(flag & sam.REVERSE)
    return Record(name, kind, length, contigs[contig], start, reverse, mapq, distance, edits, cigar, sequence)


def _bam_tags(data: bytes, at: int) -> tuple[dict[bytes, int], bytes]:
    """The integer tags from `at` on, and the CG tag, which holds a CIGAR of more than 65,535 operations."""
    numbers, cigar = {}, b""
    while at < len(data):
        tag, kind, at = data[at : at + 2], data[at + 2], at + 3
        if kind in b"ZH":
            at = data.index(0, at) + 1
        elif kind in b"B":
            item, count = struct.unpack_from("<BI", data, at)
            start, at = at + 5, at + 5 + count * _BAM_NUMBERS[item].size
            cigar = data[start:at] if tag == b"CG" and item in b"iI" else cigar
        else:
            if kind in b"cCsSiI":
                numbers[tag] = _BAM_NUMBERS[kind].unpack_from(data, at)[0]
            at += _BAM_NUMBERS[kind].size
    if at > len(data):
        raise ValueError
    return numbers, cigar
