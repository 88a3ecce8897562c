"""A reference as the exact search sees it: strands become queries, and circular contigs are unrolled."""

import threading
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching import degenerate
from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.matches import FIT_LETTERS, OCCURRENCE, Wanted
from dtwalign.dtw.matching.windows import LEFT_OUT, SEGMENT, Patterns, Text
from dtwalign.dtw.pair_costs import LARGEST_COST, UNIT_COSTS
from dtwalign.records import READ_CODES, READ_N, REFERENCE_N, ReadBatch, Reference

# A search for the best matches starts at this distance, which covers the margin of an accurate read's secondary hits,
# or at one unit for so many letters, which most accurate long reads are within.
_FIRST_BOUND, _LETTERS_A_BOUND = 20, 256
_MOST_HELD = 1 << 18  # matches, beyond which those that cannot be among the best are dropped on the way
_COMPLEMENTS = degenerate.complements()


class Alphabet(NamedTuple):
    """How the letters of patterns meet the codes of a reference."""

    is_dna: bool
    size: int  # codes of the reference that are common
    pattern_codes: np.ndarray  # by byte
    costs: np.ndarray  # by code
    degenerate: bool = False  # whether a pattern's IUPAC codes match their bases

    @classmethod
    def of_dna(cls, matrix: np.ndarray | None = None) -> "Alphabet":
        """With 0/1 costs, or with a matrix over ACGTN."""
        if matrix is None:
            return cls(True, 4, READ_CODES, UNIT_COSTS)
        costs = 1 - np.eye(READ_N + 1, REFERENCE_N + 1, dtype=np.int64)
        costs[[0, 1, 2, 3, READ_N]] = np.minimum(matrix, LARGEST_COST)
        return cls(True, 4, READ_CODES, costs)

    def with_codes(self) -> "Alphabet":
        """The same for patterns whose IUPAC codes match their bases, if this is DNA."""
        return self._replace(pattern_codes=degenerate.letter_codes(), degenerate=True) if self.is_dna else self

    @classmethod
    def of_text(cls, letters: bytes, matrix: np.ndarray | None) -> "Alphabet":
        """A letter's code is its place in `letters`; any other letter gets the next code."""
        codes = np.full(256, min(len(letters), 255), np.uint8)
        codes[list(letters)] = range(len(letters))
        costs = UNIT_COSTS if matrix is None else np.minimum(matrix, LARGEST_COST).astype(np.int64)
        return cls(False, len(letters), codes, costs)


DNA = Alphabet.of_dna()


class Located(NamedTuple):
    """Matches, and the arrays that their numbers refer to. Read r has the queries from `r * strands`, forward first."""

    matches: np.ndarray  # OCCURRENCE
    patterns: Patterns
    strands: int
    text: Text


