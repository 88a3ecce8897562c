"""IUPAC codes in a pattern. A code stands for any one of its bases, as in a primer that is made as a mixture.

The distance is the least over that mixture. So a code takes a run of one base for free, like any letter, but not a
stretch of several: otherwise one N would join any two places of a genome at no cost.

Bases are 0 to 3. A code is ANY_OF plus a bit for each of its bases, and the text's own ambiguous letters match nothing.
"""

import numpy as np

from dtwalign.jit import formula
from dtwalign.jit.integers import signed
from dtwalign.records import READ_CODES, READ_N

BASES = 4
ANY_OF = READ_N


def letter_codes() -> np.ndarray:
    """The code of each byte."""
    from Bio.Data.IUPACData import ambiguous_dna_values

    codes = READ_CODES.copy()
    for letter, bases in ambiguous_dna_values.items():
        if len(bases) > 1:
            codes[[ord(letter), ord(letter.lower())]] = ANY_OF + sum(1 << "ACGT".index(base) for base in bases)
    return codes


def complements() -> np.ndarray:
    """The complement of each code."""
    table = np.arange(256, dtype=np.uint8)
    table[:BASES] = range(BASES)[::-1]
    table[ANY_OF : ANY_OF + 16] = [ANY_OF + int(f"{bits:04b}"[::-1], 2) for bits in range(16)]
    return table


def base_sets(letters: np.ndarray) -> np.ndarray:
    """For each letter of a degenerate pattern, a bit for each base that it accepts."""
    return np.where(letters < BASES, 1 << (letters % BASES), letters - ANY_OF)


@formula
def accepts(letter: int, text_letter: int, degenerate: bool) -> bool:
    """Whether a pattern's letter matches the text's. Unless the pattern is `degenerate`, no letter is a code."""
    if degenerate and letter > ANY_OF:
        return text_letter < BASES and signed(letter) >> signed(text_letter) & 1 == 1
    return letter == text_letter
