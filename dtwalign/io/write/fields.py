"""Kernels that write the fields of an alignment as text.

Each `put_` kernel writes to `out` from `at` and returns where it ended. It may scribble on up to SLACK bytes past
that, and its caller has made sure of the room.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel, vector

SLACK = 64
SOFT_CLIP, HARD_CLIP, EQUAL, DIFFERENT = 4, 5, 7, 8  # the CIGAR operations S, H, = and X, numbered as in BAM
LONGEST_OPERATION = (1 << 28) - 1  # bases; BAM holds no more in one, and htslib takes no more from SAM either
MOST_OPERATIONS = 0xFFFF  # that a BAM record can count
OPERATION_ROOM = 11  # the longest CIGAR operation as text, or as an item of the CG tag
OPERATION_LETTERS = b"MIDNSHP=X"

_LANES = 32
_OPERATION_LETTERS = np.frombuffer(OPERATION_LETTERS, np.uint8)
_COMPLEMENTS = np.frombuffer(bytes.maketrans(b"ACGTRYKMBDHV", b"TGCAYRMKVHDB"), np.uint8)
_A, _C, _G, _T, _ZERO, _MINUS, _SPACE = b"ACGT0- "

# The digits of each small number, in four bytes of which the last is their count.
_TABULATED = 1000
_DIGITS = np.frombuffer(b"".join(b"%-3d%c" % (number, len(str(number))) for number in range(_TABULATED)), np.uint8)


class Texts(NamedTuple):
    """A list of strings as kernels take it."""

    text: np.ndarray  # uint8, end to end
    starts: np.ndarray  # int64, one more than there are strings

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Texts":
        encoded = [string.encode(errors="surrogateescape") for string in strings]
        return cls(np.frombuffer(b"".join(encoded), np.uint8), np.cumsum([0, *map(len, encoded)], dtype=np.int64))


def label(text: str) -> int:
    """Up to seven characters as one number, which is how kernels take constant text."""
    assert len(text) < 8
    return int.from_bytes(text.encode(), "little")


NOTHING, TAB, NEWLINE = label(""), label("\t"), label("\n")


@kernel
def field_end(text: np.ndarray, at: int, end: int) -> int:
    """The first control character, such as a tab, from `at` on, or else `end`. It may look at SLACK bytes more."""
    while at < end:
        found = vector.mask_bits(vector.less(vector.load(text, at, _LANES), _SPACE))
        if found:
            return min(at + vector.trailing_zeros(found), end)
        at += _LANES
    return end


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


@inline
def size_of(texts: Texts, number: int) -> int:
    """The length of one string. Past the end of the list all are empty."""
    return texts.starts[number + 1] - texts.starts[number] if number + 1 < len(texts.starts) else 0


@kernel
def put_one_of(out: np.ndarray, at: int, prefix: int, texts: Texts, number: int) -> int:
    """The label `prefix`, then one string. Past the end of the list all are empty."""
    if number + 1 >= len(texts.starts):
        return put_label(out, at, prefix)
    return put_text(out, at, prefix, texts.text, texts.starts[number], texts.starts[number + 1])


@kernel
def put_reversed(out: np.ndarray, at: int, text: np.ndarray, start: int, end: int, complement: bool) -> int:
    """`text[start:end]` backwards. With `complement` it is upper-case IUPAC letters, and each is complemented."""
    length, done = end - start, 0
    while done < length:
        stop = min(done + _LANES, length)
        if length >= _LANES:  # the last vector overlaps the one before it
            letters = vector.reverse(vector.load(text, end - stop, _LANES))
            usual = True
            if complement:
                weak = vector.equal(letters, _A) | vector.equal(letters, _T)
                strong = vector.equal(letters, _C) | vector.equal(letters, _G)
                letters = vector.select(weak, letters ^ (_A ^ _T), letters ^ (_C ^ _G))
                usual = vector.mask_bits(weak | strong) == (1 << _LANES) - 1
            if usual:
                vector.store(out, at + stop - _LANES, letters)
                done = stop
        while done < stop:
            letter = text[np.uint64(end - 1 - done)]
            out[np.uint64(at + done)] = _COMPLEMENTS[letter] if complement else letter
            done += 1
    return at + length


@inline
def put_count(out: np.ndarray, at: int, count: Any) -> int:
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
        at = put_count(out, at, packed >> 4)
        out[np.uint64(at)] = _OPERATION_LETTERS[packed & 15]
        at += 1
    return at


@kernel
def put_operation(out: np.ndarray, at: int, length: int, operation: int) -> int:
    """A CIGAR operation of any length: nothing for 0, and several beyond LONGEST_OPERATION."""
    while length > 0:
        at = put_number(out, at, NOTHING, min(length, LONGEST_OPERATION))
        out[at] = _OPERATION_LETTERS[operation]
        at, length = at + 1, length - LONGEST_OPERATION
    return at
