"""Reads from SAM text, turned back to how they were sequenced.

pysam is a little faster (10 ms for the example reads, against 14), but its errors give no cause, and it needs a whole
stream where a shard has only some chunks.
"""

import io
import re

import numpy as np

from dtwalign.io.limits import MAX_RECORD_BYTES
from dtwalign.io.read.parsers import faults
from dtwalign.io.read.parsers.fastx import RECORD_WEIGHT
from dtwalign.io.stream.blocks import Blocks, StreamError
from dtwalign.records import PADDING, READ, READ_FLAGS

COLUMNS = 11  # before the tags
REVERSE, NOT_PRIMARY = 0x10, 0x900  # bits of FLAG
SKIPPED = -1  # as a read's `tags`: the record is not primary, and is in the table only to be counted

_COMPLEMENTS = bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDB" * 2)
_HARD_CLIP = re.compile(rb"(\d{1,9})H")
_VISIBLE = re.compile(rb"\S")
_HEADER_END = re.compile(rb"\n[^@]")


def read_header(blocks: Blocks) -> bytes:
    """Take the header from the front of a stream."""
    header = bytearray(b"\n")
    for block in blocks:
        header += block
        if end := _HEADER_END.search(header, len(header) - len(block) - 1):
            blocks.unread(bytes(header[end.start() + 1 :]))
            return bytes(header[1 : end.start() + 1])
        if len(header) > MAX_RECORD_BYTES:
            raise StreamError(f"the header is larger than the limit of {MAX_RECORD_BYTES >> 20} MiB")
    return bytes(header[1:])


def measure(text: np.ndarray, at: int, end: int, final: bool, budget: int) -> tuple[int, int, int, int]:
    """As `fastx.measure`."""
    data = text[at:end].tobytes()
    start = count = weight = 0
    while start < len(data) and weight < budget:
        stop = data.find(b"\n", start) + 1 or (len(data) if final else 0)
        if not stop:
            break
        count += bool(_VISIBLE.search(data, start, stop))
        weight += (stop - start) // 2 + RECORD_WEIGHT
        start = stop
    return at + start, count, weight, faults.NONE


def split_columns(line: bytes) -> list[bytes]:
    """The columns, then all tags as one. On long lines this is several times faster than `bytes.split`."""
    fields: list[bytes] = []
    start = 0
    while len(fields) < COLUMNS and (tab := line.find(b"\t", start)) >= 0:
        fields.append(line[start:tab])
        start = tab + 1
    return [*fields, line[start:]]


def locate(text: np.ndarray, end: int) -> tuple[np.ndarray, np.ndarray]:
    """The text of the reads in whole SAM lines, and their table."""
    out, reads = bytearray(), []
    for index, line in enumerate(filter(_VISIBLE.search, io.BytesIO(text[:end].data))):
        fields = split_columns(line.rstrip())
        if len(fields) < COLUMNS or not fields[1].isdigit() or len(fields[1]) > 5:
            raise faults.RecordFault(index, fields[0], faults.NOT_SAM)
        name, flag, cigar, sequence, quality = fields[0], int(fields[1]), fields[5], fields[9], fields[10]
        start = len(out) + len(name)
        out += name
        if flag & NOT_PRIMARY:
            reads.append((start - len(name), len(name), start, 0, -1, SKIPPED, 0, 0, 0, 0))
            continue
        sequence = b"" if sequence == b"*" else sequence.replace(b".", b"N")
        quality = b"" if quality == b"*" else quality
        if quality and len(quality) != len(sequence):
            raise faults.RecordFault(index, name, faults.QUALITY_LENGTH)
        if flag & REVERSE:
            sequence, quality = sequence.translate(_COMPLEMENTS)[::-1], quality[::-1]
        tags = b"\t" + b"".join(fields[COLUMNS:])
        if b"H" in cigar and (b"\tMM:" in tags or b"\tMm:" in tags):  # they describe the read before it was clipped
            tags += b"\tMN:i:%d" % (len(sequence) + sum(map(int, _HARD_CLIP.findall(cigar))))
        after = start + len(sequence)
        quality_start = after if quality else -1
        parts = start - len(name), len(name), start, len(sequence), quality_start, after + len(quality), len(tags)
        reads.append((*parts, 0, 0, flag & READ_FLAGS))
        out += sequence + quality + tags
    out += bytes(PADDING)
    return np.frombuffer(out, np.uint8), np.array(reads, READ)