class Target:
    """Segment i of its text is contig i, which is the segment's own part. Any thread may use it."""

    def __init__(
        self,
        reference: Reference,
        alphabet: Alphabet = DNA,
        strands: int = 2,
        algorithm: str = "auto",
        threads: int = 1,
    ) -> None:
        self.reference = reference
        self.alphabet = alphabet
        self.strands = strands
        self._algorithm, self._threads = algorithm, threads
        self._searcher: Searcher | None = None
        self._unrolled_runs = 0
        self._lock = threading.Lock()

    def patterns(self, batch: ReadBatch, k: int) -> Patterns:
        """A query for each read and strand."""
        return queries_of(batch, self.alphabet, self.strands, k)

    def searcher(self, patterns: Patterns) -> Searcher:
        """One whose text goes far enough round each circular contig for these patterns."""
        reach = int(patterns.reaches.max(initial=0)) + FIT_LETTERS if self.reference.circular.any() else 0
        with self._lock:
            if self._searcher is None or reach > self._unrolled_runs:
                self._unrolled_runs = 2 * reach
                text = _unrolled(self.reference, self._unrolled_runs)
                self._searcher = Searcher(text, self.alphabet.size, self.alphabet.costs, self._algorithm, self._threads)
            return self._searcher

    def best(self, patterns: Patterns, wanted: Wanted) -> Located:
        """For each read, the wanted matches within its k, in the order of `by_rank`.

        The bound starts low and doubles, so the time follows the distance that a read has and not the one it may have.
        """
        strands, searcher = self.strands, self.searcher(patterns)
        limits, lengths = patterns.queries["k"][::strands], patterns.queries["length"][::strands]
        bounds = np.minimum(limits, np.maximum(_FIRST_BOUND, lengths // _LETTERS_A_BOUND))
        kept = [np.empty(0, OCCURRENCE)]
        while (bounds != LEFT_OUT).any():
            matches = kept[0]
            for block in searcher.matches(patterns.within(np.repeat(bounds, strands)), wanted):
                matches = np.concatenate([matches, block])
                if len(matches) > _MOST_HELD + len(limits) * wanted.matches:
                    matches = _first(matches, strands, wanted.matches)
            reads, least = matches["query"] // strands, limits + 1
            np.minimum.at(least, reads, matches["distance"])
            needed = np.minimum(limits, least + wanted.margin)
            done = (bounds == LEFT_OUT) | (bounds >= needed)
            kept.append(matches[done[reads] & (matches["distance"] <= needed[reads])])
            bounds = np.where(done, LEFT_OUT, np.where(least <= limits, needed, np.minimum(limits, 2 * bounds)))
        return Located(_first(np.concatenate(kept), strands, wanted.matches), patterns, strands, searcher.text)


def queries_of(batch: ReadBatch, alphabet: Alphabet, strands: int, k: int) -> Patterns:
    """A query for each read and strand."""
    letters = alphabet.pattern_codes.take(batch.text)
    starts, lengths = batch.reads["sequence"], batch.reads["length"]
    if strands == 2:
        starts = np.column_stack([starts, 2 * len(letters) - starts - lengths]).ravel()
        letters = np.concatenate([letters, _COMPLEMENTS.take(letters)[::-1]])
    return Patterns.of(letters, starts, np.repeat(lengths, strands), k, alphabet.degenerate)


def rank_order(matches: np.ndarray, strands: int) -> np.ndarray:
    """The order by read, distance, edit distance and strand. Ties keep theirs."""
    return np.lexsort((matches["query"], matches["edits"], matches["distance"], matches["query"] // strands))


def by_rank(matches: np.ndarray, strands: int) -> np.ndarray:
    """The matches in `rank_order`."""
    return matches[rank_order(matches, strands)]


def _first(matches: np.ndarray, strands: int, count: int) -> np.ndarray:
    matches = by_rank(matches, strands)
    return matches[ranks(matches, strands) < count]


def ranks(matches: np.ndarray, strands: int) -> np.ndarray:
    """Each match's place among those of its read, from 0."""
    reads = matches["query"] // strands
    return np.arange(len(reads)) - np.searchsorted(reads, reads)


def _unrolled(reference: Reference, runs: int) -> Text:
    """The reference's own codes if no contig is circular. Else a copy, with each circle going on at both ends."""
    segments, letters = np.empty(len(reference.names), SEGMENT), reference.codes
    starts = reference.starts
    before = after = np.zeros_like(starts)
    if reference.circular.any():
        parts = []
        for number, circular in enumerate(reference.circular):
            contig, more = reference.contig(number), runs if circular else 0
            parts += [_laps(contig[::-1], more)[::-1], contig, _laps(contig, more)]
        letters, sizes = np.concatenate(parts), np.array([len(part) for part in parts])
        starts, before, after = np.cumsum(sizes)[::3], sizes[::3], sizes[2::3]
    segments["own_start"], segments["own_stop"] = starts, starts + reference.lengths
    segments["start"], segments["stop"] = starts - before, starts + reference.lengths + after
    return Text.of(letters, segments)


def _laps(circle: np.ndarray, runs: int) -> np.ndarray:
    """The circle from its origin for at least so many runs; or nothing, if it is all one letter and so has no seam."""
    letters = circle[:0]
    while np.count_nonzero(letters[1:] != letters[:-1]) < runs:
        if len(letters) >= len(circle) and (circle == circle[0]).all():
            return circle[:0]
        size = 2 * max(len(letters), runs)
        letters = np.resize(circle[:size], size)
    return letters
