"""Stand-ins for arrays and records, which give out words and wrap what is stored in them."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dtwalign.jit.plain.words import UnsignedWord, Word, kind_of, narrowed


class Array:
    """`items` is the array itself."""

    def __init__(self, items: Any) -> None:
        vars(self)["items"] = items

    def __repr__(self) -> str:
        return repr(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Any]:
        return map(stand_in, self.items)

    def __getitem__(self, index: Any) -> Any:
        return stand_in(self.items[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        dtype = (self.items.dtype[index] if isinstance(index, str) else self.items.dtype).base
        is_number = isinstance(value, int | float)
        self.items[index] = narrowed(value, dtype) if is_number and dtype.kind in "iu" else original(value)

    def __getattr__(self, name: str) -> Any:
        if name in (self.items.dtype.names or ()):
            return self[name]
        value = getattr(self.items, name)
        return on_stand_ins(value) if callable(value) else stand_in(value)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


class Cast:
    """One of numpy's integer types."""

    def __init__(self, kind: type) -> None:
        self.dtype: np.dtype = np.dtype(kind)

    def __call__(self, number: Any) -> Word:
        return (UnsignedWord if self.dtype == np.uint64 else Word)(narrowed(number, self.dtype))


def stand_in(value: Any) -> Any:
    """What a kernel sees of a value. Anything but numbers, arrays, records and tuples stays as it is."""
    if isinstance(value, np.integer):
        return (UnsignedWord if type(value) is np.uint64 else Word)(value)
    if isinstance(value, np.ndarray | np.void):
        return Array(value)
    if isinstance(value, np.bool_):
        return bool(value)  # numpy's would not add up
    if type(value) is int:
        return kind_of(value)(value)
    return _each(stand_in, value) if isinstance(value, tuple) else value


def original(value: Any) -> Any:
    """What Python sees of a kernel's value."""
    if isinstance(value, Word):
        return int(value)
    if isinstance(value, np.floating | np.bool_):
        return value.item()
    if isinstance(value, Array):
        return value.items
    return _each(original, value) if isinstance(value, tuple) else value


def on_stand_ins(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, made to take and give stand-ins."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        return stand_in(function(*map(original, arguments), **options))

    return call


def _each(convert: Callable[[Any], Any], parts: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple.__new__(type(parts), map(convert, parts))
