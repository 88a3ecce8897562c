"""Cuts a run's reads into consecutive shards, which separate processes can map without a word between them.

The files are laid end to end, and each shard takes an equal stretch of their bytes. Where a stretch begins or ends
inside a file, the same share of that file's chunks is taken, and so on down to the reads of a chunk. Chunks are cut
the same way in every process, so each read falls in exactly one shard.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from dtwalign.errors import DataError
from dtwalign.io.read.chunks import Chunk
from dtwalign.io.read.reads import ReadSource
from dtwalign.io.stream.streams import label_of
from dtwalign.records import ReadBatch


class Share(NamedTuple):
    """A stretch of something whose whole runs from 0 to 1."""

    start: Fraction
    stop: Fraction

    def of_part(self, offset: int, size: int, total: int) -> "Share":
        """What this covers of the `size` units from `offset`, if the whole has `total` units."""
        return Share(*(min(max((end * total - offset) / size, Fraction(0)), Fraction(1)) for end in self))

    @property
    def size(self) -> Fraction:
        return self.stop - self.start


class ChunkPart(NamedTuple):
    """A share of a chunk's reads."""

    chunk: Chunk
    share: Share

    def parse(self) -> ReadBatch:
        text, reads = self.chunk.parse()
        return ReadBatch(text, reads[round(self.share.start * len(reads)) : round(self.share.stop * len(reads))])


class Shard:
    """Shard `number` of `count`, counting from 1. It stands in for its source, which must have only regular files."""

    def __init__(self, source: ReadSource, number: int, count: int) -> None:
        self._source, self._share = source, Share(Fraction(number - 1, count), Fraction(number, count))
        self._sizes = []
        for path, size in source.files:
            if size is None:
                raise DataError(f"{label_of(path)}: a pipe cannot be cut into shards; give files or folders")
            self._sizes.append(size)

    def __iter__(self) -> Iterator[ChunkPart]:
        offset, total = 0, sum(self._sizes)
        for file, size in enumerate(self._sizes):
            if size and (share := self._share.of_part(offset, size, total)).size:
                yield from self._parts(file, share)
            offset += size

    def progress(self) -> None:
        """A shard cannot tell how far it has come."""

    def _parts(self, file: int, share: Share) -> Iterator[ChunkPart]:
        if share.size == 1:
            yield from (ChunkPart(chunk, share) for chunk in self._source.chunks_of(file))
            return
        count = sum(1 for _ in self._source.chunks_of(file))
        with contextlib.closing(self._source.chunks_of(file)) as chunks:
            for place, chunk in enumerate(itertools.islice(chunks, math.ceil(share.stop * count))):
                if (part := share.of_part(place, 1, count)).size:
                    yield ChunkPart(chunk, part)
