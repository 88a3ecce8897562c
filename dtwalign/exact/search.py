"""`search`: every hit or end position of a batch of patterns, in blocks of bounded size however many there are."""

import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.matches import OCCURRENCE
from dtwalign.dtw.matching.windows import ANY_EDITS
from dtwalign.exact.hits import Aligned, Cigar, align_matches, mapping_qualities
from dtwalign.exact.target import Located, Target, by_rank, ranks
from dtwalign.records import HIT, Hits, ReadBatch

BLOCK_ROWS = 1 << 14  # hits that go to the writer at a time
PILE_BYTES = 1 << 26  # of one pattern's matches in memory; the rest wait in a temporary file
ALL_HITS = 1 << 62
_NO_HITS = Hits(np.empty(0, HIT), np.empty(0, np.uint32))


class Request(NamedTuple):
    """Which hits of a pattern are wanted, and in what form."""

    k: int
    most_edits: int = ANY_EDITS
    most_hits: int = ALL_HITS
    cigar: Cigar = Cigar.REFINED


class _Ranker:
    """Numbers each pattern's matches from 0, through blocks that come in rank order."""

    def __init__(self, strands: int) -> None:
        self._strands, self._pattern, self._seen = strands, 0, 0

    def __call__(self, matches: np.ndarray) -> np.ndarray:
        patterns = matches["query"] // self._strands
        places = ranks(matches, self._strands) + self._seen * (patterns == self._pattern)
        self._pattern, self._seen = patterns[-1], places[-1] + 1
        return places


def search_hits(target: Target, batch: ReadBatch, request: Request) -> Iterator[tuple[slice, Hits]]:
    """Consecutive slices of the batch with their ranked hits. A pattern with very many hits is in several."""
    located = ranked_matches(target, batch, request)
    blocks = ((found.matches, align_matches(found, target.alphabet, request.cigar)) for found in located)
    return as_records(blocks, target.strands, request.most_hits)


def ranked_matches(target: Target, batch: ReadBatch, request: Request) -> Iterator[Located]:
    """Blocks of matches in rank order, none empty. A pattern's second is there even if unwanted, for it sets MAPQ."""
    patterns = target.patterns(batch, request.k)._replace(most_edits=request.most_edits)
    searcher, ranker = target.searcher(patterns), _Ranker(target.strands)
    for matches in _ranked(searcher.matches(patterns), target.strands):
        if len(kept := matches[ranker(matches) < max(request.most_hits, 2)]):
            yield Located(kept, patterns, target.strands, searcher.text)


def as_records(
    blocks: Iterable[tuple[np.ndarray, Aligned]], strands: int, most_hits: int
) -> Iterator[tuple[slice, Hits]]:
    """What `search_hits` gives, from blocks of matches in rank order. A pattern's first two must share a block."""
    ranker, written = _Ranker(strands), 0  # patterns that have their primary record, or have been passed
    for matches, aligned in blocks:
        places, patterns = ranker(matches), matches["query"] // strands
        if (places < most_hits).any():
            hits = aligned.ranked(mapping_qualities(matches, strands) * (places == 0), places == 0, places < most_hits)
            first, written = min(written, hits.hits["read"][0]), patterns[-1] + 1
            hits.hits["read"] -= first
            yield slice(first, written), hits
    yield slice(written, None), _NO_HITS


def search_ends(target: Target, batch: ReadBatch, k: int) -> Iterator[np.ndarray]:
    """Arrays of END with positions on the contigs. The query is twice the pattern's number, plus 1 for its reverse."""
    patterns = target.patterns(batch, k)
    searcher = target.searcher(patterns)
    for ends in searcher.ends(patterns):
        origins = searcher.text.segments["own_start"][ends["segment"]]
        placed = ends.copy()
        placed["query"] *= 2 // target.strands
        placed["first"], placed["last"] = ends["first"] - origins, ends["last"] - origins
        yield placed


def _ranked(blocks: Iterable[np.ndarray], strands: int) -> Iterator[np.ndarray]:
    """Matches that come by query and position, in rank order. A pattern's first two share a block."""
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
    """The matches of one pattern, kept in a file as pieces of one distance and edit distance each."""

    def __init__(self, file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
        self._file = file
        self._pieces: list[tuple[int, int, int, int]] = []  # distance, edits, offset and size

    def add(self, matches: np.ndarray) -> None:
        matches = matches[np.lexsort((matches["edits"], matches["distance"]))]
        for piece in np.split(matches, np.flatnonzero(np.diff(matches["distance"]) | np.diff(matches["edits"])) + 1):
            if len(piece):
                self._pieces.append(
                    (int(piece["distance"][0]), int(piece["edits"][0]), self._file.tell(), piece.nbytes)
                )
                self._file.write(piece.tobytes())

    def drain(self) -> Iterator[np.ndarray]:
        """All matches in rank order, which leaves the pile empty."""
        block = bytearray()
        for _, _, offset, size in sorted(self._pieces):
            self._file.seek(offset)
            block += self._file.read(size)
            if len(block) >= BLOCK_ROWS * OCCURRENCE.itemsize:
                yield np.frombuffer(block, OCCURRENCE)
                block = bytearray()
        if block:
            yield np.frombuffer(block, OCCURRENCE)
        self._pieces.clear()
        self._file.seek(0)
