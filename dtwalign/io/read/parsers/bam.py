"""Reads from decompressed BAM, turned back to how they were sequenced, with no Python for each record.

pysam takes twice as long on reads of 400 bases, decompression included, and makes an object of each under the GIL.
"""

import itertools
from typing import Any

import numpy as np

from dtwalign.io.limits import MAX_READ_LENGTH, MAX_RECORD_BYTES
from dtwalign.io.read.parsers import faults
from dtwalign.io.read.parsers.bam_tags import TEXT_A_BYTE, integer_at, put_tags
from dtwalign.io.read.parsers.fastx import RECORD_WEIGHT
from dtwalign.io.read.parsers.sam import NOT_PRIMARY, REVERSE, SKIPPED
from dtwalign.io.stream.blocks import Blocks, StreamError
from dtwalign.io.write.fields import SLACK, label, put_number, put_reversed
from dtwalign.jit import kernel
from dtwalign.jit.vector import copy, load, minimum, store
from dtwalign.records import PADDING, READ, READ_FLAGS

# Where a record's fields lie, counting from its size field.
_NAME_BYTES, _OPERATIONS, _FLAG, _LENGTH, _NAME = 12, 16, 18, 20, 36
_HARD_CLIP = 5
_NO_QUALITY, _BEST_QUALITY, _PHRED_OFFSET = 255, 93, 33
_LANES = 64
_PAIRS = np.array(list(itertools.product(b"=ACMGRSVTWYHKDBN", repeat=2)), np.uint8).ravel()
_MN_TAG, _TAB, _M, _LOWER_CASE = label("\tMN:i:"), ord("\t"), ord("M"), 0x20


def read_header(blocks: Blocks) -> bytes:
    """Take the header from the front of a stream, and return its text."""
    return read_header_and_contigs(blocks)[0]


def read_header_and_contigs(blocks: Blocks) -> tuple[bytes, list[tuple[bytes, int]]]:
    """As `read_header`, and then the name and length of each contig."""

    def take(size: int) -> bytes:
        if size > MAX_RECORD_BYTES or len(data := blocks.read(size)) < size:
            raise StreamError("the BAM header is truncated or corrupt")
        return data

    def number() -> int:
        return int.from_bytes(take(4), "little")

    take(len(b"BAM\1"))
    text = take(number())
    contigs = [(take(number()).rstrip(b"\0"), number()) for _ in range(number())]
    return text.rstrip(b"\0"), contigs


@kernel
def _layout(data: np.ndarray, at: int) -> tuple[int, int, int, int]:
    """The length of the read at `at`, and where its packed sequence starts, its tags start, and the record ends."""
    length = integer_at(data, at + _LENGTH, 4)
    packed = at + _NAME + integer_at(data, at + _NAME_BYTES, 1) + 4 * integer_at(data, at + _OPERATIONS, 2)
    return length, packed, packed + (length + 1 >> 1) + length, at + 4 + integer_at(data, at, 4)


@kernel
def _walk(data: np.ndarray, at: int, end: int, final: bool, budget: int) -> tuple[int, int, int, int, int]:
    """As `fastx.measure`, and then the room that the records need as text."""
    count = weight = room = 0
    while at + _NAME <= end and weight < budget:
        length, _, tags, following = _layout(data, at)
        if (tags > following) | (data[at + _NAME_BYTES] == 0):
            return at, count, weight, faults.CORRUPT, room
        if length > MAX_READ_LENGTH:
            return at, count, weight, faults.LONG_READ, room
        if following - at > MAX_RECORD_BYTES:
            return at, count, weight, faults.LONG_RECORD, room
        if following > end:
            break
        count += 1
        weight += length + (following - tags >> 3) + RECORD_WEIGHT
        room += integer_at(data, at + _NAME_BYTES, 1) + 2 * length + TEXT_A_BYTE * (following - tags) + SLACK
        at = following
    return at, count, weight, faults.CUT_SHORT if final and at < end and weight < budget else faults.NONE, room


@kernel
def _put_read(out: np.ndarray, read: Any, data: np.ndarray, packed: int, reverse: bool) -> None:
    """Fill in the sequence and the quality, which lie side by side in `out`. A reversed one passes through a copy."""
    sequence, quality, length = read.sequence, read.quality, read.length
    pairs = length + 1 >> 1
    letters = quality if reverse else sequence
    for pair in range(pairs):
        store(out, letters + 2 * pair, load(_PAIRS, 2 * np.int64(data[np.uint64(packed + pair)]), 2))
    scores = packed + pairs
    if reverse:
        put_reversed(out, sequence, out, quality, quality + length, True)
        put_reversed(out, quality, data, scores, scores + length, False)
    else:
        copy(out, quality, data, scores, length)
    for at in range(quality, quality + length, _LANES):
        store(out, at, minimum(load(out, at, _LANES), _BEST_QUALITY) + _PHRED_OFFSET)
    if data[scores] == _NO_QUALITY:
        read.quality = -1


@kernel
def _unpack(data: np.ndarray, out: np.ndarray, reads: np.ndarray) -> int:
    """Write records that `_walk` has passed as text. Returns how many come before the first with corrupt tags."""
    start = at = 0
    for index in range(reads.size):
        read = reads[index]
        length, packed, tags, following = _layout(data, start)
        flag = integer_at(data, start + _FLAG, 2)
        read.name, read.name_length = at, integer_at(data, start + _NAME_BYTES, 1) - 1
        copy(out, at, data, start + _NAME, read.name_length)
        at += read.name_length
        read.quality, read.tags, read.flags = -1, SKIPPED, flag & READ_FLAGS
        if not flag & NOT_PRIMARY:
            read.sequence, read.length, read.quality = at, length, at + length
            _put_read(out, read, data, packed, flag & REVERSE != 0)
            read.tags = at + 2 * length
            at = put_tags(out, read.tags, data, tags, following)
            if at < 0:
                return index
            clipped = 0
            for operation in range(start + _NAME + read.name_length + 1, packed, 4):
                clipped += integer_at(data, operation, 4) >> 4 if data[operation] & 15 == _HARD_CLIP else 0
            for place in range(read.tags, at - 2 if clipped else 0):  # MM describes the read before it was clipped
                if (out[place] == _TAB) & (out[place + 1] == _M) & (out[place + 2] & ~_LOWER_CASE == _M):
                    at = put_number(out, at, _MN_TAG, length + clipped)
                    break
            read.tags_length = at - read.tags
        start = following
    return reads.size


def measure(data: np.ndarray, at: int, end: int, final: bool, budget: int) -> tuple[int, int, int, int]:
    """As `fastx.measure`."""
    return _walk(data, at, end, final, budget)[:4]


def locate(data: np.ndarray, end: int) -> tuple[np.ndarray, np.ndarray]:
    """The text of the reads in whole BAM records, and their table."""
    at, count, _, fault, room = _walk(data, 0, end, True, 1 << 62)
    if fault:
        name = b"" if fault == faults.CORRUPT else data[at + _NAME : end][:255].tobytes().partition(b"\0")[0]
        raise faults.RecordFault(count, name, fault)
    text, reads = np.empty(room + PADDING, np.uint8), np.zeros(count, READ)
    if (index := _unpack(data, text, reads)) < count:
        raise faults.RecordFault.of_read(text, reads, index, faults.CORRUPT)
    return text, reads
