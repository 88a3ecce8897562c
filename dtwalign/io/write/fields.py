"""Kernels that write the fields of an alignment as text.

Each `put_` kernel writes to `out` from `at` and returns where it ended. It may scribble on up to SLACK bytes past
that, and its caller has made sure of the room.
"""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel, vector
from dtwalign.records import DELETION, INSERTION, LETTERS, Reference

SLACK = 64
NO_ROOM = -1  # what a formatting kernel returns when its buffer is too small
EQUAL, DIFFERENT = 7, 8  # the CIGAR operations = and X, numbered as in BAM
OPERATION_ROOM = 10  # the longest CIGAR operation as text

_LANES = 32
_OPERATION_LETTERS = np.frombuffer(b"MIDNSHP=X", np.uint8)
_REFERENCE_LETTERS = np.frombuffer(LETTERS, np.uint8)
_COMPLEMENTS = np.frombuffer(bytes.maketrans(b"ACGTRYKMBDHV", b"TGCAYRMKVHDB"), np.uint8)
_A, _C, _G, _T, _ZERO, _MINUS, _CARET = b"ACGT0-^"

# The digits of each small number, in four bytes of which the last is their count.
_TABULATED = 1000
_DIGITS = np.frombuffer(b"".join(b"%-3d%c" % (number, len(str(number))) for number in range(_TABULATED)), np.uint8)


class Contigs(NamedTuple):
    """A reference as kernels take it."""

    names: np.ndarray  # uint8, end to end
    name_starts: np.ndarray  # int64, one more than there are contigs
    starts: np.ndarray
    lengths: np.ndarray
    codes: np.ndarray

    @classmethod
    def of(cls, reference: Reference) -> "Contigs":
        names = [name.encode(errors="surrogateescape") for name in reference.names]
        name_starts = np.cumsum([0, *map(len, names)], dtype=np.int64)
        text = np.frombuffer(b"".join(names), np.uint8)
        return cls(text, name_starts, reference.starts, reference.lengths, reference.codes)


def label(text: str) -> int:
    """Up to seven characters as one number, which is how kernels take constant text."""
    assert len(text) < 8
    return int.from_bytes(text.encode(), "little")


NOTHING, TAB, NEWLINE = label(""), label("\t"), label("\n")
NM_TAG, AS_TAG, WD_TAG, MD_TAG = label("\tNM:i:"), label("\tAS:i:"), label("\twd:i:"), label("\tMD:Z:")


@kernel
def put_label(out: np.ndarray, at: int, text: int) -> int:
    """The characters of a `label`."""
    while text:
        out[np.uint64(at)] = text & 255
        text >>= 8
        at += 1
    return at


@kernel
def put_number(out: np.ndarray, at: int, prefix: int, number: int) -> int:
    """The label `prefix`, then `number` in decimal."""
    at = put_label(out, at, prefix)
    if number < 0:
        at = put_label(out, at, _MINUS)
    ten = np.uint64(10)
    rest = magnitude = np.uint64(abs(number))
    end = at + 1
    while rest >= ten:
        rest //= ten
        end += 1
    place = end
    while place > at:
        place -= 1
        out[np.uint64(place)] = np.uint64(_ZERO) + magnitude % ten
        magnitude //= ten
    return end


@kernel
def put_text(out: np.ndarray, at: int, prefix: int, text: np.ndarray, start: int, end: int) -> int:
    """The label `prefix`, then `text[start:end]`."""
    at = put_label(out, at, prefix)
    vector.copy(out, at, text, start, end - start)
    return at + end - start


@kernel
def put_reversed(out: np.ndarray, at: int, text: np.ndarray, start: int, end: int, complement: bool) -> int:
    """`text[start:end]` backwards. With `complement` it is upper-case IUPAC letters, and each is complemented."""
    while end > start:
        count = min(end - start, _LANES)
        done = False
        if count == _LANES:
            letters = vector.reverse(vector.load(text, end - _LANES, _LANES))
            done = True
            if complement:
                weak = vector.equal(letters, _A) | vector.equal(letters, _T)
                strong = vector.equal(letters, _C) | vector.equal(letters, _G)
                letters = vector.select(weak, letters ^ (_A ^ _T), letters ^ (_C ^ _G))
                done = vector.mask_bits(weak | strong) == (1 << _LANES) - 1
            vector.store(out, at, letters)
        place = count if done else 0
        while place < count:
            letter = text[np.uint64(end - 1 - place)]
            out[np.uint64(at + place)] = _COMPLEMENTS[letter] if complement else letter
            place += 1
        at += count
        end -= count
    return at


@inline
def _put_count(out: np.ndarray, at: int, count: Any) -> int:
    """A number that is not negative and is mostly small."""
    if count >= _TABULATED:
        return put_number(out, at, NOTHING, count)
    vector.store(out, at, vector.load(_DIGITS, 4 * count, 4))
    return at + _DIGITS[np.uint64(4 * count + 3)]


@kernel
def put_cigar(out: np.ndarray, at: int, cigars: np.ndarray, first: int, count: int) -> int:
    """`count` packed operations from `cigars[first]` on."""
    end = first + count
    while first < end:
        packed = np.int64(cigars[np.uint64(first)])
        first += 1
        at = _put_count(out, at, packed >> 4)
        out[np.uint64(at)] = _OPERATION_LETTERS[packed & 15]
        at += 1
    return at


@kernel
def put_md(out: np.ndarray, at: int, cigars: np.ndarray, first: int, count: int, codes: np.ndarray, place: int) -> int:
    """The MD tag of a CIGAR that has EQUAL and DIFFERENT for MATCH, and starts at `codes[place]`.

    It takes at most OPERATION_ROOM bytes an operation and two a reference letter.
    """
    at = put_label(out, at, MD_TAG)
    end, matched = first + count, 0
    while first < end:
        packed: Any = np.int64(cigars[np.uint64(first)])
        operation, length = packed & 15, packed >> 4
        first += 1
        if operation == EQUAL:
            matched += length
            place += length
        elif operation != INSERTION:
            start = place
            while place < start + length:
                if operation == DIFFERENT or place == start:
                    at = _put_count(out, at, matched)
                    at = put_label(out, at, _CARET if operation == DELETION else NOTHING)
                    matched = 0
                out[np.uint64(at)] = _REFERENCE_LETTERS[codes[np.uint64(place)]]
                at += 1
                place += 1
    return _put_count(out, at, matched)
