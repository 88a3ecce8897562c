"""Copies DNA with random changes: the one model behind both diverged repeats and sequencing errors."""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import kernel

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's MMIX generator
_DRAWS = 1 << 30

# A stretch of a library of sequences, and where its diverged copy goes.
COPY = np.dtype([("source", np.int64), ("target", np.int64), ("length", np.int64), ("divergence", np.float64)])


class Rates(NamedTuple):
    """Probabilities for each letter."""

    substitution: float
    insertion: float
    deletion: float
    run_length: float = 0.0  # that a letter which repeats the one before it is doubled or lost


@kernel
def miscopy(source: np.ndarray, target: np.ndarray, rates: Rates, seed: int) -> int:
    """Copy codes 0 to 3 until either array ends, and return the number written."""
    state, written = np.uint64(seed), 0
    substitution = rates.substitution * _DRAWS
    insertion = substitution + rates.insertion * _DRAWS
    deletion = insertion + rates.deletion * _DRAWS
    for at in range(len(source)):
        state = state * _MULTIPLIER + _INCREMENT
        draw, spare = np.int64(state >> np.uint64(34)), np.int64(state >> np.uint64(24)) & 1023
        letter, copies = np.int64(source[at]), 1
        if written + 2 > len(target):
            break
        if draw < substitution:
            letter = (letter + 1 + spare % 3) & 3
        elif draw < insertion:
            target[written] = spare & 3
            written += 1
        elif draw < deletion:
            copies = 0
        elif draw < deletion + rates.run_length * _DRAWS and at > 0 and source[at - 1] == letter:
            copies = spare & 2
        for _ in range(copies):
            target[written] = letter
            written += 1
    return written


@kernel
def paste_copies(library: np.ndarray, copies: np.ndarray, contig: np.ndarray, seeds: np.ndarray) -> None:
    """Overwrite the contig with each copy. A tenth of the changes are insertions and deletions."""
    for number in range(len(copies)):
        copy = copies[number]
        rates = Rates(0.9 * copy["divergence"], 0.05 * copy["divergence"], 0.05 * copy["divergence"], 0.0)
        source = library[copy["source"] : copy["source"] + copy["length"]]
        miscopy(source, contig[copy["target"] : copy["target"] + copy["length"]], rates, seeds[number])
