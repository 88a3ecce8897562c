"""The report's charts, each drawn from the figures that also go to JSON."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from dtwalign.report.edits import LONGEST_CALLED
from dtwalign.report.statistics import Figures
from dtwalign.support.text import printable

_RUN_LENGTH, _DIFFERENCE, _PLAIN = "#e08a1e", "#1f5f99", "#5b7f95"
_FAINT, _GREY, _INK = "#c3ccd3", "#66737d", "#22303a"
_BASE_COLOURS = {"A": "#009e73", "C": "#0072b2", "G": "#e69f00", "T": "#cc79a7"}
_WIDTH = 10.4  # inches, for the whole width of the page
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "dtwalign",  # the same figures give the same bytes
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.titlesize": 10,
    "legend.frameon": False,
}
FEWEST_RUNS = 20  # behind a point of a line
_MOST_NAMED_CONTIGS, _LONGEST_NAME = 100, 24


def draw_charts(figures: Figures) -> dict[str, str]:
    """A `data:` address of an SVG image for each chart that the figures allow."""
    measured = any(_is_measured(read) for read in figures["per_read"])
    runs = any((figures["run_lengths"] or {}).values())
    charts: list[tuple[str, Callable[[Figure, Figures], None], tuple[float, float], object]] = [
        ("distances", _distances, (_WIDTH, 3.7), measured),
        ("run_lengths", _run_lengths, (_WIDTH, 3.2), runs),
        ("run_accuracy", _run_accuracy, (_WIDTH, 2.7), runs),
        ("read_lengths", _read_lengths, (_WIDTH / 2.1, 2.9), figures["read_lengths"]),
        ("mapq", _mapq, (_WIDTH / 2.1, 2.9), figures["mapq"]),
        ("coverage", _coverage, (_WIDTH, 3.0), figures["coverage"] and figures["reads"]["aligned_bases"]),
    ]
    images = {}
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser's fonts draw the text
        for name, draw, size, possible in charts:
            if possible:
                figure, svg = Figure(figsize=size, layout="constrained"), io.BytesIO()
                draw(figure, figures)
                figure.savefig(svg, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
                images[name] = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return images


def _is_measured(read: Figures) -> bool:
    return bool(read["aligned_bases"]) and None not in (read["dtw_distance"], read["edit_distance"])


def _distances(figure: Figure, figures: Figures) -> None:
    reads = filter(_is_measured, figures["per_read"])
    table = np.array([(read["aligned_bases"], read["dtw_distance"], read["edit_distance"]) for read in reads])
    dtw, edit = table.T[1:] / table.T[0]
    top = 1.05 * max(np.maximum(dtw, edit).max(), 1e-4)
    points, spread = figure.subplots(1, 2)
    skewed = top > 6 * np.median(edit)  # as accurate reads are: even axes would leave most of them in one corner
    edges = top * np.linspace(0, 1, 51) ** (2 if skewed else 1)
    points.fill_between([0, top], [0, top], color=_RUN_LENGTH, alpha=0.07, linewidth=0)
    points.plot([0, top], [0, top], color=_GREY, linewidth=0.8, linestyle="--", label="DTW forgives nothing")
    size, alpha = np.clip(400 / len(dtw) ** 0.6, 1.5, 22), np.clip(12 / len(dtw) ** 0.5, 0.12, 0.8)
    points.scatter(edit, dtw, size, _DIFFERENCE, alpha=alpha, linewidths=0, rasterized=True, clip_on=False)
    points.legend(loc="upper left")
    for values, colour, label in ((edit, _GREY, "edit distance"), (dtw, _DIFFERENCE, "DTW distance")):
        spread.stairs(np.histogram(values, edges)[0], edges, fill=True, color=colour, alpha=0.6, label=label)
    spread.legend()
    _count_axis(spread, "reads")
    if skewed:
        roots = lambda values: np.sqrt(np.maximum(values, 0)), np.square
        points.set_xscale("function", functions=roots)
        points.set_yscale("function", functions=roots)
        spread.set_xscale("function", functions=roots)
    for axis, measure in ((points.xaxis, "edit distance"), (points.yaxis, "DTW distance"), (spread.xaxis, "distance")):
        if skewed:
            axis.set_ticks([0, *(float(f"{top * share**2:.1g}") for share in (0.1, 0.2, 0.35, 0.55, 0.85))])
        axis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        axis.set_label_text(f"{measure} per aligned base" + " (square-root scale)" * bool(skewed))
    points.set(xlim=(0, top), ylim=(0, top))
    spread.set(xlim=(0, top))


def _run_tables(figures: Figures) -> dict[str, np.ndarray]:
    """For each base, the count of runs by true length and called length."""
    longest = max((int(true) for rows in figures["run_lengths"].values() for true in rows), default=0)
    tables = {base: np.zeros((longest + 1, LONGEST_CALLED + 1), np.int64) for base in figures["run_lengths"]}
    for base, rows in figures["run_lengths"].items():
        for true, row in rows.items():
            tables[base][int(true), list(map(int, row))] = list(row.values())
    return tables


def _run_lengths(figure: Figure, figures: Figures) -> None:
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for axes, (base, table) in zip(panels, _run_tables(figures).items(), strict=True):
        longest, top = len(table) - 1, len(table) + len(table) // 4 + 1
        shown = np.column_stack([table[1:, :top], table[1:, top:].sum(axis=1)])
        shares = np.ma.masked_equal(shown, 0) / np.maximum(shown.sum(axis=1, keepdims=True), 1)
        extent = (0.5, longest + 0.5, -0.5, top + 0.5)
        image = axes.imshow(
            shares.T,
            "Oranges",
            PowerNorm(0.5, 0, 1),
            aspect="auto",
            interpolation="none",
            origin="lower",
            extent=extent,
        )
        axes.plot([0.5, longest + 0.5], [0.5, longest + 0.5], color=_INK, linewidth=0.6, linestyle="--")
        axes.set(title=base, xlabel="true length")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(8, integer=True))
    panels[0].set_ylabel("called length")
    figure.colorbar(image, format=PercentFormatter(1, 0), ticks=[0, 0.01, 0.1, 0.25, 0.5, 1], label="share of the runs")


def _run_accuracy(figure: Figure, figures: Figures) -> None:
    right, bias = figure.subplots(1, 2, sharex=True)
    bias.axhline(0, color=_GREY, linewidth=0.8, linestyle="--")
    for base, table in _run_tables(figures).items():
        true = np.flatnonzero(table.sum(axis=1) >= FEWEST_RUNS)
        runs, style = table[true].sum(axis=1), {"color": _BASE_COLOURS[base], "marker": "o", "markersize": 3.5}
        right.plot(true, table[true, true] / runs, label=base, clip_on=False, **style)
        bias.plot(true, table[true] @ np.arange(table.shape[1]) / runs - true, **style)
    right.set(xlabel="true length", ylabel="called at the true length", ylim=(0, 1))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside right center")
    bias.set(xlabel="true length", ylabel="mean of called less true length")


def _count_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))


def _read_lengths(figure: Figure, figures: Figures) -> None:
    histogram, axes = figures["read_lengths"]["histogram"], figure.subplots()
    edges, mapped = histogram["edges"], np.array(histogram["mapped"])
    axes.stairs(mapped, edges, fill=True, color=_PLAIN, label="mapped")
    if any(histogram["unmapped"]):
        axes.stairs(mapped + histogram["unmapped"], edges, baseline=mapped, fill=True, color=_FAINT, label="unmapped")
        axes.legend()
    axes.set(xscale="log", xlabel="read length (bases)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if edges[-1] < 1000 * edges[0] else (1,)))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _count_axis(axes, "reads")


def _mapq(figure: Figure, figures: Figures) -> None:
    axes, qualities = figure.subplots(), list(map(int, figures["mapq"]))
    axes.bar(qualities, list(figures["mapq"].values()), 0.9, color=_PLAIN)
    axes.set(xlim=(-1.5, max(*qualities, 60) + 1.5), xlabel="MAPQ of the primary alignment")
    _count_axis(axes, "reads")


def _coverage(figure: Figure, figures: Figures) -> None:
    coverage, contigs = figures["coverage"], figures["contigs"]
    along, spread = figure.subplots(1, 2, width_ratios=(7, 3))
    along.stairs(coverage["profile"]["depth"], coverage["profile"]["edges"], fill=True, color=_PLAIN)
    place = "position (bases)" if len(contigs) == 1 else "position on the contigs, laid end to end (bases)"
    along.set(xlim=(0, coverage["reference_bases"]), xlabel=place, ylabel="depth")
    along.xaxis.set_major_formatter(EngFormatter(sep=""))
    if len(contigs) <= _MOST_NAMED_CONTIGS:
        _name_contigs(along, contigs, coverage["reference_bases"])
    bases, step = np.array(coverage["histogram"]["bases"]), coverage["histogram"]["step"]
    spread.stairs(bases / bases.sum(), np.arange(len(bases) + 1) * step - 0.5, fill=True, color=_PLAIN)
    spread.set(xlabel="depth", ylabel="share of the reference")
    spread.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    spread.yaxis.set_major_formatter(PercentFormatter(1))


def _name_contigs(axes: Axes, contigs: list[Figures], total: int) -> None:
    """Mark the borders, and write each name that has room above its contig."""
    start = 0
    for contig in contigs:
        name, share = printable(contig["name"]), contig["length"] / total
        name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        if len(name) <= 90 * share:
            axes.text(start / total + share / 2, 1.02, name, ha="center", fontsize=8, transform=axes.transAxes)
        if start:
            axes.axvline(start, color=_INK, linewidth=0.5, linestyle=":")
        start += contig["length"]
