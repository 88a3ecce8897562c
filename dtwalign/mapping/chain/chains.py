"""Chains: anchors that follow one another in both the read and the reference.

Anchors arrive in the read's order and are never sorted. A hash table holds the *leader* of each bin of diagonals, the
recent anchor with the best score, for bins of three widths. An anchor may follow only the leaders of the two nearest
bins of each width. So the time is linear, and a chain can miss its best predecessor where a better chain runs close by.
"""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.jit.vector import leading_zeros, prefetch, shift_right
from dtwalign.mapping.chain.heap import make_heap, pop_largest
from dtwalign.mapping.seed.anchors import ANCHOR, MIRROR
from dtwalign.mapping.seed.index import first_not_below

LONGEST_INDEL = 12_000
LONGEST_STRETCH = 5000  # without an anchor, on both sequences
_NARROW, _MIDDLE, _WIDE = _SCALES = 3, 7, 15  # log2 of the bins' widths
_AHEAD = 6  # anchors, for fetching their slots early
_PATIENCE = 1000  # letters after which the leader of a narrow bin gives way to any anchor
# A chain with this score does not jump from a leader with an anchor this recent: the two are rival copies of a repeat.
_ESTABLISHED, _ALIVE = 120, 250
_OPEN, _OUTGROWN, _TAKEN = range(3)  # an anchor's state

POINT = np.dtype([("read", np.int64), ("reference", np.int64)])  # a boundary between letters in each sequence

CHAIN = np.dtype(
    [
        ("score", np.int64),  # about the number of bases that its seeds cover
        ("reverse", np.int64),
        ("contig", np.int64),
        ("read_start", np.int64),  # of its outermost anchors, on the read as it was given
        ("read_end", np.int64),
        ("first", np.int64),  # its points, which are on the strand that aligns and rise along the reference
        ("count", np.int64),
    ]
)


class Chaining(NamedTuple):
    """Scratch space, and the result in `chains` and `points`."""

    anchors: np.ndarray
    leaders: np.ndarray
    heap: np.ndarray
    chains: np.ndarray
    points: np.ndarray

    @classmethod
    def allocate(cls, anchors: int, chains: int) -> "Chaining":
        return cls(
            anchors=np.empty(anchors, ANCHOR),
            leaders=np.empty(8 * anchors + 1024, np.int32),
            heap=np.empty(anchors, np.int64),
            chains=np.empty(chains, CHAIN),
            points=np.empty(anchors, POINT),
        )


@inline
def link_gain(along_read: int, along_reference: int, seed_bases: int) -> int:
    """What an anchor adds to a chain whose last anchor lies this far back; very low if it cannot follow."""
    shorter, shift = min(along_read, along_reference), abs(along_read - along_reference)
    bits = 64 - leading_zeros(shift)
    gain = min(shorter, seed_bases) - min((shift + 3) >> 2, 20 + bits + (shift >> 8)) - bits
    return gain if (shorter > 0) & (shorter <= LONGEST_STRETCH) & (shift <= LONGEST_INDEL) else -(1 << 30)


@inline
def _slot(diagonal: int, scale: int, side: int, shift: int) -> int:
    return unsigned(shift_right((((diagonal >> scale) + side) * 16 + scale) * 0x5851F42D4C957F2D, shift))


@inline
def _near_slot(anchor: Any, scale: int, side: int, shift: int) -> int:
    """Of the lower or the higher of the two bins that are nearest to an anchor."""
    return _slot(anchor["reference"] - anchor["read"] - (1 << scale >> 1), scale, side, shift)


@inline
def _consider(
    anchors: np.ndarray,
    leaders: np.ndarray,
    anchor: Any,
    scale: int,
    shift: int,
    seed_bases: int,
    choice: tuple[int, int, bool],
) -> tuple[int, int, bool]:
    """Improve on a choice (score, predecessor, whether in an established chain) with the leaders of one width.

    Nothing is skipped, not even a leader that was just tried: a branch here is mispredicted too often to pay.
    """
    best, previous, established = choice
    for side in range(2):
        other = signed(leaders[_near_slot(anchor, scale, side, shift)])
        earlier = anchors[unsigned(other)]
        along_read = anchor["read"] - earlier["read"]
        gain = link_gain(along_read, anchor["reference"] - earlier["reference"], seed_bases)
        score = earlier["score"] + gain
        rivals = established & (gain < 0) & (along_read < _ALIVE)
        established |= (gain >= 0) & (score >= _ESTABLISHED)
        better = (score > best) & (not rivals)
        best = score if better else best
        previous = other if better else previous
    return best, previous, established


