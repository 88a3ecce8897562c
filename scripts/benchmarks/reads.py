"""Simulates long reads whose names say where they came from."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.dna import reverse_complement, spelled
from benchmarks.draws import seeds_from
from benchmarks.miscopy import Rates, miscopy
from benchmarks.processes import Failure
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.records import REFERENCE_N, Reference

_MOST_TRIES = 10_000  # to find a stretch without N
_QUALITY_SPREAD = 6


class Technology(NamedTuple):
    """A kind of reads, and the options that minimap2 should have for it."""

    name: str
    rates: Rates
    quality: int  # the mean, as a Phred score
    length: int  # the mean
    length_spread: float  # the standard deviation of a length's logarithm
    minimap2: str


# minimap2's preset for accurate Nanopore reads, which is called lr:hq from version 2.27 on. It is faster than map-ont.
_ACCURATE_NANOPORE = "-x map-ont -k19 -w19 -U50,500 -g10k"

HIFI = Technology("hifi", Rates(0.0003, 0.0003, 0.0003, 0.006), 30, 15_000, 0.2, "-x map-hifi")  # 0.25% errors
NANOPORE = Technology("ont", Rates(0.006, 0.003, 0.004, 0.04), 18, 10_000, 0.7, _ACCURATE_NANOPORE)  # 2.3% errors
NOISY = Technology("noisy", Rates(0.025, 0.015, 0.02, 0.1), 12, 8_000, 0.7, "-x map-ont")  # 8.5% errors
SHORT = NANOPORE._replace(name="short", length=400, length_spread=0.3, minimap2="-x map-ont")


class Place(NamedTuple):
    """0-based and half-open."""

    contig: str
    start: int
    end: int
    strand: str


def origin_of(name: str) -> Place:
    """Names have the form that `dtwalign simulate` gives them."""
    contig, start, end, strand = name.split("!", 1)[1].rsplit("!", 3)
    return Place(contig, int(start), int(end), strand)


def write_reads(path: Path, genome: Reference, technology: Technology, bases: int, seed: int = 1) -> None:
    """FASTQ of about this many bases, from both strands. Qualities are noise, so that they cost time to compress."""
    generator = np.random.default_rng(seed)
    every_code = genome.codes
    with atomic_output(str(path)) as file:
        for number in range(1, max(1, bases // technology.length) + 1):
            place, codes = _draw(generator, genome, every_code, technology)
            file.write(sequenced(generator, "!".join(map(str, [f"read{number}", *place])), codes, technology))


def sequenced(generator: np.random.Generator, name: str, codes: np.ndarray, technology: Technology) -> bytes:
    """A FASTQ record of a molecule, with errors."""
    read, lowest = np.empty(2 * len(codes), np.uint8), 33 + technology.quality - _QUALITY_SPREAD
    length = miscopy(np.ascontiguousarray(codes), read, technology.rates, seeds_from(generator, 1)[0])
    qualities = generator.integers(lowest, lowest + 2 * _QUALITY_SPREAD + 1, length, np.uint8)
    return b"@%b\n%b\n+\n%b\n" % (name.encode(), spelled(read[:length]), qualities.tobytes())


def _draw(
    generator: np.random.Generator, genome: Reference, every_code: np.ndarray, technology: Technology
) -> tuple[Place, np.ndarray]:
    """A stretch of one contig that has only A, C, G and T."""
    spread = technology.length_spread
    for _ in range(_MOST_TRIES):
        length = int(technology.length * generator.lognormal(-(spread**2) / 2, spread))
        at = generator.integers(genome.starts[0], len(every_code))
        codes = every_code[at : at + length]
        if codes.max() < REFERENCE_N:  # there is N between contigs too
            contig = np.searchsorted(genome.starts, at, side="right") - 1
            start, strand = int(at - genome.starts[contig]), "+-"[generator.integers(2)]
            place = Place(genome.names[contig], start, start + length, strand)
            return place, codes if strand == "+" else reverse_complement(codes)
    raise Failure(f"the genome has too few stretches without N for reads of {technology.length:,} bases")
