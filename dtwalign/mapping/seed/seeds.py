"""Seeds: stretches of run letters, chosen alike in reads and references and on both strands.

Every word of 8 run letters has a pseudo-random rank, the same as its reverse complement's. A seed is the `span` run
letters around a word that ranks strictly below the two words on either side: about one run in five. Its position is
the boundary between its two middle runs. Low ranks make a sparser subset, so one index serves every preset.

Seeds are nested. All but the two runs at either end are the seed's core, which chooses the strand and gives the first
28 bits of the hash. The next 8 are the four flanking letters, the inner two first. So in an index sorted by hash the
places of a core are adjacent, and a read too divergent for whole seeds can be looked up by its cores.

Stored indexes depend on every constant and formula here. A change needs a new format version.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.jit.vector import (
    equal,
    less,
    load,
    mask_bits,
    minimum,
    resize,
    shift_right,
    splat,
    store,
    trailing_zeros,
)

WORD = 8
RANKS = 1 << 16
SHORTEST_SPAN, LONGEST_SPAN = 16, 22  # runs; the shortest core is the 12 runs that decide whether it is picked
FLANKS = 4  # runs of a seed outside its core
CORE_BITS, FLANK_BITS = 28, 2 * FLANKS  # of the hash
_FLANK_SHIFT = 64 - CORE_BITS - FLANK_BITS
_LANES = 32
_SLACK = 4 * _LANES

SEED = np.dtype(
    [
        ("hash", np.int64),  # of `letters`
        ("place", np.int64),  # position << 1 | 1 if that is the reverse strand
        ("first", np.int64),  # its entries in the index, once it has been looked up
        ("count", np.int64),
        ("letters", np.int64),  # 2 bits a run, the first lowest, on the strand that gives the core the smaller number
    ]
)


class Sketch(NamedTuple):
    """Scratch space for one sequence. Item i of each array but the last is about the run or word i."""

    letters: np.ndarray
    starts: np.ndarray
    forward: np.ndarray  # 2 bits a letter, the first letter lowest
    backward: np.ndarray  # the same for the reverse complement
    ranks: np.ndarray
    seeds: np.ndarray

    @classmethod
    def allocate(cls, length: int) -> "Sketch":
        size = length + _SLACK
        words = [np.zeros(size, np.uint16) for _ in range(3)]
        return cls(np.zeros(size, np.uint8), np.empty(size, np.int32), *words, np.empty(size // 3, SEED))  # type: ignore[call-arg]


def choose_span(length: int) -> int:
    """The shortest span whose seeds seldom occur by chance in a reference of this many bases."""
    return next((span for span in range(SHORTEST_SPAN, LONGEST_SPAN, 2) if 3**span >= 4 * length), LONGEST_SPAN)


@kernel
def encode_runs(codes: np.ndarray, sketch: Sketch) -> int:
    """Run-length encode `codes` into the sketch, rank its words, and return the number of runs."""
    letters, starts = sketch.letters, sketch.starts
    runs, previous = unsigned(0), np.uint8(255)
    for position in range(len(codes)):
        letter = codes[position]
        letters[runs] = letter
        starts[runs] = position
        runs += unsigned(letter != previous)
        previous = letter
    for run in range(0, signed(runs), _LANES):
        forward = backward = splat(0, 16, _LANES)
        for offset in range(WORD):
            next_letters = resize(load(letters, run + offset, _LANES), 16) & 3
            forward = forward | (next_letters << 2 * offset)
            backward = (backward << 2) | (next_letters ^ 3)
        mixed = minimum(forward, backward) * 0x9E3B
        store(sketch.forward, run, forward)
        store(sketch.backward, run, backward)
        store(sketch.ranks, run, (mixed ^ (mixed >> 7)) * 0x6A4D)
    return signed(runs)


@inline
def _join(first: int, middle: int, last: int, span: int) -> int:
    return first | middle << (span - WORD) | last << 2 * (span - WORD)


@inline
def _mix(letters: int) -> int:
    mixed = letters * 0x2545F4914F6CDD1D
    return (mixed ^ shift_right(mixed, 31)) * 0x5851F42D4C957F2D


@inline
def _nested_hash(letters: int, span: int) -> int:
    core = (letters & ((1 << 2 * span - 4) - 1)) >> 4
    left, right = letters & 15, letters >> 2 * span - 4
    flanks = (left >> 2) << 6 | (right & 3) << 4 | (left & 3) << 2 | right >> 2
    return _mix(core) & ~(255 << _FLANK_SHIFT) | flanks << _FLANK_SHIFT


@kernel
def pick_seeds(sketch: Sketch, runs: int, span: int, rank_limit: int) -> int:
    """List, in order, the seeds whose word ranks below `rank_limit` and that hold only ACGT. Returns their number."""
    ranks, forward, backward, seeds = sketch.ranks, sketch.forward, sketch.backward, sketch.seeds
    flank = (span - WORD) // 2
    stop = runs - WORD - flank + 1
    deciding = (1 << 2 * span - 4) - 1  # the core, and below it the flank that settles a palindromic one
    count = 0
    for block in range(flank, stop, 64):
        before = minimum(load(ranks, block - 2, 64), load(ranks, block - 1, 64))
        after = minimum(load(ranks, block + 1, 64), load(ranks, block + 2, 64))
        chosen = mask_bits(less(load(ranks, block, 64), minimum(minimum(before, after), min(rank_limit, RANKS - 1))))
        while chosen:
            word = block + trailing_zeros(chosen)
            chosen &= chosen - 1
            if word >= stop:
                break
            first, middle, last = unsigned(word - flank), unsigned(word), unsigned(word + flank)
            ahead = _join(signed(forward[first]), signed(forward[middle]), signed(forward[last]), span)
            behind = _join(signed(backward[last]), signed(backward[middle]), signed(backward[first]), span)
            flipped = behind & deciding < ahead & deciding
            letters = ahead ^ (ahead ^ behind) * flipped
            seed = seeds[unsigned(count)]
            seed["hash"], seed["letters"] = _nested_hash(letters, span), letters
            seed["place"] = sketch.starts[unsigned(word + WORD // 2)] << 1 | flipped
            unknown = ~mask_bits(equal(load(sketch.letters, word - flank, _LANES) >> 2, 0)) & ((1 << span) - 1)
            count += (unknown == 0) & (ahead != behind)
    return count


@kernel
def unnest(seeds: np.ndarray, span: int) -> None:
    """Give seeds the strand and hash that an index of format 1 knows them by, where the whole seed is the core."""
    for seed in seeds:
        rest, opposite = seed["letters"], 0
        for _ in range(span):
            opposite = opposite << 2 | (rest & 3) ^ 3
            rest >>= 2
        seed["place"] ^= opposite < seed["letters"]
        seed["letters"] = min(seed["letters"], opposite)
        seed["hash"] = _mix(seed["letters"])
