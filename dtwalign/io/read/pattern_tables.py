"""Patterns as people keep them: one a line, with or without a name, or a table saved from a spreadsheet."""

import csv
import itertools
import logging
import re
from collections.abc import Iterator

from dtwalign.errors import DataError
from dtwalign.io.read.parsers.letters import MEANINGS
from dtwalign.io.stream.streams import Input, as_stream, decode

log = logging.getLogger(__name__)

_SEPARATORS = "\t;,|"  # in order of preference; failing these, spaces, ':' or '='
_NOT_A_ROW = re.compile(r"\s*#|sep=.\s*$")  # a comment, or Excel's note of its separator
_ENDS = re.compile(r"^5['\u2032\u2019]-?|-?3['\u2032\u2019]$")
_SEQUENCE = re.compile(r"[ACGTURYSWKMBDHVNIX]+", re.IGNORECASE)  # inosine and X pair with anything, like N
_HEADING = re.compile(r"(?i)(.*[\W_])?(names?|id|seq|sequences?|primers?|patterns?|barcodes?|oligos?|probes?)(\W.*)?")
_BLOCK_SIZES = (3, 10)  # letters: suppliers print sequences in such blocks
_LEAST_MISTYPED, _MISTYPED_SHARE = 8, 0.8  # a cell with this many bases, as this share of it, was meant as a sequence
_SPELLING = MEANINGS[: ord("I")] + b"N" + MEANINGS[ord("I") + 1 :]


def read_pattern_table(source: Input) -> Iterator[tuple[str, bytes]]:
    """The (name, upper-case IUPAC letters) of each pattern. One without a name is called after its line.

    A line with several sequences gives a pattern for each, told apart by their headings. Raises DataError.
    """
    rows = []
    try:
        for number, line in enumerate(decode(as_stream(source.blocks).read()).splitlines(), 1):
            if not _NOT_A_ROW.match(line) and any(cells := _cells(line)):
                rows.append((number, cells))
        first = _first_pattern([cells for _, cells in rows])
        headings = rows[first - 1][1] if first else []
        if first > 1:
            log.warning("%s: the lines above the heading on line %d are passed over", source.label, rows[first - 1][0])
        for number, cells in rows[first:]:
            yield from _patterns(cells, headings, f"line{number}")
    except (ValueError, csv.Error) as error:
        raise DataError(f"{source.label}: line {number}: {error}") from None


def _first_pattern(rows: list[list[str]]) -> int:
    """How many rows of title and heading come first. Below a title, a heading is known only by its usual words."""
    above = list(itertools.takewhile(lambda cells: not _has_sequence(cells), rows))
    usual, last = max(((sum(map(_is_usual, cells)), place) for place, cells in enumerate(above)), default=(0, 0))
    if usual:
        return last + 1
    return int(bool(above) and len(above[0]) > 1 and not any(map(_letters, above[0])))


def _cells(line: str) -> list[str]:
    unquoted = re.sub(r'"[^"]*"', "", line.strip())
    ways = [
        [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        for separator in _SEPARATORS
        if separator in unquoted
    ]
    if ways:  # a name or a remark may hold another separator
        return next((cells for cells in ways if max(map(_bases, map(_letters, cells))) >= _LEAST_MISTYPED), ways[0])
    words = re.findall(r'[^\s:="]+', line)
    for first in range(len(words) - 1):
        sizes = [len(_letters(word)) for word in words[first:]]
        if sizes[0] in _BLOCK_SIZES and set(sizes[:-1]) == {sizes[0]} and 0 < sizes[-1] <= sizes[0]:
            if 2 * _bases(words[first]) > sizes[0]:
                return [*words[:first], "".join(words[first:])]
    before = next((place for place, word in enumerate(words) if _bases(word) >= _LEAST_MISTYPED), 0)
    return [" ".join(words[:before]), *words[before:]] if before > 1 else words


def _letters(cell: str) -> str:
    """The cell as a sequence, or nothing if it is none."""
    letters = _ENDS.sub("", "".join(cell.split())).upper()
    is_word = "I" in letters and 2 * _bases(letters) < len(letters)  # such as "right"
    return letters if _SEQUENCE.fullmatch(letters) and not is_word else ""


def _bases(cell: str) -> int:
    return sum(map(cell.upper().count, "ACGTU"))


def _is_mistyped(cell: str) -> bool:
    return not _letters(cell) and _bases(cell) >= max(_LEAST_MISTYPED, _MISTYPED_SHARE * len(cell))


def _has_sequence(cells: list[str]) -> bool:
    return any(_is_mistyped(cell) or len(_letters(cell)) > len("tag") for cell in cells)


def _is_usual(heading: str) -> bool:
    return bool(_HEADING.fullmatch(heading))


def _patterns(cells: list[str], headings: list[str], unnamed: str) -> Iterator[tuple[str, bytes]]:
    most = max(_bases(_letters(cell)) for cell in cells)
    # A name may be spelled like a sequence, as "cat" is, but is then far shorter than the sequence.
    columns = [
        column
        for column, cell in enumerate(cells)
        if _letters(cell) and (_bases(cell) >= min(most, _LEAST_MISTYPED) or (column and 2 * _bases(cell) > most))
    ]
    others = [cell for column, cell in enumerate(cells) if cell and column not in columns]
    mistyped = [cell for cell in others[bool(columns) and columns[0] > 0 :] if _is_mistyped(cell)]
    if mistyped or not columns:
        cell = max(mistyped or cells, key=_bases)
        letter = _SEQUENCE.sub("", _ENDS.sub("", "".join(cell.split())))[:1]
        raise ValueError(f"{cell[:40]!r} is not a DNA sequence" + f": {letter!r} is no IUPAC letter" * bool(letter))
    name = others[0] if others else unnamed
    for place, column in enumerate(columns, 1):
        suffix = "" if len(columns) == 1 else f" {headings[column] if len(headings) == len(cells) else place}"
        full_name = "_".join((name + suffix).split())
        if not full_name.isprintable():
            raise ValueError(f"the name {full_name[:40]!a} holds a character that cannot be printed")
        yield full_name, _letters(cells[column]).encode().translate(_SPELLING)
