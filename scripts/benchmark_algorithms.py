#!/usr/bin/env python3
"""Prints the tables of docs/algorithms.md and docs/distance.md, as Markdown.

    python scripts/benchmark_algorithms.py [algorithms] [methods] [factors]

Times are CPU times, the least of three or more runs. The naive methods are compiled too. Where one would take long,
its time is that of a cell times its number of cells, and is marked with ≈.
"""

import argparse
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from benchmark_search import Case, full_table, searching, seconds
from benchmarks.tables import print_table

import dtwalign
from dtwalign import dtw
from dtwalign.dtw.pair import lesser
from dtwalign.jit import kernel

# A metric in which transitions are cheap.
COSTS = {(x, y): 0.3 if x + y in ("AG", "CT") else 1.7 for x, y in itertools.combinations("ACGT", 2)}
GOURDEL, KUSZMAUL, MULLER, SAKAI, MAKINEN = "Gourdel", "Kuszmaul", "Müller", "Sakai", "Mäkinen"

Work = Callable[[], object]


def dna(length: int, seed: int = 0) -> str:
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length))


def changed(letters: str, count: int) -> str:
    """With this many substitutions."""
    result = list(letters)
    for place in np.random.default_rng(1).choice(len(result), count, replace=False):
        result[place] = "CGTA"["ACGT".index(result[place])]
    return "".join(result)


