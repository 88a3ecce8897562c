"""Integers of 64 bits that wrap, as those of compiled code do.

numba's rules: a result is unsigned only if both sides are, and a shift has the type of its left side. Narrower numbers
count as signed here, so a kernel must not rely on `uint8 - uint8` wrapping.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

_ALL_BITS, _SIGN_BIT = 2**64 - 1, 2**63


class Word(int):
    """An int64. Its operators are set below."""

    __slots__ = ()

    def __truediv__(self, other: Any) -> Any:
        return np.float64(self) / float(other)  # infinite for 0, where Python would raise

    def __rtruediv__(self, other: Any) -> Any:
        return np.float64(other) / float(self)

    def __neg__(self) -> Any:
        return word(-int(self), type(self))

    def __invert__(self) -> Any:
        return word(~int(self), type(self))

    def __abs__(self) -> Any:
        return word(abs(int(self)), type(self))


class UnsignedWord(Word):
    """A uint64."""

    __slots__ = ()


def word(number: int, kind: type[Word] = Word) -> Word:
    """The low 64 bits of a plain int."""
    return kind(number & _ALL_BITS if kind is UnsignedWord else ((number + _SIGN_BIT) & _ALL_BITS) - _SIGN_BIT)


def kind_of(number: int) -> type[Word]:
    """A constant too large for an int64 is unsigned."""
    return UnsignedWord if type(number) is UnsignedWord or number >= _SIGN_BIT else Word


def narrowed(number: Any, dtype: np.dtype) -> int:
    """What an integer type keeps of a number."""
    span = 1 << 8 * dtype.itemsize
    lowest = -span // 2 if dtype.kind == "i" else 0
    return (int(number) - lowest) % span + lowest


def _set_operator(name: str, calculate: Callable[[int, int], int]) -> None:
    is_shift = name.endswith("shift")

    def forward(left: Any, right: Any) -> Any:
        if not (isinstance(left, int) and isinstance(right, int)):
            return NotImplemented
        return word(calculate(int(left), int(right)), kind_of(left) if is_shift or kind_of(right) is not Word else Word)

    setattr(Word, f"__{name}__", forward)
    setattr(Word, f"__r{name}__", lambda right, left: forward(left, right))


for _name in ("add", "sub", "mul", "and", "or", "xor"):
    _set_operator(_name, getattr(operator, f"__{_name}__"))
_set_operator("floordiv", lambda left, right: left // right if right else 0)
_set_operator("mod", lambda left, right: left % right if right else 0)
_set_operator("lshift", lambda left, right: left << (right & 63))
_set_operator("rshift", lambda left, right: left >> (right & 63))
