"""Calls a kernel's function, with stand-ins for its arguments and for all that it names."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dtwalign.jit.fingerprint import Compilable
from dtwalign.jit.plain import primitives
from dtwalign.jit.plain.values import Cast, on_stand_ins, original, stand_in
from dtwalign.jit.rebinding import rebound
from dtwalign.jit.signatures import Signature, signature_of
from dtwalign.jit.vector import Primitive


def entry_point(kernel: Compilable, signature: Signature) -> Callable[[tuple[Any, ...]], Any]:
    """As `loader.load` gives."""
    function = _function(kernel)

    def enter(arguments: tuple[Any, ...]) -> Any:
        if signature_of(arguments) != signature:
            return NotImplemented
        with np.errstate(all="ignore"):
            return original(function(*stand_in(_widened(arguments))))

    return enter


def _widened(value: Any) -> Any:
    """Every number enters a kernel as an int64 or a float64."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_widened, value))
    kind = signature_of(value)
    return Cast(np.int64)(value) if kind is int else np.float64(value) if kind is float else value


@functools.cache
def _function(kernel: Compilable) -> Callable[..., Any]:
    return rebound(kernel.function, _named)


def _named(value: Any) -> Any:
    """What a kernel sees of a global."""
    if isinstance(value, Compilable):
        return _function(value)
    if isinstance(value, Primitive):
        return on_stand_ins(getattr(primitives, value.__name__))
    if isinstance(value, type):
        return Cast(value) if issubclass(value, np.integer) else value
    home = getattr(value, "__module__", None) if callable(value) else None
    if home == math.__name__:
        return on_stand_ins(functools.partial(_without_raising, value))
    return on_stand_ins(value) if home == np.__name__ or isinstance(value, np.ufunc) else stand_in(value)


def _without_raising(function: Any, *numbers: float) -> Any:
    """`math.log(0)` and its like, which in compiled code are infinite or not a number."""
    try:
        return function(*numbers)
    except (ValueError, OverflowError):
        return getattr(np, function.__name__)(*numbers)
