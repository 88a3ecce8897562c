"""A read's letters as codes, on both strands."""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.jit.vector import equal, load, reverse, select, splat, store
from dtwalign.records import PADDING, READ_N

_LANES = 64
_A, _C, _G, _T = b"ACGT"


def allocate_strands(read_length: int) -> np.ndarray:
    return np.full((2, read_length + 2 * PADDING), READ_N, np.uint8)


@kernel
def encode_strands(text: np.ndarray, start: int, length: int, strands: np.ndarray) -> None:
    """Row 0 of `strands` gets the read's codes and row 1 its reverse complement's, each between PADDING codes of N."""
    forward, backward = strands[0], strands[1]
    for at in range(0, length, _LANES):
        letters = load(text, start + at, _LANES)
        known = equal(letters, _A) | equal(letters, _C) | equal(letters, _G) | equal(letters, _T)
        codes = ((letters >> 1) ^ (letters >> 2)) & 3
        store(forward, PADDING + at, select(known, codes, READ_N))
        store(backward, PADDING + length - at - _LANES, reverse(select(known, codes ^ 3, READ_N)))
    unknown = splat(READ_N, 8, _LANES)
    store(backward, PADDING - _LANES, unknown)
    for at in range(PADDING + length, 2 * PADDING + length, _LANES):
        store(forward, at, unknown)
        store(backward, at, unknown)
