"""The seed index of a reference: every seed's places, sorted by hash.

An entry is `key << 37 | position << 1 | strand`. The first 10 bits of a seed's hash pick a partition and the next 26
are its key. Entries are sorted within each partition, so a seed's places are adjacent and ascending. `buckets` holds
where the entries begin for each value of the hash's leading bits, which are never more than those of the core.

Most seeds of a noisy or foreign read are not in the reference, and a bucket tells so without its entries. Its high bits
are a Bloom filter: each key has two *marks*, and a bit is set if no entry of the bucket has that mark.
"""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import unsigned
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
from dtwalign.support.arrays import empty_aligned
from dtwalign.support.parallel import ordered_map

PLACE_BITS = 37
PLACE_MASK = (1 << PLACE_BITS) - 1
_PARTITION_BITS, _KEY_BITS = 10, 26
_PARTITIONS = 1 << _PARTITION_BITS
_ENTRIES_A_BUCKET = 8  # at most, on average
_CHEAP_BUCKET_BITS = 25  # 270 MB. Beyond that buckets are twice as full, which keeps a human genome under 5 GB
_LINE = 8  # entries in a cache line
_FEW = 2 * _LINE + 1  # entries, which lie in three lines at most
_GROUP = 32  # seeds that are looked up together, about as many as a core can wait for
_START_BITS, _MARK_BITS = 34, 15  # of a bucket: where it begins, then two fields of marks
_START_MASK = (1 << _START_BITS) - 1
_TASK = 1 << 21  # bases that a thread takes at a time
_PIECE = 1 << 15  # bases sketched at a time, so that the sketch stays in the CPU's cache
_CONTEXT = 512  # bases on either side of a piece; a seed whose runs reach farther is lost


class SeedTable(NamedTuple):
    """What kernels need to look a seed up."""

    entries: np.ndarray  # int64
    buckets: np.ndarray  # int64; a power of two, and one for the end
    span: int  # runs in a seed
    core: int  # runs in its core; all of them in an index of format 1


