"""Reads the file of `--costs`: a square table of what each pair of letters costs.

    # A row is a letter of the pattern, and a column a letter of the text.
       A  C  G  T
    A  0  2  1  2
    ...

Cells are separated by spaces, tabs, commas or semicolons, and the first line may have a label in the corner. A cost
may have a decimal comma, in quotes if commas also separate the cells.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from dtwalign.errors import DataError
from dtwalign.io.stream.streams import label_of, open_input

MAX_BYTES = 1 << 22
_CELL = re.compile(r"""[^\s,;"]+""", re.ASCII)
_CELL_WITH_COMMA = re.compile(r"""\d+,\d+(?=[\s;"]|$)|[^\s,;"]+""", re.ASCII)
_COMMA_DIVIDES = re.compile(r"""\s*"?[^\s,;"]+"?\s*,""", re.ASCII)  # it follows the row's letter
_SEPARATOR_NOTE = re.compile(r"(?i)sep=.")  # Excel's first line


class LetterCosts(NamedTuple):
    """`matrix[i, j]` is the cost of `letters[i]` in a pattern against `letters[j]` in a text."""

    letters: bytes
    matrix: np.ndarray  # float64, finite and not negative


def read_costs(path: str, alphabet: str, whole_numbers: bool) -> LetterCosts:
    """The costs in a file. A letter must cost 0 against itself. Raises DataError.

    For the alphabet "dna" the letters come back as ACGTN. N costs 1 against everything unless the file lists it.
    """
    with open_input(path) as stream:
        content = stream.read(MAX_BYTES + 1)
    try:
        if len(content) > MAX_BYTES:
            raise ValueError("too large for a table of costs")
        lines = content.upper().splitlines() if alphabet == "dna" else content.splitlines()
        numbered = [(number, _cells(line.decode("latin-1"))) for number, line in enumerate(lines, 1)]
        costs = _parse([(number, cells) for number, cells in numbered if cells and cells[0][0] != "#"], whole_numbers)
        for letter, own_cost in zip(costs.letters.decode("latin-1"), costs.matrix.diagonal(), strict=True):
            if own_cost and (alphabet, letter) != ("dna", "N"):
                raise ValueError(f"{letter!r} costs {own_cost:g} against itself, not 0; these are costs, not scores")
        return _as_dna(costs) if alphabet == "dna" else costs
    except ValueError as error:
        raise DataError(f"{label_of(path)}: {error}") from None


def _cells(line: str) -> list[str]:
    if _SEPARATOR_NOTE.fullmatch(line):
        return []
    if _COMMA_DIVIDES.match(line):
        return _CELL.findall(re.sub(r'"(\d+),(\d+)"', r"\1.\2", line))
    return [cell.replace(",", ".") for cell in _CELL_WITH_COMMA.findall(line)]


def _parse(lines: list[tuple[int, list[str]]], whole_numbers: bool) -> LetterCosts:
    if len(lines) < 2:
        raise ValueError("a table of costs has a line of letters, then a line for each of them")
    (header_number, letters), *body = lines
    if len(letters) == len(body[0][1]) and (len(letters[0]) > 1 or len(letters) > len(body)):
        letters = letters[1:]  # a label in the corner
    if not letters or any(len(letter) > 1 for letter in letters) or len(set(letters)) < len(letters):
        raise ValueError(f"line {header_number}: the first line must list single letters, each once")
    rows = {}
    for number, (letter, *cells) in body:
        if letter not in letters or letter in rows:
            raise ValueError(f"line {number}: {letter[:20]!r} has a row already, or is not a letter of the first line")
        if len(cells) != len(letters):
            raise ValueError(f"line {number}: expected {len(letters)} costs after the letter, found {len(cells)}")
        rows[letter] = [_cost(cell, number, whole_numbers) for cell in cells]
    if missing := [letter for letter in letters if letter not in rows]:
        raise ValueError(f"no row for the letter {missing[0]!r}")
    return LetterCosts("".join(letters).encode("latin-1"), np.array([rows[letter] for letter in letters]))


def _cost(cell: str, line_number: int, whole_numbers: bool) -> float:
    try:
        cost = float(cell)
    except ValueError:
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise ValueError(f"line {line_number}: {cell[:20]!r} is not a number of 0 or more")
    if whole_numbers and not cost.is_integer():
        raise ValueError(f"line {line_number}: {cell[:20]} is not a whole number, which an exact search needs")
    return cost


def _as_dna(costs: LetterCosts) -> LetterCosts:
    letters = costs.letters.replace(b"U", b"T")
    if sorted(letters) not in (sorted(b"ACGT"), sorted(b"ACGTN")):
        raise ValueError("costs for DNA list the letters A, C, G, T and, if wanted, N; for others use --alphabet text")
    places = [b"ACGTN".index(letter) for letter in letters]
    matrix = np.ones((5, 5))
    matrix[np.ix_(places, places)] = costs.matrix
    return LetterCosts(b"ACGTN", matrix)
