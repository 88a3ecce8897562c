"""Links compiled object code into this process."""

import ctypes
from collections.abc import Callable
from typing import Any

from dtwalign.jit.linker import Linked, link
from dtwalign.jit.signatures import Constants, Signature, expected_objects

_SYMBOL = "dtwalign_entry"  # `entry.SYMBOL`, whose module takes long to import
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


def _link_with_llvm(object_file: bytes, symbol: str) -> Linked:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    return Linked(engine.get_function_address(symbol), engine)


def load(object_file: bytes, name: str, signature: Signature) -> Callable[[tuple[Any, ...]], Any]:
    """The entry point as a built-in function. It takes the tuple of arguments: see `entry`."""
    code = link(object_file, _SYMBOL) or _link_with_llvm(object_file, _SYMBOL)
    definition = _MethodDefinition(name.encode(), code.address, _ONE_ARGUMENT, None)
    _kept.append((code, definition))
    constants = Constants(f"the kernel {name} raised an exception or failed a bounds check")
    prototype = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    new_function = prototype(("PyCFunction_NewEx", ctypes.pythonapi))
    return new_function(ctypes.addressof(definition), (*constants, *expected_objects(signature)), None)
