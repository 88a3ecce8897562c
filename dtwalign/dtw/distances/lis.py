"""DTW as a longest increasing subsequence, and semi-local queries on it (Sakai and Inenaga, Sections 3 and 4)."""

import numpy as np

from dtwalign.dtw.distances import seaweeds
from dtwalign.dtw.memory import require_memory
from dtwalign.dtw.pair import ABSOLUTE, EQUALITY, Alphabet, Costs, Pair, Series, make_pair
from dtwalign.errors import DataError

_LONGEST_SEQUENCE = 2**29  # four times an index must fit in 32 bits


class Reduction:
    """The sequence S of Definition 2, a permutation of 0 to len(S) - 1, with the paper's G and H as half-open ranges.

    The DTW distance of `a[i:k]` and `b[j:l]` is `weight * (k - i + l - j - 1)` less the length of a longest increasing
    subsequence of `sequence[row_starts[i] : row_stops[k - 1]]` with values from `column_starts[j]` up to
    `column_stops[l - 1]`.
    """

    def __init__(self, pair: Pair) -> None:
        rows, columns = len(pair.a), len(pair.b)
        self.weight = _dearest(pair)
        length = 2 * self.weight * rows * columns
        require_memory(length * (seaweeds.BYTES_AN_ITEM + 8) + 8 * (rows + columns) ** 2, "the LIS method")
        if length > _LONGEST_SEQUENCE:
            raise DataError(f"too large for the LIS method, whose sequence would have up to {length:,} items")
        costs = pair.cost_matrix()
        if (costs % 1).any():
            raise DataError("the LIS method needs costs that are whole numbers")

        # Each row of cells is followed by the corners below it, backwards; the values rise likewise along the columns.
        i, j = np.ogrid[:rows, :columns]
        places, values = i * (2 * columns - 1) + j, j * (2 * rows - 1) + i
        weights, order = np.full(places[-1, -1] + 1, self.weight), np.empty(places[-1, -1] + 1, np.int64)
        weights[places], order[values] = self.weight - costs, places
        order[(values - 2 * i)[1:, 1:]] = (places - 2 * j)[1:, 1:]
        place_stops, value_stops = np.cumsum(weights), np.empty_like(weights)
        value_stops[order] = np.cumsum(weights[order])
        self.sequence = np.repeat(value_stops - place_stops, weights) + np.arange(place_stops[-1])
        self.row_starts, self.row_stops = (place_stops - weights)[places[:, 0]], place_stops[places[:, -1]]
        self.column_starts, self.column_stops = (value_stops - weights)[places[0]], value_stops[places[-1]]


def _dearest(pair: Pair) -> int:
    if pair.kind == ABSOLUTE:
        return max(int(max(pair.a.max() - pair.b.min(), pair.b.max() - pair.a.min())), 1)
    return 1 if pair.kind == EQUALITY else max(int(pair.table.max()), 1)


class SemiLocalTable:
    """The distances between pieces of A and B whose paths run from one edge of the table to another."""

    def __init__(self, pair: Pair) -> None:
        self.rows, self.columns = len(pair.a), len(pair.b)
        reduction = Reduction(pair)
        self._weight, self._size = reduction.weight, len(reduction.sequence)
        exits = seaweeds.seaweed_permutation(reduction.sequence)
        # Lemma 4 counts the seaweeds from some entry on that leave before some exit. Only the entries and exits where
        # a row or a column begins or ends are ever asked for, so a table of counts stands in for the range tree.
        self._entries = np.concatenate([self._size - reduction.row_starts[::-1], self._size + reduction.column_starts])
        self._exits = np.concatenate([reduction.column_stops, 2 * self._size - reduction.row_stops[::-1]])
        self._counts = np.empty((len(self._entries), len(self._exits)), np.int32)
        groups, passed = np.searchsorted(self._exits, exits, "right"), len(exits)
        seen = np.zeros(len(self._exits) + 1, np.int64)
        for number, entry in reversed(list(enumerate(self._entries))):
            seen += np.bincount(groups[entry:passed], minlength=len(seen))
            self._counts[number], passed = np.cumsum(seen[:-1]), entry

    def distances(
        self, a_start: np.ndarray | int, a_stop: np.ndarray | int, b_start: np.ndarray | int, b_stop: np.ndarray | int
    ) -> np.ndarray:
        """For pieces that are not empty, of which one is a prefix and one, maybe the same, is a suffix."""
        entry = np.where(np.equal(b_start, 0), self.rows - 1 - a_start, self.rows + b_start)
        leave = np.where(np.equal(a_stop, self.rows), b_stop - 1, self.rows + self.columns - a_stop)
        spanned = np.minimum(self._exits[leave], self._size) - np.maximum(self._entries[entry] - self._size, 0)
        return self._weight * (a_stop - a_start + b_stop - b_start - 1) - spanned + self._counts[entry, leave]


class SemiLocal:
    """Answers in constant time for a substring of one sequence against all of the other, or a prefix against a suffix.

    Costs must be whole numbers. If the dearest is c, the building takes O(cmn log²(cmn)) time and O(cmn + (m + n)²)
    memory; an input that would not fit raises DataError.
    """

    def __init__(self, a: Series, b: Series, *, alphabet: Alphabet = "dna", costs: Costs | None = None) -> None:
        self._table = SemiLocalTable(make_pair(a, b, alphabet, costs))

    def distance(self, a_start: int, a_stop: int, b_start: int, b_stop: int) -> int:
        """The DTW distance between `a[a_start:a_stop]` and `b[b_start:b_stop]`."""
        rows, columns = self._table.rows, self._table.columns
        if not (0 <= a_start < a_stop <= rows and 0 <= b_start < b_stop <= columns):
            raise ValueError("both pieces must lie within their sequence, and neither may be empty")
        if (a_start and b_start) or (a_stop < rows and b_stop < columns):
            raise ValueError("one piece must begin at the start of its sequence, and one must stop at the end")
        return int(self._table.distances(a_start, a_stop, b_start, b_stop))


def lis_sequence(
    a: Series, b: Series, *, alphabet: Alphabet = "dna", costs: Costs | None = None
) -> tuple[np.ndarray, int]:
    """A permutation and a number: the DTW distance is the number less the permutation's LIS length (Theorem 2)."""
    reduction = Reduction(make_pair(a, b, alphabet, costs))
    return reduction.sequence, reduction.weight * (len(a) + len(b) - 1)
