"""The seed index of a reference: every seed's places, sorted by hash.

An entry is `key << 37 | position << 1 | strand`. The first 10 bits of a seed's hash pick a partition and the next 26
are its key. Entries are sorted within each partition, so a seed's places are adjacent and ascending. `buckets` holds
where the entries begin for each value of the hash's leading bits.
"""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import unsigned
from dtwalign.jit.vector import count_ones, equal, less, load, mask_bits, prefetch, shift_right, trailing_zeros
from dtwalign.mapping.seed.seeds import RANKS, Sketch, choose_span, encode_runs, pick_seeds
from dtwalign.records import Reference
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
    buckets: np.ndarray  # int64; a power of two, and one for the end
    span: int


@dataclass(frozen=True)
class Index:
    reference: Reference
    table: SeedTable


def build_index(reference: Reference, threads: int) -> Index:
    """Sketches the reference twice, to count and then to place, so that it needs no memory beyond the result."""
    codes, span = reference.codes, choose_span(int(reference.lengths.sum()))
    starts = range(0, len(codes), _TASK)
    cursors = np.zeros((len(starts), _PARTITIONS), np.int64)
    scratch = threading.local()

    def distribute(entries: np.ndarray) -> None:
        def task(number: int) -> None:
            if not hasattr(scratch, "sketch"):
                scratch.sketch = Sketch.allocate(_PIECE + 2 * _CONTEXT)
            stop = min(starts[number] + _TASK, len(codes))
            distribute_seeds(codes, starts[number], stop, span, scratch.sketch, cursors[number], entries)

        list(ordered_map(task, range(len(starts)), threads))

    distribute(np.empty(0, np.int64))
    bounds = np.concatenate([[0], np.cumsum(cursors.sum(axis=0))])
    cursors[:] = bounds[:-1] + np.cumsum(cursors, axis=0) - cursors
    entries = np.empty(bounds[-1], np.int64)
    distribute(entries)

    bucket_bits = min(max(_PARTITION_BITS, (len(entries) // _ENTRIES_A_BUCKET).bit_length()), 32)
    buckets = np.full((1 << bucket_bits) + 1, len(entries), np.int64)
    by_partition = buckets[:-1].reshape(_PARTITIONS, -1)

    def finish(partitions: np.ndarray) -> None:
        for partition in partitions:
            entries[bounds[partition] : bounds[partition + 1]].sort()
        _find_buckets(entries, bounds, by_partition, int(partitions[0]), int(partitions[-1]) + 1)

    list(ordered_map(finish, np.array_split(np.arange(_PARTITIONS), 64), threads))
    return Index(reference, SeedTable(entries, buckets, span))


@inline
def _key(seed_hash: int) -> int:
    return shift_right(seed_hash << _PARTITION_BITS, 64 - _KEY_BITS)


@kernel
def distribute_seeds(
    codes: np.ndarray, start: int, stop: int, span: int, sketch: Sketch, cursors: np.ndarray, entries: np.ndarray
) -> None:
    """Advance a partition's cursor for each seed in `codes[start:stop]`, writing its entry unless there is no room."""
    for piece in range(start, stop, _PIECE):
        piece_stop = min(piece + _PIECE, stop)
        origin = max(0, piece - _CONTEXT)
        runs = encode_runs(codes[origin : piece_stop + _CONTEXT], sketch)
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
    """Set each seed's `first` and `count`. Three steps run some seeds apart, to hide the waits for memory."""
    entries, buckets = table.entries, table.buckets
    shift = 64 - trailing_zeros(len(buckets) - 1)
    for step in range(-24, len(seeds)):
        if step + 24 < len(seeds):
            prefetch(buckets, shift_right(seeds[step + 24]["hash"], shift))
        if 0 <= step + 12 < len(seeds):
            start = buckets[shift_right(seeds[step + 12]["hash"], shift)]
            prefetch(entries, start)
            prefetch(entries, start + 8)
            prefetch(entries, start + _LANES - 1)
        if step >= 0:
            seed = seeds[step]
            bucket, lowest = shift_right(seed["hash"], shift), _key(seed["hash"]) << PLACE_BITS
            start, stop = buckets[bucket], buckets[bucket + 1]
            if stop - start <= _LANES and start + _LANES <= len(entries):
                near, inside = load(entries, start, _LANES), (1 << stop - start) - 1
                seed["first"] = start + count_ones(mask_bits(less(near, lowest)) & inside)
                seed["count"] = count_ones(mask_bits(equal(near >> PLACE_BITS, lowest >> PLACE_BITS)) & inside)
                continue
            first = first_not_below(entries, start, stop, lowest)
            seed["first"] = first
            seed["count"] = first_not_below(entries, first, stop, lowest | PLACE_MASK) - first
