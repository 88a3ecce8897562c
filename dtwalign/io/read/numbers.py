"""Reads sequences of numbers from text.

Numbers are separated by space, line ends, commas or semicolons. A line that begins with '>' starts a named record, as
in FASTA, and '#' starts a comment. A single column may have a heading.
"""

import logging
import math
import os
import re
from array import array
from collections.abc import Iterator

import numpy as np

from dtwalign.errors import DataError
from dtwalign.io.stream.content import Content
from dtwalign.io.stream.streams import Input, as_stream

log = logging.getLogger(__name__)

_FIELD = re.compile(rb'[^\s,;"]+')
_STARTS_WITH_A_NUMBER = re.compile(rb'(?:\s|[>#][^\n]*)*+(?:[^\s,;]+\n)?[\s"]*[-+]?\.?\d[-+.\deE]*(?:[\s,;"]|\Z)')
_HEAD_BYTES = 1 << 16


def holds_numbers(path: str) -> bool:
    """Whether a regular file begins like a file of numbers. A pipe is not looked at, as that would use it up."""
    if path == "-" or not os.path.isfile(path):
        return False
    with Input(path) as source:
        plain = source.content in (Content.TEXT, Content.FASTA, Content.FILE_INDEX)
        return plain and bool(_STARTS_WITH_A_NUMBER.match(source.blocks.peek(_HEAD_BYTES)))


def read_numbers(path: str) -> Iterator[tuple[str, np.ndarray]]:
    """The (name, float64 values) of each record. Without '>' lines there is one, named after the file."""
    with Input(path) as source:
        if source.content not in (Content.TEXT, Content.FASTA, Content.FILE_INDEX):
            raise source.refusal("numbers")
        name, values, lines = None, array("d"), 0
        for number, line in enumerate(as_stream(source.blocks), 1):
            if line.lstrip().startswith(b">"):
                if name is not None or values:
                    yield name or os.path.basename(path), np.array(values)
                name, values = b"".join(line.lstrip()[1:].split()[:1]).decode(errors="replace"), array("d")
            elif fields := _FIELD.findall(line.partition(b"#")[0]):
                lines += 1
                if lines == len(fields) == 1 and name is None and _is_heading(fields[0]):
                    continue
                values.extend(_number(field, source.label, number) for field in fields)
        if name is None and 1 < lines < len(values):
            log.warning("%s has several lines and columns; all are read as one sequence", source.label)
        yield name or os.path.basename(path), np.array(values)


def _is_heading(field: bytes) -> bool:
    return field[:1].isalpha() and field.lower() not in (b"na", b"nan", b"inf", b"infinity")


def _number(field: bytes, label: str, line_number: int) -> float:
    try:
        value = float(field)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f"{label}: line {line_number}: {field[:20].decode(errors='replace')!r} is not a finite number")
    return value
