"""Drives numba. Imported only when something has to be compiled; the one place that sets JIT options."""

import ctypes
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from dtwalign.jit.loader import MachineCode

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "_nrt": False,  # no allocation, so no reference counts in loops and no runtime library to load
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}


class _RawLibrary(CPUCodeLibrary):
    """One function's unoptimised LLVM code.

    numba would optimise and emit each function again within every caller, at every depth of calls. `_link` does both
    once, for the whole entry point.
    """

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)  # kernels use no Python objects


class _Pipeline(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _RawLibrary(target_context.codegen(), "kernel"), *others)


class _Dispatcher(CPUDispatcher):
    """Compiles a function once for each set of types, and not again for each constant that is passed to it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([types.unliteral(argument) for argument in args], kws)


def function_type(function: Callable[..., Any], always_inline: bool) -> Any:
    """The numba type through which compiled code calls `function`."""
    options = {**_OPTIONS, "forceinline": always_inline}
    dispatcher = _Dispatcher(function, targetoptions=options, pipeline_class=_Pipeline)
    _dispatchers.append(dispatcher)
    return types.Dispatcher(dispatcher)


_dispatchers: list[_Dispatcher] = []  # numba's types refer to them only weakly


def _numba_type(description: Any) -> Any:
    if description in _SCALARS:
        return _SCALARS[description]
    container, *parts = description
    if container is np.ndarray:
        return types.Array(numba.from_dtype(parts[0]), parts[1], "C")
    return types.BaseTuple.from_types([_numba_type(part) for part in parts], container)


def _result_layout(result: Any) -> str:
    if isinstance(result, types.BaseTuple):
        return f"({''.join(_result_layout(part) for part in cast(Any, result))})"
    return "" if result == types.none else np.dtype(str(types.unliteral(result))).char


def _link(library: _RawLibrary, symbol: str) -> Any:
    """The optimised module of an entry point and all that it calls."""
    module, libraries = library._final_module.clone(), [library]
    for caller in libraries:
        for callee in caller._linking_libraries:
            if callee in libraries:
                continue
            libraries.append(callee)
            if isinstance(callee, _RawLibrary):
                module.link_in(callee._final_module, preserve=True)
    for callee in libraries:
        if not isinstance(callee, _RawLibrary):  # numba's own helpers
            module.link_in(callee._get_module_for_linking(), preserve=True)
    for function in module.functions:
        if not function.is_declaration and function.name != symbol:
            function.linkage = llvm.Linkage.internal  # lets LLVM drop the many arguments that go unused
    passes, builder = library._codegen._module_pass_manager()
    passes.run(module, builder)
    return module


def compile_entry(function: Any, signature: Any, word_count: int) -> MachineCode:
    """Compile for a call from Python, whose arguments `signature` describes and which take `word_count` words."""
    dispatcher = function.dispatcher
    arguments = tuple(_numba_type(signature))
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    symbol = result.fndesc.mangled_name
    module = _link(result.library, symbol)
    if len(list(module.get_function(symbol).arguments)) != 2 + word_count:
        raise RuntimeError(f"numba {numba.__version__} passes arguments in a way that dtwalign does not know")
    for external in module.functions:
        needed = external.is_declaration and not external.name.startswith("llvm.")
        if needed and not hasattr(ctypes.CDLL(None), external.name):
            raise RuntimeError(f"{dispatcher.__name__} needs {external.name}, which is absent until numba is imported")
    object_file = result.library._codegen._tm.emit_object(module)
    return MachineCode(symbol, _result_layout(result.signature.return_type), object_file)
