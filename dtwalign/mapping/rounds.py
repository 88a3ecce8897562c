"""Seeds a read in rounds, with no more seeds than it takes.

The first round uses rare seeds, as sparse as the read's errors allow, and settles most reads. Each later one adds seeds
in the stretches that are still *open*: where no piece fits, or where too few seeds vouch for the one that does.
"""

from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import copy
from dtwalign.mapping.align.frame import Aligning
from dtwalign.mapping.chain.chains import Chaining, Quota, anchor_budget, find_chains
from dtwalign.mapping.choose.confidence import BEST_MAPQ
from dtwalign.mapping.choose.explain import explain
from dtwalign.mapping.choose.place import cross_origins
from dtwalign.mapping.choose.pool import CELL, Pool, fill, length_of, mark_cells, overlap
from dtwalign.mapping.choose.select import Round, align_chains
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.null import Read, is_satellite, is_simple
from dtwalign.mapping.seed.anchors import affordable, collect_anchors, collect_core_anchors, seed_bases, seed_worth
from dtwalign.mapping.seed.index import SeedTable, look_up, look_up_cores
from dtwalign.mapping.seed.seeds import RANKS, Sketch, pick_seeds
from dtwalign.mapping.settings import AUTO, HIFI, Options, kind_by_seeds, tuning_of

_FIRST, _DENSE, _COMMON, _SATELLITE, _CORES = range(5)
_MOST_PLACES = (10, 60, 500, 5000, 200)  # of a seed, in each round
_FEWEST_SEEDS = 32  # in a sparse round, and to judge a read by
_SPARSE = 8  # runs a seed; denser than this, all are taken, which is one in five
_THIN = 32  # bases between seeds outside the open stretches
_SHORTEST_OPEN = 3  # cells: less holds no piece that pays its price
_PROBES = (16, 16, 4, 4, 200)  # weak chains that are looked at, in each round
_WEAK_RIVALS = 24  # weak chains that are kept beside those
_LONG_STRETCH = 1000  # bases without a piece, or half of the read, that are worth the last two rounds
_UNIQUE_SEEDS, _UNIQUE_BASES = 16, 400  # with no common seed among them, which make a stretch no repeat
_OUTNUMBERED = 3  # times
_LONG_SPAN, _FEW_ENTRIES = 20, 50_000  # cores help where seeds are this long, or where chance hits are this few
_LONGEST_BY_CORES = 4000  # bases; a longer read has a whole seed if it has any


class Scratch(NamedTuple):
    """One thread's space. Most of it is sized for the worst case, and never touched."""

    strands: np.ndarray
    sketch: Sketch
    seeds: np.ndarray  # those of a later round
    chaining: Chaining
    aligning: Aligning
    pool: Pool


