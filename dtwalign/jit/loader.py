"""Links compiled object code into this process."""

import ctypes
import functools
import os
from collections.abc import Callable
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from dtwalign.jit.signatures import Constants, Signature, expected_objects

_ONE_ARGUMENT = 8  # METH_O
_kept: list[Any] = []  # machine code and its descriptions, which must outlive every call


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


@functools.cache
def target() -> str:
    """Everything about this process that decides whether some machine code suits it."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and "CACHE" not in item[0])
    host = llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return repr((llvmlite.__version__, host, settings))


def _address(object_file: bytes) -> int:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    _kept.append(engine)
    return int(engine.get_function_address("dtwalign_entry"))


def load(object_file: bytes, name: str, signature: Signature) -> Callable[[tuple[Any, ...]], Any]:
    """The entry point as a built-in function. It takes the tuple of arguments: see `entry`."""
    definition = _MethodDefinition(name.encode(), _address(object_file), _ONE_ARGUMENT, None)
    _kept.append(definition)
    constants = Constants(f"the kernel {name} raised an exception or failed a bounds check")
    prototype = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    new_function = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    return new_function(ctypes.addressof(definition), (*constants, *expected_objects(signature)), None)
