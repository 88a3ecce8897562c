"""Reads from any number of files and folders, as one series of chunks."""

import contextlib
import functools
import logging
import os
import re
from collections.abc import Iterator, Sequence

from dtwalign.errors import DataError
from dtwalign.io.chunks import Chunk, Parser, cut
from dtwalign.io.content import Content
from dtwalign.io.parsers import fastx
from dtwalign.io.streams import Input, label_of
from dtwalign.records import ReadBatch, Reference

log = logging.getLogger(__name__)


def _no_tags(batch: ReadBatch) -> ReadBatch:
    batch.reads["tags_length"] = 0
    return batch


def chunks_of(source: Input) -> Iterator[Chunk]:
    if source.content not in (Content.FASTA, Content.FASTQ, Content.EMPTY):
        raise source.refusal("reads")
    fastq = source.content is Content.FASTQ
    measure, locate, boundary = (
        functools.partial(f, fastq=fastq) for f in (fastx.measure, fastx.locate, fastx.find_boundary)
    )
    return cut(source, Parser(measure, locate, _no_tags, boundary))


class ReadSource:
    def __init__(self, paths: Sequence[str]) -> None:
        self._paths = paths
        self.read_groups: list[str] = []

    def progress(self) -> float | None:
        return None

    def __iter__(self) -> Iterator[Chunk]:
        for path in self._paths:
            with Input(path) as source:
                yield from chunks_of(source)


@contextlib.contextmanager
def open_reads(paths: Sequence[str], reference: Reference | None = None, threads: int = 1) -> Iterator[ReadSource]:
    yield ReadSource(paths)
