"""Draws reads from a mutated genome and gives them sequencing errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.errors import DataError
from dtwalign.records import LETTERS, REFERENCE_N, Reference
from dtwalign.simulation.mutations import Mutant, chosen_places, mutate, substitute
from dtwalign.simulation.settings import Settings

_LETTERS_AT_ONCE = 1 << 20
_LETTERS = np.frombuffer(LETTERS, np.uint8)
_NAME_ROOM = 180  # for the contig, so that a read's name fits in SAM


class Read(NamedTuple):
    """A read and the truth about it. Its origin is on the original genome, 0-based and half-open."""

    number: int
    p_hom: float
    contig: str
    start: int
    end: int
    strand: str
    diversity: int  # letters substituted, inserted and deleted by mutation
    errors: int  # the same by sequencing
    letters: bytes

    @property
    def name(self) -> str:
        """The origin, in the form that mapping evaluators such as `paftools.js mapeval` take."""
        return f"read{self.number}!{self.contig[:_NAME_ROOM]}!{self.start}!{self.end}!{self.strand}"


def simulate_reads(genome: Reference, settings: Settings) -> Iterator[list[Read]]:
    """The reads for each p_hom in turn, about a million letters at a time, all from one mutated genome."""
    generator, length = np.random.default_rng(settings.seed), settings.read_length
    mutants = [mutate(generator, genome.contig(number), settings) for number in range(len(genome.names))]
    choices = np.array([max(0, len(mutant.codes) - length + 1) for mutant in mutants])
    if not choices.any():
        longest = max(len(mutant.codes) for mutant in mutants)
        raise DataError(f"reads of {length:,} bases do not fit in the mutated genome's longest contig ({longest:,})")
    firsts, number, step = np.cumsum(choices) - choices, 0, max(1, _LETTERS_AT_ONCE // length)
    for p_hom in settings.p_homs:
        for done in range(0, settings.reads, step):
            places = generator.integers(choices.sum(), size=min(step, settings.reads - done))
            contigs = np.searchsorted(firsts, places, side="right") - 1
            codes, truth = _cut(mutants, contigs, places - firsts[contigs], length)
            reverse = (generator.random(len(places)) < 0.5) & settings.both_strands
            backward = codes[reverse, ::-1]
            codes[reverse] = np.where(backward < REFERENCE_N, 3 - backward, backward)
            sequences, errors = add_errors(generator, codes, p_hom, settings)
            reads = []
            for row, (start, end, diversity) in enumerate(truth.tolist()):
                number += 1
                origin = genome.names[contigs[row]], start, end, "-" if reverse[row] else "+"
                reads.append(Read(number, p_hom, *origin, diversity, errors[row], sequences[row]))
            yield reads


def _cut(mutants: list[Mutant], contigs: np.ndarray, starts: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray]:
    """A row of codes for each read, and a row of its start, end and diversity."""
    codes, truth = np.empty((len(starts), length), np.uint8), np.empty((len(starts), 3), np.int64)
    for contig in np.unique(contigs):
        rows, mutant = contigs == contig, mutants[contig]
        codes[rows] = np.lib.stride_tricks.sliding_window_view(mutant.codes, length)[starts[rows]]
        truth[rows] = np.column_stack(mutant.origins(starts[rows], starts[rows] + length))
    return np.minimum(codes, REFERENCE_N), truth


def add_errors(
    generator: np.random.Generator, codes: np.ndarray, p_hom: float, settings: Settings
) -> tuple[list[bytes], list[int]]:
    """The letters of each row after sequencing, and its number of errors.

    Some letters are substituted. Then one that equals the letter before it is doubled with probability `p_hom`, and
    independently a copy is lost with probability `settings.p_shorten`. So a run never vanishes.
    """
    rows, length = codes.shape
    flat = codes.ravel().copy()
    substituted = substitute(generator, flat, settings.error_rate)
    repeats = np.flatnonzero(flat[1:] == flat[:-1]) + 1
    repeats = repeats[repeats % length > 0]
    copies = np.ones(len(flat), np.uint8)
    copies[repeats[chosen_places(generator, len(repeats), p_hom)]] += 1
    copies[repeats[chosen_places(generator, len(repeats), settings.p_shorten)]] -= 1
    by_read = copies.reshape(rows, length)
    errors = np.bincount(substituted // length, minlength=rows) + (by_read != 1).sum(axis=1)
    letters = np.split(_LETTERS[np.repeat(flat, copies)], np.cumsum(by_read.sum(axis=1, dtype=np.int64))[:-1])
    return [read.tobytes() for read in letters], errors.tolist()
