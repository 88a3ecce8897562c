"""Links compiled object code into this process."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

_engines: list[Any] = []  # an engine owns its code, so none is ever dropped


class MachineCode(NamedTuple):
    """One entry point with all that it calls."""

    symbol: str
    result_layout: str  # `struct` codes, in brackets for a tuple
    object_file: bytes


@functools.cache
def target() -> str:
    """Everything about this process that decides whether some machine code suits it."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
    host = llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return repr((llvmlite.__version__, host, settings))


def load(code: MachineCode) -> int:
    """The address of the entry point."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(code.symbol))
