"""Comparisons of stretches of codes, a vector at a time. They may read 64 codes past either end of a stretch."""

import numpy as np

from dtwalign.jit import inline
from dtwalign.jit.vector import count_ones, equal, leading_zeros, load, mask_bits, shift_right, trailing_zeros


@inline
def differing(a: np.ndarray, i: int, b: np.ndarray, j: int) -> int:
    """Bit x is set if `a[i + x]` differs from `b[j + x]`, for x up to 63."""
    return ~mask_bits(equal(load(a, i, 64), load(b, j, 64)))


@inline
def first_bits(count: int) -> int:
    """A mask of the lowest `count` bits, or of all 64. `count` is positive."""
    return shift_right(-1, max(0, 64 - count))


@inline
def common_prefix(a: np.ndarray, i: int, b: np.ndarray, j: int, most: int) -> int:
    """How many codes, up to `most`, are equal from `a[i]` and `b[j]` on."""
    for done in range(0, most, 64):
        bits = differing(a, i + done, b, j + done)
        if bits:
            return min(most, done + trailing_zeros(bits))
    return most


@inline
def common_suffix(a: np.ndarray, i: int, b: np.ndarray, j: int, most: int) -> int:
    """How many codes, up to `most`, are equal just before `a[i]` and `b[j]`."""
    for done in range(0, most, 64):
        bits = differing(a, i - done - 64, b, j - done - 64)
        if bits:
            return min(most, done + leading_zeros(bits))
    return most


@inline
def count_runs(codes: np.ndarray, start: int, stop: int) -> int:
    """The number of runs in a stretch that is not empty."""
    runs = 1
    for at in range(start + 1, stop, 64):
        runs += count_ones(differing(codes, at, codes, at - 1) & first_bits(stop - at))
    return runs
