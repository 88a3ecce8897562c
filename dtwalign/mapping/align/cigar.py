"""Builds CIGARs from left to right, moving each gap as far left as it goes."""

import numpy as np

from dtwalign.dtw.band import BOTH, ROW
from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed
from dtwalign.records import DELETION, INSERTION, MATCH


@inline
def push_match(cigar: np.ndarray, count: int, length: int) -> int:
    """Append `length` pairs of letters to the `count` operations in `cigar`. Returns the new count."""
    if count and cigar[count - 1] & 15 == MATCH:
        cigar[count - 1] += length << 4
    elif length:
        cigar[count] = length << 4 | MATCH
        count += 1
    return count


@kernel
def push_gap(cigar: np.ndarray, count: int, operation: int, length: int, gapped: np.ndarray, at: int) -> int:
    """Append a gap over `gapped[at : at + length]`, which is the read for an insertion. Returns the new count.

    The gap moves left while the same letters stay paired. It merges with a gap of its own kind that it reaches, and
    stops one pair short of anything else.
    """
    passed = 0
    while count:
        previous, size = cigar[count - 1] & 15, signed(cigar[count - 1] >> 4)
        if previous == operation:
            count, at, length = count - 1, at - size, length + size
            continue
        if previous != MATCH:
            break
        most = size if count > 1 and cigar[count - 2] & 15 == operation else size - 1
        moved = 0
        while moved < most and gapped[at - moved - 1] == gapped[at - moved - 1 + length]:
            moved += 1
        at, passed = at - moved, passed + moved
        if moved < size:
            cigar[count - 1] -= moved << 4
            break
        count -= 1
    cigar[count] = length << 4 | operation
    return push_match(cigar, count + 1, passed)


@kernel
def push_steps(
    cigar: np.ndarray, count: int, steps: np.ndarray, read: np.ndarray, i: int, reference: np.ndarray, j: int
) -> int:
    """Append a traced path, whose rows are the read from `i` and whose columns are the reference from `j`."""
    for number in range(len(steps) - 1, -1, -1):
        kind, length = steps[number] & 3, steps[number] >> 2
        if kind == BOTH:
            count, i, j = push_match(cigar, count, length), i + length, j + length
        elif kind == ROW:
            count, i = push_gap(cigar, count, INSERTION, length, read, i), i + length
        else:
            count, j = push_gap(cigar, count, DELETION, length, reference, j), j + length
    return count
