"""Writes the binary tags of a BAM record as SAM text, losing nothing."""

import numpy as np

from dtwalign.io.write.fields import NOTHING, put_label, put_number
from dtwalign.jit import kernel
from dtwalign.jit.vector import copy, load, store

TEXT_A_BYTE = 5  # the most text that one byte of a tag can become: ",-128"

_TAB, _SPACE, _LAST_VISIBLE, _COLON, _COMMA, _MINUS, _POINT, _ZERO = b"\t ~:,-.0"
_CHARACTER, _INTEGER, _FLOAT, _DOUBLE, _STRING, _HEX, _ARRAY, _EXPONENT, _LOWER_CASE = b"AifdZHBe\x20"
_WIDTHS = np.zeros(256, np.int64)  # of a number, by its type
_WIDTHS[list(b"cCsSiIf")] = 1, 1, 2, 2, 4, 4, 4
_ITEMS = [b",%d" % value for value in range(256)]
_ITEM_TEXTS = np.frombuffer(b"".join(item.ljust(4) for item in _ITEMS), np.uint8)
_ITEM_LENGTHS = np.array([len(item) for item in _ITEMS])
_ONE = 60
_POWERS = np.array([float(f"1e{power}") for power in range(-_ONE, _ONE + 1)])  # _POWERS[_ONE] is 1
_SIGN, _INFINITY = 1 << 31, 0x7F800000


@kernel
def integer_at(data: np.ndarray, at: int, width: int) -> int:
    """The unsigned little-endian number of 1, 2 or 4 bytes at `at`. It touches four bytes."""
    word = (
        np.int64(data[at]) | np.int64(data[at + 1]) << 8 | np.int64(data[at + 2]) << 16 | np.int64(data[at + 3]) << 24
    )
    return int(word) & ((1 << 8 * width) - 1)


@kernel
def _put_float(out: np.ndarray, at: int, bits: int) -> int:
    """A single-precision number in the fewest digits that read back as the same; -1 if it is not finite."""
    if bits & _INFINITY == _INFINITY:
        return -1
    at = put_label(out, at, _MINUS if bits & _SIGN else NOTHING)
    single = np.uint32(bits & ~_SIGN).view(np.float32)
    value = np.float64(single)
    if value == 0:
        return put_label(out, at, _ZERO)
    leading = 0  # the power of ten of the first digit
    while _POWERS[_ONE + leading] > value:
        leading -= 1
    while _POWERS[_ONE + leading + 1] <= value:
        leading += 1
    power, digits = leading + 1, 0  # the number is digits * 10 ** power
    while power > leading - 8 and np.float32(digits * _POWERS[_ONE + power]) != single:
        power -= 1
        digits = int(value * _POWERS[_ONE - power] + 0.5)
    while digits % 10 == 0:
        digits //= 10
        power += 1
    if (leading < -4) | (leading > 8):
        return put_number(out, put_number(out, at, NOTHING, digits), _EXPONENT, power)
    scale = int(_POWERS[_ONE + abs(power)])
    if power >= 0:
        return put_number(out, at, NOTHING, digits * scale)
    point = put_number(out, at, NOTHING, digits // scale)
    at = put_number(out, point, NOTHING, scale + digits % scale)  # the leading 1 keeps the zeros, then gives way
    out[point] = _POINT
    return at


@kernel
def _put_numbers(out: np.ndarray, at: int, data: np.ndarray, start: int, count: int, kind: int) -> int:
    """`count` numbers of one type, each after a comma; -1 if SAM cannot hold one of them."""
    width = _WIDTHS[kind]
    sign = 1 << 8 * width - 1 if kind & _LOWER_CASE else 0
    for index in range(count):
        value = (
            int(np.int64(data[np.uint64(start + index)]))
            if width == 1
            else integer_at(data, start + index * width, width)
        )
        if kind == _FLOAT:
            at = _put_float(out, put_label(out, at, _COMMA), value)
            if at < 0:
                break
        elif (value < 256) & (value & sign == 0):
            store(out, at, load(_ITEM_TEXTS, 4 * value, 4))
            at += _ITEM_LENGTHS[np.uint64(value)]
        else:
            at = put_number(out, at, _COMMA, value - 2 * (value & sign))
    return at


@kernel
def put_tags(out: np.ndarray, at: int, data: np.ndarray, start: int, end: int) -> int:
    """The tags in `data[start:end]`, each after a tab. Returns where they end, or -1 if they are corrupt.

    A value that SAM cannot hold (NaN, a control character) is written as a field that is not a tag.
    """
    while start < end:
        kind, value = int(np.int64(data[start + 2])), start + 3
        out[at], out[at + 1], out[at + 2], out[at + 3] = _TAB, data[start], data[start + 1], _COLON
        out[at + 4] = _INTEGER if (_WIDTHS[kind] > 0) & (kind != _FLOAT) else kind
        if (data[start] <= _SPACE) | (data[start + 1] <= _SPACE):
            return -1
        if (kind == _STRING) | (kind == _HEX) | (kind == _CHARACTER):
            stop, printable = value, True
            while stop < end and (stop == value if kind == _CHARACTER else data[stop] != 0):
                printable &= (data[stop] >= _SPACE + (kind != _STRING)) & (data[stop] <= _LAST_VISIBLE)
                stop += 1
            start = value + 1 if kind == _CHARACTER else stop + 1
            if start > end:
                return -1
            copy(out, at + 6, data, value, stop - value)
            written = at + 6 + stop - value if printable else -1
        elif kind == _DOUBLE:  # htslib knows this type; the specification does not
            start, written = value + 8, -1
        else:
            count, written = 1, at + 5  # a single number's comma becomes the colon
            if kind == _ARRAY:
                kind, count, value = int(np.int64(data[value])), integer_at(data, value + 1, 4), value + 5
                out[at + 6], written = kind, at + 7
            start = value + count * _WIDTHS[kind]
            if (_WIDTHS[kind] == 0) | (start > end):
                return -1
            written = _put_numbers(out, written, data, value, count, kind)
        out[at + 5] = _COLON
        at = written if written >= 0 else at + 3
    return at if start == end else -1
