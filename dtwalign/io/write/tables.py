"""Writes a table of Python values as TSV."""

import contextlib
import gzip
from collections.abc import Iterable, Sequence

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.support.text import printable


def write_table(path: str | None, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """A header line and the rows, gzipped if the name says so. Nothing is written before the first row is known."""
    header = "\t".join(columns).encode() + b"\n"
    with atomic_output(path) as file:
        zipped = (path or "").lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if zipped else contextlib.nullcontext(file) as stream:
            for row in rows:
                stream.write(header + "\t".join(map(_cell, row)).encode() + b"\n")
                header = b""
            stream.write(header)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return printable(value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)
