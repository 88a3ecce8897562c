"""The `kernel` decorator: finds or builds the machine code for a call's argument types, and calls it."""

import ctypes
import functools
import logging
import struct
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from dtwalign.jit import cache, loader

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)
_building = threading.RLock()


def _flatten(value: Any, words: list[Any]) -> Any:
    """Append `value` to `words` as numba passes it, and return a hashable description of its type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("kernels take C-contiguous arrays")
        words += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        return np.ndarray, value.dtype, value.ndim
    if isinstance(value, tuple):
        return type(value), *[_flatten(item, words) for item in value]
    for plain, accepted in ((bool, (bool, np.bool_)), (int, (int, np.integer)), (float, (float, np.floating))):
        if isinstance(value, accepted):
            words.append(plain(value))
            return plain
    raise TypeError(f"kernels take numbers, arrays and tuples, not {type(value).__name__}")


@functools.cache
def _announce() -> None:
    log.info("compiling for this CPU; later runs reuse the result")


class Kernel:
    """A function that runs as machine code, whether Python or another kernel calls it."""

    def __init__(self, function: Callable[..., Any], always_inline: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._always_inline = always_inline
        self._entries: dict[Any, tuple[Any, str]] = {}

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """What numba sees when a kernel under compilation names this one."""
        from dtwalign.jit import compiler

        return compiler.function_type(self._function, self._always_inline)

    def __call__(self, *arguments: Any) -> Any:
        words: list[Any] = []
        signature = _flatten(arguments, words)
        entry, layout = self._entries.get(signature) or self._prepare(signature, words)
        result = ctypes.create_string_buffer(8 * len(layout) + 8)
        if entry(result, ctypes.byref(ctypes.c_void_p()), *words) > 0:
            raise RuntimeError(f"the kernel {self._function.__name__} raised an exception or failed a bounds check")
        values = struct.unpack_from(layout.strip("()"), result)
        return values if layout.startswith("(") else values[0] if values else None

    def _prepare(self, signature: Any, words: list[Any]) -> tuple[Any, str]:
        def build() -> loader.MachineCode:
            _announce()
            from dtwalign.jit import compiler

            return compiler.compile_entry(self._numba_type_, signature, len(words))

        with _building:
            if signature not in self._entries:
                code = cache.fetch(self._function, repr(signature), build)
                kinds = [ctypes.c_double if isinstance(word, float) else ctypes.c_int64 for word in words]
                prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *kinds)
                self._entries[signature] = prototype(loader.load(code)), code.result_layout
        return self._entries[signature]


def kernel(function: Function) -> Function:
    """Compile `function` on first use. The package's docstring has the rules."""
    return cast(Function, Kernel(function, always_inline=False))


def inline(function: Function) -> Function:
    """A kernel that is copied into its callers: for small steps of hot loops."""
    return cast(Function, Kernel(function, always_inline=True))


class _Formula(Kernel):
    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)


def formula(function: Function) -> Function:
    """An inline kernel that Python runs as it is written: for sizes that a kernel and its caller must agree on."""
    return cast(Function, _Formula(function, always_inline=True))
