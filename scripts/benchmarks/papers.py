"""The part that times each algorithm of the papers beside the naive method, and tries the approximations."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

import dtwalign
from benchmarks.lossless import Case, full_table, searching
from benchmarks.plan import Blocks, Plan
from benchmarks.tables import table
from benchmarks.timing import Work, seconds, shown
from dtwalign import dtw
from dtwalign.dtw.pair import lesser
from dtwalign.jit import kernel

# A metric in which transitions are cheap.
COSTS = {(x, y): 0.3 if x + y in ("AG", "CT") else 1.7 for x, y in itertools.combinations("ACGT", 2)}

Row = tuple[str, str, Work, str]  # the problem, the input, the work, and the naive method's time


def papers(_: Plan) -> Blocks:
    """the papers' algorithms"""
    rows = itertools.chain(search_rows(), kuszmaul_rows(), muller_rows(), sakai_rows(), makinen_rows())
    timed = ([problem, on, shown(seconds(work)), naive] for problem, on, work, naive in rows)
    return {
        "algorithms": table(["problem", "input", "time", "naive"], timed),
        "methods": methods(),
        "factors": factors(),
    }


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


def cells(count: float, gap: float = 0.0) -> str:
    return f"≈ {shown(count * cell_seconds(gap))}"


def search_rows() -> Iterator[Row]:
    runs, text_runs = Case(m=330, n=660_000).strings()
    pattern, text = runs.expand(), text_runs.expand()
    naive = shown(seconds(lambda: full_table(pattern, text, np.empty(len(pattern), np.int64))))
    for algorithm, k in (("table", 8), ("blocks", 8), ("linear", 1), ("filter", 8)):
        yield (
            f"matches within k: {algorithm}",
            f"500 b in 1 Mb, k = {k}",
            searching(algorithm, runs, text_runs, k),
            naive,
        )
    genome = dna(1_000_000)
    work = functools.partial(dtw.approximate_search, changed(genome[5000:5500], 8), genome, 0.5, costs=COSTS)
    yield "best match, real costs", "500 b in 1 Mb, ε = 0.5", work, cells(500e6)


def kuszmaul_rows() -> Iterator[Row]:
    a = dna(1_000_000)
    b, far, on = changed(a, 115), dna(100_000, 1), "1 Mb, 115 substitutions"
    yield "DTW", on, lambda: dtw.distance(a, b), cells(1e12)
    for method in ("dtw", "lcs"):
        work = functools.partial(dtw.edit_distance, a, b, method=method)
        yield f"edit distance as {method.upper()}", on, work, cells(1e12, 1.0)
    for problem, function, gap in (
        ("DTW, bounds", dtw.approximate_distance, 0.0),
        ("edit distance, bounds", dtw.approximate_edit_distance, 1.0),
    ):
        work = functools.partial(function, a[:100_000], far, 0.5, costs=COSTS)
        yield problem, "100 kb, unrelated, ε = 0.5", work, cells(1e10, gap)
    yield "warping path", on, lambda: dtw.warp(a, b), cells(1e12)


def muller_rows() -> Iterator[Row]:
    a = np.random.default_rng(0).normal(size=5000).cumsum()
    b = a[(np.linspace(0, 1, 5000) ** 1.05 * 4999).astype(int)] + levels(5000) / 50 - 1.8
    for problem, keywords in {
        "steps (4.7)": {"steps": "slope2"},
        "steps (4.8)": {"steps": "slope3"},
        "local weights": {"weights": (2, 1, 1)},
        "Sakoe-Chiba band of 100": {"band": 100},
        "Itakura parallelogram": {"itakura": 2},
        "coarsened by 10": {"coarsen": 10},
        "multiscale, radius 20": {"multiscale": 20},
    }.items():
        yield problem, "5,000 numbers, with the path", functools.partial(dtw.warp, a, b, **keywords), cells(25e6)


def sakai_rows() -> Iterator[Row]:
    a, unit = dna(16_000), dna(171)
    b, read, on = changed(a, 160), changed(unit * 600, 5000), "16 kb, 1% apart"

    def all_substrings() -> list[int]:
        queries = dtw.SemiLocal(a[:300], b[:300])
        return [queries.distance(start, stop, 0, 300) for start, stop in itertools.combinations(range(301), 2)]

    yield "DTW as LIS", "1 kb", lambda: dtw.lis_sequence(a[:1000], b[:1000]), cells(1e6)
    yield "semi-local queries", "300 b, 45,150 substrings", all_substrings, cells(45_150 * 101 * 300)
    yield "best rotation", on, lambda: dtw.circular_distance(a[7000:] + a[:7000], b), cells(16e3**3)
    yield "best split", f"twice {on}", lambda: dtw.halves_distance(a + b), cells(32e3**3 / 6)
    work = functools.partial(dtw.periodic_distance, unit, read)
    yield "copies of a unit", "600 copies of 171 b", work, cells(171 * len(read) ** 2 / 2)


def makinen_rows() -> Iterator[Row]:
    text = levels(10_000)
    pattern = text[5000:5100] - 3.7
    differences = np.lib.stride_tricks.sliding_window_view(text[:199], 100) - pattern
    each_offset = seconds(lambda: [np.abs(window[:, None] - window).sum(axis=0) for window in differences])
    naive = f"≈ {shown(each_offset * 9901 / 100)}"
    for measure, keyword, value in (
        ("hamming", "delta", 1),
        ("sum", "kappa", 5),
        ("maximum", "kappa", 5),
        ("delta-gamma", "delta", 1),
    ):
        work = functools.partial(dtw.transposed_search, pattern, text, measure, **{keyword: value})
        yield f"offset: {measure}", "100 in 10,000 numbers", work, naive
    a, b = np.delete(text[:1000], range(0, 1000, 20)) - 3.7, text[:1000]
    naive = cells(len(np.unique((b[:, None] - a).round(1))) * len(a) * len(b), 1.0)
    for measure, alpha in (("lcs", None), ("lcs", 3), ("levenshtein", 3), ("episode", 3)):
        work = functools.partial(dtw.transposed_distance, a, b, measure, delta=0.2, alpha=alpha)
        yield f"offset: {measure}" + ", limited gaps" * bool(alpha), "1,000 numbers, δ = 0.2", work, naive


def methods() -> str:
    """Where each exact method wins."""
    a = dna(1000)
    inputs = [
        ("circular", "300 b, 1% apart", (a[100:300] + a[:100], changed(a[:300], 3))),
        ("circular", "1 kb, 1% apart", (a[300:] + a[:300], changed(a, 10))),
        ("circular", "1 kb, unrelated", (a, dna(1000, 1))),
        ("circular", "250 and 150 copies of ACGT", ("ACGT" * 250, "ACGT" * 150)),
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
    return table(["mode", "input", *names], rows)


def factors() -> str:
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
    return table(
        ["problem", *(f"ε = {epsilon} (factor {10_000**epsilon:,.0f})" for epsilon in (0.25, 0.5, 0.75))], rows
    )
