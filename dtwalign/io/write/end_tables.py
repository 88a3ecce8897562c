"""Writes the table of `search --ends`."""

import contextlib
import gzip
from collections.abc import Callable, Iterator

import numpy as np

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.write.fields import NEWLINE, NOTHING, SLACK, TAB, Contigs, label, put_label, put_number, put_text
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.jit import kernel
from dtwalign.records import ReadBatch, Reference

HEADER = b"read\treference\tstrand\tfirst_end\tlast_end\tdistance\n"

_FORWARD, _BACKWARD = label("\t+\t"), label("\t-\t")
_FIXED_ROOM = 80 + SLACK  # a line's numbers and separators
_BUFFER_SIZE = 1 << 20


@kernel
def _format(out: np.ndarray, batch: ReadBatch, ends: np.ndarray, contigs: Contigs) -> tuple[int, int]:
    """Write the first rows, as many as fit. Returns their number and their bytes."""
    at = 0
    for row in range(len(ends)):
        end = ends[row]
        read = batch.reads[end.query // 2]
        name_start, name_end = contigs.name_starts[end.segment], contigs.name_starts[end.segment + 1]
        if at + _FIXED_ROOM + read.name_length + name_end - name_start > len(out):
            return row, at
        at = put_text(out, at, NOTHING, batch.text, read.name, read.name + read.name_length)
        at = put_text(out, at, TAB, contigs.names, name_start, name_end)
        at = put_number(out, at, _BACKWARD if end.query % 2 else _FORWARD, end.first + 1)
        at = put_number(out, put_number(out, at, TAB, end.last + 1), TAB, end.distance)
        at = put_label(out, at, NEWLINE)
    return len(ends), at


@contextlib.contextmanager
def open_ends(reference: Reference, options: OutputOptions) -> Iterator[Callable[[ReadBatch, np.ndarray], None]]:
    """A function that writes an array of END. Its query is twice the read's number, plus 1 on the reverse strand."""
    contigs = Contigs.of(reference)

    def send(text: bytes | memoryview) -> None:
        stream.write(gzip.compress(text, 1, mtime=0) if options.gzipped else text)

    def write(batch: ReadBatch, ends: np.ndarray) -> None:
        out = np.empty(_BUFFER_SIZE + len(contigs.names) + batch.reads["name_length"].max(initial=0), np.uint8)
        while len(ends):
            rows, size = _format(out, batch, ends, contigs)
            send(out.data[:size])
            ends = ends[rows:]

    with atomic_output(options.path) as stream:
        send(HEADER)
        yield write
