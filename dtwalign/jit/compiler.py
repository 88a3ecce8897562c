"""Drives numba, to get object code that runs without it. Imported only when something has to be compiled.

This is the one module that uses numba's private names. If one is missing, `fallback` takes over.
"""

import contextlib
import ctypes
import functools
import gc
from collections.abc import Callable, Iterator
from types import CodeType, SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.types.functions import BaseFunction

from dtwalign.jit.entry import SYMBOL, Result, write_entry
from dtwalign.jit.intrinsics import INTRINSICS
from dtwalign.jit.numba_types import numba_type
from dtwalign.jit.signatures import Signature

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "_nrt": False,  # no allocation, so no reference counts in loops and no runtime library to load
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
# These serve array expressions, reports, and the freeing of variables.
_NEEDLESS_PASSES = (typed_passes.NopythonRewrites, typed_passes.AnnotateTypes, typed_passes.IRLegalization)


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


class _Lower(Lower):
    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        """A variable's place, without the clearing and the measuring that reference counts and debuggers need."""
        with self.builder.goto_entry_block():
            return self.builder.alloca(lltype)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "dtwalign_lowering"
    lowering_class = _Lower


class _Pipeline(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _RawLibrary(target_context.codegen(), "kernel"), *others)

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        has_closures = any(isinstance(constant, CodeType) for constant in self.state.func_id.code.co_consts)
        needless = _NEEDLESS_PASSES if has_closures else (*_NEEDLESS_PASSES, untyped_passes.InlineClosureLikes)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in manager.passes
            if step not in needless
        ]
        manager.finalize()
        return [manager]


class _Dispatcher(CPUDispatcher):
    """Compiles a function once for each set of types, and not again for each constant that is passed to it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([types.unliteral(argument) for argument in args], kws)


_dispatchers: list[_Dispatcher] = []  # numba's types refer to them only weakly
_call_types: dict[Any, Any] = {}


def function_type(function: Callable[..., Any], always_inline: bool) -> Any:
    """The numba type through which compiled code calls `function`."""
    options = {**_OPTIONS, "forceinline": always_inline}
    dispatcher = _Dispatcher(function, targetoptions=options, pipeline_class=_Pipeline)
    _dispatchers.append(dispatcher)
    return types.Dispatcher(dispatcher)


def primitive_type(name: str) -> Any:
    """The numba type of a primitive of `vector`."""
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(INTRINSICS[name])


@contextlib.contextmanager
def _hurried() -> Iterator[None]:
    """Spares numba the garbage collector, and working out the type of `int + int` anew at each mention."""
    resolve, collecting = BaseFunction.get_call_type, gc.isenabled()

    @functools.wraps(resolve)
    def remembered(function: Any, context: Any, args: Any, kws: Any) -> Any:
        if kws:
            return resolve(function, context, args, kws)
        key = id(function), *args
        if key not in _call_types:
            _call_types[key] = resolve(function, context, args, kws), function  # which keeps its id taken
        return _call_types[key][0]

    with global_compiler_lock:  # so no other user of numba meets the change
        BaseFunction.get_call_type = remembered  # type: ignore[method-assign, assignment]
        gc.disable()
        try:
            yield
        finally:
            BaseFunction.get_call_type = resolve  # type: ignore[method-assign]
            if collecting:
                gc.enable()


def _result(kind: Any) -> Result:
    def number(part: Any) -> np.dtype:
        return np.dtype(str(types.unliteral(part)))

    return None if kind == types.none else tuple(map(number, kind)) if hasattr(kind, "types") else number(kind)


def _link(library: _RawLibrary, entry: Any) -> Any:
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
    entry.triple, entry.data_layout = module.triple, module.data_layout
    module.link_in(entry)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != SYMBOL:
            value.linkage = llvm.Linkage.internal  # lets LLVM drop the many arguments that go unused
    passes, builder = library._codegen._module_pass_manager()
    passes.run(module, builder)
    return module


def compile_entry(function: Any, signature: Signature) -> bytes:
    """The object file of an entry point. Raises NotImplementedError if this numba's code cannot stand alone."""
    dispatcher, arguments = function.dispatcher, tuple(numba_type(signature))
    with _hurried():
        dispatcher.compile(arguments)
        compiled = dispatcher.overloads[arguments]
        symbol, library = compiled.fndesc.mangled_name, compiled.library
        entry = llvm.parse_assembly(str(write_entry(symbol, signature, _result(compiled.signature.return_type))))
        passed, taken = (str(side.get_function(symbol).global_value_type) for side in (entry, library._final_module))
        if passed != taken:
            raise NotImplementedError(f"{dispatcher.__name__} takes {taken}, and would be passed {passed}")
        module = _link(library, entry)
        for external in module.functions:
            needed = external.is_declaration and not external.name.startswith("llvm.")
            if needed and not hasattr(ctypes.pythonapi, external.name):
                raise NotImplementedError(f"{dispatcher.__name__} needs {external.name}, which only numba has")
        return bytes(library._codegen._tm.emit_object(module))
