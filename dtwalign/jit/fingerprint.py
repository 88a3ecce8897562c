"""A digest of all that decides a kernel's machine code: its bytecode, and the kernels and constants that it names.

It is taken from the objects in memory, so it is right even if the files have changed since they were imported, and an
edit to a comment, or to Python code beside a kernel, compiles nothing.
"""

import enum
import hashlib
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np


class Compilable:
    """A function that kernels may call."""

    function: Any  # as it is written
    always_inline: bool


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that some code names, in its inner functions too."""
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in names_in(constant)]
    return [*code.co_names, *inner]


def fingerprint(*values: Any) -> str:
    """Equal for values that compile to the same code, in any process."""
    return hashlib.sha256("\0".join(_describe(values, [], {})).encode()).hexdigest()


def _describe(value: Any, names: list[str], seen: dict[Any, int]) -> Iterator[str]:
    """`names` are the attributes that may be looked up on `value`, and `seen` numbers what was described already."""
    if value is None or isinstance(value, int | float | str | bytes | np.generic | slice):
        yield repr(value)
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', '')}{len(value)}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, Compilable | np.dtype) and value in seen:
        yield f"#{seen[value]}"
    elif isinstance(value, np.dtype):
        seen[value] = len(seen)
        yield value.str
        yield from _describe((value.subdtype, *(value.fields or {}).items()), names, seen)
    elif isinstance(value, Compilable):
        seen[value] = len(seen)
        yield from _describe_kernel(value, seen)
    elif isinstance(value, np.ndarray):
        yield from _describe((value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()), names, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, CodeType):
        yield f"{value.co_argcount} {value.co_flags} {value.co_names} {value.co_varnames} {value.co_code.hex()}"
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, enum.Enum):
        yield repr(value)
    elif isinstance(value, enum.EnumType):
        yield repr(value.__members__)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value is not np:  # what it holds is fixed, but for submodules, whose presence varies
            yield from _describe_named(vars(value), names, seen)
    else:  # a class, a primitive, a library's function, or a global that merely has the name of an attribute
        yield getattr(value, "__name__", type(value).__name__)
        if isinstance(value, type) and issubclass(value, tuple):
            fields = getattr(value, "_fields", ()), *getattr(value, "_field_defaults", {}).values()
            yield from _describe(fields, names, seen)


def _describe_named(namespace: dict[str, Any], names: list[str], seen: dict[Any, int]) -> Iterator[str]:
    for name in names:
        if name in namespace:
            value = namespace[name]
            yield name
            is_module = isinstance(value, ModuleType)
            yield from _describe(value, [other for other in names if other != name] if is_module else names, seen)


def _describe_kernel(kernel: Compilable, seen: dict[Any, int]) -> Iterator[str]:
    function = kernel.function
    code, names = function.__code__, names_in(function.__code__)
    if function.__doc__ is not None and code.co_consts[:1] == (function.__doc__,):
        code = code.replace(co_consts=("", *code.co_consts[1:]))
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((kernel.always_inline, code, function.__defaults__, cells), names, seen)
    yield from _describe_named(function.__globals__, names, seen)
