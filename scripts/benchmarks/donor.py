"""Makes a diploid donor whose variants are known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.dna import spelled
from benchmarks.draws import log_uniform, random_codes
from dtwalign.records import REFERENCE_N, Reference
from dtwalign.simulation.mutations import chosen_places

LARGE = 50  # bases, of an insertion or deletion
_SNP_RATE, _SMALL_INDEL_RATE, _MEAN_SMALL_INDEL = 1e-3, 1.2e-4, 3
_LARGE_SIZES, _LARGE_SPACING = (60, 5000), 15_000
_HAPLOTYPES = ((0,), (1,), (0, 1))


class Variant(NamedTuple):
    contig: str
    start: int  # 0-based
    removed: int
    added: np.ndarray  # codes
    kind: str
    haplotypes: tuple[int, ...]

    @property
    def change(self) -> int:
        """Of the length."""
        return len(self.added) - self.removed

    def __str__(self) -> str:
        detail = f"of {abs(self.change):,}" if self.change else f"to {spelled(self.added).decode()}"
        zygosity = "homozygous" if len(self.haplotypes) == 2 else "heterozygous"
        return f"{self.contig}:{self.start + 1} {zygosity} {self.kind} {detail}"


def draw_variants(genome: Reference, seed: int = 1) -> list[Variant]:
    """In order along the genome. None touches another, or a letter other than A, C, G and T."""
    generator, variants = np.random.default_rng(seed), []
    for number, name in enumerate(genome.names):
        codes, free = genome.contig(number), 0
        changes = [*_small_changes(generator, codes), *_large_changes(generator, codes)]
        for start, removed, added, kind in sorted(changes, key=lambda change: change[0]):
            if start >= free and np.append(codes[start : start + removed + 1], added).max() < REFERENCE_N:
                variants.append(Variant(name, start, removed, added, kind, _HAPLOTYPES[generator.integers(3)]))
                free = start + removed + 1
    return variants


def haplotypes(genome: Reference, variants: list[Variant]) -> Reference:
    """Two contigs for each of the genome's."""
    contigs = []
    for number, name in enumerate(genome.names):
        for haplotype in range(2):
            codes, parts, copied = genome.contig(number), [], 0
            for variant in variants:
                if variant.contig == name and haplotype in variant.haplotypes:
                    parts += [codes[copied : variant.start], variant.added]
                    copied = variant.start + variant.removed
            contigs.append((f"{name}.{haplotype + 1}", spelled(np.concatenate([*parts, codes[copied:]]))))
    return Reference.from_sequences(contigs)


Change = tuple[int, int, np.ndarray, str]  # the fields of a Variant from `start` to `kind`


def _small_changes(generator: np.random.Generator, codes: np.ndarray) -> Iterator[Change]:
    for start in chosen_places(generator, len(codes), _SNP_RATE).tolist():
        yield start, 1, (codes[start : start + 1] + generator.integers(1, 4, dtype=np.uint8)) % 4, "SNP"
    for start in chosen_places(generator, len(codes), _SMALL_INDEL_RATE).tolist():
        size = min(int(generator.geometric(1 / _MEAN_SMALL_INDEL)), LARGE // 2)
        if generator.random() < 0.5:
            yield start, size, codes[:0], "deletion"
        else:
            yield start, 0, random_codes(generator, size), "insertion"


def _large_changes(generator: np.random.Generator, codes: np.ndarray) -> Iterator[Change]:
    """Half are deletions. An insertion is new sequence, a copy from elsewhere, or a tandem duplication."""
    for slot in range(_LARGE_SPACING, len(codes) - _LARGE_SPACING, _LARGE_SPACING):
        start, size = slot + int(generator.integers(_LARGE_SPACING // 3)), int(log_uniform(generator, _LARGE_SIZES))
        elsewhere = generator.integers(len(codes) - size)
        insertions = [
            (random_codes(generator, size), "insertion"),
            (codes[elsewhere : elsewhere + size], "inserted copy"),
            (codes[start : start + size], "tandem duplication"),
        ]
        if generator.random() < 0.5:
            yield start, size, codes[:0], "deletion"
        else:
            yield start, 0, *insertions[generator.integers(len(insertions))]
