"""Each primitive that `vector` declares and documents, written with numpy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dtwalign.jit.plain.words import narrowed

_WORD = np.dtype(np.uint64)


def _lanewise(calculate: Callable[..., np.ndarray]) -> Callable[..., "Lanes"]:
    return lambda a, b: Lanes(calculate(a.items, _spread(b, a)))


class Lanes:
    """A vector. `items` are unsigned, or bools in a mask."""

    def __init__(self, items: np.ndarray) -> None:
        self.items = items

    def __repr__(self) -> str:
        return f"Lanes({self.items!r})"

    __add__, __sub__, __mul__ = map(_lanewise, (np.add, np.subtract, np.multiply))
    __and__, __or__, __xor__ = map(_lanewise, (np.bitwise_and, np.bitwise_or, np.bitwise_xor))
    __lshift__, __rshift__ = map(_lanewise, (np.left_shift, np.right_shift))


def _spread(value: Lanes | int, like: Lanes) -> np.ndarray:
    if isinstance(value, Lanes):
        return value.items
    dtype = like.items.dtype
    return np.full(len(like.items), value & 1 if dtype.kind == "b" else narrowed(value, dtype), dtype)


def _count(lanes: Lanes | int) -> int:
    return len(lanes.items) if isinstance(lanes, Lanes) else lanes


def _span(array: np.ndarray, start: int, count: int) -> np.ndarray:
    if not 0 <= start <= start + count <= array.size:
        raise IndexError(f"vector access to {count} items from {start} is out of bounds for size {array.size}")
    return array.reshape(-1)[start : start + count]


minimum, maximum, equal, less = map(_lanewise, (np.minimum, np.maximum, np.equal, np.less))
add_saturating = _lanewise(lambda a, b: a + np.minimum(b, ~a))
subtract_saturating = _lanewise(lambda a, b: a - np.minimum(a, b))
from_next_lane = _lanewise(lambda a, fill: np.concatenate((a[1:], fill[:1])))
from_previous_lane = _lanewise(lambda a, fill: np.concatenate((fill[-1:], a[:-1])))


def load(array: np.ndarray, start: int, lanes: Lanes | int) -> Lanes:
    return Lanes(_span(array, start, _count(lanes)).view(f"u{array.itemsize}").copy())


def store(array: np.ndarray, start: int, values: Lanes) -> None:
    _span(array, start, _count(values))[:] = values.items.view(array.dtype)


def splat(value: int, bits: int, lanes: Lanes | int) -> Lanes:
    return Lanes(_spread(value, lane_numbers(bits, lanes)))


def lane_numbers(bits: int, lanes: Lanes | int) -> Lanes:
    return resize(Lanes(np.arange(_count(lanes))), bits)


def resize(values: Lanes, bits: int) -> Lanes:
    return Lanes(values.items % 2 == 1 if bits == 1 else values.items.astype(f"u{bits // 8}"))


def select(mask: Lanes, chosen: Lanes, otherwise: Lanes | int) -> Lanes:
    return Lanes(np.where(mask.items, chosen.items, _spread(otherwise, chosen)))


def mask_bits(mask: Lanes) -> Any:
    return _int64(int.from_bytes(np.packbits(mask.items, bitorder="little").tobytes(), "little"))


def reverse(values: Lanes) -> Lanes:
    return Lanes(values.items[::-1].copy())


def smallest(values: Lanes) -> Any:
    return _int64(int(values.items.min()))


def largest(values: Lanes) -> Any:
    return _int64(int(values.items.max()))


def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


def leading_zeros(word: int) -> int:
    return 64 - narrowed(word, _WORD).bit_length()


def count_ones(word: int) -> int:
    return narrowed(word, _WORD).bit_count()


def shift_right(word: int, bits: int) -> Any:
    return _int64(narrowed(word, _WORD) >> (bits & 63))


def prefetch(array: np.ndarray, index: int) -> None:
    """A hint, which changes no result."""


def copy(target: np.ndarray, target_start: int, source: np.ndarray, source_start: int, count: int) -> None:
    _span(target, target_start, count)[:] = _span(source, source_start, count)


def _int64(number: int) -> int:
    return narrowed(number, np.dtype(np.int64))
