"""Where in a read a pattern is expected. A kit puts its barcode at one distance from an end, which the reads show."""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import formula, inline

_BIN, _BINS = 4, 64  # letters in a bin, which covers the indels of an adapter; and bins, which cover any adapter
_NEAR_END = 4.0  # letters: within about this many of a read's end, all places are alike beforehand
_PRIOR_READS, _UNUSUAL_SHARE = 20, 0.25  # count as unlike those seen: so a pattern elsewhere loses about 2 bits at most


@formula
def bin_of(start: int, end: int, length: int, reverse: bool) -> int:
    """By the distance to the nearer end of the read, and by which side of the pattern that is."""
    return 2 * (min(start, length - end) // _BIN) + ((start <= length - end) == reverse)


class Places(NamedTuple):
    """A mixture of the places that were seen and of what is expected without them."""

    seen: np.ndarray  # by `bin_of`: the chance of each place in the bin
    unseen: float  # the share of the rest

    @classmethod
    def of(cls, bins: list[int]) -> "Places":
        counts = np.bincount(np.array(bins, np.int64), minlength=2 * _BINS)[: 2 * _BINS]
        shares = (1 - _UNUSUAL_SHARE) * counts / (len(bins) + _PRIOR_READS)
        return cls(shares / _BIN, float(1 - shares.sum()))


@inline
def chance_of_place(places: Places, start: int, end: int, length: int, reverse: bool) -> float:
    """Of the unseen share, half is anywhere in the read, and half the likelier the nearer it is to an end."""
    choices, inset = length - (end - start) + 1, min(start, length - end)
    near_an_end = 1 / ((inset + _NEAR_END) * 2 * np.log1p(choices / 2 / _NEAR_END))
    number = bin_of(start, end, length, reverse)
    seen = places.seen[number] if number < len(places.seen) else 0.0
    return seen + places.unseen * (1 / choices + min(near_an_end, 1.0)) / 2
