"""Arrays for kernels that load whole vectors."""

import numpy as np

_CACHE_LINE = 64  # bytes: a load across two takes twice as long


def empty_aligned(count: int, kind: np.dtype | type[np.generic]) -> np.ndarray:
    """As `np.empty`, but from the start of a cache line."""
    item = np.dtype(kind).itemsize
    room = np.empty(count + _CACHE_LINE // item, kind)
    return room[-room.ctypes.data % _CACHE_LINE // item :][:count]
