"""`search --best`: a row for each sequence of the text, with its one likeliest pattern."""

import contextlib
import itertools
import logging
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.errors import DataError
from dtwalign.exact.barcodes.assigner import NONE, Assigner, default_k
from dtwalign.exact.floods import name_of
from dtwalign.exact.target import DNA, queries_of
from dtwalign.io.read.search_texts import Part
from dtwalign.io.write.tables import write_table
from dtwalign.records import ReadBatch
from dtwalign.run.progress import progress_bar
from dtwalign.support.parallel import ordered_map
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

PART_LETTERS = 1 << 18  # what a thread takes at a time
_SAMPLE_READS, _SAMPLE_LETTERS = 200, 1 << 22  # the first reads, up to either limit, are learnt from
COLUMNS = ("sequence", "pattern", "strand", "start", "end", "distance", "edit_distance", "margin")
_UNSURE = ("*",) * (len(COLUMNS) - 1)


class Panel(NamedTuple):
    """The patterns that reads are assigned to."""

    names: list[str]
    strands: int
    assigner: Assigner

    @classmethod
    def of(cls, batches: Iterable[ReadBatch], label: str, strands: int, k: int | None, most_edits: int) -> "Panel":
        """Raises DataError, with the `label` of their file, if there is no pattern."""
        named = [
            (name_of(batch, number), batch.text[start : start + length].tobytes())
            for batch in batches
            for number, (start, length) in enumerate(batch.reads[["sequence", "length"]].tolist())
            if length
        ]
        if not named:
            raise DataError(f"{label}: there is no pattern in it")
        batch, names = ReadBatch.from_sequences(named), [name for name, _ in named]
        if k is None:
            k = default_k(batch.reads["length"])
            log.info("using -k %d, a quarter of the shortest pattern's length", k)
        patterns = queries_of(batch, DNA.with_codes(), strands, k)._replace(most_edits=most_edits)
        owners: dict[bytes, str] = {}
        for number, (start, length) in enumerate(patterns.queries[["start", "length"]].tolist()):
            name = names[number // strands]
            if (other := owners.setdefault(patterns.letters[start : start + length].tobytes(), name)) != name:
                message = "%s: %s and %s are the same sequence, on one strand or the other, so no read gets either"
                log.warning(message, label, printable(other), printable(name))
                break
        return cls(
            names, strands, Assigner(patterns, np.repeat(np.unique(names, return_inverse=True)[1], strands), strands)
        )


def _first_parts(parts: Iterator[Part]) -> list[Part]:
    sample, reads, letters = [], 0, 0
    while reads < _SAMPLE_READS and letters < _SAMPLE_LETTERS and (part := next(parts, None)):
        sample.append(part)
        reads, letters = reads + len(part.sequences.names), letters + len(part.sequences.codes)
    return sample


def write_assignments(panel: Panel, parts: Iterable[Part], threads: int, output: str | None) -> str:
    """Write the table, and return a summary."""
    sequences = assigned = letters = 0

    def assign(part: Part) -> tuple[Part, np.ndarray]:
        return part, panel.assigner.assign(part.sequences.codes, part.sequences.starts, part.sequences.lengths)

    def rows() -> Iterator[tuple[object, ...]]:
        nonlocal sequences, assigned, letters
        for part, found in results:
            for name, (query, *numbers, margin, _) in zip(part.sequences.names, found.tolist(), strict=True):
                pattern, strand = divmod(query, panel.strands)
                yield (
                    (name, *_UNSURE)
                    if query == NONE
                    else (name, panel.names[pattern], "+-"[strand], *numbers, int(margin))
                )
            sequences, assigned = sequences + len(found), assigned + int((found["query"] != NONE).sum())
            letters += int(part.sequences.lengths.sum())
            show(letters, part.share, f"{sequences:,} reads")

    rest = iter(parts)
    if sample := _first_parts(rest):
        lengths = np.concatenate([part.sequences.lengths for part in sample])
        panel.assigner.learn(
            lambda: np.concatenate([found for _, found in ordered_map(assign, sample, threads)]), lengths
        )
    results = ordered_map(assign, itertools.chain(sample, rest), threads)
    with contextlib.closing(results), progress_bar("searching") as show:
        write_table(output, COLUMNS, rows())
    if 2 * assigned < sequences and letters and panel.assigner.are_too_short(letters / sequences):
        log.warning("patterns this short occur in these sequences by chance; add the constant bases beside each")
    return f"{sequences:,} sequence(s), {assigned:,} with a pattern ({assigned / max(sequences, 1):.1%})"
