"""Writes a table of Python values as TSV."""

import contextlib
import gzip
import logging
import re
from collections.abc import Iterable, Sequence

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

_LIKE_A_FORMULA = re.compile(r"[-=+@].")


def write_table(path: str | None, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """A header line and the rows, gzipped if the name says so. Nothing is written before the first row is known.

    Names stay exact, for programs to join on. One that a spreadsheet would take for a formula gets a warning.
    """
    header, warned = "\t".join(columns).encode() + b"\n", False
    with atomic_output(path) as file:
        zipped = (path or "").lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if zipped else contextlib.nullcontext(file) as stream:
            for row in rows:
                cells = list(row)
                if not warned and (name := next(filter(_is_like_a_formula, cells), None)):
                    log.warning("a spreadsheet would take the name %r for a formula; import its column as text", name)
                    warned = True
                stream.write(header + "\t".join(map(_cell, cells)).encode() + b"\n")
                header = b""
            stream.write(header)


def _is_like_a_formula(value: object) -> bool:
    return isinstance(value, str) and bool(_LIKE_A_FORMULA.match(value))


def _cell(value: object) -> str:
    if isinstance(value, str):
        return printable(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)
