"""Distance and search for numbers that differ by an unknown offset.

After Mäkinen, Navarro and Ukkonen, Transposition invariant string matching. The offset is any real number.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dtwalign.dtw.pair import LARGEST_NUMBER, Series, as_numbers
from dtwalign.dtw.transposed import positionwise, sparse
from dtwalign.dtw.transposed.offsets import best_offsets
from dtwalign.errors import DataError

Measure = Literal["hamming", "sum", "maximum", "delta-gamma", "lcs", "levenshtein", "episode"]

_PRECISION = 1e-13  # differences that agree to this share of the largest number are equal, as 0.3 - 0.1 and 0.2 are
_SEGMENT_CELLS = 1 << 20  # of a search's table at a time, which bounds its memory


class Transposed(NamedTuple):
    """`a + offset` is at this distance from `b[start:end]`."""

    distance: float
    offset: float
    start: int
    end: int


class _Task(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    measure: str
    delta: float
    kappa: int
    alpha: int | None
    slack: float  # what rounding may add to a difference


def transposed_distance(
    a: Series, b: Series, measure: Measure, *, delta: float = 0, kappa: int = 0, alpha: int | None = None
) -> Transposed:
    """The least distance between `a + offset` and `b` over all offsets. Strings stand for their code points.

    For sequences of one length:
      hamming: the pairs that are more than `delta` apart.
      sum, maximum: of the absolute differences, without the `kappa` largest.
      delta-gamma: that sum, where no pair may be more than `delta` apart.
    For any lengths, where items match within `delta`, and at most `alpha` items lie between consecutive matches:
      lcs: the insertions and deletions, which are len(a) + len(b) - 2 LCS.
      levenshtein: the insertions, deletions and substitutions.
      episode: the items of `b` that are left over when all of `a` is matched in order.
    Where no offset will do, the distance is infinite and the offset is NaN.
    """
    task = _task(a, b, measure, delta, kappa, alpha)
    if measure in positionwise.MEASURES and len(a) != len(b):
        raise DataError(f"{measure} compares sequences of one length, not {len(a)} and {len(b)}; a search takes any")
    found = _by_windows(task, np.inf) if measure in positionwise.MEASURES else _by_chains(task, np.inf, False, True)
    return next(found, Transposed(np.inf, np.nan, 0, len(b)))


def transposed_search(
    pattern: Series,
    text: Series,
    measure: Measure,
    k: float | None = None,
    *,
    delta: float = 0,
    kappa: int = 0,
    alpha: int | None = None,
) -> list[Transposed]:
    """For each end in `text` where a match is within k, the best such match. Without k, one best match of all.

    The measures are those of `transposed_distance`. For (delta, gamma)-matching, k is gamma.
    """
    if k is not None and not k >= 0:
        raise ValueError(f"k must not be negative, but is {k}")
    task, limit = _task(pattern, text, measure, delta, kappa, alpha), np.inf if k is None else k
    if measure in positionwise.MEASURES:
        found = _by_windows(task, limit, k is None)
    else:
        found = _by_chains(task, limit, True, k is None)
    return sorted(found, key=lambda match: match.distance)[:1] if k is None else list(found)


def _task(a: Series, b: Series, measure: str, delta: float, kappa: int, alpha: int | None) -> _Task:
    if measure not in (measures := positionwise.MEASURES + sparse.MEASURES):
        raise ValueError(f"measure must be one of {', '.join(measures)}, not {measure!r}")
    if not 0 <= delta <= LARGEST_NUMBER or min(kappa, alpha or 0) < 0 or kappa % 1 or (alpha or 0) % 1:
        raise ValueError("delta must be finite, kappa and alpha whole, and none of them negative")
    discards = measure in ("sum", "maximum")
    unused = {"delta": delta and discards, "kappa": kappa and not discards}
    for name, given in (unused | {"alpha": alpha is not None and measure not in sparse.MEASURES}).items():
        if given:
            raise ValueError(f"{name} does not go with the measure {measure!r}")
    first, second = as_numbers(a), as_numbers(b)
    if not (len(first) and len(second)):
        raise DataError("an empty sequence has no offset")
    largest = float(max(np.abs(first).max(), np.abs(second).max(), 1 / LARGEST_NUMBER))
    whole = not ((first % 1).any() or (second % 1).any())
    slack = min(largest * _PRECISION, 1e-3 if whole else np.inf)
    return _Task(first, second, measure, float(delta), int(kappa), alpha, slack)


def _by_windows(task: _Task, k: float, only_best: bool = False) -> Iterator[Transposed]:
    if len(task.a) > len(task.b):
        return
    measure = positionwise.MEASURES.index(task.measure)
    distances, offsets = positionwise.window_distances(task.a, task.b, measure, task.delta, task.slack, task.kappa)
    counts = measure == positionwise.HAMMING
    within = (distances <= k + (0 if counts else task.slack * len(task.a))) & (distances < np.inf)
    if only_best:
        within &= np.arange(len(within)) == distances.argmin()
    for start in np.flatnonzero(within).tolist():
        distance = int(distances[start]) if counts else _rounded(distances[start], task.slack)
        yield Transposed(distance, _rounded(offsets[start], task.slack), start, start + len(task.a))


def _by_chains(task: _Task, k: float, search: bool, only_best: bool) -> Iterator[Transposed]:
    """A search takes the text in overlapping segments, so that its memory does not grow with the text."""
    rows, columns, measure = len(task.a), len(task.b), sparse.MEASURES.index(task.measure)
    alpha = rows + columns if task.alpha is None else min(int(task.alpha), rows + columns)
    reach = rows + int(min(k, (rows - 1) * alpha if measure == sparse.EPISODE else rows))  # the longest match
    step = max(4 * reach, _SEGMENT_CELLS // rows) if search else columns
    for own in range(0, columns, step):
        first = max(own - reach, 0)
        segment = task.b[first : own + step]
        problem = sparse.Problem(measure, rows, len(segment), alpha, search)
        distances, offsets, starts = best_offsets(task.a, segment, problem, 2 * task.delta + task.slack, k, only_best)
        ends = np.arange(len(distances)) + first + 1 if search else np.array([columns])
        places = np.flatnonzero((distances < np.inf) & ((ends > own) | only_best))
        if only_best and len(places):
            places = places[[distances[places].argmin()]]
            k = distances[places[0]] - 1
        for place in places:
            offset = _rounded(offsets[place], task.slack)
            yield Transposed(int(distances[place]), offset, first + int(starts[place]), int(ends[place]))
        if k < 0:
            break


def _rounded(value: float, slack: float) -> float:
    """Without the digits that are only noise."""
    return round(float(value), -int(np.ceil(np.log10(slack)))) + 0.0
