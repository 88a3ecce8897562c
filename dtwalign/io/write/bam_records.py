"""Encodes our own SAM text as BAM (SAMv1, section 4.2), byte for byte as htslib would.

pysam does this for one record at a time under the GIL, and samtools in one process that keeps up with at most 20
threads. The text is trusted: it comes from `format_sam`, with the contig's number as RNAME.
"""

import struct
from typing import Any

import numpy as np

from dtwalign.io.tag_kinds import TAG_HEAD
from dtwalign.io.write.fields import MOST_OPERATIONS, OPERATION_LETTERS, SLACK, field_end
from dtwalign.jit import formula, inline, kernel, vector
from dtwalign.records import DELETION, INTRON, MATCH, Reference

TOO_LARGE = -1

_LARGEST_RECORD = (1 << 31) - 1  # bytes; htslib reads no more
_LANES = 32
_TAB, _STAR, _COMMA, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _PHRED_OFFSET = b"\t*,+-.09!"
_CHARACTER, _INTEGER, _FLOAT, _ARRAY = b"AifB"
_BYTE, _SHORT, _LOWER_CASE = b"CS\x20"
_NO_QUALITY = 255
_NO_MATE_BYTES = len("\t*\t0\t0\t")

# Where a record's fields lie, counting from its size field.
_CONTIG, _START, _NAME_BYTES, _MAPQ, _BIN, _OPERATIONS, _FLAG, _LENGTH = 4, 8, 12, 13, 14, 16, 18, 20
_MATE_PLACE, _TEMPLATE_LENGTH, _NAME = 24, 32, 36


def _numbered(letters: bytes) -> np.ndarray:
    table = np.zeros(256, np.int64)
    table[list(letters)] = range(len(letters))
    return table


_BASE_CODES, _OPERATION_CODES = _numbered(b"=ACMGRSVTWYHKDBN").astype(np.uint8), _numbered(OPERATION_LETTERS)
_ON_REFERENCE = sum(1 << operation for operation in (MATCH, DELETION, INTRON, *_OPERATION_CODES[list(b"=X")].tolist()))
_WIDTHS = np.zeros(256, np.int64)  # of a number, by its type
_WIDTHS[list(b"cCsSiIf")] = 1, 1, 2, 2, 4, 4, 4
_MOST_DIGITS = 10**17  # later ones cannot change a single-precision number
_POWERS = np.array([float(f"1e{power}") for power in range(80)])  # with the last, any digits give 0 or infinity


def bam_header(text: bytes, contigs: list[tuple[bytes, int]]) -> bytes:
    """The start of a BAM file, from its SAM header and the name and length of each contig."""
    entries = (struct.pack(f"<I{len(name) + 1}sI", len(name) + 1, name, length) for name, length in contigs)
    return b"".join([b"BAM\1", struct.pack("<I", len(text)), text, struct.pack("<I", len(contigs)), *entries])


def contigs_of(reference: Reference) -> list[tuple[bytes, int]]:
    """As `bam_header` takes them."""
    return list(zip(map(str.encode, reference.names), reference.lengths.tolist(), strict=True))


@formula
def bam_room(text_bytes: int) -> int:
    """Bytes that are enough for the records of this much text. At worst two become four, as in "1M" or ",1"."""
    return 2 * text_bytes + SLACK


@inline
def _put(out: np.ndarray, at: int, number: Any, width: int) -> int:
    """The low `width` bytes of a number."""
    for byte in range(width):
        out[np.uint64(at + byte)] = number >> 8 * byte & 255
    return at + width


@inline
def _integer(text: np.ndarray, at: int) -> tuple[int, int]:
    """Where the integer at `at` ends, and its value."""
    negative = text[at] == _MINUS
    at += negative | (text[at] == _PLUS)
    value = 0
    while _ZERO <= text[np.uint64(at)] <= _NINE:
        value = 10 * value + int(np.int64(text[np.uint64(at)])) - _ZERO
        at += 1
    return at, -value if negative else value


@kernel
def _float(text: np.ndarray, at: int) -> tuple[int, int]:
    """Where the decimal number at `at` ends, and its bits in single precision."""
    negative = text[at] == _MINUS
    at += negative | (text[at] == _PLUS)
    digits = power = 0  # the number is digits * 10 ** power
    after_point = False
    while _ZERO <= text[at] <= _NINE or text[at] == _POINT:
        if text[at] == _POINT:
            after_point = True
        elif digits < _MOST_DIGITS:
            digits, power = 10 * digits + int(np.int64(text[at])) - _ZERO, power - after_point
        else:
            power += not after_point
        at += 1
    if text[at] > _NINE:  # the exponent's mark
        at, exponent = _integer(text, at + 1)
        power += exponent
    scale = _POWERS[min(np.uint64(abs(power)), np.uint64(len(_POWERS) - 1))]
    value = np.float32(digits * scale if power >= 0 else digits / scale)
    return at, int(np.int64(value.view(np.uint32))) | negative << 31


@kernel
def _put_array(out: np.ndarray, at: int, text: np.ndarray, start: int) -> int:
    """The value of a B tag, whose type is at `start`."""
    kind, width, first = text[start], _WIDTHS[text[start]], at + 5
    out[at] = kind
    at, start, count = first, start + 1, 0
    while text[np.uint64(start)] == _COMMA:
        start, value = _float(text, start + 1) if kind == _FLOAT else _integer(text, start + 1)
        _put(out, at, value, 4)
        at, count = at + width, count + 1
    _put(out, first - 4, count, 4)
    return at


