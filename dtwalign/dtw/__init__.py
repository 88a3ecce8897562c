"""Dynamic time warping and its relatives over plain arrays, with no knowledge of files.

The names in `__all__` are public, and each is imported on first use. The package itself can be called:
`dtwalign.dtw(a, b)` is `dtwalign.dtw.distance(a, b)`.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # relative imports, which the kernel cache does not follow
    from .distances.approximate import approximate_distance as approximate_distance
    from .distances.approximate import approximate_edit_distance as approximate_edit_distance
    from .distances.cuts import circular_distance as circular_distance
    from .distances.cuts import halves_distance as halves_distance
    from .distances.edit import edit_distance as edit_distance
    from .distances.lis import SemiLocal as SemiLocal
    from .distances.lis import lis_sequence as lis_sequence
    from .distances.low_distance import distance as distance
    from .distances.periodic import periodic_distance as periodic_distance
    from .distances.warping import warp as warp
    from .matching.best_match import approximate_search as approximate_search
    from .transposed.transposition import transposed_distance as transposed_distance
    from .transposed.transposition import transposed_search as transposed_search

_HOMES = {
    "SemiLocal": "distances.lis",
    "approximate_distance": "distances.approximate",
    "approximate_edit_distance": "distances.approximate",
    "approximate_search": "matching.best_match",
    "circular_distance": "distances.cuts",
    "distance": "distances.low_distance",
    "edit_distance": "distances.edit",
    "halves_distance": "distances.cuts",
    "lis_sequence": "distances.lis",
    "periodic_distance": "distances.periodic",
    "transposed_distance": "transposed.transposition",
    "transposed_search": "transposed.transposition",
    "warp": "distances.warping",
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
