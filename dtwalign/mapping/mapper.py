"""Maps batches of reads: one compiled call takes each read through every stage."""

import threading
from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import copy
from dtwalign.mapping.align.trace import Aligning
from dtwalign.mapping.chain.candidates import anchor_budget, chain_budget, find_chains
from dtwalign.mapping.chain.chains import Chaining
from dtwalign.mapping.choose.place import Pool, place_read, pool_budget
from dtwalign.mapping.choose.rank import rank
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.seed.index import Index, SeedTable
from dtwalign.mapping.seed.seeds import Sketch
from dtwalign.mapping.settings import TUNINGS, Settings, Tuning, preset_for
from dtwalign.mapping.strands import allocate_strands, encode_strands
from dtwalign.records import HIT, PADDING, PRIMARY, SECONDARY, SUPPLEMENTARY, UNSTRANDED, Hits, ReadBatch

_SAMPLED_READS, _SAMPLED_BASES = 100, 4000  # of each, to judge a preset by


class Workspace(NamedTuple):
    """One thread's scratch space. Most of it is sized for the worst case, and never touched."""

    read_length: int
    strands: np.ndarray
    sketch: Sketch
    chaining: Chaining
    aligning: Aligning
    pool: Pool

    @classmethod
    def allocate(cls, length: int) -> "Workspace":
        chaining = Chaining.allocate(anchor_budget(length), chain_budget(length))
        parts = Sketch.allocate(length), chaining, Aligning.allocate(length), Pool.allocate(length)
        return cls(length, allocate_strands(length), *parts)


class Mapper:
    """Safe to share between threads. A read's hits depend on nothing but the read, the index and the settings."""

    def __init__(self, index: Index, settings: Settings) -> None:
        reference = index.reference
        self._index, self._settings = index, settings
        self._genome = Genome.of(reference)
        self._threads = threading.local()

    def map_batch(self, batch: ReadBatch) -> Hits:
        longest = int(batch.reads["length"].max(initial=0))
        work = self._workspace(longest)
        secondary = min(self._settings.secondary, len(work.pool.alignments))
        arguments = (
            self._genome,
            self._index.reference.codes,
            self._index.table,
            TUNINGS[self._settings.preset],
            secondary,
            work,
        )
        hits = np.empty(len(batch.reads) + len(work.pool.alignments), HIT)
        cigars = np.empty(len(work.pool.cigars), np.uint32)
        read = hit_count = used = 0
        while True:
            read, hit_count, used = map_reads(batch, *arguments, Hits(hits, cigars), (read, hit_count, used))
            if read == len(batch.reads):
                break
            hits, cigars = _enlarged(hits, hit_count), _enlarged(cigars, used)
        found = Hits(hits[:hit_count], cigars[:used])
        if self._settings.warp:
            from dtwalign.mapping.align.warp import with_warping_paths

            return with_warping_paths(found, batch, self._index.reference)
        return found

    def _workspace(self, read_length: int) -> Workspace:
        work = getattr(self._threads, "work", None)
        if work is None or work.read_length < read_length:
            work = self._threads.work = None  # frees the old one first
            work = self._threads.work = Workspace.allocate(max(1 << 17, read_length * 5 // 4))
        return work


def _enlarged(array: np.ndarray, used: int) -> np.ndarray:
    larger = np.empty(len(array) + used, array.dtype)
    larger[:used] = array[:used]
    return larger


def choose_preset(index: Index, batch: ReadBatch) -> str:
    """The preset that suits the DTW distance of these reads, judged by the middles of the first few."""
    reads = batch.reads[:_SAMPLED_READS].copy()
    surplus = np.maximum(reads["length"] - _SAMPLED_BASES, 0)
    reads["sequence"] += surplus // 2
    reads["length"] -= surplus
    hits = Mapper(index, Settings("noisy", secondary=0)).map_batch(ReadBatch(batch.text, reads)).hits
    primary = hits[hits["kind"] == PRIMARY]
    distances = primary["distance"] / (primary["read_end"] - primary["read_start"])
    return preset_for(sorted(distances)[len(distances) // 2] if len(distances) else 1)


@inline
def _report(pool: Pool, count: int, read: int, found: Hits, hit_count: int, used: int) -> tuple[int, int]:
    for kind in (PRIMARY, SUPPLEMENTARY, SECONDARY):
        for number in pool.order[:count]:
            alignment = pool.alignments[number]
            if alignment["kind"] == kind:
                hit = found.hits[hit_count]
                hit["read"], hit["kind"], hit["mapq"] = read, kind, alignment["mapq"]
                hit["read_start"], hit["read_end"] = alignment["read_start"], alignment["read_end"]
                hit["reverse"], hit["contig"] = alignment["reverse"], alignment["contig"]
                hit["start"], hit["end"] = alignment["start"], alignment["end"]
                hit["distance"], hit["edits"] = alignment["distance"], alignment["edits"]
                hit["score"], hit["cigar"], hit["cigar_length"] = alignment["score"], used, alignment["cigar_length"]
                hit["rival_score"], hit["transcript"] = 0, UNSTRANDED
                copy(found.cigars, used, pool.cigars, alignment["cigar"], alignment["cigar_length"])
                hit_count, used = hit_count + 1, used + alignment["cigar_length"]
    return hit_count, used


@kernel
def map_reads(
    batch: ReadBatch,
    genome: Genome,
    codes: np.ndarray,
    table: SeedTable,
    tuning: Tuning,
    most_secondary: int,
    work: Workspace,
    found: Hits,
    progress: tuple[int, int, int],
) -> tuple[int, int, int]:
    """Map reads while `found` has room for the worst case. `progress` counts reads, hits and CIGAR operations."""
    first, hit_count, used = progress
    for read in range(first, len(batch.reads)):
        length = batch.reads[read]["length"]
        most_hits, most_cigars = pool_budget(length)
        if hit_count + most_hits > len(found.hits) or used + most_cigars > len(found.cigars):
            return read, hit_count, used
        encode_strands(batch.text, batch.reads[read]["sequence"], length, work.strands)
        forward = work.strands[0][PADDING : PADDING + length]
        chains = find_chains(forward, table, genome.starts, tuning.runs_a_seed, work.sketch, work.chaining)
        count = place_read(
            work.strands, length, genome, codes, work.chaining, chains, tuning, most_secondary, work.aligning, work.pool
        )
        rank(work.pool.alignments[:count], work.pool.order, length, tuning.strictness, most_secondary)
        hit_count, used = _report(work.pool, count, read, found, hit_count, used)
    return len(batch.reads), hit_count, used
