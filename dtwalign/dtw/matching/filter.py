"""A lossless filter: the parts of a text where a pattern can match within k.

Cut the pattern's runs into k + 1 pieces. Every paid cell of a path lies in one of them and costs at least 1, so a
path within k crosses some piece for free, and that piece's letters occur as they are among the text's run letters.
A paid cell takes the path at most two runs off its diagonal, so the match lies within 2k runs of where the piece
puts it.

Each piece beyond k + 1 is one more that must occur there. Such spare pieces keep a repeat that a read shares with
thousands of places from making each a candidate, and let the commonest pieces go unasked.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.windows import MARK_RUNS, Intervals, Patterns, Text
from dtwalign.jit import inline, kernel

NO_EFFORT = -1  # for a query that is to get the whole text at once
MOST_ENTRIES = 1 << 28  # a gigabyte: beyond this the index samples the text
_RUNS_A_CALL = 1 << 22  # a kernel hands back this often, so that Python can notice Ctrl-C
_MOST_CANDIDATES = 1 << 21  # of one query; past it the text is scanned
_COMPARED_RUNS = 48  # of a piece; more would hardly select better
_FEW = 8  # entries, for which it does not pay to look for a rarer key
_PIECES_A_SPARE = 4  # more spares would make the pieces shorter for little gain
_COMMON = 64  # entries: a piece with more is in a repeat, and is passed over while spares last
_GIVEN_UP = -1  # instead of a number of candidates
_QUERY_SHIFT = 40  # bits of a candidate that hold its mark; the query is above them
_WHOLE_TEXT = (1 << _QUERY_SHIFT) - 1  # as a mask, those bits; as a mark, a query that the filter gives up on


class PieceIndex(NamedTuple):
    """Every `stride`-th run of a text, sorted by a key of the `depth` run letters from it on.

    A key's first digit is a letter. Each later one tells a letter from all but the one before it, so it is one
    smaller in base. Letters from `alphabet` up share the digits of others, which costs time and loses nothing.
    """

    alphabet: int
    depth: int
    stride: int
    bucket_starts: np.ndarray  # uint32, by key
    entries: np.ndarray  # uint32: run // stride

    @classmethod
    def of(cls, text: Text, alphabet: int, most_entries: int = MOST_ENTRIES) -> "PieceIndex":
        """The index of a text whose letters are mostly below `alphabet`."""
        runs, alphabet = len(text.run_letters), max(alphabet, 3)
        stride = runs // most_entries + 1
        count = -(-runs // stride)
        depth = 1 + int(math.log(max(1, count / alphabet), alphabet - 1))
        buckets = alphabet * (alphabet - 1) ** (depth - 1)
        index = cls(alphabet, depth, stride, np.zeros(buckets + 2, np.uint32), np.empty(count, np.uint32))
        keys = np.empty(min(count, _RUNS_A_CALL), np.uint32)
        for placing in (False, True):
            for first in range(0, count, _RUNS_A_CALL):
                _sort_entries(index, text.run_letters, first, keys[: count - first], placing)
            if not placing:
                np.cumsum(index.bucket_starts, out=index.bucket_starts)
        return index


@inline
def _digit(letters: np.ndarray, place: int, alphabet: int) -> int:
    if place >= len(letters):
        return 0
    letter = np.int64(letters[place])
    return min(letter - (letter > letters[place - 1]), alphabet - 2)


@kernel
def _sort_entries(index: PieceIndex, letters: np.ndarray, first: int, keys: np.ndarray, placing: bool) -> None:
    """A counting sort's first or second pass, over as many entries from `first` as there is room for in `keys`."""
    alphabet, base, run = index.alphabet, index.alphabet - 1, first * index.stride
    unit, rest = 1, 0  # the key without its first digit rolls along the text
    for offset in range(1, index.depth):
        unit, rest = unit * base, rest * base + _digit(letters, run + offset, alphabet)
    for number in range(len(keys)):
        keys[number] = min(letters[run], base) * unit + rest
        for _ in range(index.stride):
            run += 1
            rest = rest * base + _digit(letters, run + index.depth - 1, alphabet)
            rest -= _digit(letters, run, alphabet) * unit
    for number in range(len(keys)):
        if placing:
            index.entries[index.bucket_starts[keys[number] + 1]] = first + number
        index.bucket_starts[keys[number] + (1 if placing else 2)] += 1


@kernel
def _look_up(index: PieceIndex, letters: np.ndarray) -> tuple[int, int]:
    """The range of entries whose runs may begin with `letters`."""
    base = index.alphabet - 1
    key, width = min(letters[0], base), 1
    for offset in range(1, index.depth):
        key = key * base + _digit(letters, offset, index.alphabet)
        width *= base if offset >= len(letters) else 1
    return index.bucket_starts[key] + 0, index.bucket_starts[key + width] + 0  # the sums are signed