def levels(length: int, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(90, 12, length).round(1)


@kernel
def plain_table(a: np.ndarray, b: np.ndarray, row: np.ndarray, gap: float) -> float:
    """Every cell of the DTW table or, with a gap cost, of the edit table."""
    for x in a:
        corner, left = row[0], np.inf
        for j in range(len(b)):
            up = row[j]
            if gap:
                left = lesser(lesser(corner + (x != b[j]), up + gap), left + gap)
            else:
                left = lesser(lesser(corner, up), left) + abs(x - b[j])
            row[j], corner = left, up
    return row[-1]


@functools.cache
def cell_seconds(gap: float) -> float:
    a, b = levels(4000), levels(4000, 1)
    return seconds(lambda: plain_table(a, b, np.zeros(len(b)), gap)) / (len(a) * len(b))


def shown(time: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if time >= size:
            return f"{float(f'{time / size:.2g}'):,g} {unit}"
    return f"{float(f'{time * 1e3:.2g}'):g} ms"


def cells(count: float, gap: float = 0.0) -> str:
    return f"≈ {shown(count * cell_seconds(gap))}"


def row(
    problem: str, function: str, command: str, bound: str, source: str, on: str, work: Work, naive: str
) -> list[str]:
    names = [f"`{name}`" if name else "-" for name in (function, command)]
    return [problem, *names, bound, source, on, shown(seconds(work)), naive]


def search_rows() -> Iterator[list[str]]:
    runs, text_runs = Case(m=330, n=660_000).strings()
    pattern, text = runs.expand(), text_runs.expand()
    naive = shown(seconds(lambda: full_table(pattern, text, np.empty(len(pattern), np.int64))))
    for algorithm, k, bound, source in (
        ("table", 8, "O(MN)", f"{GOURDEL}, Lemma 2"),
        ("blocks", 8, "O(kmn)", f"{GOURDEL}, Theorem 1"),
        ("linear", 1, "O(m + n)", f"{GOURDEL}, Lemma 1"),
        ("filter", 8, "O(MN) at worst", "k + 1 pieces, in an index"),
    ):
        work = searching(algorithm, runs, text_runs, k)
        assert work
        problem, command = f"matches within k: {algorithm}", f"search --algorithm {algorithm}"
        yield row(problem, "dtwalign.search", command, bound, source, f"500 b in 1 Mb, k = {k}", work, naive)
    genome = dna(1_000_000)
    work = functools.partial(dtw.approximate_search, changed(genome[5000:5500], 8), genome, 0.5, costs=COSTS)
    bound, source = "O(L^(1-ε) mn log³ L)", f"{GOURDEL}, Theorem 2"
    yield row(
        "best match, real costs",
        "approximate_search",
        "search --approximate",
        bound,
        source,
        "500 b in 1 Mb, ε = 0.5",
        work,
        cells(500e6),
    )


def kuszmaul_rows() -> Iterator[list[str]]:
    a = dna(1_000_000)
    b, far, on = changed(a, 115), dna(100_000, 1), "1 Mb, 115 substitutions"
    yield row("DTW", "distance", "distance", "O(Nd)", f"{KUSZMAUL}, Theorem 3.3", on, lambda: dtw(a, b), cells(1e12))
    for method, theorem in (("dtw", "5.1"), ("lcs", "5.2")):
        work = functools.partial(dtw.edit_distance, a, b, method=method)
        problem, command = f"edit distance as {method.upper()}", f"distance --edit --method {method}"
        yield row(
            problem, "edit_distance", command, "O(Nd)", f"{KUSZMAUL}, Theorem {theorem}", on, work, cells(1e12, 1.0)
        )
    for problem, name, flag, theorem, gap in (
        ("DTW, bounds", "approximate_distance", "", "4.2", 0.0),
        ("edit distance, bounds", "approximate_edit_distance", " --edit", "6.1", 1.0),
    ):
        work = functools.partial(getattr(dtw, name), a[:100_000], far, 0.5, costs=COSTS)
        command, source = f"distance{flag} --approximate", f"{KUSZMAUL}, Theorem {theorem}"
        yield row(problem, name, command, "Õ(N^(2-ε))", source, "100 kb, unrelated, ε = 0.5", work, cells(1e10, gap))
    yield row(
        "warping path",
        "warp",
        "distance --path",
        "O(MN); O(Nd) for short runs",
        f"{MULLER}, 4.1",
        on,
        lambda: dtw.warp(a, b),
        cells(1e12),
    )


def muller_rows() -> Iterator[list[str]]:
    a = np.random.default_rng(0).normal(size=5000).cumsum()
    b = a[(np.linspace(0, 1, 5000) ** 1.05 * 4999).astype(int)] + levels(5000) / 50 - 1.8
    variations: list[tuple[str, str, Any, str, str]] = [
        ("steps (4.7)", "steps", "slope2", "O(MN)", "4.2.1"),
        ("steps (4.8)", "steps", "slope3", "O(MN)", "4.2.1"),
        ("local weights", "weights", (2, 1, 1), "O(MN)", "4.2.2"),
        ("Sakoe-Chiba band T", "band", 100, "O(TN)", "4.2.3"),
        ("Itakura parallelogram", "itakura", 2, "O(MN)", "4.2.3"),
        ("coarsened by f", "coarsen", 10, "O(N + MN / f²)", "4.2.4"),
        ("multiscale, radius δ", "multiscale", 20, "O(δN + N log N)", "4.3"),
    ]
    for problem, name, value, bound, section in variations:
        command = f"distance --{name} {','.join(map(str, value)) if name == 'weights' else value}"
        work = functools.partial(dtw.warp, a, b, **{name: value})
        yield row(
            problem, "warp", command, bound, f"{MULLER}, {section}", "5,000 numbers, with the path", work, cells(25e6)
        )


def sakai_rows() -> Iterator[list[str]]:
    a, unit = dna(16_000), dna(171)
    b, read, on = changed(a, 160), changed(unit * 600, 5000), "16 kb, 1% apart"

    def all_substrings() -> list[int]:
        queries = dtw.SemiLocal(a[:300], b[:300])
        return [queries.distance(start, stop, 0, 300) for start, stop in itertools.combinations(range(301), 2)]

    yield row(
        "DTW as LIS",
        "lis_sequence",
        "",
        "O(cMN)",
        f"{SAKAI}, Theorem 2",
        "1 kb",
        lambda: dtw.lis_sequence(a[:1000], b[:1000]),
        cells(1e6),
    )
    yield row(
        "semi-local queries",
        "SemiLocal",
        "distance --method lis",
        "O(cMN log²(cMN)), then O(1) each",
        f"{SAKAI}, Lemmas 4 and 5",
        "300 b, 45,150 substrings",
        all_substrings,
        cells(45_150 * 101 * 300),
    )
    yield row(
        "best rotation",
        "circular_distance",
        "distance --mode circular",
        "O(MN log M)",
        f"{SAKAI}, 4.1",
        on,
        lambda: dtw.circular_distance(a[7000:] + a[:7000], b),
        cells(16e3**3),
    )
    yield row(
        "best split",
        "halves_distance",
        "distance --mode halves",
        "O(N²d) at worst",
        f"{SAKAI}, 4.2",
        f"twice {on}",
        lambda: dtw.halves_distance(a + b),
        cells(32e3**3 / 6),
    )
    yield row(
        "copies of a unit",
        "periodic_distance",
        "distance --mode periodic",
        "O(MN)",
        f"{SAKAI}, 4.3",
        "600 copies of 171 b",
        lambda: dtw.periodic_distance(unit, read),
        cells(171 * len(read) ** 2 / 2),
    )


def makinen_rows() -> Iterator[list[str]]:
    text = levels(10_000)
    pattern = text[5000:5100] - 3.7
    differences = np.lib.stride_tricks.sliding_window_view(text[:199], 100) - pattern
    each_offset = seconds(lambda: [np.abs(window[:, None] - window).sum(axis=0) for window in differences])
    naive = f"≈ {shown(each_offset * 9901 / 100)}"
    for measure, keywords, theorem in (
        ("hamming", {"delta": 1}, 13),
        ("sum", {"kappa": 5}, 16),
        ("maximum", {"kappa": 5}, 17),
        ("delta-gamma", {"delta": 1}, 19),
    ):
        work = functools.partial(dtw.transposed_search, pattern, text, measure, **keywords)
        command, source = f"distance --transpose {measure} --search", f"{MAKINEN}, Theorem {theorem}"
        yield row(
            f"offset: {measure}",
            "transposed_search",
            command,
            "O(MN log M)",
            source,
            "100 in 10,000 numbers",
            work,
            naive,
        )
    a, b = np.delete(text[:1000], range(0, 1000, 20)) - 3.7, text[:1000]
    naive = cells(len(np.unique((b[:, None] - a).round(1))) * len(a) * len(b), 1.0)
    for measure, alpha, bound, theorem in (
        ("lcs", None, "O(MN log N + R log R)", 6),
        ("lcs", 3, "O(MN log N + R log R log M)", 6),
        ("levenshtein", 3, "O(MN log N + R log R log M)", 10),
        ("episode", 3, "O(MN log N + R log R)", 12),
    ):
        work = functools.partial(dtw.transposed_distance, a, b, measure, delta=0.2, alpha=alpha)
        command = f"distance --transpose {measure}" + f" --alpha {alpha}" * bool(alpha)
        problem, source = f"offset: {measure}" + ", limited gaps" * bool(alpha), f"{MAKINEN}, Theorem {theorem}"
        yield row(problem, "transposed_distance", command, bound, source, "1,000 numbers, δ = 0.2", work, naive)


def algorithms() -> None:
    rows = itertools.chain(search_rows(), kuszmaul_rows(), muller_rows(), sakai_rows(), makinen_rows())
    print_table(["problem", "function", "command", "bound", "source", "input", "time", "naive"], list(rows))


def methods() -> None:
    """Where each exact method wins."""
    a = dna(2000)
    inputs = [
        ("circular", "300 b, 1% apart", (a[100:300] + a[:100], changed(a[:300], 3))),
        ("circular", "2 kb, 1% apart", (a[700:] + a[:700], changed(a, 20))),
        ("circular", "2 kb, unrelated", (a, dna(2000, 1))),
        ("circular", "400 and 240 copies of ACGT", ("ACGT" * 400, "ACGT" * 240)),
        ("halves", "600 b, unrelated halves", (a[:600],)),
        ("periodic", "50 copies of 20 b", (a[:20], changed(a[:20] * 50, 30))),
    ]
    known = {"circular": ("bounded", "nested"), "halves": ("bounded",), "periodic": ("wraparound",)}
    names = ("auto", "bounded", "nested", "wraparound", "lis")
    rows = []
    for mode, description, sequences in inputs:
        tried = ("auto", *known[mode], *["lis"] * (len(sequences[0]) * len(sequences[-1]) < 500_000))
        works = {name: functools.partial(getattr(dtw, f"{mode}_distance"), *sequences, method=name) for name in tried}
        rows.append([mode, description, *(shown(seconds(works[name])) if name in works else "-" for name in names)])
    print_table(["mode", "input", *names], rows)


def factors() -> None:
    """The worst of five inputs each: how far the bounds are from the truth, beside the length to the power epsilon."""
    a = dna(10_000)
    pairs = [(a, changed(a, count)) for count in (30, 300, 1000, 3000)] + [(a, dna(10_000, 1))]
    searches = [(changed(a[2000:2500], count), a) for count in (2, 10, 50, 150)] + [(dna(500, 1), a)]
    signals = [
        (levels(10_000), levels(10_000) + levels(10_000, 1) / share - 90 / share) for share in (1, 3, 10, 30, 100)
    ]

    def best_match(pattern: str, text: str, costs: dict[tuple[str, str], float]) -> float:
        tenths = {letters: round(10 * cost) for letters, cost in costs.items()}
        return dtwalign.search(pattern, text, 17 * len(pattern), costs=tenths)[0].distance / 10

    rows = []
    for name, approximate, exact, inputs, keywords in (
        ("best match, DNA", dtw.approximate_search, best_match, searches, {"costs": COSTS}),
        ("DTW, DNA", dtw.approximate_distance, dtw.distance, pairs, {"costs": COSTS}),
        ("DTW, numbers", dtw.approximate_distance, dtw.distance, [(x, y.round(1)) for x, y in signals], {}),
        ("edit distance, DNA", dtw.approximate_edit_distance, dtw.edit_distance, pairs, {"costs": COSTS}),
    ):
        truths, row_cells = np.array([exact(*pair, **keywords) for pair in inputs]), [name]
        for epsilon in (0.25, 0.5, 0.75):
            lower, upper = np.array([approximate(*pair, epsilon, **keywords)[:2] for pair in inputs]).T
            assert (lower <= truths + 1e-6).all() and (truths <= upper + 1e-6).all()
            row_cells.append(f"{(upper / truths).max():.2f} / {(truths / lower).max():.1f}")
        rows.append(row_cells)
    print_table(["problem", *(f"ε = {epsilon} (factor {10_000**epsilon:,.0f})" for epsilon in (0.25, 0.5, 0.75))], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (algorithms, methods, factors)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(tables)} (default: all)")
    chosen = parser.parse_args().tables or list(tables)
    if unknown := set(chosen) - set(tables):
        parser.error(f"no table is called {min(unknown)}")
    for title in chosen:
        tables[title]()
