"""Reads the CIGARs of a batch of records, and adds up their operations."""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.records import DELETION, INSERTION, MATCH

SKIP, SOFT_CLIP, HARD_CLIP, PAD = range(DELETION + 1, DELETION + 5)
_INVALID = 15
_LONGEST = (1 << 28) - 1
_ZERO = ord("0")
_FROM_LETTER = np.full(256, _INVALID, np.int64)
_FROM_LETTER[list(b"MIDNSHP=X")] = _FROM_NUMBER = (
    MATCH,
    INSERTION,
    DELETION,
    SKIP,
    SOFT_CLIP,
    HARD_CLIP,
    PAD,
    MATCH,
    MATCH,
)
_FROM_BAM = np.array(_FROM_NUMBER + (_INVALID,) * 7)


def read_cigars(cigars: list[bytes], packed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Text CIGARs, or BAM's if `packed`, as one array of packed operations with MATCH for = and X.

    Then where each CIGAR starts and the last ends, and for each the total length of every operation: a row of 16.
    """
    data = np.frombuffer(b"".join(cigars), np.uint8)
    bounds = np.cumsum([0, *map(len, cigars)])
    if packed:
        words = data.view("<u4")
        operations, bounds = (words >> 4 << 4 | _FROM_BAM[words & 15]).astype(np.uint32), bounds // 4
    else:
        operations = np.empty(data.size // 2 + len(cigars), np.uint32)
        _parse(data, bounds, operations)
    totals = np.zeros((len(cigars), 16), np.int64)
    _add_up(operations, bounds, totals)
    return operations, bounds, totals


def are_invalid(totals: np.ndarray) -> np.ndarray:
    """Which rows of totals come from something that is not a CIGAR."""
    return totals[:, _INVALID] > 0


@kernel
def _parse(text: np.ndarray, bounds: np.ndarray, operations: np.ndarray) -> None:
    """Pack the texts between `bounds`, which become bounds in `operations`. A faulty one ends in _INVALID."""
    count = at = 0
    for row in range(1, len(bounds)):
        end, length, digits = bounds[row], 0, 0
        while at < end and length <= _LONGEST:
            digit = int(np.int64(text[at])) - _ZERO
            if 0 <= digit <= 9:
                length, digits = 10 * length + digit, digits + 1
            elif digits:
                operations[count] = length << 4 | _FROM_LETTER[text[at]]
                count, length, digits = count + 1, 0, 0
            else:
                break
            at += 1
        if at < end or digits:
            operations[count] = _INVALID
            count += 1
        at, bounds[row] = end, count


@kernel
def _add_up(operations: np.ndarray, bounds: np.ndarray, totals: np.ndarray) -> None:
    """Add each operation's length to its column in its CIGAR's row. An invalid one adds at least 1."""
    for row in range(len(totals)):
        for packed in operations[bounds[row] : bounds[row + 1]]:
            totals[row, packed & 15] += (packed >> 4) + (packed & 15 == _INVALID)
