"""Copies a kernel's function, so that the names in it mean other things."""

import dis
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

from dtwalign.jit.fingerprint import names_in


def rebound(function: FunctionType, replace: Callable[[Any], Any]) -> FunctionType:
    """A copy that sees `replace(value)` for each global and closure variable, and each attribute of a module."""
    attributes, global_names = names_in(function.__code__), list(_globals_in(function.__code__))

    def replaced_in(namespace: dict[str, Any], names: list[str]) -> dict[str, Any]:
        return {name: replace(namespace[name]) for name in names if name in namespace}

    def within_module(value: Any) -> Any:
        if not isinstance(value, ModuleType):
            return value
        replaced = replaced_in(vars(value), attributes)
        changes = {name: new for name, new in replaced.items() if new is not vars(value)[name]}
        module = ModuleType(value.__name__)
        vars(module).update(vars(value), **changes)
        return module if changes else value

    namespace = {name: within_module(value) for name, value in replaced_in(function.__globals__, global_names).items()}
    cells = tuple(CellType(within_module(replace(cell.cell_contents))) for cell in function.__closure__ or ())
    return FunctionType(function.__code__, function.__globals__ | namespace, None, function.__defaults__, cells)


def _globals_in(code: CodeType) -> Iterator[str]:
    """Without the attributes: a field may have the name of the very kernel that reads it."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_in(constant)
