"""A long-read aligner built on dynamic time warping.

The names in `__all__` are the public API. Each is imported on first use, which keeps the command line's start short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dtwalign import dtw as dtw  # a subpackage that can be called; it too imports its names on first use

if TYPE_CHECKING:
    from dtwalign.aligner import Aligner as Aligner
    from dtwalign.aligner import Hit as Hit
    from dtwalign.dtw.matching.subsequence import Match as Match
    from dtwalign.dtw.matching.subsequence import search as search
    from dtwalign.errors import DataError as DataError

__version__ = "0.1.0"

_HOMES = {
    "Aligner": "dtwalign.aligner",
    "DataError": "dtwalign.errors",
    "Hit": "dtwalign.aligner",
    "Match": "dtwalign.dtw.matching.subsequence",
    "search": "dtwalign.dtw.matching.subsequence",
}
__all__ = ["dtw", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dtwalign' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
