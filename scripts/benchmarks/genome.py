"""Generates a repeat-rich genome of any size, one contig at a time.

Copies of repeat families make up 45% of it. The families are the same at every size, so their copy numbers grow with
the genome: at 3.1 Gb the short ones have a million copies, as Alu has in ours. Segmental duplications (4%), a satellite
array (2%) and gaps of N (1%) then overwrite parts of each contig.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.dna import reverse_complement
from benchmarks.draws import log_uniform, random_codes, seeds_from
from benchmarks.miscopy import COPY, paste_copies
from dtwalign.records import REFERENCE_N
from dtwalign.simulation.mutations import substitute

CONTIGS = 24
_DUPLICATED_SHARE, _DUPLICATION_LENGTHS, _DUPLICATION_DIVERGENCE = 0.04, (2_000, 100_000), (0.0001, 0.05)
_SATELLITE_SHARE, _MONOMER, _MONOMER_DIVERGENCE, _ARRAY_DIVERGENCE = 0.02, 171, 0.15, 0.01
_END_GAP_SHARE, _INNER_GAP_SHARE = 0.001, 0.008


class Kind(NamedTuple):
    """Repeat families of one length and age. A copy is the end of its family's consensus."""

    share: float  # of the genome
    families: int
    length: int  # of a consensus
    shortest_copy: int
    divergence: tuple[float, float]  # of a copy from its consensus
    longest_period: int = 0  # above 0, a consensus is a tandem repeat


KINDS = [
    Kind(0.02, 1, 300, 280, (0.005, 0.05)),  # short and young
    Kind(0.09, 2, 300, 200, (0.06, 0.16)),  # short and old
    Kind(0.02, 1, 6000, 500, (0.003, 0.03)),  # long and young
    Kind(0.15, 8, 6000, 200, (0.05, 0.22)),  # long and old
    Kind(0.16, 300, 1500, 100, (0.08, 0.28)),  # many small families
    Kind(0.01, 60, 200, 20, (0.0, 0.08), longest_period=6),  # microsatellites
]


def generate_genome(size: int, seed: int = 1) -> Iterator[tuple[str, np.ndarray]]:
    """Named contigs of `size` bases in all. The first is five times as long as the last."""
    generator = np.random.default_rng(seed)
    library = _both_strands(np.concatenate([_consensus(generator, k) for k in KINDS for _ in range(k.families)]))
    monomer = random_codes(generator, _MONOMER)
    weights = np.cumsum(np.linspace(5, 1, CONTIGS))
    lengths = np.diff(np.round(weights / weights[-1] * size).astype(np.int64), prepend=0)
    earlier = np.empty(0, np.uint8)
    for number, length in enumerate(lengths.tolist(), 1):
        contig = random_codes(generator, length)
        copies = _scatter_repeats(generator, length, len(library))
        paste_copies(library, copies, contig, seeds_from(generator, len(copies)))
        own = _stretch(generator, contig, _DUPLICATED_SHARE).copy()
        _duplicate(generator, _both_strands(np.concatenate([earlier, own])), contig)
        earlier = own
        _fill_with_satellite(generator, monomer, _stretch(generator, contig, _SATELLITE_SHARE))
        _stretch(generator, contig, _INNER_GAP_SHARE)[:] = REFERENCE_N
        end_gap = int(length * _END_GAP_SHARE)
        contig[:end_gap] = contig[length - end_gap :] = REFERENCE_N
        yield f"chr{number}", contig


def _both_strands(codes: np.ndarray) -> np.ndarray:
    return np.concatenate([codes, reverse_complement(codes)])


def _stretch(generator: np.random.Generator, contig: np.ndarray, share: float) -> np.ndarray:
    length = int(len(contig) * share)
    start = generator.integers(len(contig) - length)
    return contig[start : start + length]


def _consensus(generator: np.random.Generator, kind: Kind) -> np.ndarray:
    period = generator.integers(1, kind.longest_period + 1) if kind.longest_period else kind.length
    return np.resize(random_codes(generator, period), kind.length)


def _scatter_repeats(generator: np.random.Generator, length: int, library_length: int) -> np.ndarray:
    """Copies of every kind on either strand, in random order, none on top of another."""
    parts, first = [], 0
    for kind in KINDS:
        count = generator.poisson(kind.share * length / ((kind.shortest_copy + kind.length) / 2))
        part = np.zeros(count, COPY)
        part["length"] = generator.integers(kind.shortest_copy, kind.length + 1, count)
        ends = first + kind.length * generator.integers(1, kind.families + 1, count)
        part["source"] = np.where(generator.random(count) < 0.5, ends - part["length"], library_length - ends)
        part["divergence"] = generator.uniform(*kind.divergence, count)
        parts.append(part)
        first += kind.families * kind.length
    copies = generator.permutation(np.concatenate(parts))
    copies = copies[np.cumsum(copies["length"]) < length]
    unique_before = np.sort(generator.integers(length - copies["length"].sum(), size=len(copies)))
    copies["target"] = unique_before + np.cumsum(copies["length"]) - copies["length"]
    return copies


def _duplicate(generator: np.random.Generator, sources: np.ndarray, contig: np.ndarray) -> None:
    """Paste long, recent copies of stretches from this contig and the one before it."""
    rows, left = [], int(len(contig) * _DUPLICATED_SHARE)
    while left:
        length = min(left, int(log_uniform(generator, _DUPLICATION_LENGTHS)))
        source, target = generator.integers(len(sources) - length), generator.integers(len(contig) - length)
        rows.append((source, target, length, log_uniform(generator, _DUPLICATION_DIVERGENCE)))
        left -= length
    paste_copies(sources, np.array(rows, COPY), contig, seeds_from(generator, len(rows)))


def _fill_with_satellite(generator: np.random.Generator, monomer: np.ndarray, array: np.ndarray) -> None:
    """A unit of several diverged monomers, repeated with few changes, as in a centromere."""
    unit = np.tile(monomer, generator.integers(4, 17))
    substitute(generator, unit, _MONOMER_DIVERGENCE)
    array[:] = np.resize(unit, len(array))
    substitute(generator, array, _ARRAY_DIVERGENCE)
