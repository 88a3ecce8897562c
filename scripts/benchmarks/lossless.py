"""The part that times the lossless search: on a whole genome, beside other libraries, and as its input grows."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.aligners import THREADS
from benchmarks.plan import Blocks, Plan
from benchmarks.processes import DTWALIGN, Job, quoted, run
from benchmarks.tables import table
from benchmarks.timing import Work, seconds, shown
from dtwalign.dtw.matching import blocks, linear
from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.windows import Patterns, Text
from dtwalign.dtw.runs import Runs, from_lengths
from dtwalign.io.read.reference import read_reference
from dtwalign.jit import inline, kernel

MOST_LETTERS = 50_000_000  # for the algorithms that need the text letter by letter
_ALGORITHMS = ("table", "blocks", "linear", "filter")
_READS, _READ_LENGTH, _LIMIT = 10_000, 500, 15
_SCALAR_BASES = 500_000  # of the genome, from which the full table's time is scaled up


class Case(NamedTuple):
    """A pattern of m runs that lies in a random text of n runs. Runs have 1 to `run_length` letters."""

    k: int = 8
    m: int = 400
    n: int = 100_000
    run_length: int = 2
    tandem: bool = False  # both strings are ACGTACGT..., the worst case: the cut-off at k and the filter save nothing

    def strings(self) -> tuple[Runs, Runs]:
        generator = np.random.default_rng(1)
        letters = (np.cumsum(generator.integers(1, 2 if self.tandem else 4, self.n)) % 4).astype(np.uint8)
        lengths = generator.integers(1, self.run_length + 1, self.n + self.m)
        start = (self.n - self.m) // 2
        return from_lengths(letters[start : start + self.m], lengths[self.n :]), from_lengths(
            letters, lengths[: self.n]
        )


_SWEEPS = [
    ("k", Case(), "k", (1, 64)),
    ("m", Case(), "m", (100, 6400)),
    ("m, in a tandem repeat", Case(n=7000, tandem=True), "m", (100, 3200)),
    ("n", Case(), "n", (100_000, 1_600_000)),
    ("longest run", Case(), "run_length", (2, 200)),
    ("longest run", Case(), "run_length", (2, 10**9)),
]


def lossless(plan: Plan) -> Blocks:
    """map -k, and the search's algorithms; edlib and dtaidistance are timed if they are installed"""
    return {"whole genome": _whole_genome(plan), "other libraries": _other_libraries(), "growth": _growth()}


def searching(algorithm: str, pattern: Runs, text: Runs, k: int) -> Callable[[], np.ndarray] | None:
    """A function that returns the distances of all ends within k, or None if the strings are too long to expand."""
    if algorithm in ("blocks", "linear"):
        find_ends = blocks.find_ends if algorithm == "blocks" else linear.find_ends
        return lambda: find_ends(pattern, text, k).stretches["distance"]
    if text.length > MOST_LETTERS:
        return None
    searcher = Searcher(Text.of(text.expand()), 4, algorithm=algorithm)
    patterns = Patterns.of(pattern.expand(), np.array([0]), np.array([pattern.length]), k)
    return lambda: np.concatenate(list(searcher.ends(patterns)))["distance"]


def _growth() -> str:
    rows = []
    for label, base, field, values in _SWEEPS:
        cases = [base._replace(**{field: value}) for value in values]
        cells = [label, " to ".join(f"{value:,}" for value in values)]
        for algorithm in _ALGORITHMS:
            works = [searching(algorithm, *case.strings(), 1 if algorithm == "linear" else case.k) for case in cases]
            applies = all(works) and (algorithm, field) != ("linear", "k")
            cells.append(" to ".join(shown(seconds(work)) for work in works) if applies else "-")
        rows.append(cells)
    return table(["varied", "range", *(f"`{name}`" for name in _ALGORITHMS)], rows)


@inline
def lesser(a: int, b: int) -> int:
    """`min` without a branch, which makes the full table twice as fast and so a fair yardstick."""
    return b + ((a - b) & ((a - b) >> 63))


@kernel
def full_table(pattern: np.ndarray, text: np.ndarray, column: np.ndarray) -> int:
    """The least value of the last row, from every cell of the table, one at a time."""
    least = len(pattern)
    column[:] = len(pattern)
    for letter in text:
        diagonal = above = 0
        for row in range(np.uint64(len(pattern))):
            left = column[row]
            above = lesser(above, lesser(diagonal, left)) + (pattern[row] != letter)
            column[row], diagonal = above, left
        least = min(least, above)
    return least


def by_dtaidistance(pattern: np.ndarray, text: np.ndarray) -> int:
    """Letters become corners of a simplex, whose squared distances are the costs 0 and 1."""
    from dtaidistance.subsequence.dtw import subsequence_alignment

    corners = np.eye(4) / math.sqrt(2)
    matching = subsequence_alignment(corners[pattern], corners[text], penalty=0, use_c=True).matching_function()
    return round((matching.min() * len(pattern)) ** 2)


def by_edlib(pattern: np.ndarray, text: np.ndarray, bound: int) -> int:
    import edlib

    return edlib.align(pattern.tobytes(), text.tobytes(), mode="HW", k=bound)["editDistance"]


def _other_libraries() -> str:
    runs, text_runs = Case(m=330, n=33_000).strings()
    runs.letters[20::40] = (runs.letters[20::40] + 1) % 4
    runs = from_lengths(runs.letters, runs.lengths)
    pattern, text = runs.expand(), text_runs.expand()
    methods: dict[str, Work] = {}
    for algorithm in ("filter", "table", "blocks"):
        work = searching(algorithm, runs, text_runs, _LIMIT)
        methods[f"`{algorithm}`"] = functools.partial(lambda find: find().min(), work)
    methods["a compiled scalar full table"] = lambda: full_table(pattern, text, np.empty(len(pattern), np.int64))
    methods["dtaidistance, in C"] = lambda: by_dtaidistance(pattern, text)
    for name, bound in ((f"within {_LIMIT}", _LIMIT), ("with no bound", -1)):
        methods[f"edlib (edit distance), {name}"] = functools.partial(by_edlib, pattern, text, bound)
    rows = []
    for name, method in methods.items():
        with contextlib.suppress(ImportError):
            rows.append([name, str(method()).replace("-1", "not found"), shown(seconds(method))])
    return table(["method", "least distance", "time"], rows)


def _whole_genome(plan: Plan) -> str:
    genome, folder, reads = plan.store.genome("E. coli"), plan.scratch / "simulated", plan.store.scaled(_READS)
    codes = read_reference(str(genome)).codes
    pattern, column = codes[-2 * _READ_LENGTH : -_READ_LENGTH].copy(), np.empty(_READ_LENGTH, np.int64)
    strand = seconds(lambda: full_table(pattern, codes[:_SCALAR_BASES], column)) * len(codes) / _SCALAR_BASES
    simulate = f"{DTWALIGN} simulate --reads-only --reads {reads} --read-length {_READ_LENGTH} --p-hom 0.1"
    run(f"{simulate} --both-strands {quoted('--genome', genome, '-o', folder)}")
    files = quoted(folder / "reads.fq", genome, "-o", folder / "out.sam")
    [cost] = plan.costs([Job(f"{DTWALIGN} map -k {_LIMIT} -t {THREADS} {files}")])
    row = [f"{reads:,}", shown(cost.wall), shown(cost.cpu), f"≈ {shown(2 * reads * strand)}"]
    return table(["reads", "time", "CPU time", "CPU time of a compiled scalar full table"], [row])
