"""`search`: takes patterns and texts through the lossless search to a writer."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dtwalign.exact.floods import HitCounts
from dtwalign.exact.parts import Gatherer
from dtwalign.exact.search import Request, search_ends, search_hits
from dtwalign.exact.target import Target
from dtwalign.io.read.search_texts import Part
from dtwalign.io.write.alignments import AlignmentWriter, open_alignments
from dtwalign.io.write.end_tables import open_ends
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.records import Hits, ReadBatch, Reference
from dtwalign.run.progress import progress_bar

log = logging.getLogger(__name__)

PART_LETTERS = 1 << 24  # of a text that is streamed: enough to keep many threads busy, and to hold a bacterial genome


@dataclass
class Tally:
    """What a search has seen and written."""

    sequences: int = 0
    letters: int = 0
    longest_sequence: int = 0
    patterns: int = 0
    longest_pattern: int = 0
    rows: int = 0

    def add_text(self, text: Reference) -> None:
        self.sequences += len(text.names)
        self.letters += int(text.lengths.sum())
        self.longest_sequence = max(self.longest_sequence, int(text.lengths.max(initial=0)))

    def add_patterns(self, batch: ReadBatch) -> None:
        self.patterns += len(batch.reads)
        self.longest_pattern = max(self.longest_pattern, int(batch.reads["length"].max(initial=0)))

    def warn_if_swapped(self) -> None:
        if not self.rows and self.longest_pattern > self.longest_sequence > 0:
            log.warning("a pattern is longer than any sequence of the text; PATTERNS come first, then TEXT")


def write_ends(target: Target, batches: Iterable[ReadBatch], k: int, options: OutputOptions) -> Tally:
    tally = Tally()
    tally.add_text(target.reference)
    with open_ends(target.reference, options) as write, progress_bar("searching") as show:
        for batch in batches:
            counts = HitCounts(batch)
            for ends in search_ends(target, batch, k):
                write(batch, ends)
                counts.add(ends["query"] // 2)
                tally.rows += len(ends)
                show(tally.letters, None, f"{tally.rows:,} rows")
            tally.add_patterns(batch)
            counts.warn(tally.sequences, "a smaller -k gives fewer")
    return tally


def write_hits(
    target: Target, batches: Iterable[ReadBatch], request: Request, options: OutputOptions, groups: Sequence[str]
) -> Tally:
    """Search a text that is in memory, for patterns that are streamed."""
    tally = Tally()
    tally.add_text(target.reference)
    with open_alignments(target.reference, options, groups) as writer:
        for batch in batches:
            _write_batch(writer, batch, search_hits(target, batch, request), tally)
    return tally


def write_hits_of_parts(
    parts: Iterable[Part],
    make_target: Callable[[Reference], Target],
    batches: Iterable[ReadBatch],
    request: Request,
    options: OutputOptions,
) -> Tally:
    """Search a text that is streamed, for patterns that are in memory. The output is TSV or PAF."""
    tally, held = Tally(), list(batches)
    with tempfile.TemporaryFile() as file:
        gatherer = Gatherer(held, request, file)
        with progress_bar("searching") as show:
            for part in parts:
                gatherer.search(make_target(part.sequences))
                tally.add_text(part.sequences)
                show(tally.letters, part.share)
        with open_alignments(gatherer.sequences(), options) as writer:
            for number, batch in enumerate(held):
                _write_batch(writer, batch, gatherer.hits(number), tally)
    return tally


def _write_batch(
    writer: AlignmentWriter, batch: ReadBatch, results: Iterator[tuple[slice, Hits]], tally: Tally
) -> None:
    counts, letters_before = HitCounts(batch), np.cumsum(batch.reads["length"])
    with progress_bar("searching") as show:
        for part, hits in results:
            writer.write(writer.format(batch._replace(reads=batch.reads[part]), hits))
            if len(hits.hits):
                patterns = part.start + hits.hits["read"]
                counts.add(patterns, hits.hits["edits"])
                tally.rows += len(patterns)
                done = int(letters_before[patterns[-1]])
                show(done, done / letters_before[-1], f"{tally.rows:,} hits")
    tally.add_patterns(batch)
    counts.warn(tally.sequences, "a low --max-edits or -N would keep only the closest")