@dataclass(frozen=True)
class Index:
    reference: Reference
    table: SeedTable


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
    entries = empty_aligned(bounds[-1], np.int64)
    distribute(entries)

    bucket_bits = max(_PARTITION_BITS, (len(entries) // _ENTRIES_A_BUCKET).bit_length())
    bucket_bits = min(bucket_bits - (bucket_bits > _CHEAP_BUCKET_BITS), CORE_BITS)
    buckets = np.full((1 << bucket_bits) + 1, len(entries), np.int64)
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


@inline
def _marks(key: int) -> int:
    mixed = key * 0x9E3779B1
    first, second = (mixed >> 24 & 255) * _MARK_BITS >> 8, (mixed >> 16 & 255) * _MARK_BITS >> 8
    return (1 << first | 1 << _MARK_BITS + second) << _START_BITS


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
            row[bucket] = ~_START_MASK | end
        for entry in range(end - 1, bounds[partition] - 1, -1):
            bucket = entries[entry] >> shift
            row[bucket] = row[bucket] & ~_START_MASK & ~_marks(entries[entry] >> PLACE_BITS) | entry
        for bucket in range(len(row) - 2, -1, -1):
            row[bucket] = row[bucket] & ~_START_MASK | min(row[bucket] & _START_MASK, row[bucket + 1] & _START_MASK)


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
def _bucket(table: SeedTable, seed: Any) -> int:
    return unsigned(shift_right(seed["hash"], 64 - trailing_zeros(len(table.buckets) - 1)))


@inline
def _range(table: SeedTable, seed: Any) -> tuple[int, int]:
    """Where the seed's bucket begins among the entries, and its size."""
    start = table.buckets[_bucket(table, seed)] & _START_MASK
    return start, (table.buckets[unsigned(_bucket(table, seed) + 1)] & _START_MASK) - start


@inline
def _lines(start: int, size: int) -> tuple[int, int, int]:
    """Where the cache lines begin that hold up to _FEW entries. The last is repeated if there are not three."""
    first, last = start & -_LINE, (start + max(size, 1) - 1) & -_LINE
    return first, min(first + _LINE, last), last


@inline
def _fetch(entries: np.ndarray, start: int, size: int) -> None:
    """Prefetch what the search of these entries reads next."""
    middle = start + (size >> 1)
    for line in _lines(start, size):
        prefetch(entries, line if size <= _FEW else middle)


@inline
def _place_among_few(entries: np.ndarray, start: int, size: int, bound: int) -> int:
    """As `first_not_below`, for at most _FEW entries."""
    first, middle, last = _lines(start, size)
    if last + _LINE > len(entries):
        return first_not_below(entries, start, start + size, bound)
    below = mask_bits(less(load(entries, first, _LINE), bound))
    below |= mask_bits(less(load(entries, middle, _LINE), bound)) << _LINE
    below |= mask_bits(less(load(entries, last, _LINE), bound)) << 2 * _LINE
    return start + count_ones(below >> (start - first) & ((1 << size) - 1))


@inline
def _lowest_entry(seed: Any, free: int) -> int:
    return _key(seed["hash"]) << PLACE_BITS & ~free


@inline
def _settle(entries: np.ndarray, seed: Any, starts: tuple[int, int], size: int, free: int) -> None:
    """Set the seed's range, whose two ends lie within `size` entries from `starts`."""
    lowest = _lowest_entry(seed, free)
    first = _place_among_few(entries, starts[0], size, lowest)
    seed["first"], seed["count"] = first, _place_among_few(entries, starts[1], size, lowest | free) - first


@kernel
def _halve_together(table: SeedTable, seeds: np.ndarray, waiting: int, free: int) -> None:
    """Find the ranges of the seeds whose bits are set, by binary searches that take turns, and so wait together.

    Until a seed is settled, `first` and `count` hold the lower limits of its range's two ends.
    """
    entries, halvings = table.entries, 0
    while waiting:
        turns = waiting
        while turns:
            number, turns = trailing_zeros(turns), turns & (turns - 1)
            seed = seeds[unsigned(number)]
            size, first, end = ((_range(table, seed)[1] - 1) >> halvings) + 1, seed["first"], seed["count"]
            if size <= _FEW:
                _settle(entries, seed, (first, end), size, free)
                waiting ^= 1 << number
                continue
            lowest, half = _lowest_entry(seed, free), size >> 1
            seed["first"] = first + half * (entries[unsigned(first + half)] < lowest)
            seed["count"] = end + half * (entries[unsigned(end + half)] < lowest | free)
            _fetch(entries, seed["first"], size - half)
            _fetch(entries, seed["count"], size - half)
        halvings += 1


@kernel
def _find_ranges(table: SeedTable, seeds: np.ndarray, free: int) -> None:
    """Find the entries that equal each seed's but for the low bits in `free`.

    To hide the waits for memory, buckets are fetched some seeds ahead, and entries a group of seeds ahead.
    """
    if table.core == table.span:
        unnest(seeds, table.span)
    telling = -1 if free == PLACE_MASK else 0  # marks are those of whole keys
    waiting = 0
    for seed in seeds[:_GROUP]:
        prefetch(table.buckets, _bucket(table, seed))
    for group in range(0, len(seeds) + _GROUP, _GROUP):
        possible = 0
        for number in range(group, min(group + _GROUP, len(seeds))):
            prefetch(table.buckets, _bucket(table, seeds[unsigned(min(number + _GROUP, len(seeds) - 1))]))
            seed = seeds[unsigned(number)]
            bucket = table.buckets[_bucket(table, seed)]
            may_hold = bucket & _marks(_key(seed["hash"])) & telling == 0
            seed["first"] = seed["count"] = (bucket & _START_MASK) * may_hold
            possible |= may_hold << (number - group)
        turns = possible
        while turns:
            start, size = _range(table, seeds[unsigned(group + trailing_zeros(turns))])
            _fetch(table.entries, start, size)
            turns &= turns - 1
        _halve_together(table, seeds[max(0, group - _GROUP) :], waiting, free)
        waiting = possible
