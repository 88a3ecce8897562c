"""The warping path, with the variations in chapter 4 of Müller, Information Retrieval for Music and Motion (2007)."""

from typing import Literal, NamedTuple

import numpy as np

from dtwalign.dtw.distances import regions
from dtwalign.dtw.distances.low_distance import distance_within, look_ahead, sweep
from dtwalign.dtw.distances.multiscale import coarsened, multiscale_region
from dtwalign.dtw.distances.steps import STEPS, Rules, accumulate
from dtwalign.dtw.pair import LARGEST_NUMBER, Alphabet, Costs, Pair, Series, make_pair
from dtwalign.errors import DataError

_PLAIN_CELLS = 1 << 22  # a table that is quicker to fill than to narrow down


class Warp(NamedTuple):
    """A distance, and a row (i, j) in `path` for each pair of `a[i]` and `b[j]` that it pays for."""

    distance: float
    path: np.ndarray


def warp(
    a: Series,
    b: Series,
    *,
    steps: Literal["classic", "slope2", "slope3"] = "classic",
    weights: tuple[float, float, float] = (1, 1, 1),
    band: int | None = None,
    itakura: float | None = None,
    coarsen: int | None = None,
    multiscale: int | None = None,
    path: bool = True,
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> Warp:
    """The cheapest warping path under the given conditions. Raises DataError if they leave none.

    steps: recursion (4.5); (4.7), which may skip items; or (4.8), which skips none. The number is the steepest slope.
    weights: of a diagonal move, one along `a` alone and one along `b` alone, as in (4.9).
    band: the width of a Sakoe-Chiba band.
    itakura: the steepest slope of an Itakura parallelogram.
    coarsen: estimate from sequences that are this many times shorter. The distance and the path are scaled back up.
    multiscale: refine ever finer paths within this many cells. The distance may be above the least.
    path: False leaves the path empty, and needs only linear memory.
    """
    rules = _rules(steps, weights)
    for name, value, least in (("band", band, 0), ("coarsen", coarsen, 1), ("multiscale", multiscale, 0)):
        if value is not None and not (isinstance(value, int | np.integer) and value >= least):
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value}")
    if itakura is not None and not itakura > 1:
        raise ValueError(f"itakura must be above 1, not {itakura}")
    if multiscale is not None and (steps, band, itakura, coarsen) != ("classic", None, None, None):
        raise ValueError("multiscale does not go with steps, band, itakura or coarsen")
    if coarsen is not None and (band, costs) != (None, None):
        raise ValueError("coarsen does not go with band or costs")

    pair, factor = make_pair(a, b, alphabet, costs), min(coarsen or 1, max(len(a), len(b)))
    pair = coarsened(pair, factor)
    rows, columns = len(pair.a), len(pair.b)
    region = regions.whole_table(rows, columns)
    if band is not None:
        region = region.within(regions.sakoe_chiba(rows, columns, band))
    if itakura is not None:
        region = region.within(regions.itakura(rows, columns, itakura))
    if multiscale is not None:
        region = multiscale_region(pair, rules, multiscale)
    elif (rules, band, itakura, coarsen) == (Rules(), None, None, None) and rows * columns > _PLAIN_CELLS:
        region = _corridor(pair)
    total, cells = accumulate(pair, region, rules, path)
    if total == np.inf:
        raise DataError(f"no warping path keeps to these slopes and limits, for lengths of {len(a)} and {len(b)}")
    total, cells = total * factor, cells * factor
    return Warp(total if any(weight % 1 for weight in weights) else pair.plain(total), cells)


def _rules(steps: str, weights: tuple[float, float, float]) -> Rules:
    if steps not in STEPS:
        raise ValueError(f"steps must be one of {', '.join(STEPS)}, not {steps!r}")
    if len(weights) != 3 or not all(0 < weight <= LARGEST_NUMBER for weight in weights):
        raise ValueError(f"weights must be three finite numbers above 0, not {weights}")
    return Rules(STEPS.index(steps), *map(float, weights))


def _corridor(pair: Pair) -> regions.Region:
    """A region that holds every optimal path, and is narrow if the distance is low."""
    kept = sweep(pair, distance_within(pair), look_ahead(pair))
    return regions.Region(kept.first, kept.stop)
