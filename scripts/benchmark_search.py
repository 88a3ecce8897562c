#!/usr/bin/env python3
"""Times the exact search: each algorithm's growth beside its bound, other libraries, and a whole genome.

    python scripts/benchmark_search.py [--genome FILE]

Prints Markdown. Times are CPU times, the least of three or more runs. dtaidistance is timed if it is installed.
"""

import argparse
import functools
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from benchmarks.datasets import e_coli
from benchmarks.processes import DTWALIGN, Job, fastest, quoted, run
from benchmarks.tables import print_table

from dtwalign.dtw.matching import blocks, linear
from dtwalign.dtw.matching.auto import Searcher
from dtwalign.dtw.matching.windows import Patterns, Text
from dtwalign.dtw.runs import Runs, from_lengths
from dtwalign.io.read.reference import read_reference
from dtwalign.jit import inline, kernel

MOST_LETTERS = 50_000_000  # for the algorithms that need the text letter by letter
BOUNDS = {"table": "O(MN)", "blocks": "O(kmn)", "linear": "O(m + n)", "filter": "O(MN) at worst", "auto": "the least"}


class Case(NamedTuple):
    """A pattern of m runs that lies in a random text of n runs. Runs have 1 to `run_length` letters."""

    k: int = 8
    m: int = 400
    n: int = 400_000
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


SWEEPS = [
    (Case(), "k", [1, 4, 16, 64]),
    (Case(), "m", [100, 400, 1600, 6400]),
    (Case(n=20_000, tandem=True), "m", [100, 400, 1600, 6400]),
    (Case(), "n", [100_000, 400_000, 1_600_000, 6_400_000]),
    (Case(), "run_length", [2, 20, 200, 10**9]),
]


def seconds(work: Callable[[], object]) -> float:
    times = []
    while len(times) < 3 or sum(times) < 0.2:  # the first may compile, or build the filter's index
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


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


def milliseconds(value: float) -> str:
    return "-" if math.isnan(value) else f"{1000 * value:,.{0 if value >= 0.01 else 1}f}"


def growth() -> None:
    for base, name, values in SWEEPS:
        print(f"Milliseconds as {name} varies in {base}; linear has k = 1 throughout.\n")
        rows = []
        for algorithm, bound in BOUNDS.items():
            times = []
            for value in values:
                case = base._replace(**{name: value})
                work = searching(algorithm, *case.strings(), 1 if algorithm == "linear" else case.k)
                applies = not (algorithm == "linear" and name == "k" and value > 1)
                times.append(seconds(work) if work and applies else math.nan)
            known = [(value, taken) for value, taken in zip(values, times, strict=True) if not math.isnan(taken)]
            slope = f"{np.polyfit(*np.log(known).T, 1)[0]:.2f}" if len(known) > 1 else "-"
            rows.append([algorithm, bound, *map(milliseconds, times), slope])
        print_table(["algorithm", "bound", *(f"{name} = {value:,}" for value in values), "exponent"], rows)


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


def other_libraries() -> None:
    case = Case(k=15, m=330, n=33_000)
    runs, text_runs = case.strings()
    runs.letters[20::40] = (runs.letters[20::40] + 1) % 4
    runs = from_lengths(runs.letters, runs.lengths)
    pattern, text = runs.expand(), text_runs.expand()
    print(f"One pattern of {len(pattern)} letters, with run-length errors, in {len(text):,} letters; k = {case.k}.\n")
    methods: dict[str, Callable[[], object]] = {}
    for algorithm in ("filter", "table", "blocks"):
        work = searching(algorithm, runs, text_runs, case.k)
        methods[f"dtwalign, {algorithm}"] = functools.partial(lambda find: find().min(), work)
    methods["scalar full table, compiled"] = lambda: full_table(pattern, text, np.empty(len(pattern), np.int64))
    for name, bound in ((f"within {case.k}", case.k), ("with no bound", -1)):
        methods[f"edlib (edit distance), {name}"] = functools.partial(by_edlib, pattern, text, bound)
    methods["dtaidistance, in C"] = lambda: by_dtaidistance(pattern, text)
    rows = []
    for name, method in methods.items():
        try:
            rows.append([name, str(method()).replace("-1", "not found"), milliseconds(seconds(method))])
        except ImportError:
            rows.append([name, "not installed", "-"])
    print_table(["method", "least distance", "ms"], rows)


def whole_genome(genome: Path, reads: int = 10_000) -> None:
    codes = read_reference(str(genome)).codes
    scalar = seconds(lambda: full_table(codes[-1000:-500].copy(), codes, np.empty(500, np.int64)))
    print(f"map -k 15, {reads:,} reads of 500 bases, {len(codes) / 1e6:.1f} Mb, whole process with its index.")
    print(f"The scalar full table takes {scalar:.1f} s for one read and strand.\n")
    with tempfile.TemporaryDirectory() as folder:
        simulate = f"{DTWALIGN} simulate --reads-only --reads {reads} --p-hom 0.1 --both-strands"
        run(f"{simulate} {quoted('--genome', genome, '-o', folder)}")
        files = quoted(f"{folder}/reads.fq", f"{folder}/genome.fa", "-o", f"{folder}/out.sam")
        rows = []
        for threads in (1, 2):
            [(wall, cpu, *_)] = fastest([Job(f"{DTWALIGN} map -k 15 -t {threads} {files}")], 3)
            rows.append([threads, f"{wall:.1f}", f"{cpu:.1f}", f"{round(2 * reads * scalar / cpu, -3):,.0f}"])
    print_table(["threads", "wall s", "CPU s", "times the full table, by CPU"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--genome", type=Path, help="default: E. coli K-12 from ragout-examples")
    genome = parser.parse_args().genome
    growth()
    other_libraries()
    whole_genome(genome or e_coli())


if __name__ == "__main__":
    main()