@kernel
def _first_seeds(table: SeedTable, sketch: Sketch, runs: int, kind: int) -> tuple[int, bool]:
    """Pick and look up the first round's seeds. Returns their number, and whether these are all."""
    trying, looked_up = kind == AUTO, False
    while True:
        runs_a_seed = min(tuning_of(HIFI if trying else kind).runs_a_seed, runs // _FEWEST_SEEDS)
        is_dense = runs_a_seed < _SPARSE
        count = pick_seeds(sketch, runs, table.span, RANKS if is_dense else RANKS // runs_a_seed)
        if trying and not is_dense:
            sample = sketch.seeds[max(0, count - _FEWEST_SEEDS) // 2 : count][:_FEWEST_SEEDS]
            look_up(table, sample)
            known = 0
            for seed in sample:
                known += seed["count"] > 0
            kind, looked_up = kind_by_seeds(known, len(sample)), len(sample) == count
        if not trying or is_dense or kind == HIFI:
            look_up(table, sketch.seeds[: 0 if looked_up and trying else count])
            return count, is_dense
        trying = False


@kernel
def _all_open_seeds(table: SeedTable, sketch: Sketch, runs: int, is_open: np.ndarray) -> int:
    """Pick and look up every seed of the open stretches, and enough of the others for chains to join the pieces."""
    count, last = 0, -_THIN
    for number in range(pick_seeds(sketch, runs, table.span, RANKS)):
        position = sketch.seeds[number]["place"] >> 1
        wanted = (is_open[position // CELL] != 0) | (position - last >= _THIN)
        copy(sketch.seeds, count, sketch.seeds, number, 1)
        count, last = count + wanted, position if wanted else last
    look_up(table, sketch.seeds[:count])
    return count


@kernel
def _later_seeds(
    seeds: np.ndarray, used: int, this: Round, read: Read, is_open: np.ndarray, most_places: int, out: np.ndarray
) -> tuple[int, int]:
    """Copy the seeds for a later round. Returns their number, and how many in open stretches have over `used` places.

    Common seeds serve only in open stretches, not in simple repeats, and not where they overlap one another.
    """
    count = fresh = 0
    typical = seed_bases(this.span)
    last = -typical
    for number in range(len(seeds)):
        position, places = seeds[number]["place"] >> 1, seeds[number]["count"]
        wanted = 0 < places <= _MOST_PLACES[_FIRST]
        if _MOST_PLACES[_FIRST] < places <= most_places and is_open[position // CELL]:
            spaced = places <= _MOST_PLACES[_DENSE] or position - last >= typical // 2
            is_varied = seed_worth(seeds[number]["letters"], this.span) == typical
            wanted = spaced and (this.satellite or (is_varied and not is_simple(read, position)))
            last = position if wanted else last
        copy(out, count, seeds, number, 1)
        count, fresh = count + wanted, fresh + (wanted and places > used and is_open[position // CELL] != 0)
    return count, fresh


@inline
def _first_from(seeds: np.ndarray, position: int) -> int:
    number, left = 0, len(seeds)
    while left > 0:
        half = left >> 1
        number, left = number + (left - half) * (seeds[number + half]["place"] >> 1 < position), half
    return number


@inline
def _runner_up(piece: Any, chains: np.ndarray) -> int:
    """The score of the second best chain that lies mostly in the piece's stretch of the read."""
    seen = 0
    for chain in chains:
        seen += 2 * overlap(piece, chain) >= min(length_of(chain), length_of(piece))
        if seen == 2:
            return chain["score"]
    return 0


@kernel
def _support(piece: Any, seeds: np.ndarray, most_places: int, typical: int, chains: np.ndarray) -> int:
    """The most MAPQ that a piece's chain justifies.

    Errors make seeds that fit other copies of a repeat. Where the true copy's seeds were left out as too common, such
    strays can add up to the best chain, so a chain must stand out: from their number, or from the next best chain.
    """
    used = left_out = streak = since = 0
    for seed in seeds[_first_from(seeds, piece["read_start"]) : _first_from(seeds, piece["read_end"])]:
        used, left_out = used + (0 < seed["count"] <= most_places), left_out + (seed["count"] > most_places)
        streak = 0 if seed["count"] > _MOST_PLACES[_FIRST] else streak + (seed["count"] > 0)
        since = since if streak > 1 else seed["place"] >> 1
        if streak >= _UNIQUE_SEEDS and (seed["place"] >> 1) - since >= _UNIQUE_BASES:
            left_out = 0
            break
    if left_out == 0:
        return max(0, min(BEST_MAPQ, 2 * piece["chain_score"] - typical))
    strays = min(left_out, max(0, used - piece["anchors"]))
    share = min(piece["anchors"] + left_out, 2 * piece["anchors"])
    support = (piece["chain_score"] - typical * (4 + strays) // 4) * share // (piece["anchors"] + left_out)
    ahead = (piece["chain_score"] - _runner_up(piece, chains) * 9 // 8 - typical) // 2
    return max(0, min(BEST_MAPQ, max(support, min(ahead, 2 * BEST_MAPQ - 2)) // 2))


@kernel
def _reopen(pool: Pool, read_length: int) -> tuple[int, int]:
    """Mark the open stretches. Returns their cells, and how many of those no piece holds."""
    cells = (read_length + CELL // 2) // CELL
    fill(pool.open, 0, cells + 1, False)
    total = bare = stretch = 0
    for cell in range(cells + 1):
        if cell < cells and not pool.held[cell]:
            stretch += 1
        elif stretch:
            if stretch >= min(_SHORTEST_OPEN, cells):
                fill(pool.open, cell - stretch - 1, cell + 1, True)
                bare += stretch
            stretch = 0
    for number in pool.chosen[: pool.tally[0]["chosen"]]:
        piece = pool.pieces[number]
        if piece["support"] < BEST_MAPQ:
            mark_cells(pool.open, piece["read_start"], piece["read_end"], True)
            total += 1 + (piece["read_end"] - piece["read_start"]) // CELL
    return total + bare, bare


@kernel
def _is_outnumbered(seeds: np.ndarray, most_places: int, chains: np.ndarray, is_open: np.ndarray) -> bool:
    """Whether so many more seeds were left out than the best chain has, that the next round will find a better one."""
    left_out = 0
    for seed in seeds:
        left_out += seed["count"] > most_places and is_open[(seed["place"] >> 1) // CELL] != 0
    return len(chains) > 0 and left_out > _OUTNUMBERED * chains[0]["anchors"]


@inline
def _is_much(cells: int, read_length: int) -> bool:
    return 2 * CELL * cells >= min(read_length, 2 * _LONG_STRETCH)


@inline
def _cores_may_help(table: SeedTable, read_length: int, bare_cells: int) -> bool:
    suited = table.core < table.span and (table.span >= _LONG_SPAN or len(table.entries) <= _FEW_ENTRIES)
    return suited and read_length <= _LONGEST_BY_CORES and _is_much(bare_cells, read_length)


@kernel
def explain_read(read: Read, runs: int, genome: Genome, table: SeedTable, options: Options, work: Scratch) -> None:
    """Fill the pool, which is empty, and choose the explanation. The sketch holds the read's runs."""
    pool, anchors, typical = work.pool, work.chaining.anchors, seed_bases(table.span)
    count, is_dense = _first_seeds(table, work.sketch, runs, options.kind)
    used, bare, satellite, put_off = 0, 0, False, False
    for stage in range(_CORES + 1):
        budget, most_places, spare = anchor_budget(read.length), _MOST_PLACES[stage], 0
        if stage == _DENSE:
            satellite = is_satellite(read)
            used, count = (used, count) if is_dense else (0, _all_open_seeds(table, work.sketch, runs, pool.open))
        seeds = picked = work.sketch.seeds[:count]
        if stage == _CORES:
            if not _cores_may_help(table, read.length, bare):
                return
            look_up_cores(table, seeds)
        elif stage == _SATELLITE and not _is_much(bare, read.length):
            continue
        elif stage != _FIRST:
            limit = len(table.entries) if stage == _SATELLITE else most_places
            size, fresh = _later_seeds(seeds, used, Round(0, table.span, satellite), read, pool.open, limit, work.seeds)
            if fresh == 0 and not put_off:
                continue
            picked = work.seeds[:size]
        used, total = affordable(picked, most_places, budget)
        if stage == _CORES:
            total = collect_core_anchors(table, picked, used, anchors)
        else:
            spare = budget - total if stage == _SATELLITE else 0
            total = collect_anchors(table, picked, used, spare, read.lot, anchors)
        pool.tally[0]["probes"] = probes = _PROBES[stage]
        quota = Quota(typical, typical * 3 // 4, probes + _WEAK_RIVALS, read.lot)
        this = Round(find_chains(work.chaining, total, read.length, genome.starts, quota), table.span, satellite)
        chains = work.chaining.chains[: this.chains]
        put_off = stage < _COMMON and _is_outnumbered(seeds, used, chains, pool.open)
        if put_off:
            continue
        align_chains(work.chaining, this, read, genome, options, work.aligning, pool)
        for piece in pool.pieces[: pool.tally[0]["pieces"]]:
            piece["support"] = max(piece["support"], _support(piece, seeds, used, typical, chains))
        cross_origins(read, genome, work.aligning, pool)
        explain(pool, read, genome)
        open_cells, bare = _reopen(pool, read.length)
        if open_cells == 0:
            return
