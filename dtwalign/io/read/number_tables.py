"""Finds one sequence of numbers in lines of text: a list, a column, or one column of a table."""

import csv
import itertools
import logging
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dtwalign.io.read.number_cells import Cell, LineError, cell_values, is_number

log = logging.getLogger(__name__)

_ERROR_VALUE = r"#(?:N/?[ABDV]|[¡¿]?[A-Z][A-Z/0]+[!?])(?![^\s,;\"])"  # #DIV/0!, #N/A, and their like in other languages
_QUOTED = r'"[^"]*"'
_BEFORE_COMMENT = re.compile(rf'(?:[^#"]+|{_QUOTED}|"|{_ERROR_VALUE})*')
_WORD = re.compile(rf'{_QUOTED}|[^\s,;|"]+', re.ASCII)
_STARTS_AS_A_VALUE = re.compile(
    rf"""[\s,;|"'=(]*(?:[-+\u2212]?[.,]?\d|{_ERROR_VALUE}|(?i:[-+]?(?:n/?a|nan|inf|infinity|null|none))(?![^\s,;"]))"""
)
_PART_OF_A_NUMBER = re.compile(r"\d[, ]0\d|\d[\u00a0\u202f]\d")  # no list has a leading zero, or an unbreakable space
_NAMES_AN_AXIS = re.compile(r"(?i)(?:t|x|i|time|timestamp|seconds|index|sample|pos|position|)(?:_m?s|\s*[(\[].*)?")
_SPACE = " "  # as a separator: any run of spaces


class Line(NamedTuple):
    """A line of a file, counted from 1, without its comment."""

    number: int
    text: str


def content_lines(lines: Iterable[tuple[int, str]]) -> list[Line]:
    """The lines that hold something. '#' starts a comment, unless it starts a spreadsheet's error value."""
    kept: list[Line] = []
    for number, text in lines:
        if "#" in text and not (kept and re.fullmatch(r"\s*#{3,}\s*", text) and is_number(kept[-1].text.strip())):
            text = next(_BEFORE_COMMENT.finditer(text))[0]  # a row of '#' among numbers is a column too narrow
        if text.strip(' \t\n\r,;"\x1a'):
            kept.append(Line(number, text.rstrip("\n\r ")))
    return kept


def words(text: str) -> list[str]:
    """What lies between separators of any kind."""
    return [word.strip('"') for word in _WORD.findall(text)]


