"""Transposition-invariant distances that pair item i with item i (Mäkinen, Navarro and Ukkonen, Section 6).

Each follows from the sorted differences b[i] - a[i], so one comparison takes O(m log m) time.
"""

import numpy as np

from dtwalign.jit import inline, kernel

MEASURES = ("hamming", "sum", "maximum", "delta-gamma")
HAMMING, SUM, MAXIMUM, DELTA_GAMMA = range(4)
_CELLS_AT_ONCE = 1 << 20  # differences that are sorted together: 8 MB


def window_distances(
    a: np.ndarray, b: np.ndarray, measure: int, delta: float, slack: float, kappa: int
) -> tuple[np.ndarray, np.ndarray]:
    """The distance and a best offset for each window of `b` that is as long as `a`.

    Differences that are `slack` apart count as equal. A window that is not within delta has no delta-gamma distance.
    """
    windows = np.lib.stride_tricks.sliding_window_view(b, len(a))
    distances, offsets = np.empty((2, len(windows)))
    step = max(_CELLS_AT_ONCE // len(a), 1)
    for start in range(0, len(windows), step):
        part, kept = slice(start, start + step), max(len(a) - kappa, 1)
        differences = np.ascontiguousarray(np.sort(windows[part] - a, axis=1))
        _measure_rows(differences, measure, float(delta), slack, kept, distances[part], offsets[part])
    return distances, offsets


@kernel
def _measure_rows(
    rows: np.ndarray, measure: int, delta: float, slack: float, kept: int, distances: np.ndarray, offsets: np.ndarray
) -> None:
    for number in range(len(rows)):
        if measure == HAMMING:
            result = _hamming(rows[number], 2 * delta + slack)
        elif measure == SUM:
            result = _sum(rows[number], kept)
        elif measure == MAXIMUM:
            result = _maximum(rows[number], kept)
        else:
            result = _delta_gamma(rows[number], delta, slack)
        distances[number], offsets[number] = result


@inline
def _hamming(differences: np.ndarray, width: float) -> tuple[float, float]:
    """Theorem 13: the offset that most differences vote for."""
    most, offset, low = 0, 0.0, 0
    for high in range(len(differences)):
        while differences[high] - differences[low] > width:
            low += 1
        if high - low + 1 > most:
            most, offset = high - low + 1, (differences[low] + differences[high]) / 2
    return float(len(differences) - most), offset


@inline
def _spread(differences: np.ndarray, offset: float) -> float:
    total = 0.0
    for difference in differences:
        total += abs(difference - offset)
    return total


@inline
def _sum(differences: np.ndarray, kept: int) -> tuple[float, float]:
    """Theorem 16: the kept differences are consecutive, and their median is the offset."""
    best, change, least, half = 0, 0.0, 0.0, kept // 2
    for low in range(len(differences) - kept):  # the sum is that of the upper half less that of the lower
        change += (
            differences[low + kept] - differences[low + kept - half] - (differences[low + half] - differences[low])
        )
        if change < least:
            best, least = low + 1, change
    return _spread(differences[best : best + kept], differences[best + half]), differences[best + half]


@inline
def _maximum(differences: np.ndarray, kept: int) -> tuple[float, float]:
    """Theorem 17: the middle of the narrowest stretch of kept differences."""
    least, offset = np.inf, 0.0
    for low in range(len(differences) - kept + 1):
        radius = (differences[low + kept - 1] - differences[low]) / 2
        if radius < least:
            least, offset = radius, differences[low] + radius
    return least, offset


@inline
def _delta_gamma(differences: np.ndarray, delta: float, slack: float) -> tuple[float, float]:
    """Theorem 19: of the offsets that keep every difference within delta, the one nearest to the median."""
    if differences[-1] - differences[0] > 2 * delta + slack:
        return np.inf, np.nan
    offset = min(max(differences[len(differences) // 2], differences[-1] - delta), differences[0] + delta)
    return _spread(differences, offset), offset
