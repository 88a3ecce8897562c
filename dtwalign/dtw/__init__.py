"""Dynamic time warping and its relatives over plain arrays, with no knowledge of files.

The names in `__all__` are public, and each is imported on first use. The package itself can be called:
`dtwalign.dtw(a, b)` is `dtwalign.dtw.distance(a, b)`.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # relative imports, which the kernel cache does not follow
    from .approximate import approximate_distance as approximate_distance
    from .approximate import approximate_edit_distance as approximate_edit_distance
    from .best_match import approximate_search as approximate_search
    from .cuts import circular_distance as circular_distance
    from .cuts import halves_distance as halves_distance
    from .edit import edit_distance as edit_distance
    from .lis import SemiLocal as SemiLocal
    from .lis import lis_sequence as lis_sequence
    from .low_distance import distance as distance
    from .periodic import periodic_distance as periodic_distance
    from .transposition import transposed_distance as transposed_distance
    from .transposition import transposed_search as transposed_search
    from .warping import warp as warp

_HOMES = {
    "SemiLocal": "lis",
    "approximate_distance": "approximate",
    "approximate_edit_distance": "approximate",
    "approximate_search": "best_match",
    "circular_distance": "cuts",
    "distance": "low_distance",
    "edit_distance": "edit",
    "halves_distance": "cuts",
    "lis_sequence": "lis",
    "periodic_distance": "periodic",
    "transposed_distance": "transposition",
    "transposed_search": "transposition",
    "warp": "warping",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)


class _CallablePackage(ModuleType):
    def __call__(self, a: Any, b: Any, *, alphabet: str = "dna", costs: Any = None) -> float:
        """The exact DTW distance between two strings or two sequences of numbers: see `distance`."""
        return self.distance(a, b, alphabet=alphabet, costs=costs)

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets `dtwalign.dtw` go to a process pool, like any function."""
        return import_module, (__name__,)


sys.modules[__name__].__class__ = _CallablePackage
