"""A quick look at the run lengths within a chain's seeds, which tells the kind of read."""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.mapping.align.frame import Frame
from dtwalign.mapping.streaks import differing, first_bits

_SEEN = 16  # letters around an anchor, which lie within its seed: only their run lengths can differ
_MOST_ANCHORS = 96  # that are looked at
_PRIOR_SLIPS, _PRIOR_LETTERS = 0.4, 50  # what a read with no anchors is taken for: an ordinary Nanopore read


@kernel
def slip_rate(frame: Frame, anchors: np.ndarray) -> float:
    """How often the read gets a run's length wrong, for each base."""
    slips = seen = 0
    for number in range(0, len(anchors), 1 + len(anchors) // _MOST_ANCHORS):
        i, j = anchors[number]["read"] - _SEEN // 2, anchors[number]["reference"] - _SEEN // 2
        slips += differing(frame.read, i, frame.reference, j) & first_bits(_SEEN) != 0
        seen += _SEEN
    return (slips + _PRIOR_SLIPS) / (seen + _PRIOR_LETTERS)
