"""A long path's distance, edit count and score, as sums over stretches that threads can share.

The distance is the cost of a real warping path, which passes through the cuts.
"""

import itertools

import numpy as np

from dtwalign.dtw.band import WIDEST, Table
from dtwalign.mapping.align.differences import DIFFERENCE, list_differences, tally
from dtwalign.mapping.align.measure import measure
from dtwalign.mapping.assembly.letters import Letters
from dtwalign.mapping.assembly.paths import Path
from dtwalign.records import MATCH

_STRETCH = 250_000  # bases of the query
_CHOICES = 64  # operations among which a cut takes the longest match
_MARGIN = 500  # bases between a cut and a gap, if there is room
_CELLS = 8 * WIDEST  # a few anti-diagonals of the widest band


def cut_path(path: Path) -> list[tuple[int, int]]:
    """Stretches of the query that meet inside matches, away from gaps."""
    ends, cuts = path.query_ends, [path.query]
    while (wanted := cuts[-1] + _STRETCH) < ends[-1]:
        first = int(ends.searchsorted(wanted + 1, "right"))
        nearby = path.cigar[first : first + _CHOICES]
        lengths = np.minimum((nearby >> 4) * (nearby & 15 == MATCH), 2 * _MARGIN)
        if lengths.max(initial=0) < 2:
            break
        number = int(lengths.argmax())
        end, margin = int(ends[first + number]), int(lengths[number]) // 2
        cuts.append(min(max(wanted, end - int(nearby[number] >> 4) + margin), end - margin))
    return list(itertools.pairwise([*cuts, int(ends[-1])]))


def measure_stretch(path: Path, letters: Letters, stretch: tuple[int, int]) -> tuple[int, int, int]:
    """The distance, edit count and score of one of the stretches from `cut_path`."""
    part = path.between(*stretch)
    assert part is not None
    (i, j), cigar = letters.start_of(part), part.packed()
    piece = np.empty(stretch[1] - stretch[0] + len(cigar) + 2, DIFFERENCE)
    piece = piece[: list_differences(letters.query, i, letters.reference, j, cigar, piece)]
    return measure(letters.query, letters.reference, piece, Table.allocate(_CELLS))[0], *tally(piece)