def split_cells(text: str, separator: str) -> list[str]:
    """The cells of a line, without quotes, and without the empty cells at its end."""
    if separator == _SPACE:
        cells = [cell.strip('"') for cell in re.findall(rf"{_QUOTED}|[^ \t]+(?: [(\[][^ ]*[)\]])?", text)]
    else:
        quoted = next(csv.reader([text], delimiter=separator, skipinitialspace=True)) if '"' in text else None
        cells = [cell.strip() for cell in quoted or text.split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def separator_of(lines: Sequence[Line]) -> str:
    """What divides the cells. A comma does so only where nothing else can."""
    text = re.sub(_QUOTED, "0", "\n".join(line.text.strip() for line in lines))
    if marked := next((mark for mark in ";\t|" if mark in text), None):
        return marked
    spaced = re.search(r"[^\s,] +[^\s,]", text) and all(is_number(word) for word in text.split() if "," in word)
    return "," if "," in text and not spaced else _SPACE


def choose_column(names: Sequence[str], numeric: Sequence[bool], column: str | None, label: str) -> int:
    """The place of the column with this name or number, or else of the only one of numbers that is not an axis."""
    listed = ", ".join(repr(name) for name in names[:12]) + ", ..." * (len(names) > 12)
    if column is None:
        places = [place for place, name in enumerate(names) if numeric[place] and not _NAMES_AN_AXIS.fullmatch(name)]
        if len(places) != 1:
            raise ValueError(f"it is a table with the columns {listed}; choose one with --column")
        log.info("%s: reading the column %r", label, names[places[0]])
        return places[0]
    places = [place for place, name in enumerate(names) if name == column]
    places = places or [place for place, name in enumerate(names) if name.casefold() == column.strip().casefold()]
    if len(places) > 1:
        raise ValueError(f"it has {len(places)} columns named {column!r}; give --column a number")
    if not places and not (column.isdecimal() and 1 <= int(column) <= len(names)):
        raise ValueError(f"it has no column {column!r}, only {listed}")
    return places[0] if places else int(column) - 1


def sequence_in(lines: list[Line], column: str | None, label: str, named: bool) -> np.ndarray:
    """The numbers in these lines. Raises ValueError.

    A `named` record follows a '>' line, so it has no heading and may be wrapped over lines.
    """
    start = 0 if named else _first_row(lines)
    heading, rows = _heading(lines[:start]), lines[start:]
    if not rows:
        return np.zeros(0)
    if start > 1 and not (start == 2 and lines[0].text.startswith("sep=")):  # Excel's note of its separator
        log.warning("%s: only a heading is taken from the %d lines above line %d", label, start, rows[0].number)
    if _is_one_column(rows, heading, column):
        if heading and column and not column.isdecimal() and column.casefold() not in heading.text.casefold():
            log.warning("%s has no column %r; reading its only one, %r", label, column, heading.text.strip())
        if heading and rows[-1].number - heading.number > len(rows):
            log.warning("%s: lines without a value are passed over in the column %r", label, heading.text.strip())
        return cell_values([Cell(row.number, row.text.strip().strip('"')) for row in rows])

    separator = separator_of(rows)
    table = [split_cells(row.text, separator) for row in rows]
    names = split_cells(heading.text, separator) if heading else []
    if len(names) > 1 and len(table[0]) == len(names) + 1 and rows[0].text.startswith('"'):
        names.insert(0, "")  # R gives its row names no heading
    width = max(map(len, table))
    if heading and len(rows) > 1 and width > max(len(names), 1):
        wide = next(row for row, cells in zip(rows, table, strict=True) if len(cells) == width)
        raise LineError(wide.number, f"it has {width} cells, but the heading on line {heading.number} has {len(names)}")
    if (len(names) >= max(width, 2) and (width > 1 or separator != _SPACE)) or (
        column is not None and width > 1 and len(rows) > 1 and not named
    ):
        names = names or [str(place + 1) for place in range(width)]
        return _table_column(rows, table, names, column, label)
    if not named and len(rows) > 1 and width > 1:
        log.warning("%s has several lines and columns; all are read as one sequence, unless --column names one", label)
    return _all_cells(rows, table, separator)


def _first_row(lines: list[Line]) -> int:
    """How many lines of title and heading come before the numbers."""
    labelled = not any(_STARTS_AS_A_VALUE.match(line.text) for line in lines)  # each row begins with a word
    for place, line in enumerate(lines):
        if _STARTS_AS_A_VALUE.match(line.text) or (labelled and any(map(_STARTS_AS_A_VALUE.match, words(line.text)))):
            return _first_labelled_row(lines, place)
    return 0


def _first_labelled_row(lines: list[Line], first: int) -> int:
    """Go up from `first` over rows that begin with a word, as some read names do. A heading may hold whole numbers."""
    separator = separator_of(lines[first : first + 1])
    table = [split_cells(line.text, separator) for line in lines[: first + 1]]
    width = len(table[first])
    while first and len(table[first - 1]) == width > 1 and (numbers := list(filter(is_number, table[first - 1]))):
        is_top = first == 1 or len(table[first - 2]) != width
        if is_top and all(map(str.isdecimal, numbers)):
            break
        first -= 1
    return first


def _heading(above: list[Line]) -> Line | None:
    """The last of the lines above the numbers, or the one before it if the last only gives each column's unit."""
    if not above:
        return None
    if re.fullmatch(r"\D*\s-?\d+[.,]\d+", above[-1].text):
        raise LineError(above[-1].number, f"{above[-1].text[:20]!r} is neither a heading nor a number")
    return above[-2] if len(above) > 1 and _gives_units(*above[-2:]) else above[-1]


def _gives_units(upper: Line, lower: Line) -> bool:
    """Whether these are a heading and its units, rather than a title and a heading."""
    separator = separator_of([lower])
    if separator == _SPACE or upper.text.count(separator) != lower.text.count(separator):
        return False
    names, units = (split_cells(line.text, separator) for line in (upper, lower))
    has_axis = [any(_NAMES_AN_AXIS.fullmatch(cell) for cell in cells if cell) for cells in (names, units)]
    return len(names) >= len(units) and has_axis != [False, True]


def _is_one_column(rows: list[Line], heading: Line | None, column: str | None) -> bool:
    """Whether each line is one number, though a comma or a space in it might also divide two."""
    texts = [row.text.strip() for row in rows]
    if not all(is_number(text.strip('"')) for text in texts) or (heading and "\t" in heading.text.strip()):
        return False
    divided = [not text.startswith('"') and ("," in text or " " in text) for text in texts]
    if not any(divided):
        return True
    first = rows[divided.index(True)]
    separator = "," if "," in first.text else _SPACE
    if heading and len(split_cells(heading.text, separator)) > 1:
        return False
    uneven = any(later and not earlier for earlier, later in itertools.pairwise(divided))  # unlike a wrapped list
    if uneven or any(map(_PART_OF_A_NUMBER.search, texts)) or (heading and len(rows) > 1):
        return True
    if separator == "," and len(rows) > 1 and not (column or "").isdecimal():
        raise LineError(
            first.number,
            f"the comma in {first.text.strip()!r} may be part of one number or divide two; "
            "put a heading above each column, or choose a column by its number with --column",
        )
    return False


def _table_column(
    rows: list[Line], table: list[list[str]], names: list[str], column: str | None, label: str
) -> np.ndarray:
    numeric = [any(place < len(cells) and is_number(cells[place]) for cells in table) for place in range(len(names))]
    place = choose_column(names, numeric, column, label)
    if is_number(table[0][0]) and table[-1][0] and not _STARTS_AS_A_VALUE.match(table[-1][0]):
        raise LineError(rows[-1].number, f"{table[-1][0][:20]!r} looks like a summary below the table; remove it")
    cells = [Cell(row.number, "".join(cells[place : place + 1])) for row, cells in zip(rows, table, strict=True)]
    while cells and not cells[-1].text:  # this column is shorter than another
        cells.pop()
    return cell_values(cells)


def _all_cells(rows: list[Line], table: list[list[str]], separator: str) -> np.ndarray:
    cells = []
    for row, texts in zip(rows, table, strict=True):
        if '"' not in row.text and separator in ", " and re.search(rf"\d{separator}0\d\d(?!\d)", row.text):
            raise LineError(row.number, "a number seems to be split at its thousands separator; save it without one")
        for text in itertools.dropwhile(lambda text: not text, texts):
            parts = [text] if is_number(text) and " " not in text else re.split(r",? +|,$", text.rstrip(","))
            cells += [Cell(row.number, part) for part in ([text] if '"' in row.text else parts)]
    return cell_values(cells)
