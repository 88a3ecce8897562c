"""Two sequences and the cost of matching their items, in the one form that the distance kernels take."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from dtwalign.dtw.memory import require_memory
from dtwalign.errors import DataError
from dtwalign.jit import inline, kernel
from dtwalign.records import READ_CODES

Numbers = Sequence[float] | np.ndarray
Series = str | bytes | Numbers
Alphabet = Literal["dna", "text"]
Costs = Mapping[tuple[str, str], float]

# How items x and y are priced: x != y; |x - y|; table[x, y]; half the L1 distance between rows x and y of the table.
EQUALITY, ABSOLUTE, TABLE, PROFILES = range(4)
GAP = "-"  # in a cost table, the letter that insertions and deletions are matched with
NO_TABLE = np.zeros((0, 0))
CELLS_A_CALL = 1 << 26  # kernels hand back this often, so that Python can notice Ctrl-C
LARGEST_NUMBER = 1e100  # sums of these cannot overflow
_DNA = "ACGTNN"  # A's N and B's have a code each, so that they differ
_BYTES_AN_ITEM = 100  # the most that any linear-memory method takes


class Pair(NamedTuple):
    """A runs down the rows of the cost matrix and B along its columns. Letters are small whole numbers."""

    a: np.ndarray  # float64
    b: np.ndarray  # float64
    kind: int
    table: np.ndarray  # float64, two-dimensional

    def of(self, a: np.ndarray, b: np.ndarray) -> "Pair":
        """Other sequences with the same costs."""
        return Pair(np.ascontiguousarray(a), np.ascontiguousarray(b), self.kind, self.table)

    def swapped(self) -> "Pair":
        """B against A."""
        return Pair(self.b, self.a, self.kind, self.table.T.copy() if self.kind == TABLE else self.table)

    def cost_matrix(self) -> np.ndarray:
        """The cost of every item of A against every item of B."""
        require_memory(8 * len(self.a) * len(self.b), "a cost matrix")
        matrix = np.empty((len(self.a), len(self.b)))
        _fill_matrix(self, matrix)
        return matrix

    def least_mismatch(self) -> float:
        """A lower bound on the cost of two items that differ."""
        if self.kind == ABSOLUTE:
            steps = np.diff(np.union1d(self.a, self.b))
            return float(steps.min()) if len(steps) else 1.0
        if self.kind == TABLE and len(self.table) > 1:
            return float(self.table[~np.eye(len(self.table), dtype=bool)].min())
        return 0.0 if self.kind == PROFILES else 1.0

    def cost_range(self) -> tuple[float, float]:
        """Bounds on the costs that are not 0."""
        if self.kind == TABLE and self.table.any():
            return float(self.table[self.table > 0].min()), float(self.table.max())
        spread = float(np.ptp(np.concatenate([self.a, self.b]))) if self.kind == ABSOLUTE else 1.0
        return self.least_mismatch() or 1.0, spread

    def tabulated(self) -> "Pair":
        """The same costs as a square table over the items that occur."""
        items = np.union1d(self.a, self.b)
        require_memory(64 * len(items) ** 2, f"a tree over {len(items):,} different items")
        a, b = (np.searchsorted(items, side).astype(np.float64) for side in (self.a, self.b))
        return Pair(a, b, TABLE, self.of(items, items).cost_matrix())

    def plain(self, distance: float) -> float:
        """A distance as callers get it: an int where letters have whole costs."""
        whole = self.kind == EQUALITY or (self.kind == TABLE and not (self.table % 1).any())
        return int(distance) if whole and distance < np.inf else float(distance)


@inline
def cost(kind: int, table: np.ndarray, x: float, y: float) -> float:
    """The cost of A's item x against B's item y."""
    if kind == EQUALITY:
        return np.float64(x != y)
    if kind == ABSOLUTE:
        return abs(x - y)
    row, column = np.uint64(np.int64(x)), np.uint64(np.int64(y))
    if kind == TABLE:
        return table[row, column]
    total = 0.0
    for letter in range(table.shape[1]):
        total += abs(table[row, letter] - table[column, letter])
    return total / 2


@inline
def lesser(x: float, y: float) -> float:
    """`min` as one instruction."""
    return x if x < y else y


@kernel
def _fill_matrix(pair: Pair, matrix: np.ndarray) -> None:
    for i in range(len(pair.a)):
        for j in range(len(pair.b)):
            matrix[i, j] = cost(pair.kind, pair.table, pair.a[i], pair.b[j])


def make_pair(a: Series, b: Series, alphabet: Alphabet, costs: Costs | None, for_edits: bool = False) -> Pair:
    """Check and encode two strings, or two sequences of numbers.

    For edits the sequences may be empty, and a cost table gets GAP as its last letter.
    """
    if alphabet not in ("dna", "text"):
        raise ValueError(f"alphabet must be 'dna' or 'text', not {alphabet!r}")
    if isinstance(a, str | bytes) != isinstance(b, str | bytes):
        raise TypeError("a string cannot be compared with numbers")
    require_memory(_BYTES_AN_ITEM * (len(a) + len(b)) * (2 if for_edits else 1), "a distance")
    if not for_edits and not (len(a) and len(b)):
        raise DataError("an empty sequence has no warping path")
    if isinstance(a, str | bytes) and isinstance(b, str | bytes):
        return _letter_pair(code_points(a), code_points(b), alphabet, costs, for_edits)
    if costs is not None:
        raise ValueError("costs are for strings; numbers cost their difference")
    return Pair(as_numbers(a), as_numbers(b), ABSOLUTE, NO_TABLE)


def as_numbers(values: Series) -> np.ndarray:
    """A one-dimensional float64 array of finite numbers. A string gives its code points."""
    numbers = np.asarray(code_points(values) if isinstance(values, str | bytes) else values, np.float64)
    if numbers.ndim != 1:
        raise ValueError(f"a sequence of numbers has one dimension, not {numbers.ndim}")
    if not (usable := np.abs(numbers) <= LARGEST_NUMBER).all():
        place = int(usable.argmin())
        raise DataError(f"item {place} is {numbers[place]}, and numbers must lie within ±{LARGEST_NUMBER}")
    return np.ascontiguousarray(numbers + 0.0)  # the sum turns -0.0 into 0.0


def code_points(text: str | bytes) -> np.ndarray:
    if isinstance(text, bytes):
        return np.frombuffer(text, np.uint8)
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


def _letter_pair(a: np.ndarray, b: np.ndarray, alphabet: Alphabet, costs: Costs | None, for_edits: bool) -> Pair:
    if alphabet == "dna":
        letters = _DNA
        a, b = np.minimum(READ_CODES.take(a, mode="clip"), 4), np.minimum(READ_CODES.take(b, mode="clip"), 5)
    else:
        points = np.union1d(a, b)
        letters = "".join(map(chr, points))
        a, b = np.searchsorted(points, a), np.searchsorted(points, b)
    table = NO_TABLE if costs is None else _cost_table(letters + GAP * for_edits, costs, alphabet)
    return Pair(a.astype(np.float64), b.astype(np.float64), EQUALITY if costs is None else TABLE, table)


def _cost_table(letters: str, costs: Costs, alphabet: Alphabet) -> np.ndarray:
    """A pair of letters that is given one way round only costs the same both ways; one not given costs 0 or 1."""
    require_memory(8 * len(letters) ** 2, "a cost table")
    given = {}
    for (x, y), value in costs.items():
        if not 0 <= value <= LARGEST_NUMBER:
            raise DataError(f"the cost of {x!r} against {y!r} is {value}, and must be finite and not negative")
        if alphabet == "dna":
            x, y = (letter.upper().replace("U", "T") for letter in (x, y))
        given[x, y] = value
    table = 1 - np.eye(len(letters))
    for (row, column), default in np.ndenumerate(table):
        x, y = letters[row], letters[column]
        table[row, column] = given.get((x, y), given.get((y, x), default))
    if alphabet == "dna":
        table[4, 4] = table[5, 5] = 0  # never looked up, as each code belongs to one sequence; keeps a metric a metric
    return table
