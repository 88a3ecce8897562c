"""Quick looks at the letters around anchors, before anything is aligned."""

import numpy as np

from dtwalign.dtw.band import FEW_LANES, Band, Table, line
from dtwalign.jit import inline, kernel
from dtwalign.jit.vector import load, smallest
from dtwalign.mapping.align.affine import fill_affine
from dtwalign.mapping.align.frame import Frame
from dtwalign.mapping.align.gap_prices import USUAL, load_priced_columns, load_priced_rows, set_tariff
from dtwalign.mapping.streaks import differing, first_bits

_SEEN = 16  # letters around an anchor, which lie within its seed: only their run lengths can differ
_MOST_ANCHORS = 96  # that are looked at
_PRIOR_SLIPS, _PRIOR_LETTERS = 0.4, 50  # what a read with no anchors is taken for: an ordinary Nanopore read
_PROBE = 56  # letters on either side of an anchor
# Costs of a probe. The seed's own letters are free, and unrelated ones cost about 3.7 each: 155 a side.
_ONE_SIDE, _BOTH_SIDES = 95, 235


@kernel
def slip_rate(frame: Frame, anchors: np.ndarray) -> float:
    """How often the read gets a run's length wrong, for each base."""
    slips = seen = 0
    for number in range(0, len(anchors), 1 + len(anchors) // _MOST_ANCHORS):
        i, j = anchors[number]["read"] - _SEEN // 2, anchors[number]["reference"] - _SEEN // 2
        slips += differing(frame.read, i, frame.reference, j) & first_bits(_SEEN) != 0
        seen += _SEEN
    return (slips + _PRIOR_SLIPS) / (seen + _PRIOR_LETTERS)


@inline
def _probe(frame: Frame, i: int, j: int, direction: int, table: Table) -> int:
    """The least cost of aligning _PROBE letters outward from a point."""
    band = Band(1, -FEW_LANES // 2, FEW_LANES)
    load_priced_rows(table, frame.read, i - (direction > 0), _PROBE + FEW_LANES // 2, direction)
    load_priced_columns(table, frame.reference, j - (direction > 0), _PROBE + FEW_LANES // 2, direction)
    fill_affine(table, band, _PROBE - 1, _PROBE)
    return smallest(load(table.cells, line(band, 2 * _PROBE - 2), FEW_LANES))


@kernel
def is_promising(frame: Frame, i: int, j: int, table: Table) -> bool:
    """Whether the likeness at an anchor goes on beyond its seed. Leaves the table with the usual gap costs."""
    set_tariff(table, USUAL)
    left = _probe(frame, i, j, -1, table)
    return left <= _ONE_SIDE or _probe(frame, i, j, 1, table) <= max(_ONE_SIDE, _BOTH_SIDES - left)
