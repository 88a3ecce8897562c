"""Reads the CIGARs of a batch of records, and adds up their operations.

pysam's `cigartuples` makes a Python tuple of each operation: 93 ms for the example reads, against 9 ms for its
`to_string` and this kernel. PAF's CIGARs would still need a parser.
"""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.records import DELETION, INSERTION, INTRON, MATCH

SOFT_CLIP, HARD_CLIP, PAD = range(INTRON + 1, INTRON + 4)
_INVALID = 15
_LONGEST = (1 << 28) - 1  # what a packed operation holds
_ZERO = ord("0")
_FROM_LETTER = np.full(256, _INVALID, np.int64)
_FROM_LETTER[list(b"MIDNSHP=X")] = MATCH, INSERTION, DELETION, INTRON, SOFT_CLIP, HARD_CLIP, PAD, MATCH, MATCH


def read_cigars(cigars: list[bytes]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """CIGARs as one array of packed operations, with MATCH for = and X.

    Then where each CIGAR starts and the last ends, and for each the total length of every operation: a row of 16.
    """
    text = np.frombuffer(b"".join(cigars), np.uint8)
    bounds = np.cumsum([0, *map(len, cigars)])
    operations = np.empty(text.size // 2 + len(cigars), np.uint32)
    totals = np.zeros((len(cigars), 16), np.int64)
    _parse(text, bounds, operations, totals)
    return operations[: bounds[-1]], bounds, totals


def are_invalid(totals: np.ndarray) -> np.ndarray:
    """Which rows of totals come from something that is not a CIGAR."""
    return totals[:, _INVALID] > 0


def find_introns(operations: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each intron, the number of its CIGAR, and its start and end from where that CIGAR starts on the reference."""
    kinds = operations & 15
    if not len(places := np.flatnonzero(kinds == INTRON)):
        return places, places, places
    spanned = np.append(0, np.cumsum((operations >> 4) * np.isin(kinds, (MATCH, DELETION, INTRON)), dtype=np.int64))
    rows = np.searchsorted(bounds, places, side="right") - 1
    return rows, spanned[places] - spanned[bounds[rows]], spanned[places + 1] - spanned[bounds[rows]]


@kernel
def _parse(text: np.ndarray, bounds: np.ndarray, operations: np.ndarray, totals: np.ndarray) -> None:
    """Pack the texts between `bounds`, which become bounds in `operations`, and add each length to its total.

    A faulty text adds at least 1 to the total of _INVALID.
    """
    count = at = 0
    for row in range(len(totals)):
        end, length, digits = bounds[row + 1], 0, 0
        while at < end and length <= _LONGEST:
            digit = int(np.int64(text[at])) - _ZERO
            if 0 <= digit <= 9:
                length, digits = 10 * length + digit, digits + 1
            elif digits:
                operation = _FROM_LETTER[text[at]]
                operations[count] = length << 4 | operation
                totals[row, operation] += length + (operation == _INVALID)
                count, length, digits = count + 1, 0, 0
            else:
                break
            at += 1
        totals[row, _INVALID] += (at < end) | (digits > 0)
        at, bounds[row + 1] = end, count
