"""Finds a read's chains, with no more seeds than it takes.

A first try uses sparse, rare seeds, which settles most accurate reads. A second uses all rare seeds. A third, for reads
that lie mostly in repeats, spends a budget in step with the read's length on common seeds too.
"""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import formula, kernel
from dtwalign.mapping.chain.chains import Chaining, pick_chains, score_anchors
from dtwalign.mapping.seed.anchors import collect_anchors
from dtwalign.mapping.seed.index import SeedTable, look_up
from dtwalign.mapping.seed.seeds import RANKS, Sketch, encode_runs, pick_seeds

_SPARSE, _DENSE, _COMMON = range(3)
_MOST_PLACES = (8, 50, 5000)  # of a seed, at each try
_FEWEST_SEEDS = 100  # in a sparse try
_LONGEST_UNEXPLAINED = (250, 1000)  # bases that no chain spans, after each of the first two tries


class Found(NamedTuple):
    chains: int
    seed_bases: int  # the length of a typical seed
    common_share: int  # the percentage of the read's known seeds that were too common to use


@formula
def anchor_budget(read_length: int) -> int:
    return min(4 * read_length + 20_000, max(read_length, 2_000_000))


@formula
def chain_budget(read_length: int) -> int:
    return min(100 + read_length // 100, 2000)


@kernel
def _longest_unexplained(chains: np.ndarray, read_length: int) -> int:
    """The longest stretch of the read that no chain spans."""
    longest = reached = 0
    while True:
        nearest, farthest = read_length, reached
        for chain in chains:
            if chain["read_start"] <= reached:
                farthest = max(farthest, chain["read_end"])
            else:
                nearest = min(nearest, chain["read_start"])
        if farthest == reached:
            longest, farthest = max(longest, nearest - reached), nearest
        if farthest == read_length:
            return longest
        reached = farthest


@kernel
def find_chains(
    read: np.ndarray, table: SeedTable, contig_starts: np.ndarray, runs_a_seed: int, sketch: Sketch, work: Chaining
) -> Found:
    """Leaves the chains in `work`, best first."""
    runs = encode_runs(read, sketch)
    seed_bases = table.span * 4 // 3
    least_score = seed_bases if len(read) < 400 else seed_bases + 6 if len(read) < 2000 else 2 * seed_bases
    runs_a_seed = min(runs_a_seed, runs // _FEWEST_SEEDS)
    first_try = _SPARSE if runs_a_seed > 4 else _DENSE
    seeds = sketch.seeds
    chain_count = common_share = 0
    for attempt in range(first_try, _COMMON + 1):
        if attempt != _COMMON:
            rank_limit = RANKS // runs_a_seed if attempt == _SPARSE else RANKS
            seeds = sketch.seeds[: pick_seeds(sketch, runs, table.span, rank_limit)]
            look_up(table, seeds)
        budget = anchor_budget(len(read))
        budget = budget if attempt == _COMMON else min(budget, 6 * len(seeds) + 500)
        anchor_count, used, left_out = collect_anchors(
            table.entries, seeds, _MOST_PLACES[attempt], attempt == _COMMON, work.anchors[:budget]
        )
        score_anchors(work.anchors[:anchor_count], work.leaders, seed_bases)
        chain_count = pick_chains(
            work, anchor_count, chain_budget(len(read)), len(read), contig_starts, seed_bases, least_score
        )
        common_share = 100 * left_out // max(1, used + left_out)
        if attempt != _COMMON and common_share < 50:
            explained = _longest_unexplained(work.chains[:chain_count], len(read)) <= _LONGEST_UNEXPLAINED[attempt]
            if (explained and chain_count > 0) or (attempt == _DENSE and left_out < 50 and chain_count > 0):
                break
        if attempt == _DENSE and left_out == 0:
            break
    return Found(chain_count, seed_bases, common_share)
