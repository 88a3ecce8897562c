"""A reference at two bits a base, and kernels' one way to its letters.

A block of 256 codes takes 64 bytes: byte i holds the codes i, 64 + i, 128 + i and 192 + i, from the lowest bits up. So
a shift and a mask unpack a row of 64 codes on any CPU. Codes that two bits cannot hold, N and the other ambiguous
letters, are listed apart as stretches. Stored indexes depend on this layout.
"""

import functools
from typing import NamedTuple

import numpy as np

from dtwalign.jit import inline, kernel
from dtwalign.jit.integers import unsigned
from dtwalign.jit.vector import (
    equal,
    less,
    load,
    mask_bits,
    prefetch,
    select,
    shift_right,
    splat,
    store,
    trailing_zeros,
)
from dtwalign.records import PADDING, REFERENCE_N, Reference

_ROW, _BLOCK = 64, 256  # codes
_STAGE = 1 << 18  # codes packed at a time, so that they stay in the CPU's cache

STRETCH = np.dtype([("start", "<i8"), ("stop", "<i8"), ("code", "<i8")])  # of one ambiguous letter


class Genome(NamedTuple):
    """A `Reference` in the form that kernels take."""

    packed: np.ndarray  # uint8; a spare block follows the last
    stretches: np.ndarray  # STRETCH, ascending; the padding between contigs is among them
    starts: np.ndarray
    lengths: np.ndarray
    circular: np.ndarray

    @classmethod
    def of(cls, reference: Reference) -> "Genome":
        """Costs nothing for a reference that was read from a file or belongs to an index. Any other gets packed."""
        if isinstance(reference, PackedReference):
            return reference.genome
        packer = Packer()
        for start in range(0, len(reference.codes), _STAGE):
            packer.add(reference.codes[start : start + _STAGE].data)
        return cls(*packer.finish(), reference.starts, reference.lengths, reference.circular)


class PackedReference(Reference):
    """A reference that holds no more than its `Genome`, until `codes` is asked for."""

    def __init__(self, names: list[str], genome: Genome) -> None:
        self.names, self.genome = names, genome
        self.starts, self.lengths, self.circular = genome.starts, genome.lengths, genome.circular

    @functools.cached_property
    def codes(self) -> np.ndarray:  # type: ignore[override]
        return unpacked(self.genome, 0, extent(self.genome))

    def contig(self, number: int) -> np.ndarray:
        return unpacked(self.genome, self.starts[number], self.starts[number] + self.lengths[number])


def extent(genome: Genome) -> int:
    """The number of positions, padding included."""
    return int((genome.starts[-1:] + genome.lengths[-1:]).sum()) + PADDING


def unpacked(genome: Genome, start: int, stop: int) -> np.ndarray:
    """What `unpack` writes, as a new array."""
    window = np.empty(stop - start + PADDING, np.uint8)
    unpack(genome, start, stop, window)
    return window[: stop - start]


@kernel
def unpack(genome: Genome, start: int, stop: int, window: np.ndarray) -> None:
    """Write the codes from `start` to `stop` to the front of `window`, which has room for PADDING more.

    Positions count through all contigs, as `starts` does. They may reach PADDING beyond a contig, where all is N.
    The room after the codes may be overwritten with any codes.
    """
    packed, stretches = genome.packed, genome.stretches
    at = start
    while at < stop:
        lane = at & (_ROW - 1)
        row = load(packed, (at >> 8) * _ROW + lane, _ROW) >> 2 * (at >> 6 & 3)
        store(window, at - start, row & 3)
        at += _ROW - lane
    number, size = 0, len(stretches)
    while size > 0:
        half = size >> 1
        number += (size - half) * (stretches[unsigned(number + half)]["stop"] <= start)
        size = half
    while number < len(stretches) and stretches[unsigned(number)]["start"] < stop:
        stretch = stretches[unsigned(number)]
        at, end = max(stretch["start"], start) - start, min(stretch["stop"], stop) - start
        for place in range(at, end):
            window[unsigned(place)] = stretch["code"]
        number += 1


@inline
def prefetch_around(genome: Genome, position: int) -> None:
    """Start to fetch the blocks within half a block of this position."""
    for near in (position - _BLOCK // 2, position + _BLOCK // 2):
        prefetch(genome.packed, (near >> 8) * _ROW)


class Packer:
    """Packs codes as they come, so that a reference is never held at a byte a base."""

    def __init__(self) -> None:
        self.count = 0  # of the codes added
        self._waiting = bytearray()
        self._packed, self._stretches = bytearray(), bytearray()  # large ones grow by remapping, with no second copy

    def add(self, codes: bytes | memoryview) -> None:
        self._waiting += codes
        self.count += len(codes)
        if len(self._waiting) >= _STAGE:
            self._pack_whole_blocks()

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """A `Genome`'s `packed` and `stretches`."""
        self._waiting += bytes(-self.count % _BLOCK + _BLOCK)
        self._pack_whole_blocks()
        return np.frombuffer(self._packed, np.uint8), np.frombuffer(self._stretches, STRETCH)

    def _pack_whole_blocks(self) -> None:
        size = len(self._waiting) // _BLOCK * _BLOCK
        codes, self._waiting = np.frombuffer(self._waiting, np.uint8, size), self._waiting[size:]
        packed = np.empty(size // 4, np.uint8)
        stretches = np.empty(np.count_nonzero(codes >= REFERENCE_N) + 1, STRETCH)
        last = np.frombuffer(self._stretches[-STRETCH.itemsize :], STRETCH)  # it may go on into these codes
        stretches[: len(last)] = last
        count = _pack(codes, 4 * len(self._packed), packed, stretches, len(last))
        self._packed += packed.data
        self._stretches[len(self._stretches) - last.nbytes :] = stretches[:count].tobytes()


@kernel
def _pack(codes: np.ndarray, origin: int, packed: np.ndarray, stretches: np.ndarray, count: int) -> int:
    """Pack whole blocks that begin at position `origin`. Adds to the `count` stretches, and returns their number."""
    for block in range(0, len(codes), _BLOCK):
        merged = splat(0, 8, _ROW)
        for quarter in range(4):
            at = block + quarter * _ROW
            row = load(codes, at, _ROW)
            plain = less(row, REFERENCE_N)
            merged = merged | (select(plain, row, 0) << 2 * quarter)
            ambiguous = ~mask_bits(plain)
            while ambiguous:
                lane = trailing_zeros(ambiguous)
                code, start = codes[at + lane], origin + at + lane
                length = trailing_zeros(~shift_right(mask_bits(equal(row, code)), lane))
                if count == 0 or stretches[count - 1]["stop"] != start or stretches[count - 1]["code"] != code:
                    stretches[count]["start"], stretches[count]["code"] = start, code
                    count += 1
                stretches[count - 1]["stop"] = start + length
                ambiguous &= -2 << (lane + length - 1)
        store(packed, block // 4, merged)
    return count
