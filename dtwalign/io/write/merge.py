"""Joins the outputs of a run's shards into what the whole run would have written."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from dtwalign.errors import DataError
from dtwalign.io.read.parsers import bam
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.stream.bgzf import END_MARK
from dtwalign.io.stream.content import Content
from dtwalign.io.stream.streams import Input, label_of, open_input
from dtwalign.io.write.conversion import samtools_output
from dtwalign.io.write.hit_tables import TSV_HEADER
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.io.write.sam_header import with_own_program

_CONTIG_LENGTH = re.compile(rb"^@SQ\t.*?\bLN:(\d+)", re.MULTILINE)
_HISTORY = re.compile(rb"^@(PG|CO)\t.*\n", re.MULTILINE)


def merge_tables(paths: Sequence[str], output: str) -> None:
    """Write hits TSVs one after another, under one header. Raises DataError."""
    with atomic_output(output) as merged:
        merged.write(TSV_HEADER)
        for path in paths:
            with open_input(path) as table:
                if table.read(len(TSV_HEADER)) != TSV_HEADER:
                    raise DataError(f"{label_of(path)}: this is not a hits TSV from `dtwalign map`")
                line = b"\n"
                for line in table:
                    merged.write(line)
                if not line.endswith(b"\n"):
                    raise DataError(f"{label_of(path)}: the file is truncated: its last line has no end")


def merge_sorted(paths: Sequence[str], options: OutputOptions) -> None:
    """Merge sorted BAM files and index the result. Records at one position keep the files' order. Raises DataError."""
    headers = [_header(path) for path in paths]
    for path, header in zip(paths, headers, strict=True):
        if _HISTORY.sub(b"", header) != _HISTORY.sub(b"", headers[0]):
            raise DataError(f"{label_of(path)}: its contigs or read groups are not those of {label_of(paths[0])}")
    longest_contig = max(map(int, _CONTIG_LENGTH.findall(headers[0])), default=0)
    lines = headers[0].decode(errors="surrogateescape").rstrip("\n").split("\n")
    files = [str(Path(path).absolute()) for path in paths]
    arguments = ["merge", "-c", "-p", "--no-PG", "-f", "-O", "bam,level=0", "-o", "/dev/fd/1", *files]
    with samtools_output(lambda _: arguments, longest_contig, options, with_own_program(lines, options.command_line)):
        pass


def _header(path: str) -> bytes:
    """The header of a sorted BAM file."""
    with Input(path) as source:
        if source.content is not Content.BAM:
            raise source.refusal("BAM")
        if not source.regular:
            raise DataError(f"{source.label}: a pipe cannot be merged; give a file")
        header = bam.read_header(source.blocks)
        source.file.seek(-len(END_MARK), os.SEEK_END)
        if source.file.read() != END_MARK:  # samtools would only warn
            raise DataError(f"{source.label}: the file is truncated: its end-of-file marker is missing")
    if not re.match(rb"@HD.*\tSO:coordinate", header):
        raise DataError(f"{source.label}: the file is not sorted; map with --sort")
    return header
