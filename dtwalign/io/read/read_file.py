"""One file of reads in any format: its header's lines other than contigs, and its chunks."""

import contextlib
import logging
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dtwalign.io.limits import MAX_READ_LENGTH
from dtwalign.io.read.chunks import Chunk, Parser, cut
from dtwalign.io.read.parsers import fastx, sam
from dtwalign.io.read.read_groups import rename_groups, with_new_tags
from dtwalign.io.stream.blocks import Blocks
from dtwalign.io.stream.content import READ_FORMATS, Content
from dtwalign.io.stream.streams import Input
from dtwalign.jit import kernel
from dtwalign.records import PAIRED, ReadBatch, Reference

log = logging.getLogger(__name__)


class Reading(NamedTuple):
    """How files of reads are to be read."""

    reference: Reference | None = None  # CRAM may need it
    longest: int = MAX_READ_LENGTH  # bases in a read of FASTQ or FASTA
    comments: bool = False  # keep what follows the name there, besides the tags in it


@kernel
def _settle_comments(reads: np.ndarray, keep: bool) -> bool:
    """Drop the comments unless they are to be kept. Returns whether any read may have tags."""
    tagged = False
    for read in reads:
        read.comment_length *= keep
        tagged |= read.tags_length > 0
    return tagged


class ReadFile:
    """Reads the header of `source`. A `quiet` one logs no warnings."""

    def __init__(self, source: Input, reading: Reading | None = None, quiet: bool = False) -> None:
        reference, longest, self._comments = reading or Reading()
        if source.content not in READ_FORMATS:
            raise source.refusal("reads")
        self.source = source
        self.renamed_groups: dict[bytes, bytes] = {}  # applies to the chunks that are parsed from then on
        self._quiet = quiet
        self._warnings: dict[str, object] = {}
        self._aligned = source.content in (Content.BAM, Content.SAM, Content.CRAM)
        if source.content is Content.CRAM:
            from dtwalign.io.read.parsers import cram

            lines = source.resources.enter_context(contextlib.closing(cram.as_sam(source, source.blocks, reference)))
            source.blocks = Blocks(lines)
        if source.content is Content.BAM:
            from dtwalign.io.read.parsers import bam

            header, self._parser = bam.read_header(source.blocks), Parser(bam.measure, bam.locate, self._finish)
        elif self._aligned:
            header, self._parser = sam.read_header(source.blocks), Parser(sam.measure, sam.locate, self._finish)
        else:
            fastq = source.content is not Content.FASTA
            measure = partial(fastx.measure, fastq=fastq, longest=longest)
            locate = partial(fastx.locate, fastq=fastq, longest=longest)
            find_boundary = partial(fastx.find_boundary, fastq=fastq)
            header, self._parser = b"", Parser(measure, locate, self._finish, find_boundary, longest)
        self.header_lines = [line.rstrip() for line in header.splitlines() if not line.startswith(b"@SQ")]
        self.group_lines = [line for line in self.header_lines if line.startswith(b"@RG\t")]

    def chunks(self, grow: bool = False) -> Iterator[Chunk]:
        """The file's chunks. They can be gone through once. `cut` explains `grow`."""
        return cut(self.source, self._parser, grow)

    def _finish(self, batch: ReadBatch) -> ReadBatch:
        if self._aligned:
            batch = ReadBatch(batch.text, batch.reads[batch.reads["tags"] != sam.SKIPPED])
            if (batch.reads["flags"] & PAIRED).any():
                self._warn("the mates of a pair are mapped apart; `samtools fixmate` fills in each one's mate")
        if not _settle_comments(batch.reads, self._comments):
            return batch
        if self._comments and not self._aligned:
            batch = with_new_tags(batch, lambda tags: tags)  # they are about to be cut down in place
        from dtwalign.io.read.parsers.tags import clean_tags

        invalid, outdated = clean_tags(*batch, trusted=self.source.content is Content.BAM)
        if invalid and self._aligned:
            self._warn("left out tags that are not valid SAM")
        if outdated:
            self._warn("left out the base modifications (MM, ML) of reads that were trimmed after they were called")
        return rename_groups(batch, self.renamed_groups) if self.renamed_groups else batch

    def _warn(self, message: str) -> None:
        if not self._quiet and self._warnings.setdefault(message, mine := object()) is mine:  # once for all threads
            log.warning("%s: %s", self.source.label, message)
