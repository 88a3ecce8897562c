"""Edit distance, as DTW or as a longest common subsequence of padded strings (Kuszmaul 2019, Section 5)."""

from typing import Literal

import numpy as np

from dtwalign.dtw.distances.low_distance import ROUNDING, distance_within
from dtwalign.dtw.pair import ABSOLUTE, EQUALITY, TABLE, Alphabet, Costs, Pair, Series, make_pair
from dtwalign.errors import DataError
from dtwalign.jit import kernel


def edit_distance(
    a: Series,
    b: Series,
    *,
    method: Literal["dtw", "lcs"] = "dtw",
    alphabet: Alphabet = "dna",
    costs: Costs | None = None,
) -> float:
    """The least cost of the insertions, deletions and substitutions that turn `a` into `b`, in O(n distance) time.

    "dtw" is Theorem 5.1, for any metric. A letter is inserted or deleted at its cost against "-", which is 1 unless
    `costs` says otherwise; a number at its absolute value. "lcs" is Theorem 5.2: every edit costs 1, even of numbers.
    """
    if method not in ("dtw", "lcs"):
        raise ValueError(f"method must be 'dtw' or 'lcs', not {method!r}")
    if method == "lcs" and costs is not None:
        raise ValueError("method 'lcs' does not go with costs")
    pair = make_pair(a, b, alphabet, costs, for_edits=True)
    if method == "lcs":
        codes = np.unique(np.concatenate([pair.a, pair.b]), return_inverse=True)[1].astype(np.float64)
        strings = padded(Pair(codes[: len(pair.a)], codes[len(pair.a) :], EQUALITY, pair.table))
        return _indel_distance(strings.a, strings.b) // 2
    require_metric(pair)
    return pair.plain(distance_within(padded(pair)))


def null_item(pair: Pair) -> float:
    """The item that insertions and deletions are matched with."""
    return 0.0 if pair.kind == ABSOLUTE else len(pair.table) - 1.0 if pair.kind == TABLE else -1.0


def padded(pair: Pair) -> Pair:
    """With the null item before, between and after the items."""
    a, b = (np.full(2 * len(items) + 1, null_item(pair)) for items in (pair.a, pair.b))
    a[1::2], b[1::2] = pair.a, pair.b
    return pair.of(a, b)


def require_metric(pair: Pair) -> None:
    """Raise DataError unless the costs are symmetric and keep to the triangle inequality."""
    if pair.kind != TABLE:
        return
    letters = np.union1d(np.union1d(pair.a, pair.b), null_item(pair)).astype(np.int64)
    table = pair.table[np.ix_(letters, letters)]
    if table.diagonal().any() or (table != table.T).any():
        raise DataError("the costs are not a metric: they must be symmetric, and 0 for equal letters")
    if any((table > (by_way_of[:, None] + by_way_of) * ROUNDING).any() for by_way_of in table):
        raise DataError("the costs are not a metric: a pair costs more than the way through a third letter or a gap")


def _indel_distance(a: np.ndarray, b: np.ndarray) -> int:
    """The letters outside a longest common subsequence, by the O(nd) method of Myers."""
    furthest = np.full(len(a) + len(b) + 3, -1)
    edits = 0
    while not _extend_diagonals(a, b, furthest, edits):
        edits += 1
    return edits


@kernel
def _extend_diagonals(a: np.ndarray, b: np.ndarray, furthest: np.ndarray, edits: int) -> bool:
    """Allow one more edit, and return whether the far corner is reached.

    `furthest[len(a) + 1 + j - i]` is the greatest i for which `a[:i]` and `b[:j]` are within the edits allowed.
    """
    for diagonal in range(-edits, edits + 1, 2):
        if -len(a) <= diagonal <= len(b):
            at = len(a) + 1 + diagonal
            i = min(max(furthest[at - 1], furthest[at + 1] + 1), len(a), len(b) - diagonal)
            while i < len(a) and i + diagonal < len(b) and a[i] == b[i + diagonal]:
                i += 1
            furthest[at] = i
    return furthest[len(b) + 1] == len(a)
