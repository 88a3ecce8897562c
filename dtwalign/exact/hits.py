"""Turns ranked exact matches into alignment records."""

import itertools
from collections.abc import Iterator

import numpy as np

from dtwalign.dtw.distances.low_distance import distance_within
from dtwalign.dtw.pair import EQUALITY, NO_TABLE, TABLE, Pair
from dtwalign.exact.pairwise import align_globally
from dtwalign.exact.target import Alphabet, Located, ranks
from dtwalign.records import DELETION, HIT, INSERTION, PRIMARY, SECONDARY, SUPPLEMENTARY, Hits

UNIQUE_MAPQ = 60
_MAPQ_A_COST = 10  # for each unit by which the second best place is worse
_REMEMBERED_SPAN = 64  # a short pattern meets the same letters again and again


def mapping_qualities(found: Located) -> np.ndarray:
    """For the first match of each read, by how far the second is behind. 0 for the others."""
    places = ranks(found.matches, found.strands)
    qualities = np.where(places == 0, UNIQUE_MAPQ, 0)
    seconds, distances = np.flatnonzero(places == 1), found.matches["distance"]
    qualities[seconds - 1] = np.minimum(UNIQUE_MAPQ, _MAPQ_A_COST * (distances[seconds] - distances[seconds - 1]))
    return qualities


class _Aligner:
    """Collects CIGARs. Text that is not DNA gets none, only its edit distance."""

    def __init__(self, alphabet: Alphabet, warp: bool) -> None:
        self._alphabet, self._warp = alphabet, warp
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
        if not self._alphabet.is_dna:
            from rapidfuzz.distance import Levenshtein

            return 0, 0, Levenshtein.distance(read.tobytes(), span.tobytes(), score_hint=1), 0
        cigar, edits, score = align_globally(read, span, self._warp)
        self.cigars.append(cigar)
        self._operations += len(cigar)
        return self._operations - len(cigar), len(cigar), edits, score


def make_hits(found: Located, qualities: np.ndarray, primary: np.ndarray, alphabet: Alphabet, warp: bool) -> Hits:
    """A record for each match, or several for one that crosses the origin of a circular contig."""
    matches, patterns, strands, text = found
    queries, segments = patterns.queries[matches["query"]], text.segments[matches["segment"]]
    hits = np.zeros(len(matches), HIT)
    hits["read"], hits["reverse"] = np.divmod(matches["query"], strands)
    hits["read_end"], hits["contig"], hits["distance"] = queries["length"], matches["segment"], matches["distance"]
    hits["start"], hits["end"] = matches["start"] - segments["own_start"], matches["stop"] - segments["own_start"]
    hits["mapq"], hits["kind"] = qualities, np.where(primary, PRIMARY, SECONDARY)

    align = _Aligner(alphabet, warp)
    places = np.column_stack(
        [queries["start"], queries["start"] + queries["length"], matches["start"], matches["stop"]]
    )
    aligned = [align(patterns.letters[a:b], text.letters[start:stop]) for a, b, start, stop in places.tolist()]
    hits["cigar"], hits["cigar_length"], hits["edits"], hits["score"] = np.array(aligned, np.int64).reshape(-1, 4).T

    laps = segments["own_stop"] - segments["own_start"]
    pieces, done, cigars = [], 0, np.concatenate(align.cigars)
    for row in np.flatnonzero((hits["start"] < 0) | (hits["end"] > laps)).tolist():
        a, b, start, stop = places[row]
        cigar = cigars[hits[row]["cigar"] :][: hits[row]["cigar_length"]]
        parts = _split(hits[row], cigar, patterns.letters[a:b], text.letters[start:stop], laps[row], align, alphabet)
        pieces += [hits[done:row], parts]
        done = row + 1
    return Hits(np.concatenate([*pieces, hits[done:]]), np.concatenate(align.cigars))


def _split(
    hit: np.void, cigar: np.ndarray, read: np.ndarray, span: np.ndarray, lap: int, align: _Aligner, alphabet: Alphabet
) -> np.ndarray:
    """A record for each lap of the circle, longest first, with the exact distance of its own part of the read."""
    cuts = [0, *range(lap - hit["start"] % lap, len(span), lap), len(span)]
    parts = []
    for (a, b), (start, stop) in zip(_read_pieces(cigar, cuts), itertools.pairwise(cuts), strict=True):
        if a < b:
            part = hit.copy()
            part["read_start"], part["read_end"] = (len(read) - b, len(read) - a) if hit["reverse"] else (a, b)
            part["start"] = (hit["start"] + start) % lap
            part["end"] = part["start"] + stop - start
            part["distance"] = _distance(read[a:b], span[start:stop], alphabet.costs)
            part["cigar"], part["cigar_length"], part["edits"], part["score"] = align(read[a:b], span[start:stop])
            parts.append(part)
    records = np.array(sorted(parts, key=lambda part: part["read_start"] - part["read_end"]))
    if hit["kind"] == PRIMARY:
        records["kind"][1:] = SUPPLEMENTARY
    return records


def _read_pieces(cigar: np.ndarray, cuts: list[int]) -> Iterator[tuple[int, int]]:
    """The parts of the read that are aligned between cuts of the span."""
    operations = np.repeat(cigar & 15, cigar >> 4)
    read_before = np.cumsum(operations != DELETION) - (operations != DELETION)
    inner = read_before[operations != INSERTION][cuts[1:-1]].tolist()
    return itertools.pairwise([0, *inner, int(np.sum(operations != DELETION))])


def _distance(read: np.ndarray, span: np.ndarray, costs: np.ndarray) -> int:
    if not len(costs):
        return int(distance_within(Pair(read.astype(float), span.astype(float), EQUALITY, NO_TABLE)))
    size = max(costs.shape)
    square = costs[:, np.minimum(np.arange(size), costs.shape[1] - 1)].astype(float, order="C")
    return int(distance_within(Pair(read.astype(float), span.astype(float), TABLE, square)))
