"""Arrays of letter codes, and FASTA files of them."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.records import LETTERS

_TO_LETTERS = LETTERS.ljust(256, b"N")
_LINE = 80
_LETTERS_AT_ONCE = _LINE << 16


def reverse_complement(codes: np.ndarray) -> np.ndarray:
    """Of A, C, G and T only."""
    return 3 - codes[::-1]


def spelled(codes: np.ndarray) -> bytes:
    return codes.tobytes().translate(_TO_LETTERS)


def write_fasta(path: Path, contigs: Iterable[tuple[str, np.ndarray]]) -> None:
    with atomic_output(str(path)) as file:
        for name, codes in contigs:
            file.write(f">{name}\n".encode())
            for start in range(0, len(codes), _LETTERS_AT_ONCE):
                letters = spelled(codes[start : start + _LETTERS_AT_ONCE])
                file.write(b"\n".join([letters[at : at + _LINE] for at in range(0, len(letters), _LINE)]) + b"\n")
