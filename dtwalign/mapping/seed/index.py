"""The seed index of a reference: every seed's places, sorted by hash.

An entry is `key << 37 | position << 1 | strand`. The first 10 bits of a seed's hash pick a partition and the next 26
are its key. Entries are sorted within each partition, so a seed's places are adjacent and ascending. `buckets` holds
where the entries begin for each value of the hash's leading bits, which are never more than those of the core.
"""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.jit.vector import count_ones, less, load, mask_bits, prefetch, shift_right, trailing_zeros
from dtwalign.mapping.genome import Genome, PackedReference, extent, unpack
from dtwalign.mapping.seed.seeds import (
    CORE_BITS,
    FLANK_BITS,
    FLANKS,
    RANKS,
    Sketch,
    choose_span,
    encode_runs,
    pick_seeds,
    unnest,
)
from dtwalign.records import PADDING, Reference
from dtwalign.support.parallel import ordered_map

PLACE_BITS = 37
PLACE_MASK = (1 << PLACE_BITS) - 1
_PARTITION_BITS, _KEY_BITS = 10, 26
_PARTITIONS = 1 << _PARTITION_BITS
_ENTRIES_A_BUCKET = 8  # at most, on average
_LANES = 16
_TASK = 1 << 21  # bases that a thread takes at a time
_PIECE = 1 << 15  # bases sketched at a time, so that the sketch stays in the CPU's cache
_CONTEXT = 512  # bases on either side of a piece; a seed whose runs reach farther is lost


class SeedTable(NamedTuple):
    """What kernels need to look a seed up."""

    entries: np.ndarray  # int64
    buckets: np.ndarray  # of `bucket_type`; a power of two, and one for the end
    span: int  # runs in a seed
    core: int  # runs in its core; all of them in an index of format 1


@dataclass(frozen=True)
class Index:
    reference: Reference
    table: SeedTable


def bucket_type(entries: int) -> np.dtype:
    """32 bits serve a genome of up to about 29 Gb."""
    return np.dtype("<u4" if entries < 1 << 32 else "<i8")


