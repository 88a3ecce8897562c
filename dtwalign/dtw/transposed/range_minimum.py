"""Minima over ranges of values that change, in one dimension and in two."""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel

EMPTY = 1 << 62  # above any value, with room for sums


class Plane(NamedTuple):
    """Points in a line, each with a key and a value: a wavelet matrix over the keys, with a tree on each level.

    A change or a query takes O(log(points) log(keys)) time.
    """

    zeros: np.ndarray  # [level, p]: how many of the level's first p points have a 0 in the level's bit of their key
    trees: np.ndarray  # [level]: a tree over the points that have a 0


def empty_plane(keys: np.ndarray, key_limit: int) -> Plane:
    """A plane whose point p has `keys[p]`, which is below `key_limit`, and the value EMPTY."""
    levels = key_limit.bit_length()
    plane = Plane(np.zeros((levels, len(keys) + 1), np.int64), np.full((levels, 2 * len(keys)), EMPTY))
    _count_zeros(plane.zeros, keys.copy(), np.empty_like(keys))
    return plane


@kernel
def _count_zeros(zeros: np.ndarray, keys: np.ndarray, spare: np.ndarray) -> None:
    for level in range(len(zeros) - 1, -1, -1):
        counts = zeros[level]
        for point in range(len(keys)):
            counts[point + 1] = counts[point] + 1 - (keys[point] >> level & 1)
        for point in range(len(keys)):
            spare[counts[-1] + point - counts[point] if keys[point] >> level & 1 else counts[point]] = keys[point]
        keys, spare = spare, keys


@inline
def assign(tree: np.ndarray, leaf: int, value: int) -> None:
    """Set a leaf of a segment tree, whose leaves are the second half of `tree`."""
    node = leaf + len(tree) // 2
    while node and tree[node] != value:
        tree[node] = value
        if node > 1:
            value = min(value, tree[node ^ 1])
        node >>= 1


@inline
def least(tree: np.ndarray, start: int, stop: int) -> int:
    """The least of the leaves from `start` up to `stop`."""
    best, start, stop = EMPTY, start + len(tree) // 2, stop + len(tree) // 2
    while start < stop:
        best = min(best, tree[np.uint64(start)], tree[np.uint64(stop - 1)])
        start, stop = (start + 1) >> 1, stop >> 1
    return best


@kernel
def assign_point(plane: Plane, point: int, key: int, value: int) -> None:
    """Set the value of a point, whose key is given again."""
    for level in range(len(plane.zeros) - 1, -1, -1):
        counts = plane.zeros[level]
        if key >> level & 1:
            point += counts[-1] - counts[point]
        else:
            point = counts[point]
            assign(plane.trees[level], point, value)


@kernel
def least_below(plane: Plane, start: int, stop: int, key: int) -> int:
    """The least value of the points from `start` up to `stop` whose keys are below `key`, at most the keys' limit."""
    best = EMPTY
    for level in range(len(plane.zeros) - 1, -1, -1):
        counts = plane.zeros[level]
        if key >> level & 1:
            best = min(best, least(plane.trees[level], counts[start], counts[stop]))
            start, stop = counts[-1] + start - counts[start], counts[-1] + stop - counts[stop]
        else:
            start, stop = counts[start], counts[stop]
        if start == stop:
            break
    return best
