"""Tells equal letters from different ones within a CIGAR's matches, for --eqx, --md and --cs."""

from typing import Any

import numpy as np

from dtwalign.io.write.fields import DIFFERENT, EQUAL, LONGEST_OPERATION
from dtwalign.jit import inline, kernel, vector
from dtwalign.mapping.genome import Genome, unpack
from dtwalign.records import INSERTION, MATCH, PADDING, READ_N, Hits, ReadBatch

_LANES = 32
_WINDOW = 1024  # reference letters unpacked at a time: about an exon, so that little of an intron is
_A, _C, _G, _T = b"ACGT"


def split_matches(batch: ReadBatch, hits: Hits, genome: Genome) -> Hits:
    """The same hits, with each MATCH cut into EQUAL and DIFFERENT. Only A, C, G and T equal anything."""
    room = len(hits.cigars) + 2 * int(hits.hits["edits"].sum()) + 1  # enough, unless hits share their operations
    window = np.empty(_WINDOW + PADDING, np.uint8)
    while True:
        split = Hits(hits.hits.copy(), np.empty(room, np.uint32))
        if _split_matches(batch, hits.cigars, genome, window, split):
            return split
        room *= 2


@inline
def _differences(text: np.ndarray, at: int, reverse: int, codes: np.ndarray, place: int) -> Any:
    """A bit for each of _LANES pairs, set where they differ: `codes` from `place`, against `text` from `at`.

    With `reverse`, against the complement of the text before `at`, backwards.
    """
    if not reverse:
        letters = vector.load(text, at, _LANES)
    elif at >= _LANES:
        letters = vector.reverse(vector.load(text, at - _LANES, _LANES))
    else:
        letters = vector.load(text, 0, _LANES)
        for _ in range(_LANES - at):
            letters = vector.from_previous_lane(letters, 0)
        letters = vector.reverse(letters)
    read = vector.splat(READ_N, 8, _LANES)
    read = vector.select(vector.equal(letters, _A), vector.splat(0, 8, _LANES), read)
    read = vector.select(vector.equal(letters, _C), vector.splat(1, 8, _LANES), read)
    read = vector.select(vector.equal(letters, _G), vector.splat(2, 8, _LANES), read)
    read = vector.select(vector.equal(letters, _T), vector.splat(3, 8, _LANES), read)
    return ~vector.mask_bits(vector.equal(read ^ (3 * reverse), vector.load(codes, place, _LANES)))


@kernel
def _split_matches(batch: ReadBatch, cigars: np.ndarray, genome: Genome, window: np.ndarray, split: Hits) -> bool:
    """Fill `split.cigars`, and point `split.hits`, which point into `cigars`, at them. Returns whether they fit."""
    count = 0
    for number in range(len(split.hits)):
        hit = split.hits[number]
        at = batch.reads[hit.read].sequence + (hit.read_end if hit.reverse else hit.read_start)
        direction = -1 if hit.reverse else 1
        place = window_start = window_end = genome.starts[hit.contig] + hit.start
        first, last_operation = count, MATCH
        for source in range(hit.cigar, hit.cigar + hit.cigar_length):
            packed: Any = np.int64(cigars[source])
            operation, left = packed & 15, packed >> 4
            while left:
                piece, length = operation, left
                if operation == MATCH:
                    if place + _LANES > window_end:
                        window_start = place
                        window_end = min(place + _WINDOW, genome.starts[hit.contig] + hit.end + _LANES)
                        unpack(genome, window_start, window_end, window)
                    different = _differences(batch.text, at, hit.reverse, window, place - window_start)
                    piece = DIFFERENT if different & 1 else EQUAL
                    length = min(left, _LANES, vector.trailing_zeros(~different if different & 1 else different))
                if piece == last_operation and (split.cigars[count - 1] >> 4) + length <= LONGEST_OPERATION:
                    split.cigars[count - 1] += length << 4
                elif count == len(split.cigars):
                    return False
                else:
                    split.cigars[count] = length << 4 | piece
                    count += 1
                last_operation = piece
                at += direction * length if (operation == MATCH) | (operation == INSERTION) else 0
                place += 0 if operation == INSERTION else length
                left -= length
        hit.cigar, hit.cigar_length = first, count - first
    return True
