"""Tiskin's seaweed permutation of a sequence, which holds all its semi-local LIS lengths, in O(n log² n) time.

Think of a grid with a row for each position of the sequence and a column for each value. Seaweeds enter on the left
(numbered from the bottom up) and then on the top; they leave at the bottom and then on the right (from the bottom up).
They cross in every cell that is not (position, its value), but never twice. All recursions here run bottom-up.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel

BYTES_AN_ITEM = 72  # of the sequence, in all working arrays


class _Product(NamedTuple):
    """Stretches of a permutation in the making: entry `sources[s + k]` leads to exit `targets[s + leads[s + k]]`."""

    sources: np.ndarray  # rising within a stretch
    targets: np.ndarray  # rising within a stretch
    leads: np.ndarray


class _Scratch(NamedTuple):
    product: _Product
    spare: _Product
    ranks: np.ndarray  # where each item of two sorted lists goes when they are merged
    other_ranks: np.ndarray
    by_row: np.ndarray  # twice the column of the row's point, plus 1 if it comes from the second half
    by_column: np.ndarray  # the same with the row of the column's point


def seaweed_permutation(sequence: np.ndarray) -> np.ndarray:
    """For a permutation of 0 to n - 1, the exit of each of the 2n seaweeds."""
    size = len(sequence)
    values, merged = sequence.astype(np.int32), np.empty(size, np.int32)
    exits, joined = np.tile(np.arange(2, dtype=np.int32), size), np.empty(2 * size, np.int32)
    work = np.empty((10, size), np.int32)
    scratch = _Scratch(_Product(*work[:3]), _Product(*work[3:6]), *work[6:])
    height = 1
    while height < size:
        _stack_grids(values, exits, height, merged, joined, scratch)
        values, merged, exits, joined, height = merged, values, joined, exits, 2 * height
    return exits


@inline
def _merge(items: np.ndarray, split: int, merged: np.ndarray, ranks: np.ndarray) -> None:
    """Merge the sorted lists `items[:split]` and `items[split:]`, and note where each item went."""
    left, right = 0, split
    while left < split and right < len(items):
        second = items[np.uint64(right)] < items[np.uint64(left)]
        taken, rank = np.uint64(right if second else left), left + right - split
        merged[np.uint64(rank)], ranks[taken] = items[taken], rank
        left, right = left + 1 - second, right + second
    for item in range(left, split):
        merged[item + right - split], ranks[item] = items[item], item + right - split
    for item in range(right, len(items)):
        merged[item], ranks[item] = items[item], item


@kernel
def _stack_grids(
    values: np.ndarray, exits: np.ndarray, height: int, merged: np.ndarray, joined: np.ndarray, scratch: _Scratch
) -> None:
    """From the sorted values and the seaweeds of each `height` rows, those of twice as many."""
    ranks, product = scratch.ranks, scratch.product
    for start in range(0, len(values), 2 * height):
        size = min(2 * height, len(values) - start)
        upper = min(height, size)
        lower = size - upper
        _merge(values[start : start + size], upper, merged[start : start + size], ranks)
        above, below, result = exits[2 * start :], exits[2 * (start + upper) :], joined[2 * start :]
        # A seaweed goes straight down through a half that lacks its column. The rest follow their half's permutation.
        for item in range(size):
            if item < upper:
                product.targets[ranks[item]] = ranks[item]
            else:
                product.sources[ranks[item]] = size + ranks[item]
        for entry in range(2 * upper):
            source = lower + entry if entry < upper else size + ranks[entry - upper]
            if above[entry] < upper:
                product.sources[ranks[above[entry]]] = source
            else:
                result[source] = size + lower + above[entry] - upper
        for entry in range(2 * lower):
            target = ranks[upper + below[entry]] if below[entry] < lower else size + below[entry] - lower
            if entry < lower:
                result[entry] = target
            else:
                product.targets[ranks[upper + entry - lower]] = target
        done = _multiply(scratch, size)
        for item in range(size):
            result[done.sources[item]] = done.targets[done.leads[item]]


@inline
def _multiply(scratch: _Scratch, size: int) -> _Product:
    """Join seaweeds that run from `product.sources[k]` through point k to `product.targets[k]`, undoing recrossings."""
    product, spare = scratch.product, scratch.spare
    for item in range(size):
        product.leads[item] = 0
    width = 1
    while width < size:
        for start in range(0, size, 2 * width):
            stop = min(start + 2 * width, size)
            split = min(width, stop - start)
            _merge(product.sources[start:stop], split, spare.sources[start:stop], scratch.ranks)
            _merge(product.targets[start:stop], split, spare.targets[start:stop], scratch.other_ranks)
            for item in range(stop - start):
                second = int(item >= split)
                row, column = scratch.ranks[item], scratch.other_ranks[product.leads[start + item] + second * split]
                scratch.by_row[row], scratch.by_column[column] = 2 * column + second, 2 * row + second
            _walk_border(scratch.by_row, scratch.by_column, spare.leads[start:stop])
        product, spare, width = spare, product, 2 * width
    return product


@inline
def _walk_border(by_row: np.ndarray, by_column: np.ndarray, leads: np.ndarray) -> None:
    """The "steady ant": walk from the bottom left to the top right along the line where the two halves tie.

    A point of the first half stays if it is left of the line, and one of the second if it is right of it. A row whose
    point does not stay gets a new one on the line.
    """
    column = 0
    for row in range(len(leads) - 1, -1, -1):
        own, second = by_row[row] >> 1, by_row[row] & 1
        if (own >= column) == (second == 1):
            leads[row] = own
            continue
        while (by_column[column] >> 1 >= row) != (by_column[column] & 1 == 0):
            column += 1
        leads[row] = column
        column += 1
