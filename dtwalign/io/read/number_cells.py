"""Numbers as people and spreadsheets spell them: 1003.75, 1,003.75, 1.003,75 or 1 003,75.

A column's decimal mark is the one under which all its cells are numbers. `locale` and Babel parse a number once they
are told the language, which a file does not say.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_GROUP_MARKS = " '\u00a0\u202f\u2009\u2019"  # of thousands, besides whichever of '.' and ',' is not the decimal mark


class LineError(ValueError):
    """A fault in a text file. Whoever opened the file adds its name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class Cell(NamedTuple):
    """A cell without its quotes, and the line that it is on."""

    line: int
    text: str


class _Spelling:
    def __init__(self, decimal: str, group: str) -> None:
        whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}})+)"
        number = rf"[-+\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
        self.fits = re.compile(number, re.ASCII).fullmatch
        self.to_plain = str.maketrans(decimal + "\u2212", ".-", group + _GROUP_MARKS)


_POINT, _COMMA = _Spelling(".", ","), _Spelling(",", ".")


def is_number(text: str) -> bool:
    """Whether `text` is one number, with either decimal mark."""
    return bool(_POINT.fits(text) or _COMMA.fits(text))


def cell_values(cells: Sequence[Cell]) -> np.ndarray:
    """The float64 values. Raises LineError for a cell that is no finite number, or that could be two numbers.

    Where no cell has a comma, a point is the decimal mark.
    """
    not_point = next((cell for cell in cells if not _POINT.fits(cell.text)), None)
    not_comma = next((cell for cell in cells if not _COMMA.fits(cell.text)), None)
    if not_point and not_comma:
        if bad := next((cell for cell in cells if not is_number(cell.text)), None):
            raise _not_a_number(bad)
        cause = f"{not_point.text!r} has a decimal comma, but {not_comma.text!r} on line {not_comma.line} has a point"
        raise LineError(not_point.line, cause)
    if not not_point and not not_comma and (unsure := next((cell for cell in cells if "," in cell.text), None)):
        cause = f"the comma in {unsure.text!r} may mark decimals or thousands; save the numbers with decimal points"
        raise LineError(unsure.line, f"{cause} and no thousands separator")
    spelling = _COMMA if not_point else _POINT
    values = np.array([float(cell.text.translate(spelling.to_plain)) for cell in cells], np.float64)
    if not np.isfinite(values).all():
        raise _not_a_number(cells[int(np.isfinite(values).argmin())])
    return values


def _not_a_number(cell: Cell) -> LineError:
    if not cell.text:
        return LineError(cell.line, "a value is missing")
    origin = "; it is a spreadsheet's error value" if cell.text.startswith("#") else ""
    return LineError(cell.line, f"{cell.text[:20]!r} is not a finite number{origin}")
