"""Writes alignments in any format: batches are formatted on many threads, and written in order by one."""

import contextlib
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from isal import isal_zlib

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.write.fields import NO_ROOM, Contigs
from dtwalign.io.write.hit_tables import TSV_HEADER, format_paf, format_tsv
from dtwalign.io.write.mismatches import split_matches
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.io.write.sam_header import groups_by_identifier, sam_header
from dtwalign.io.write.sam_records import ReadGroups, format_sam
from dtwalign.records import HIT, Hits, ReadBatch, Reference

log = logging.getLogger(__name__)

FIRST_BUFFER_SIZE = 4 << 20
_GZIP_MEMBER = 31
_NO_HITS = Hits(np.empty(0, HIT), np.empty(0, np.uint32))


class Block(NamedTuple):
    """The output of one batch."""

    data: bytes | memoryview
    buffer: np.ndarray  # goes back to the writer once `data` is written
    undeclared_groups: int  # reads that lost their RG


class AlignmentWriter:
    """Made by `open_alignments`."""

    def __init__(
        self, send: Callable[[Any], object], reference: Reference, options: OutputOptions, read_groups: Sequence[str]
    ) -> None:
        self._send = send
        self._options = options
        self._contigs = Contigs.of(reference)
        groups = groups_by_identifier([options.read_group] if options.read_group else read_groups)
        self._groups = ReadGroups.of(list(groups), imposed=bool(options.read_group))
        self._spare_buffers: deque[np.ndarray] = deque()
        self.undeclared_groups = 0
        if options.format in ("paf", "tsv"):
            send(self._packed(TSV_HEADER if options.format == "tsv" else b""))
        else:
            send(self._packed(sam_header(reference, groups.values(), options.command_line)))

    def format(self, batch: ReadBatch, hits: Hits) -> Block:
        """The records of a batch. Any thread may call this."""
        options = self._options
        split = split_matches(batch, hits, self._contigs) if options.eqx or options.md else _NO_HITS
        try:
            buffer = self._spare_buffers.pop()
        except IndexError:
            buffer = np.empty(FIRST_BUFFER_SIZE, np.uint8)
        while True:
            size, undeclared = self._fill(
                buffer, batch, split if options.eqx else hits, split if options.md else _NO_HITS
            )
            if size != NO_ROOM:
                return Block(self._packed(buffer.data[:size]), buffer, undeclared)
            buffer = np.empty(2 * len(buffer), np.uint8)

    def write(self, block: Block) -> None:
        """Write a block, once. Blocks are written in the order of the calls."""
        self._send(block.data)
        self.undeclared_groups += block.undeclared_groups
        self._spare_buffers.append(block.buffer)

    def _fill(self, buffer: np.ndarray, batch: ReadBatch, hits: Hits, split: Hits) -> tuple[int, int]:
        if self._options.format == "tsv":
            return format_tsv(buffer, batch, hits, self._contigs), 0
        if self._options.format == "paf":
            return format_paf(buffer, batch, hits, split, self._contigs), 0
        return format_sam(buffer, batch, hits, split, self._contigs, self._groups)

    def _packed(self, text: bytes | memoryview) -> bytes | memoryview:
        if self._options.gzipped and not self._options.sort:
            return isal_zlib.compress(text, 1, wbits=_GZIP_MEMBER)
        return text


@contextlib.contextmanager
def open_alignments(
    reference: Reference, options: OutputOptions, read_groups: Sequence[str] = ()
) -> Iterator[AlignmentWriter]:
    """A writer whose output is complete when the block ends. `read_groups` are the @RG lines of the reads."""
    with contextlib.ExitStack() as stack:
        send: Callable[[Any], object]
        if options.sort or options.format in ("bam", "cram"):
            from dtwalign.io.write.conversion import converted_output

            send = stack.enter_context(converted_output(reference, options))
        else:
            send = stack.enter_context(atomic_output(options.path)).write
        writer = AlignmentWriter(send, reference, options, read_groups)
        yield writer
    if writer.undeclared_groups:
        log.warning(
            "left out the RG tag of %s read(s), because no @RG line declares it; -R sets a read group",
            f"{writer.undeclared_groups:,}",
        )
