"""Keeps the SAM tags of a read that are valid and still true, from a FASTQ comment or an earlier alignment."""

from typing import Any

import numpy as np

from dtwalign.io.tag_kinds import MODIFICATION, STALE, TAG_HEAD, TAG_NAMES, tag_kind, tag_name
from dtwalign.jit import kernel
from dtwalign.jit.vector import copy, less, load, mask_bits, trailing_zeros

_LANES = 64
_TAB, _SPACE, _LAST_VISIBLE, _COLON, _COMMA, _PLUS, _MINUS, _POINT, _ZERO = b"\t ~:,+-.0"
_CHARACTER, _INTEGER, _FLOAT, _STRING, _HEX, _ARRAY, _EXPONENT, _UNSIGNED, _LOWER_CASE = b"AifZHBeI\x20"
_MN = int.from_bytes(b"MN", "little")
_HUGE = 1 << 40


_IS_LETTER, _IS_DIGIT, _IS_HEX = (
    np.array([test(bytes([byte])) for byte in range(256)])
    for test in (bytes.isalpha, bytes.isdigit, b"0123456789ABCDEF".__contains__)
)
_LOWEST, _HIGHEST = np.ones(256, np.int64), np.zeros(256, np.int64)  # by an array's type; no value fits an unknown one
_LOWEST[list(b"cCsSiI")] = -(2**7), 0, -(2**15), 0, -(2**31), 0
_HIGHEST[list(b"cCsSiI")] = 2**7 - 1, 2**8 - 1, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1


@kernel
def _run_end(text: np.ndarray, at: int, end: int, lowest: int) -> int:
    """The end of the stretch of bytes from `lowest` to '~' that starts at `at`."""
    while at < end:
        found = ~mask_bits(less(load(text, at, _LANES) - lowest, _LAST_VISIBLE + 1 - lowest))
        at += trailing_zeros(found)
        if found:
            break
    return at if at < end else end


@kernel
def _integer(text: np.ndarray, at: int, end: int, signed: bool) -> tuple[int, int]:
    """Where the integer at `at` ends, or -1 if there is none, and its value, which stops growing at _HUGE."""
    sign = 1
    if signed and at < end and ((text[at] == _MINUS) | (text[at] == _PLUS)):
        sign = -1 if text[at] == _MINUS else 1
        at += 1
    start, value = at, 0
    while at < end and _IS_DIGIT[text[at]]:
        value = value * 10 + int(np.int64(text[at])) - _ZERO if value < _HUGE else value
        at += 1
    return at if at > start else -1, sign * value


@kernel
def _float_end(text: np.ndarray, at: int, end: int) -> int:
    """Where the decimal number at `at` ends, or -1 if there is none."""
    at += at < end and ((text[at] == _MINUS) | (text[at] == _PLUS))
    stop, _ = _integer(text, at, end, False)
    point = at if stop < 0 else stop
    if point < end and text[point] == _POINT:
        stop, _ = _integer(text, point + 1, end, False)
    if 0 <= stop < end and text[stop] | _LOWER_CASE == _EXPONENT:
        stop, _ = _integer(text, stop + 1, end, True)
    return stop


@kernel
def _is_valid(text: np.ndarray, at: int, end: int, kind: int) -> bool:
    """Whether the printable `text[at:end]` is a value of the type `kind`, by the grammar and ranges of SAM."""
    if kind == _INTEGER:
        stop, value = _integer(text, at, end, True)
        return (stop == end) & (value >= _LOWEST[_INTEGER]) & (value <= _HIGHEST[_UNSIGNED])
    if kind == _FLOAT:
        return _float_end(text, at, end) == end
    if kind == _HEX:
        valid = (end - at) & 1 == 0
        for place in range(at, end):
            valid &= _IS_HEX[text[place]]
        return valid
    if kind == _ARRAY and at < end:
        item = text[at]
        at += 1
        while 0 <= at < end and text[at] == _COMMA:
            if item == _FLOAT:
                at = _float_end(text, at + 1, end)
            else:
                at, value = _integer(text, at + 1, end, True)
                if (value < _LOWEST[item]) | (value > _HIGHEST[item]):
                    return False
        return (at == end) & ((item == _FLOAT) | (_HIGHEST[item] > 0))
    return (kind == _STRING) | ((kind == _CHARACTER) & (end == at + 1))


@kernel
def _filter(
    text: np.ndarray, read: Any, trusted: bool, modified: bool, seen: np.ndarray, mark: int
) -> tuple[int, bool]:
    """Close up one read's tags, with or without its modifications, setting `seen` to `mark` for each name.

    Returns the number of fields that are not tags, and whether MN says that the modifications are another sequence's.
    """
    at = kept = start = read.tags
    end = start + read.tags_length
    tab = _run_end(text, at, end, _SPACE)
    while tab < end and text[tab] != _TAB:
        tab += 1
    tabbed = tab < end
    invalid, outdated = 0, False
    while at < end:
        valid = at + TAG_HEAD <= end and (text[at + 2] == _COLON) & (text[at + 4] == _COLON) & _IS_LETTER[text[at]]
        valid &= _IS_LETTER[text[at + 1]] | _IS_DIGIT[text[at + 1]]
        kind = int(np.int64(text[at + 3]))
        spaced = valid & tabbed & (kind == _STRING)
        stop = _run_end(text, at, end, _SPACE + 1 - spaced)
        while stop < end and (text[stop] != _TAB) & (spaced | (text[stop] != _SPACE)):
            stop, valid = stop + 1, False
        if (
            valid
            and stop >= at + TAG_HEAD
            and (trusted & (kind == _ARRAY) or _is_valid(text, at + TAG_HEAD, stop, kind))
        ):
            name, role = tag_name(text, at), tag_kind(text, at)
            if (seen[name] != mark) & (role != STALE) & (modified | (role != MODIFICATION)):
                seen[name] = mark
                outdated |= name == _MN and _integer(text, at + TAG_HEAD, stop, True)[1] != read.length
                if kept > start:
                    text[kept] = _TAB
                    kept += 1
                copy(text, kept, text, at, stop - at)
                kept += stop - at
        else:
            invalid += stop > at
        at = stop + 1
    read.tags_length = kept - start
    return invalid, outdated


@kernel
def _clean(text: np.ndarray, reads: np.ndarray, trusted: bool, seen: np.ndarray) -> tuple[int, int]:
    invalid = outdated = 0
    for index in range(reads.size):
        others, again = _filter(text, reads[index], trusted, True, seen, 2 * index + 1)
        if again:
            _filter(text, reads[index], trusted, False, seen, 2 * index + 2)
        invalid += others
        outdated += again
    return invalid, outdated


def clean_tags(text: np.ndarray, reads: np.ndarray, trusted: bool) -> tuple[int, int]:
    """Cut each read's tags down, in place, to the first valid one of each name that is not STALE.

    Tabs and spaces separate fields, but where there is any tab a string runs up to the next one. `trusted` arrays are
    not validated. A read whose MN is not its length loses its modifications. Returns how many fields were not valid
    tags, and how many reads lost their modifications.
    """
    return _clean(text, reads, trusted, np.zeros(TAG_NAMES, np.int32))