@kernel
def score_anchors(anchors: np.ndarray, leaders: np.ndarray, seed_bases: int) -> None:
    """Give each anchor the best chain that it can join."""
    shift = leading_zeros(4 * len(anchors) + 512)
    for slot in range(1 << (64 - shift)):
        leaders[slot] = 0
    if len(anchors):
        anchors[0]["score"] = 0  # it leads every empty bin, even before it is scored
    entered = 0  # the anchors of one seed enter the table together, as they cannot follow each other
    for number in range(len(anchors)):
        anchor = anchors[number]
        while anchors[unsigned(entered)]["read"] < anchor["read"]:
            entrant = anchors[unsigned(entered)]
            for scale in _SCALES:
                slot = _slot(entrant["reference"] - entrant["read"], scale, 0, shift)
                leader = anchors[unsigned(leaders[slot])]
                stale = entrant["read"] - leader["read"] > (LONGEST_INDEL if scale == _WIDE else _PATIENCE)
                leaders[slot] = entered if stale | (entrant["score"] >= leader["score"]) else leaders[slot]
            entered += 1
        ahead = anchors[unsigned(min(number + _AHEAD, len(anchors) - 1))]
        for side in range(2):
            prefetch(leaders, _near_slot(ahead, _NARROW, side, shift))
            prefetch(leaders, _near_slot(ahead, _MIDDLE, side, shift))
        choice = signed(seed_bases), signed(-1), False
        choice = _consider(anchors, leaders, anchor, _NARROW, shift, seed_bases, choice)
        choice = _consider(anchors, leaders, anchor, _MIDDLE, shift, seed_bases, choice)
        best, previous, _ = _consider(anchors, leaders, anchor, _WIDE, shift, seed_bases, choice)
        anchor["score"], anchor["previous"], anchor["state"] = best, previous, _OPEN
        followed = anchors[unsigned(previous if previous >= 0 else number)]
        followed["state"] |= _OUTGROWN * (best > followed["score"])


@inline
def _position(reference: int) -> int:
    return MIRROR - reference if reference > MIRROR // 2 else reference


@kernel
def _walk_back(anchors: np.ndarray, end: int, low: int, high: int) -> tuple[int, int, int]:
    """The score and length of the free part of the chain to `end` within a contig, and the anchor before that part."""
    count, last, before = 0, end, end
    while before >= 0 and anchors[before]["state"] != _TAKEN and low <= _position(anchors[before]["reference"]) <= high:
        count, last, before = count + 1, before, anchors[before]["previous"]
    return anchors[end]["score"] - anchors[last]["score"], count, before


@kernel
def pick_chains(
    work: Chaining,
    anchor_count: int,
    most_chains: int,
    read_length: int,
    contig_starts: np.ndarray,
    seed_bases: int,
    least_score: int,
) -> int:
    """Cut the scored anchors into disjoint chains, each in one contig, best first. Returns their number."""
    anchors, heap, points = work.anchors, work.heap, work.points
    waiting = 0
    for number in range(anchor_count):
        if anchors[number]["state"] == _OPEN and anchors[number]["score"] >= least_score:
            heap[waiting] = signed(anchors[number]["score"]) << 32 | number
            waiting += 1
    make_heap(heap, waiting)
    count = point_count = 0
    while waiting and count < most_chains:
        promised, end = heap[0] >> 32, heap[0] & 0xFFFFFFFF
        reverse = anchors[end]["reference"] > MIRROR // 2
        contig = first_not_below(contig_starts, 0, len(contig_starts), _position(anchors[end]["reference"]) + 1) - 1
        high = contig_starts[contig + 1] if contig + 1 < len(contig_starts) else MIRROR
        score, length, before = _walk_back(anchors, end, contig_starts[contig], high)
        score += seed_bases
        if length == 0 or score < least_score:
            # What is left of this chain in other contigs still gets its turn.
            length = length if before >= 0 and anchors[before]["state"] != _TAKEN else 0
        elif score < promised:
            waiting = pop_largest(heap, waiting, score << 32 | end)
            continue
        else:
            chain = work.chains[count]
            chain["score"], chain["reverse"], chain["contig"] = score, reverse, contig
            chain["first"], chain["count"], chain["read_end"] = point_count, length, anchors[end]["read"]
            for step in range(length):
                anchor = anchors[end]
                point = points[point_count + (step if reverse else length - 1 - step)]
                point["read"] = read_length - anchor["read"] if reverse else anchor["read"]
                point["reference"] = _position(anchor["reference"])
                anchor["state"], chain["read_start"], end = _TAKEN, anchor["read"], anchor["previous"]
            count, point_count = count + 1, point_count + length
        goes_on = length > 0 and before >= 0 and anchors[before]["state"] != _TAKEN
        waiting = pop_largest(heap, waiting, signed(anchors[before]["score"]) << 32 | before if goes_on else -1)
    return count
