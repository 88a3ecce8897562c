"""Coarser versions of two sequences, and the region that their path suggests (Müller 2007, Sections 4.2.4 and 4.3)."""

import numpy as np

from dtwalign.dtw.distances import regions
from dtwalign.dtw.distances.steps import Rules, accumulate
from dtwalign.dtw.memory import require_memory
from dtwalign.dtw.pair import ABSOLUTE, PROFILES, Pair

_FACTOR = 2  # between one level and the next
_COARSEST = 256  # a level whose shorter side is at most this long is filled completely


def coarsened(pair: Pair, factor: int) -> Pair:
    """One item for every `factor`; the last may stand for fewer.

    Numbers are averaged. A stretch of letters becomes its composition, and two compositions cost the share of letters
    that must change to turn one into the other, whatever the letters' own costs.
    """
    if factor == 1:
        return pair
    windows = [np.arange(len(items)) // min(factor, len(items)) for items in (pair.a, pair.b)]
    sides = [(items, window, np.bincount(window)) for items, window in zip((pair.a, pair.b), windows, strict=True)]
    if pair.kind == ABSOLUTE:
        return pair.of(*(np.bincount(window, items) / sizes for items, window, sizes in sides))
    letters = int(max(pair.a.max(), pair.b.max())) + 1
    require_memory(24 * letters * (len(pair.a) + len(pair.b)) / factor, "coarsening")
    a, b = (
        np.bincount(window * letters + items.astype(np.int64), minlength=len(sizes) * letters).reshape(-1, letters)
        / sizes[:, None]
        for items, window, sizes in sides
    )
    numbers = np.arange(len(a) + len(b), dtype=np.float64)
    return Pair(numbers[: len(a)], numbers[len(a) :], PROFILES, np.concatenate([a, b]))


def multiscale_region(pair: Pair, rules: Rules, radius: int) -> regions.Region:
    """The cells within `radius` of the path of the level above, which was found in the same way.

    It has O((m + n) radius) cells, and need not hold an optimal path.
    """
    rows, columns, scale = len(pair.a), len(pair.b), 1
    while min(rows, columns) > _COARSEST * scale:
        scale *= _FACTOR
    region = regions.whole_table(-(-rows // scale), -(-columns // scale))
    while scale > 1:
        _, path = accumulate(coarsened(pair, scale), region, rules, with_path=True)
        scale //= _FACTOR
        region = regions.projected(regions.around(path), _FACTOR, -(-rows // scale), -(-columns // scale), radius)
    return region
