"""Turns ranked exact matches into alignment records."""

import enum
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.edits import edit_column
from dtwalign.dtw.matching.table import span_distance
from dtwalign.exact.pairwise import align_globally
from dtwalign.exact.target import Alphabet, Located, ranks
from dtwalign.records import DELETION, HIT, INSERTION, PRIMARY, READ_N, SECONDARY, SUPPLEMENTARY, Hits

UNIQUE_MAPQ = 60  # the highest, as in minimap2
_MAPQ_A_COST = 10  # for each unit by which the second best place is worse
_REMEMBERED_SPAN = 64  # letters: a short pattern meets the same ones again and again


class Cigar(enum.Enum):
    """The alignment that a record carries. Its `edits` are that alignment's, or without one the edit distance."""

    NONE = "none"
    REFINED = "refined"
    WARP = "warp"


class Aligned(NamedTuple):
    """Records that have no kind or MAPQ yet: one for a match, or several if it crosses the origin of a circle."""

    records: Hits
    owners: np.ndarray  # the match of each record

    def ranked(self, qualities: np.ndarray, primary: np.ndarray, kept: np.ndarray) -> Hits:
        """The finished records, given each match's MAPQ, whether it is primary and whether it is to be written."""
        hits, owners = self.records.hits, self.owners
        opens_match = np.diff(owners, prepend=-1) > 0
        hits["mapq"] = qualities[owners]
        hits["kind"] = np.where(primary[owners], np.where(opens_match, PRIMARY, SUPPLEMENTARY), SECONDARY)
        return Hits(hits[kept[owners]], self.records.cigars)


def mapping_qualities(matches: np.ndarray, strands: int) -> np.ndarray:
    """For the first match of each read, by how far the second is behind. 0 for the others."""
    places = ranks(matches, strands)
    qualities = np.where(places == 0, UNIQUE_MAPQ, 0)
    seconds, distances = np.flatnonzero(places == 1), matches["distance"]
    qualities[seconds - 1] = np.minimum(UNIQUE_MAPQ, _MAPQ_A_COST * (distances[seconds] - distances[seconds - 1]))
    return qualities


class _Aligner:
    """Collects CIGARs. As in SAM, an IUPAC code is a mismatch in them."""

    def __init__(self, alphabet: Alphabet, style: Cigar) -> None:
        self.alphabet, self.style = alphabet, style
        self._known: dict[tuple[bytes, bytes], tuple[int, int, int, int]] = {}
        self._operations = 0
        self.cigars = [np.empty(0, np.uint32)]

    def __call__(self, read: np.ndarray, span: np.ndarray) -> tuple[int, int, int, int]:
        """The fields cigar, cigar_length, edits and score."""
        if max(len(read), len(span)) > _REMEMBERED_SPAN:
            return self._align(read, span)
        key = read.tobytes(), span.tobytes()
        if key not in self._known:
            self._known[key] = self._align(read, span)
        return self._known[key]

    def _align(self, read: np.ndarray, span: np.ndarray) -> tuple[int, int, int, int]:
        cigar, edits, score = align_globally(np.minimum(read, READ_N), span, self.style is Cigar.WARP)
        self.cigars.append(cigar)
        self._operations += len(cigar)
        return self._operations - len(cigar), len(cigar), edits, score


def align_matches(found: Located, alphabet: Alphabet, style: Cigar) -> Aligned:
    """The records of some matches."""
    matches, patterns, strands, text = found
    queries, segments = patterns.queries[matches["query"]], text.segments[matches["segment"]]
    hits = np.zeros(len(matches), HIT)
    hits["read"], hits["reverse"] = np.divmod(matches["query"], strands)
    hits["read_end"], hits["contig"], hits["distance"] = queries["length"], matches["segment"], matches["distance"]
    hits["start"], hits["end"] = matches["start"] - segments["own_start"], matches["stop"] - segments["own_start"]
    hits["edits"] = matches["edits"]

    align = _Aligner(alphabet, style)
    places = np.column_stack(
        [queries["start"], queries["start"] + queries["length"], matches["start"], matches["stop"]]
    )
    if style is not Cigar.NONE:
        aligned = [align(patterns.letters[a:b], text.letters[start:stop]) for a, b, start, stop in places.tolist()]
        hits["cigar"], hits["cigar_length"], hits["edits"], hits["score"] = np.array(aligned, np.int64).reshape(-1, 4).T

    laps = segments["own_stop"] - segments["own_start"]
    pieces, done, counts = [], 0, np.ones(len(hits), np.int64)
    for row in np.flatnonzero((hits["start"] < 0) | (hits["end"] > laps)).tolist():
        a, b, start, stop = places[row]
        parts = _split(hits[row], patterns.letters[a:b], text.letters[start:stop], laps[row], align)
        pieces += [hits[done:row], parts]
        done, counts[row] = row + 1, len(parts)
    records = Hits(np.concatenate([*pieces, hits[done:]]), np.concatenate(align.cigars))
    return Aligned(records, np.repeat(np.arange(len(hits)), counts))


def _split(hit: np.void, read: np.ndarray, span: np.ndarray, lap: int, align: _Aligner) -> np.ndarray:
    """A record for each lap of the circle, longest first, with the exact distance of its own part of the read."""
    cigar, alphabet = align_globally(np.minimum(read, READ_N), span, align.style is Cigar.WARP)[0], align.alphabet
    cuts = [0, *range(lap - hit["start"] % lap, len(span), lap), len(span)]
    parts = []
    for (a, b), (start, stop) in zip(_read_pieces(cigar, cuts), itertools.pairwise(cuts), strict=True):
        if a < b:
            part = hit.copy()
            part["read_start"], part["read_end"] = (len(read) - b, len(read) - a) if hit["reverse"] else (a, b)
            part["start"] = (hit["start"] + start) % lap
            part["end"] = part["start"] + stop - start
            part["distance"] = span_distance(read[a:b], span[start:stop], alphabet.costs, alphabet.degenerate)
            part["cigar"], part["cigar_length"], part["edits"], part["score"] = align(read[a:b], span[start:stop])
            if align.style is Cigar.NONE:
                column = np.empty(b - a + 1, np.int64)
                edit_column(read[a:b], span[start:stop], False, alphabet.degenerate, column)
                part["edits"] = column[-1]
            parts.append(part)
    return np.array(sorted(parts, key=lambda part: part["read_start"] - part["read_end"]))


def _read_pieces(cigar: np.ndarray, cuts: list[int]) -> Iterator[tuple[int, int]]:
    """The parts of the read that are aligned between cuts of the span."""
    operations = np.repeat(cigar & 15, cigar >> 4)
    read_before = np.cumsum(operations != DELETION) - (operations != DELETION)
    inner = read_before[operations != INSERTION][cuts[1:-1]].tolist()
    return itertools.pairwise([0, *inner, int(np.sum(operations != DELETION))])
