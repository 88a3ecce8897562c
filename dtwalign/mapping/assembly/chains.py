"""Links a query's parts into collinear chains, and chooses the chains that become records.

A chain crosses a long indel or a gap of N. It stops at an inversion, and where both sequences have much that is left
unaligned. What an insertion holds gets no record of its own, though it may be a copy from elsewhere.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.mapping.assembly.paths import gap_price
from dtwalign.mapping.assembly.unknown import UnknownGaps
from dtwalign.mapping.assembly.windows import WINDOW, Part

LONGEST_INDEL = 110_000  # bases: 100 kb, and what small indels nearby may add
LONGEST_HOLE = 2000  # bases left unaligned in both sequences: more are a replacement, not an indel
_REACH = 1_000_000  # known bases of the query that may fill a gap of N in the reference
_MOST_SHARED = 500  # bases of the query that two records may share, as at the repeats around a rearrangement
_SHORTEST_REST = 200  # bases of a chain that are worth a record, once better chains have taken the others
_NONE = -1

_LINK = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("query", "query_end", "reference", "reference_end"),
            *("known_query", "known_query_end", "known_reference", "known_reference_end"),  # not counting N
            *("contig", "worth"),
            *("total", "previous"),  # of the best chain that ends with this part
        )
    ]
)


@dataclass
class Chain:
    parts: list[Part]  # along the reference; each ends beyond the one before in both sequences
    worth: int
    rivals: list["Chain"] = field(default_factory=list)  # other places for most of the same bases, best first

    def span(self, length: int) -> tuple[int, int]:
        """On the query as it was given."""
        return _flipped(self.parts[0].path.query, self.parts[-1].end[0], self.parts[0].reverse, length)

    def between(self, start: int, stop: int, length: int) -> "Chain | None":
        """What lies in this stretch of the query as it was given, unless that was all secondary."""
        start, stop = _flipped(start, stop, self.parts[0].reverse, length)
        parts: list[Part] = []
        for part in self.parts:
            if (rest := part.between(start, stop)) and (not parts or min(np.subtract(rest.end, parts[-1].end)) > 0):
                parts.append(rest)
        if all(part.is_secondary for part in parts):
            return None
        return Chain(parts, self.worth * sum(part.worth for part in parts) // max(1, sum(p.worth for p in self.parts)))

    def meets(self, other: "Chain") -> bool:
        """Whether the two share any of the reference, on one strand."""
        return self.parts[0].reverse == other.parts[0].reverse and (
            self.parts[0].path.reference < other.parts[-1].end[1]
            and other.parts[0].path.reference < self.parts[-1].end[1]
        )


def _flipped(start: int, stop: int, reverse: bool, length: int) -> tuple[int, int]:
    return (length - stop, length - start) if reverse else (start, stop)


def find_chains(parts: list[Part], length: int, in_query: UnknownGaps, in_reference: UnknownGaps) -> Iterator[Chain]:
    """Chains that hold each of a query's parts once."""
    strands = [sorted((p for p in parts if p.reverse == reverse), key=lambda p: p.path.query) for reverse in (0, 1)]
    forward = _links(strands[0], in_query, in_reference)
    backward = _links(strands[1], in_query.mirrored(length), in_reference)
    for own, links, opposite in (strands[0], forward, backward), (strands[1], backward, forward):
        _link(links, opposite, length)
        previous, total, used = links["previous"].tolist(), links["total"].tolist(), [False] * len(own)
        for last in np.argsort(-links["total"], kind="stable").tolist():
            members, number = [], last
            while number != _NONE and not used[number]:
                members.append(number)
                used[number], number = True, previous[number]
            if members:
                yield Chain([own[n] for n in members[::-1]], total[last] - total[members[-1]] + own[members[-1]].worth)


