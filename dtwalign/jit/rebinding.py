"""Copies a kernel's function, so that the names in it mean other things."""

from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

from dtwalign.jit.fingerprint import names_in


def rebound(function: FunctionType, replace: Callable[[Any], Any]) -> FunctionType:
    """A copy that sees `replace(value)` for each global and closure variable, and each attribute of a module."""
    names = names_in(function.__code__)

    def replaced_in(namespace: dict[str, Any]) -> dict[str, Any]:
        return {name: replace(namespace[name]) for name in names if name in namespace}

    def within_module(value: Any) -> Any:
        if not isinstance(value, ModuleType):
            return value
        changes = {name: new for name, new in replaced_in(vars(value)).items() if new is not vars(value)[name]}
        module = ModuleType(value.__name__)
        vars(module).update(vars(value), **changes)
        return module if changes else value

    namespace = {name: within_module(value) for name, value in replaced_in(function.__globals__).items()}
    cells = tuple(CellType(within_module(replace(cell.cell_contents))) for cell in function.__closure__ or ())
    return FunctionType(function.__code__, function.__globals__ | namespace, None, function.__defaults__, cells)
