"""Measures how far simulated reads are from the original genome, by DTW and by edit distance."""

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.matching.matches import Wanted
from dtwalign.exact.target import Target
from dtwalign.records import ReadBatch, Reference
from dtwalign.simulation.edit_search import least_edits
from dtwalign.simulation.reads import Read

_BEST = Wanted(matches=1, margin=0)


class Summary(NamedTuple):
    """The reads of one p_hom. An excess is the mean of distance minus biological diversity."""

    p_hom: float
    reads: int
    dtw_excess: float
    edit_excess: float
    dtw_sd: float  # standard deviation of the excess among reads
    edit_sd: float

    @classmethod
    def of(cls, p_hom: float, excesses: Sequence[tuple[int, int]]) -> "Summary":
        """From the DTW and the edit excess of each read."""
        columns = list(zip(*excesses, strict=True))
        spreads = [statistics.stdev(column) if len(column) > 1 else math.nan for column in columns]
        return cls(p_hom, len(excesses), *map(statistics.fmean, columns), *spreads)


class Ruler:
    """Finds the least distances between a whole read and any stretch of a genome. Both are exact."""

    def __init__(self, genome: Reference, both_strands: bool) -> None:
        linear = Reference(genome.names, genome.starts, genome.lengths, np.zeros_like(genome.circular), genome.codes)
        self._target = Target(linear, strands=1 + both_strands)
        self._contigs = [genome.contig(number) for number in range(len(genome.names))]

    def distances(self, reads: Sequence[Read]) -> list[tuple[int, int]]:
        """The DTW distance and the edit distance of each read."""
        batch = ReadBatch.from_sequences(("", read.letters) for read in reads)
        patterns = self._target.patterns(batch, int(batch.reads["length"].max()))  # no distance is above the length
        warped = self._target.best(patterns, _BEST).matches["distance"].tolist()
        edits = []
        for read, queries in zip(reads, patterns.queries.reshape(len(reads), -1), strict=True):
            least = read.diversity + read.errors + read.letters.count(b"N")  # its origin is no further
            for query, contig in itertools.product(queries, self._contigs):
                least = least_edits(patterns.letters[query["start"] :][: query["length"]], contig, least)
            edits.append(least)
        return list(zip(warped, edits, strict=True))
