"""Anchors: the places in the reference of a read's seeds, within a budget that rare seeds get first."""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.jit.integers import unsigned
from dtwalign.mapping.seed.index import PLACE_MASK

MIRROR = 1 << 40  # a reverse-strand anchor's `reference` is MIRROR - position, so that it rises along the read
_PLACES_OF_A_COMMON_SEED = 2000

ANCHOR = np.dtype(
    [
        ("reference", np.int64),
        ("read", np.int32),
        ("score", np.int32),  # of the best chain that ends here
        ("previous", np.int32),  # in that chain; -1 for none
        ("state", np.int32),
    ]
)


@kernel
def _affordable(seeds: np.ndarray, most_places: int, budget: int) -> tuple[int, int]:
    """A limit on a seed's places, at most `most_places`, and the number of anchors within it, at most `budget`."""
    while True:
        total = 0
        for seed in seeds:
            total += seed["count"] if seed["count"] <= most_places else 0
        if total <= budget:
            return most_places, total
        most_places = most_places * 2 // 3


@kernel
def collect_anchors(
    entries: np.ndarray, seeds: np.ndarray, most_places: int, use_spare: bool, anchors: np.ndarray
) -> tuple[int, int, int]:
    """Fill `anchors` in the read's order. Returns their number, the seeds used, and the seeds left out as too common.

    With `use_spare`, room that the rare seeds leave goes to evenly spaced common ones. Of a very common seed only the
    first places are taken, which can place a read of a satellite but not tell its copies apart; it counts as left out.
    """
    most_places, total = _affordable(seeds, most_places, len(anchors))
    share = (len(anchors) - total) // max(1, len(seeds)) if use_spare else 0
    count = used = left_out = credit = 0
    for seed in seeds:
        places = seed["count"]
        credit += share
        if places > most_places:
            places = min(places, _PLACES_OF_A_COMMON_SEED)
            places = places if places <= credit else 0
            credit -= places
        used += 0 < places == seed["count"]
        left_out += places < seed["count"]
        for entry in entries[seed["first"] : seed["first"] + places]:
            position = (entry & PLACE_MASK) >> 1
            anchor = anchors[unsigned(count)]
            anchor["reference"] = MIRROR - position if (entry ^ seed["place"]) & 1 else position
            anchor["read"] = seed["place"] >> 1
            count += 1
    return count, used, left_out