def _links(parts: list[Part], in_query: UnknownGaps, in_reference: UnknownGaps) -> np.ndarray:
    rows = [(p.path.query, p.end[0], p.path.reference, p.end[1], *[0] * 4, p.hit["contig"], p.worth) for p in parts]
    table = np.zeros((len(parts), len(_LINK)), np.int64)
    if parts:
        table[:, :-2] = rows
        table[:, 4:6], table[:, 6:8] = in_query.known_before(table[:, 0:2]), in_reference.known_before(table[:, 2:4])
    return table.view(_LINK).ravel()


@inline
def _holds_inversion(earlier: Any, later: Any, opposite: np.ndarray, length: int) -> bool:
    """Whether the middle of a part on the other strand lies between these two, in both sequences."""
    for other in opposite:
        query = length - (other["query"] + other["query_end"]) // 2
        reference = (other["reference"] + other["reference_end"]) // 2
        if (
            earlier["query_end"] <= query < later["query"]
            and earlier["reference_end"] <= reference < later["reference"]
        ):
            return True
    return False


@kernel
def _link(links: np.ndarray, opposite: np.ndarray, length: int) -> None:
    """Set `total` and `previous` of one strand's parts, which ascend along it.

    A step pays for its indel, a point for each base of a hole, and for what the two parts share in either sequence.
    N in one sequence stands for as many letters of the other. Of equal steps the shortest wins.
    """
    for number in range(len(links)):
        later = links[number]
        later["total"], later["previous"] = later["worth"], _NONE
        for previous in range(number - 1, -1, -1):
            earlier = links[previous]
            if later["known_query"] - earlier["known_query"] > _REACH + WINDOW:
                break
            advance = min(later["query_end"] - earlier["query_end"], later["reference_end"] - earlier["reference_end"])
            if earlier["contig"] != later["contig"] or advance <= 0:
                continue
            rows, columns = later["query"] - earlier["query_end"], later["reference"] - earlier["reference_end"]
            known_rows = later["known_query"] - earlier["known_query_end"] if rows > 0 else rows
            known_columns = later["known_reference"] - earlier["known_reference_end"] if columns > 0 else columns
            indel, hole = max(0, known_rows - columns, known_columns - rows), max(0, min(known_rows, known_columns))
            if indel > LONGEST_INDEL or hole > LONGEST_HOLE:
                continue
            size = min(later["query_end"] - later["query"], later["reference_end"] - later["reference"])
            gain = later["worth"] * min(advance, size) // size
            total = earlier["total"] + gain - gap_price(indel) - hole
            if total > later["total"] and not (hole and _holds_inversion(earlier, later, opposite, length)):
                later["total"], later["previous"] = total, previous


def choose_chains(chains: Iterator[Chain], length: int, rival_ratio: float) -> list[Chain]:
    """The chains that explain the query, best first, with their rivals. Each keeps what no better one has taken."""
    order = itertools.count()
    waiting = [(-chain.worth, next(order), chain) for chain in chains]
    heapq.heapify(waiting)
    taken: list[tuple[int, int, Chain]] = []  # ascending, and none lies within another
    chosen = []
    while waiting:
        chain = heapq.heappop(waiting)[-1]
        start, stop = chain.span(length)
        first = bisect.bisect_right(taken, start, key=lambda claim: claim[1])
        claims = taken[first : bisect.bisect_left(taken, stop, key=lambda claim: claim[0])]
        edges = [start, *(edge for claim in claims for edge in claim[:2]), stop]
        free = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
        shared = stop - start - sum(b - a for a, b in free)
        if len(free) == 1 and shared <= min(_MOST_SHARED, (stop - start) // 2):
            bisect.insort(taken, (*free[0], chain), key=lambda claim: claim[0])
            chosen.append(chain)
            continue
        leader = max(claims, key=lambda claim: min(stop, claim[1]) - max(start, claim[0]))[2]
        if 2 * shared > stop - start and chain.worth >= rival_ratio * leader.worth and not chain.meets(leader):
            leader.rivals.append(chain)
        for a, b in free:
            if b - a >= _SHORTEST_REST and (rest := chain.between(a, b, length)):
                heapq.heappush(waiting, (-rest.worth, next(order), rest))
    return chosen