@inline
def _rare_part(index: PieceIndex, piece: np.ndarray) -> tuple[int, int]:
    """The start of a part of the piece that few entries share, and their number. Any part of a free piece is free."""
    best, fewest = 0, len(index.entries) + 1
    for start in range(0, len(piece) - index.depth - index.stride + 2, index.depth // 2 + 1):
        entries = 0
        for offset in range(index.stride):
            low, high = _look_up(index, piece[start + offset :])
            entries += high - low
        if entries < fewest:
            best, fewest = start, entries
        if fewest <= _FEW * index.stride:
            break
    return best, fewest


@inline
def _occurs(piece: np.ndarray, letters: np.ndarray, start: int) -> bool:
    if start < 0 or start + len(piece) > len(letters):
        return False
    for offset in range(len(piece)):
        if piece[offset] != letters[start + offset]:
            return False
    return True


@inline
def _place_pieces(
    index: PieceIndex, text: Text, runs: np.ndarray, k: int, effort: int, out: np.ndarray
) -> tuple[int, int]:
    """Write the first mark of each part of the text where a piece of `runs` puts a match.

    Returns their count, and how many pieces a match has among them. The count is _GIVEN_UP if pieces are too short, or
    need more than `effort` entries or all of `out`.
    """
    if len(runs) // (k + 1) < index.stride:
        return _GIVEN_UP, 1
    spares = max(0, min(len(runs) // (index.depth + index.stride) - (k + 1), (k + 1) // _PIECES_A_SPARE))
    pieces, needed, count = k + 1 + spares, 1 + spares, 0
    for number in range(pieces):
        first, stop = number * len(runs) // pieces, (number + 1) * len(runs) // pieces
        keyed, entries = _rare_part(index, runs[first:stop])
        if entries > _COMMON * index.stride and needed > 1 + spares // 2:
            needed -= 1
            continue
        keyed, before = first + keyed, count
        stop = min(stop, keyed + max(_COMPARED_RUNS, index.depth + index.stride))
        first = max(first, min(keyed, stop - _COMPARED_RUNS))
        for offset in range(keyed, keyed + index.stride):
            low, high = _look_up(index, runs[offset:stop])
            effort -= high - low
            if effort < 0 or count + high - low > len(out):
                return _GIVEN_UP, 1
            for entry in index.entries[low:high]:
                diagonal = entry * index.stride - offset
                if _occurs(runs[first:stop], text.run_letters, diagonal + first):
                    out[count] = max(0, diagonal - 2 * k) // MARK_RUNS
                    count += count == before or out[count] != out[count - 1]
    return count, needed


@kernel
def _find_candidates(
    index: PieceIndex,
    text: Text,
    patterns: Patterns,
    queries: np.ndarray,
    efforts: np.ndarray,
    out: np.ndarray,
    needed: np.ndarray,
) -> tuple[int, int]:
    """Write `query << _QUERY_SHIFT | mark` for some first queries. Returns how many of those, and the count.

    `needed` gets, by query, the number of pieces that must agree.
    """
    done = count = 0
    while done < len(queries) and count <= len(out) // 16:
        query = patterns.queries[queries[done]]
        runs = patterns.run_letters[query.start : query.start + query.runs]
        found, needed[queries[done]] = _place_pieces(index, text, runs, query.k, efforts[done], out[count:])
        if found == _GIVEN_UP:
            found, out[count] = 1, _WHOLE_TEXT
        for place in range(count, count + found):
            out[place] |= queries[done] << _QUERY_SHIFT
        done, count = done + 1, count + found
    return done, count


def expected_candidates(text: Text, patterns: Patterns, alphabet: int) -> np.ndarray:
    """For each query, how often its pieces would occur in a random text of this size."""
    pieces = np.maximum(patterns.queries["k"], 0) + 1
    piece_runs = patterns.queries["runs"] // pieces
    return pieces * len(text.run_letters) / alphabet * np.float_power(1 / max(1, alphabet - 1), piece_runs - 1)


def find_intervals(
    index: PieceIndex, text: Text, patterns: Patterns, queries: np.ndarray, efforts: np.ndarray
) -> Iterator[Intervals]:
    """Intervals that hold every match of `queries`.

    A query whose pieces lead to more entries than its effort gets the whole text.
    """
    out, last_mark = np.empty(_MOST_CANDIDATES, np.int64), len(text.marks) - 1
    spans = (patterns.reaches + 2 * patterns.queries["k"]) // MARK_RUNS + 2
    needed, drifts = np.ones(len(spans), np.int64), 2 * patterns.queries["k"] // MARK_RUNS + 1
    while len(queries):
        done, count = _find_candidates(index, text, patterns, queries, efforts, out, needed)
        queries, efforts = queries[done:], efforts[done:]
        candidates = np.sort(out[:count])
        owners = candidates >> _QUERY_SHIFT
        agreeing = np.searchsorted(candidates, candidates + drifts[owners], "right") - np.arange(count)
        candidates = candidates[agreeing >= needed[owners]]
        owners, firsts = candidates >> _QUERY_SHIFT, candidates & _WHOLE_TEXT
        stops = np.minimum(firsts + spans[owners], last_mark)
        firsts[firsts == _WHOLE_TEXT] = 0
        if len(owners):
            yield Intervals.merged(owners, firsts, stops)
