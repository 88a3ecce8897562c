"""Writes the table of `search --ends`."""

import contextlib
import gzip
from collections.abc import Callable, Iterator

import numpy as np

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.write.fields import (
    NEWLINE,
    NOTHING,
    SLACK,
    TAB,
    Texts,
    label,
    put_label,
    put_number,
    put_one_of,
    put_text,
    size_of,
)
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.jit import kernel
from dtwalign.records import ReadBatch, Reference

HEADER = b"read\treference\tstrand\tfirst_end\tlast_end\tdistance\n"

_FORWARD, _BACKWARD = label("\t+\t"), label("\t-\t")
_FIXED_ROOM = 80 + SLACK  # a line's numbers and separators
_BUFFER_SIZE = 1 << 20


@kernel
def _format(out: np.ndarray, batch: ReadBatch, ends: np.ndarray, contigs: Texts) -> tuple[int, int]:
    """Write the first rows, as many as fit. Returns their number and their bytes."""
    at = 0
    for row in range(len(ends)):
        end = ends[row]
        read = batch.reads[end.query // 2]
        if at + _FIXED_ROOM + read.name_length + size_of(contigs, end.segment) > len(out):
            return row, at
        at = put_text(out, at, NOTHING, batch.text, read.name, read.name + read.name_length)
        at = put_one_of(out, at, TAB, contigs, end.segment)
        at = put_number(out, at, _BACKWARD if end.query % 2 else _FORWARD, end.first + 1)
        at = put_number(out, put_number(out, at, TAB, end.last + 1), TAB, end.distance)
        at = put_label(out, at, NEWLINE)
    return len(ends), at


@contextlib.contextmanager
def open_ends(reference: Reference, options: OutputOptions) -> Iterator[Callable[[ReadBatch, np.ndarray], None]]:
    """A function that writes an array of END. Its query is twice the read's number, plus 1 on the reverse strand."""
    contigs = Texts.of(reference.names)

    def send(text: bytes | memoryview) -> None:
        stream.write(gzip.compress(text, 1, mtime=0) if options.gzipped else text)

    def write(batch: ReadBatch, ends: np.ndarray) -> None:
        out = np.empty(_BUFFER_SIZE + len(contigs.text) + batch.reads["name_length"].max(initial=0), np.uint8)
        while len(ends):
            rows, size = _format(out, batch, ends, contigs)
            send(out.data[:size])
            ends = ends[rows:]

    with atomic_output(options.path) as stream:
        send(HEADER)
        yield write
