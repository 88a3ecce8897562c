"""A binary heap of non-negative integers, largest first, in the front of an array."""

import numpy as np

from dtwalign.jit import kernel


@kernel
def _sink(heap: np.ndarray, size: int, place: int, value: int) -> None:
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[place], place = heap[child], child
    heap[place] = value


@kernel
def make_heap(heap: np.ndarray, size: int) -> None:
    for place in range(size // 2 - 1, -1, -1):
        _sink(heap, size, place, heap[place])


@kernel
def pop_largest(heap: np.ndarray, size: int, replacement: int) -> int:
    """Remove `heap[0]`, add `replacement` unless it is negative, and return the new size."""
    if replacement < 0:
        size -= 1
        replacement = heap[size]
    _sink(heap, size, 0, replacement)
    return size