def build_index(reference: Reference, threads: int) -> Index:
    """Sketches the reference twice, to count and then to place, so that it needs no memory beyond the result."""
    genome, span = Genome.of(reference), choose_span(int(reference.lengths.sum()))
    starts = range(0, extent(genome), _TASK)
    cursors = np.zeros((len(starts), _PARTITIONS), np.int64)
    scratch = threading.local()

    def distribute(entries: np.ndarray) -> None:
        def task(number: int) -> None:
            if not hasattr(scratch, "sketch"):
                scratch.sketch = Sketch.allocate(_PIECE + 2 * _CONTEXT)
                scratch.window = np.empty(_PIECE + 2 * _CONTEXT + PADDING, np.uint8)
            part = starts[number], min(starts[number] + _TASK, starts.stop)
            distribute_seeds(genome, part, span, scratch.window, scratch.sketch, cursors[number], entries)

        list(ordered_map(task, range(len(starts)), threads))

    distribute(np.empty(0, np.int64))
    bounds = np.concatenate([[0], np.cumsum(cursors.sum(axis=0))])
    cursors[:] = bounds[:-1] + np.cumsum(cursors, axis=0) - cursors
    entries = np.empty(bounds[-1], np.int64)
    distribute(entries)

    bucket_bits = min(max(_PARTITION_BITS, (len(entries) // _ENTRIES_A_BUCKET).bit_length()), CORE_BITS)
    buckets = np.full((1 << bucket_bits) + 1, len(entries), bucket_type(len(entries)))
    by_partition = buckets[:-1].reshape(_PARTITIONS, -1)

    def finish(partitions: np.ndarray) -> None:
        for partition in partitions:
            entries[bounds[partition] : bounds[partition + 1]].sort()
        _find_buckets(entries, bounds, by_partition, int(partitions[0]), int(partitions[-1]) + 1)

    list(ordered_map(finish, np.array_split(np.arange(_PARTITIONS), 64), threads))
    return Index(PackedReference(reference.names, genome), SeedTable(entries, buckets, span, span - FLANKS))


@inline
def _key(seed_hash: int) -> int:
    return shift_right(seed_hash << _PARTITION_BITS, 64 - _KEY_BITS)


@kernel
def distribute_seeds(
    genome: Genome,
    part: tuple[int, int],
    span: int,
    window: np.ndarray,
    sketch: Sketch,
    cursors: np.ndarray,
    entries: np.ndarray,
) -> None:
    """Advance a partition's cursor for each seed in this part, writing its entry unless there is no room."""
    start, stop = part
    end = genome.starts[-1] + genome.lengths[-1] + PADDING if len(genome.starts) else 0
    for piece in range(start, stop, _PIECE):
        piece_stop = min(piece + _PIECE, stop)
        origin, reach = max(0, piece - _CONTEXT), min(piece_stop + _CONTEXT, end)
        unpack(genome, origin, reach, window)
        runs = encode_runs(window[: reach - origin], sketch)
        for seed in sketch.seeds[: pick_seeds(sketch, runs, span, RANKS)]:
            place = seed["place"] + 2 * origin
            if 2 * piece <= place < 2 * piece_stop:
                partition = shift_right(seed["hash"], 64 - _PARTITION_BITS)
                cursor = cursors[partition]
                cursors[partition] = cursor + 1
                if len(entries):
                    entries[cursor] = _key(seed["hash"]) << PLACE_BITS | place
                    prefetch(entries, cursor + 8)


@kernel
def _find_buckets(entries: np.ndarray, bounds: np.ndarray, buckets: np.ndarray, first: int, stop: int) -> None:
    shift = PLACE_BITS + _KEY_BITS - trailing_zeros(buckets.shape[1])
    for partition in range(first, stop):
        row = buckets[partition]
        end = bounds[partition + 1]
        for bucket in range(len(row)):
            row[bucket] = end
        for entry in range(end - 1, bounds[partition] - 1, -1):
            row[entries[entry] >> shift] = entry
        for bucket in range(len(row) - 2, -1, -1):
            row[bucket] = min(row[bucket], row[bucket + 1])


@inline
def first_not_below(values: np.ndarray, start: int, stop: int, bound: int) -> int:
    """Where `bound` belongs in the ascending `values[start:stop]`, before any equal value."""
    size = stop - start
    while size > 0:
        half = size >> 1
        below = values[unsigned(start + half)] < bound
        start += (size - half) * below
        size = half
    return start


@kernel
def look_up(table: SeedTable, seeds: np.ndarray) -> None:
    """Set each seed's `first` and `count` to its entries, which ascend by place.

    An index of format 1 may know a seed by its other strand, so read the strand in `place` only after this.
    """
    _find_ranges(table, seeds, PLACE_MASK)


@kernel
def look_up_cores(table: SeedTable, seeds: np.ndarray) -> None:
    """As `look_up`, but the entries are all that share the seed's core. They ascend by flanks, then by place."""
    _find_ranges(table, seeds, (1 << PLACE_BITS + 2 * (table.span - table.core)) - 1)


@inline
def flank_differences(entry: int, seed: Any) -> int:
    """How many of the four letters around the core differ, for an entry that `look_up_cores` gave this seed."""
    different = (entry >> PLACE_BITS ^ _key(seed["hash"])) & ((1 << FLANK_BITS) - 1)
    return count_ones((different | different >> 1) & 0b01010101)


@inline
def _count_below(entries: np.ndarray, start: int, size: int, bound: int) -> int:
    """How many of `size` entries, at most 2 * _LANES, are below `bound`. It takes no branch."""
    near = mask_bits(less(load(entries, start, _LANES), bound))
    far = mask_bits(less(load(entries, start + _LANES * (size > _LANES), _LANES), bound))
    return count_ones((near | far << _LANES) & ((1 << size) - 1))


@kernel
def _find_ranges(table: SeedTable, seeds: np.ndarray, free: int) -> None:
    """Find the entries that equal each seed's but for the low bits in `free`.

    Three steps run some seeds apart, to hide the waits for memory.
    """
    if table.core == table.span:
        unnest(seeds, table.span)
    entries, buckets = table.entries, table.buckets
    shift = 64 - trailing_zeros(len(buckets) - 1)
    for step in range(-24, len(seeds)):
        if step + 24 < len(seeds):
            prefetch(buckets, shift_right(seeds[unsigned(step + 24)]["hash"], shift))
        if 0 <= step + 12 < len(seeds):
            bucket = shift_right(seeds[unsigned(step + 12)]["hash"], shift)
            start = signed(buckets[unsigned(bucket)])
            size = signed(buckets[unsigned(bucket + 1)]) - start
            stride = max(size >> 2, 8)  # a cache line, or else the first probes of a binary search
            last = start + (_LANES - 1 if size <= _LANES else max(size, 2 * _LANES) - 1)
            for probe in range(5):
                prefetch(entries, min(start + probe * stride, last))
        if step >= 0:
            seed = seeds[unsigned(step)]
            bucket, lowest = shift_right(seed["hash"], shift), _key(seed["hash"]) << PLACE_BITS & ~free
            start, stop = signed(buckets[unsigned(bucket)]), signed(buckets[unsigned(bucket + 1)])
            if stop - start <= 2 * _LANES and start + 2 * _LANES <= len(entries):
                first = start + _count_below(entries, start, stop - start, lowest)
                end = start + _count_below(entries, start, stop - start, lowest | free)
            else:
                first = first_not_below(entries, start, stop, lowest)
                end = first_not_below(entries, start, stop, lowest | free)
            seed["first"], seed["count"] = first, end - first
