"""`search`: every hit or end position of a batch of patterns, in blocks of bounded size however many there are."""

import logging
import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.matches import OCCURRENCE
from dtwalign.dtw.matching.windows import Patterns, Text
from dtwalign.exact.hits import make_hits, mapping_qualities
from dtwalign.exact.target import Located, Target, by_rank, ranks
from dtwalign.records import HIT, Hits, ReadBatch
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

BLOCK_ROWS = 1 << 14
PILE_BYTES = 1 << 26  # of one pattern's matches in memory; the rest wait in a temporary file
_RANDOM_LETTERS, _RANDOM_ENDS = 4096, 8  # a pattern that ends so often in random letters matches everywhere
_NO_HITS = Hits(np.empty(0, HIT), np.empty(0, np.uint32))


def search_hits(target: Target, batch: ReadBatch, k: int, warp: bool) -> Iterator[tuple[ReadBatch, Hits]]:
    """Consecutive parts of the batch with their ranked hits. A pattern with very many hits is in several parts."""
    patterns = target.patterns(batch, k)
    _warn_of_chance(target, batch, patterns)
    searcher, strands = target.searcher(patterns), target.strands
    written = 0  # patterns that have their primary record, or have been passed
    for matches in _ranked(searcher.matches(patterns), strands):
        found, reads = Located(matches, patterns, strands, searcher.text), matches["query"] // strands
        primary = (ranks(matches, strands) == 0) & (reads >= written)
        hits = make_hits(found, mapping_qualities(found) * primary, primary, target.alphabet, warp)
        first, written = min(written, reads[0]), reads[-1] + 1
        hits.hits["read"] -= first
        yield batch._replace(reads=batch.reads[first:written]), hits
    yield batch._replace(reads=batch.reads[written:]), _NO_HITS


def search_ends(target: Target, batch: ReadBatch, k: int) -> Iterator[np.ndarray]:
    """Arrays of END with positions on the contigs. The query is twice the pattern's number, plus 1 for its reverse."""
    patterns = target.patterns(batch, k)
    _warn_of_chance(target, batch, patterns)
    searcher = target.searcher(patterns)
    for ends in searcher.ends(patterns):
        origins = searcher.text.segments["own_start"][ends["segment"]]
        placed = ends.copy()
        placed["query"] *= 2 // target.strands
        placed["first"], placed["last"] = ends["first"] - origins, ends["last"] - origins
        yield placed


def _warn_of_chance(target: Target, batch: ReadBatch, patterns: Patterns) -> None:
    """Name the patterns that are found all over a random text."""
    queries, alphabet = patterns.queries, target.alphabet
    suspects = (np.arange(len(queries)) % target.strands == 0) & (queries["runs"] < 16 + 5 * queries["k"])
    if not suspects.any():
        return
    letters = np.random.default_rng(0).integers(alphabet.size, size=_RANDOM_LETTERS, dtype=np.uint8)
    counts = np.zeros(len(queries), np.int64)
    searcher = Searcher(Text.of(letters), alphabet.size, alphabet.costs, "table")
    for ends in searcher.ends(patterns.within(np.where(suspects, queries["k"], -1))):
        np.add.at(counts, ends["query"], ends["last"] - ends["first"] + 1)
    if len(common := np.flatnonzero(counts >= _RANDOM_ENDS)):
        read, query = batch.reads[common[0] // target.strands], queries[common[0]]
        log.warning(
            "the pattern %s%s is so short for -k %d (%d runs) that it matches almost everywhere by chance; "
            "every hit is still written",
            printable(batch.text[read["name"] :][: read["name_length"]].tobytes().decode(errors="replace")),
            f", like {len(common) - 1:,} more," if len(common) > 1 else "",
            query["k"],
            query["runs"],
        )


def _ranked(blocks: Iterable[np.ndarray], strands: int) -> Iterator[np.ndarray]:
    """Matches that come by query and position, by pattern and distance. A pattern's first two share a block."""
    with tempfile.SpooledTemporaryFile(PILE_BYTES) as file:
        pile, current = _Pile(file), 0
        for block in blocks:
            owners = block["query"] // strands
            going_on = np.searchsorted(owners, current, side="right")
            pile.add(block[:going_on])
            if going_on < len(block):
                yield from pile.drain()
                current = owners[-1]
                complete = np.searchsorted(owners, current)
                if going_on < complete:
                    yield by_rank(block[going_on:complete], strands)
                pile.add(block[complete:])
        yield from pile.drain()


class _Pile:
    """The matches of one pattern, kept in a file as pieces of one distance each."""

    def __init__(self, file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
        self._file = file
        self._pieces: list[tuple[int, int, int]] = []  # distance, offset and size

    def add(self, matches: np.ndarray) -> None:
        matches = matches[np.argsort(matches["distance"], kind="stable")]
        for piece in np.split(matches, np.flatnonzero(np.diff(matches["distance"])) + 1):
            if len(piece):
                self._pieces.append((int(piece["distance"][0]), self._file.tell(), piece.nbytes))
                self._file.write(piece.tobytes())

    def drain(self) -> Iterator[np.ndarray]:
        """All matches by distance, which leaves the pile empty."""
        block = bytearray()
        for _, offset, size in sorted(self._pieces):
            self._file.seek(offset)
            block += self._file.read(size)
            if len(block) >= BLOCK_ROWS * OCCURRENCE.itemsize:
                yield np.frombuffer(block, OCCURRENCE)
                block = bytearray()
        if block:
            yield np.frombuffer(block, OCCURRENCE)
        self._pieces.clear()
        self._file.seek(0)
