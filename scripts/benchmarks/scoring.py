"""Judges where reads were placed."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pysam

from benchmarks.reads import Place, origin_of

CONFIDENT = 10  # MAPQ
_LEAST_OVERLAP = 0.1  # of the union of two places
ACCURACY_HEADER = ["right %", "right and confident %", "wrong and confident"]
DEFINITIONS = (
    f"A read is right if its primary record has the true strand and shares {_LEAST_OVERLAP:.0%} of their union with the"
    f" true place. It is confident from MAPQ {CONFIDENT}."
)


class Placement(NamedTuple):
    read: str
    place: Place | None  # None if unmapped
    mapq: int
    primary: bool

    def is_at(self, other: Place) -> bool:
        place = self.place
        if place is None or (place.contig, place.strand) != (other.contig, other.strand):
            return False
        shared = min(place.end, other.end) - max(place.start, other.start)
        return shared >= _LEAST_OVERLAP * (max(place.end, other.end) - min(place.start, other.start))


def placements(path: Path) -> Iterator[Placement]:
    """Of all records but the secondary ones."""
    with pysam.AlignmentFile(str(path)) as file:
        for record in file:
            if record.is_unmapped:
                yield Placement(record.query_name, None, 0, True)
            elif not record.is_secondary:
                strand = "-" if record.is_reverse else "+"
                place = Place(record.reference_name, record.reference_start, record.reference_end, strand)
                yield Placement(record.query_name, place, record.mapping_quality, not record.is_supplementary)


def verdicts(path: Path) -> list[tuple[Placement, bool]]:
    """Each simulated read's primary placement, and whether it is right."""
    return [(found, found.is_at(origin_of(found.read))) for found in placements(path) if found.primary]


def accuracy(path: Path) -> list[str]:
    """The cells under ACCURACY_HEADER."""
    judged = verdicts(path)
    right = sum(is_right for _, is_right in judged)
    confident = [is_right for found, is_right in judged if found.mapq >= CONFIDENT]
    shares = [f"{100 * count / len(judged):.2f}" for count in (right, sum(confident))]
    return [*shares, f"{confident.count(False):,}"]


def agreement(path: Path, other: Path) -> str:
    """Of the other file's confident primary records, the share at whose place this file has the read too."""
    sure = {found.read: found.place for found in placements(other) if found.primary and found.mapq >= CONFIDENT}
    agreed = {found.read for found in placements(path) if found.read in sure and found.is_at(sure[found.read])}
    return f"{100 * len(agreed) / len(sure):.2f}" if sure else "-"
