"""Decides which of a read's chains are worth aligning, and aligns them."""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import formula, inline, kernel
from dtwalign.mapping.align.trace import ALIGNMENT, Aligning, align_chain
from dtwalign.mapping.chain.candidates import Found
from dtwalign.mapping.chain.chains import Chaining
from dtwalign.mapping.choose.rank import BEST_MAPQ, is_covered, overlap
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.settings import Tuning
from dtwalign.records import PADDING

_RIVALS = 5  # aligned for each part of a read, if their chains score three quarters of the first one's
_CLOSE_RIVALS = 20  # the same at nine tenths
_RIVAL_LETTERS = 10_000  # a short part gets as many rivals as add up to this, up to _CLOSE_RIVALS
_CHAIN_NOISE = 40
_SURPLUS_EVIDENCE = 10  # runs beyond those of a seed, which a chance hit has for free
_NEAR_ORIGIN = 20
_EVIDENCE_PAST_ORIGIN = 1


class Pool(NamedTuple):
    """The alignments of one read."""

    alignments: np.ndarray
    cigars: np.ndarray
    order: np.ndarray

    @classmethod
    def allocate(cls, read_length: int) -> "Pool":
        count, operations = pool_budget(read_length)
        return cls(np.empty(count, ALIGNMENT), np.empty(operations, np.uint32), np.empty(count, np.int64))


@formula
def pool_budget(read_length: int) -> tuple[int, int]:
    """The most alignments and CIGAR operations for one read."""
    return min(100 + read_length // 100, 2000), 8 * read_length + 50_000


@kernel
def _judge(chain: Any, alignments: np.ndarray, most_secondary: int) -> int:
    """0 to align the chain as a new part of the read, -1 to align it as a rival, 1 to leave it."""
    covered, widest, holder = 0, 0, -1
    for number in range(len(alignments)):
        if alignments[number]["rivals"] >= 0:
            shared = overlap(chain, alignments[number])
            covered += shared
            widest, holder = max(widest, shared), number if shared > widest else holder
    if not is_covered(chain["read_end"] - chain["read_start"], covered):
        return 0
    held = alignments[holder]
    percent = 100 * (chain["score"] + _CHAIN_NOISE) // max(1, held["chain_score"])
    most = _CLOSE_RIVALS if percent >= 90 else max(_RIVALS, _RIVAL_LETTERS // (held["read_end"] - held["read_start"]))
    if percent >= 75 and held["rivals"] < max(most_secondary, min(most, _CLOSE_RIVALS)):
        held["rivals"] += 1
        return -1
    return 1


@kernel
def _cross_origin(alignment: Any, at_end: bool, read_length: int, genome: Genome, chain: Any, point: Any) -> bool:
    """If the read goes on past this end of a circular contig, make `chain` one anchor at the contig's other end."""
    contig, reverse = alignment["contig"], alignment["reverse"]
    short = genome.lengths[contig] - alignment["end"] if at_end else alignment["start"]
    forward = at_end != bool(reverse)
    start = alignment["read_end"] + short if forward else 0
    end = read_length if forward else alignment["read_start"] - short
    if not genome.circular[contig] or short > _NEAR_ORIGIN or start >= end:
        return False
    at = start if forward else end
    point["read"] = read_length - at if reverse else at
    point["reference"] = genome.starts[contig] + (0 if at_end else genome.lengths[contig])
    chain["score"], chain["reverse"], chain["contig"], chain["first"], chain["count"] = 0, reverse, contig, 0, 1
    chain["read_start"], chain["read_end"] = (at, min(end, at + 100)) if forward else (max(0, at - 100), at)
    return True


@inline
def _most_mapq(surplus_evidence: int, chain_score: int, found: Found) -> int:
    """A short alignment may be chance. A chain of a few seeds may rest on one error that fits another copy of a repeat,
    while the true copy has no chain at all: the more so if most of the read's seeds went unused.
    """
    support = (chain_score - found.seed_bases) * min(max(0, 97 - found.common_share), 30) // 30
    return min(BEST_MAPQ, 3 * surplus_evidence, max(support // 2, 2 * (support - found.seed_bases)))


@kernel
def place_read(
    strands: np.ndarray,
    read_length: int,
    genome: Genome,
    codes: np.ndarray,
    chaining: Chaining,
    found: Found,
    tuning: Tuning,
    most_secondary: int,
    work: Aligning,
    pool: Pool,
) -> int:
    """Fill the pool from the chains, best first, then from the origins of circular contigs. Returns its size."""
    most_alignments, most_cigars = pool_budget(read_length)
    alignments, cigars = pool.alignments[:most_alignments], pool.cigars[:most_cigars]
    count = used = turn = 0
    while turn < found.chains + 2 * count:
        crossing, turn = turn - found.chains, turn + 1
        chain = chaining.chains[0 if crossing >= 0 else turn - 1]
        source = alignments[max(crossing, 0) >> 1]
        if crossing < 0:
            chain["read_start"], chain["read_end"] = (
                chain["read_start"] - found.seed_bases // 2,
                chain["read_end"] + found.seed_bases // 2,
            )
        elif not _cross_origin(source, crossing & 1 == 1, read_length, genome, chain, chaining.points[0]):
            continue
        verdict = _judge(chain, alignments[:count], most_secondary)
        if verdict > 0 or (verdict < 0 <= crossing) or count == most_alignments:
            continue
        read, origin = strands[chain["reverse"]][: read_length + 2 * PADDING], genome.starts[chain["contig"]]
        anchors = chaining.points[chain["first"] : chain["first"] + chain["count"]]
        bounds = origin, origin + genome.lengths[chain["contig"]]
        least = found.seed_bases + _SURPLUS_EVIDENCE if crossing < 0 else _EVIDENCE_PAST_ORIGIN
        added, used = align_chain(read, codes, bounds, anchors, tuning, least, work, alignments[count:], cigars, used)
        for alignment in alignments[count : count + added]:
            start, end = alignment["read_start"] - PADDING, alignment["read_end"] - PADDING
            start, end = (read_length - end, read_length - start) if chain["reverse"] else (start, end)
            alignment["read_start"], alignment["read_end"] = start, end
            alignment["start"], alignment["end"] = alignment["start"] - origin, alignment["end"] - origin
            alignment["reverse"], alignment["contig"], alignment["rivals"] = chain["reverse"], chain["contig"], verdict
            alignment["chain_score"] = (
                chain["score"] * overlap(chain, alignment) // (chain["read_end"] - chain["read_start"])
            )
            alignment["mapq"] = (
                _most_mapq(alignment["evidence"] - least, chain["score"], found) if crossing < 0 else source["mapq"]
            )
        count += added
    return count
