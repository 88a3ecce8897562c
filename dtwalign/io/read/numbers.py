"""Reads sequences of numbers from text or from NumPy's .npy.

In text, a line that begins with '>' starts a named record, as in FASTA. `number_tables` finds the numbers in a record.
"""

import contextlib
import csv
import io
import logging
import os
import re
from collections.abc import Iterator

import numpy as np

from dtwalign.errors import DataError
from dtwalign.io.read.number_cells import is_number
from dtwalign.io.read.number_tables import choose_column, content_lines, sequence_in, words
from dtwalign.io.stream.content import HEAD_BYTES, Content
from dtwalign.io.stream.streams import Input, as_stream, decode

log = logging.getLogger(__name__)

_TEXT = (Content.TEXT, Content.FASTA, Content.FILE_INDEX)
_HEAD_LINES = 8  # room for a title and a heading above the first number
_DNA_WORD = re.compile(r"[ACGTUN]{6}|^[ACGTUN]{3,}$", re.IGNORECASE)
_PLAIN_BYTES = b"0123456789.+-eE\n"
_WIDEST_TABLE = 3  # columns: an array this narrow is more likely time and values than many tiny sequences


def holds_numbers(path: str) -> bool:
    """Whether a regular file begins like a file of numbers. A pipe is not looked at, as that would use it up."""
    if path == "-" or not os.path.isfile(path):
        return False
    with Input(path) as source:
        if source.content not in _TEXT:
            return source.content is Content.NUMPY
        lines = content_lines(enumerate(decode(source.blocks.peek(HEAD_BYTES)).split("\n"), 1))
    rows = [words(line.text) for line in lines if not line.text.lstrip().startswith(">")][:_HEAD_LINES]
    return any(any(map(is_number, row)) and not any(map(_DNA_WORD.search, row)) for row in rows)


def read_numbers(path: str, column: str | None = None) -> Iterator[tuple[str, np.ndarray]]:
    """The (name, finite float64 values) of each record. Without '>' lines there is one, named after the file.

    `column` is the heading of a table's column, or its number from 1. Raises DataError.
    """
    with Input(path) as source:
        if source.content not in (*_TEXT, Content.NUMPY):
            raise source.refusal("numbers")
        records = _array_records if source.content is Content.NUMPY else _text_records
        try:
            yield from records(source, column)
        except (ValueError, csv.Error) as error:
            raise DataError(f"{source.label}: {error}") from None


def _text_records(source: Input, column: str | None) -> Iterator[tuple[str, np.ndarray]]:
    name, first_line, text = None, 1, bytearray()

    def record() -> tuple[str, np.ndarray]:
        values = _plain_values(bytes(text))
        if values is None:
            lines = content_lines(enumerate(decode(bytes(text)).split("\n"), first_line))
            values = sequence_in(lines, column, source.label, named=name is not None)
        return name or os.path.basename(source.path), values

    for number, line in enumerate(as_stream(source.blocks), 1):
        if b">" in line and line.lstrip().startswith(b">"):
            if len((finished := record())[1]) or name is not None:
                yield finished
            name, first_line, text = decode(b"".join(line.lstrip()[1:].split()[:1])), number + 1, bytearray()
        else:
            text += line
    yield record()


def _plain_values(text: bytes) -> np.ndarray | None:
    """The short way for a long signal: plain numbers, one a line or all on one. None for any other text."""
    others = set(text.translate(None, _PLAIN_BYTES))
    one_line = b"\n" not in text.strip() and not re.search(rb"[ ,]0\d|,,", text)
    if not others or (one_line and others in ({ord(" ")}, {ord("\t")}, {ord(",")})):
        with contextlib.suppress(ValueError):
            values = np.array(text.replace(b",", b" ").split(), np.float64)
            return values if np.isfinite(values).all() else None
    return None


def _array_records(source: Input, column: str | None) -> Iterator[tuple[str, np.ndarray]]:
    name = os.path.basename(source.path)
    try:
        array = np.load(io.BytesIO(b"".join(source.blocks)), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError):
        raise ValueError("the array is truncated or corrupt, or holds Python objects") from None
    if fields := array.dtype.names:
        numeric = [array.dtype[field].kind in "iuf" for field in fields]
        array = array[fields[choose_column(fields, numeric, column, source.label)]]
    array = np.atleast_1d(array.squeeze())
    if array.dtype.kind not in "iuf" or array.ndim > 2:
        raise ValueError(f"it holds {array.dtype} in {array.ndim} dimension(s), not real numbers in one or two")
    if array.ndim == 2 and (column is not None or array.shape[1] <= _WIDEST_TABLE):
        names = [str(place + 1) for place in range(array.shape[1])]
        array = array[:, choose_column(names, [True] * len(names), column, source.label)]
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(f"the value at {place.tolist()} is {array[tuple(place)]}, not a finite number")
    if array.ndim == 1:
        yield name, array.astype(np.float64)
    else:
        log.info("%s: reading each of its %d rows as a sequence", source.label, len(array))
        yield from ((f"{name}:{number}", row.astype(np.float64)) for number, row in enumerate(array, 1))