@kernel
def _put_tag(out: np.ndarray, at: int, text: np.ndarray, start: int, end: int) -> int:
    """The tag `text[start:end]`. An integer takes the smallest type that holds it."""
    kind, value = text[start + 3], start + TAG_HEAD
    out[at], out[at + 1], out[at + 2] = text[start], text[start + 1], kind
    if kind == _INTEGER:
        number = _integer(text, value)[1]
        magnitude = number if number >= 0 else -2 * number - 1
        kind = _BYTE if magnitude < 1 << 8 else _SHORT if magnitude < 1 << 16 else _INTEGER & ~_LOWER_CASE
        out[at + 2] = kind | _LOWER_CASE * (number < 0)
        return _put(out, at + 3, number, _WIDTHS[kind])
    if kind == _FLOAT:
        return _put(out, at + 3, _float(text, value)[1], 4)
    if kind == _ARRAY:
        return _put_array(out, at + 3, text, value)
    vector.copy(out, at + 3, text, value, end - value)
    return _put(out, at + 3 + end - value, 0, int(kind != _CHARACTER))


@kernel
def _put_bases(out: np.ndarray, at: int, text: np.ndarray, start: int, length: int, quality: int) -> int:
    """The packed letters from `start`, then the scores from `quality`, which is -1 if there are none."""
    for pair in range(length + 1 >> 1):  # an odd one out is paired with its tab, whose code is 0
        first, second = text[np.uint64(start + 2 * pair)], text[np.uint64(start + 2 * pair + 1)]
        out[np.uint64(at + pair)] = _BASE_CODES[first] << 4 | _BASE_CODES[second]
    at += length + 1 >> 1
    for done in range(0, length, _LANES):
        if quality < 0:
            vector.store(out, at + done, vector.splat(_NO_QUALITY, 8, _LANES))
        else:
            vector.store(out, at + done, vector.load(text, quality + done, _LANES) - _PHRED_OFFSET)
    return at + length


@inline
def _bin(start: int, end: int) -> int:
    """The specification's reg2bin."""
    for level in range(5, 0, -1):
        shift = 29 - 3 * level
        if start >> shift == end - 1 >> shift:
            return ((1 << 3 * level) - 1) // 7 + (start >> shift)
    return 0


@kernel
def _put_place(out: np.ndarray, record: int, at: int, text: np.ndarray, start: int) -> tuple[int, int, int]:
    """The columns from FLAG, at `start`, to CIGAR, whose operations go to `at`.

    Returns where they end in `out` and in `text`, and the number of operations.
    """
    start, flag = _integer(text, start)
    start, contig = (start + 2, -1) if text[start + 1] == _STAR else _integer(text, start + 1)
    start, position = _integer(text, start + 1)
    start, mapq = _integer(text, start + 1)
    start += 1 + (text[start + 1] == _STAR)
    operations = span = 0
    while text[np.uint64(start)] != _TAB:
        start, length = _integer(text, start)
        operation = _OPERATION_CODES[text[np.uint64(start)]]
        span += length * (_ON_REFERENCE >> operation & 1)
        at, start, operations = _put(out, at, length << 4 | operation, 4), start + 1, operations + 1
    _put(out, record + _CONTIG, contig, 4)
    _put(out, record + _START, position - 1, 4)
    _put(out, record + _MAPQ, mapq, 1)
    _put(out, record + _BIN, _bin(position - 1, position - 1 + max(span, 1)), 2)
    _put(out, record + _OPERATIONS, operations, 2)
    _put(out, record + _FLAG, flag, 2)
    return at, start, operations


@kernel
def encode_bam(out: np.ndarray, text: np.ndarray, size: int) -> int:
    """The records of the lines in `text[:size]`, which SLACK bytes follow. Returns their size, or TOO_LARGE."""
    at = start = 0
    while start < size:
        record, end = at, field_end(text, start, size)
        vector.copy(out, record + _NAME, text, start, end - start)
        _put(out, record + _NAME_BYTES, end - start + 1, 1)
        at = _put(out, record + _NAME + end - start, 0, 1)
        at, start, operations = _put_place(out, record, at, text, end + 1)
        _put(out, record + _MATE_PLACE, -1, 8)
        _put(out, record + _TEMPLATE_LENGTH, 0, 4)

        start += _NO_MATE_BYTES
        quality = field_end(text, start, size) + 1
        end = field_end(text, quality, size)
        length = 0 if text[start] == _STAR else quality - 1 - start
        _put(out, record + _LENGTH, length, 4)
        absent = (end == quality + 1) & (text[quality] == _STAR)
        at = _put_bases(out, at, text, start, length, -1 if absent else quality)

        while text[end] == _TAB:
            start, end = end + 1, field_end(text, end + 1, size)
            at = _put_tag(out, at, text, start, end)
        if (operations > MOST_OPERATIONS) | (at - record > _LARGEST_RECORD):
            return TOO_LARGE
        _put(out, record, at - record - 4, 4)
        start = end + 1
    return at
