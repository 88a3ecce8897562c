"""Charts of the reads' errors: their distances, and called against true run lengths."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dtwalign.report.charts.style import GREY, INK, NAVY, ORANGE, count_axis
from dtwalign.report.edits import LONGEST_CALLED
from dtwalign.report.statistics import Figures

FEWEST_RUNS = 20  # behind a point of a line
_BASE_COLOURS = {"A": "#009e73", "C": "#0072b2", "G": "#e69f00", "T": "#cc79a7"}


def is_measured(read: Figures) -> bool:
    return bool(read["aligned_bases"]) and None not in (read["dtw_distance"], read["edit_distance"])


def draw_distances(figure: Figure, figures: Figures) -> None:
    reads = filter(is_measured, figures["per_read"])
    table = np.array([(read["aligned_bases"], read["dtw_distance"], read["edit_distance"]) for read in reads])
    dtw, edit = table.T[1:] / table.T[0]
    top = 1.05 * max(np.maximum(dtw, edit).max(), 1e-4)
    points, spread = figure.subplots(1, 2)
    skewed = top > 6 * np.median(edit)  # as accurate reads are: even axes would leave most of them in one corner
    edges = top * np.linspace(0, 1, 51) ** (2 if skewed else 1)
    points.fill_between([0, top], [0, top], color=ORANGE, alpha=0.07, linewidth=0)
    points.plot([0, top], [0, top], color=GREY, linewidth=0.8, linestyle="--", label="DTW forgives nothing")
    size, alpha = np.clip(400 / len(dtw) ** 0.6, 1.5, 22), np.clip(12 / len(dtw) ** 0.5, 0.12, 0.8)
    points.scatter(edit, dtw, size, NAVY, alpha=alpha, linewidths=0, rasterized=True, clip_on=False)
    points.legend(loc="upper left")
    for values, colour, label in ((edit, GREY, "edit distance"), (dtw, NAVY, "DTW distance")):
        spread.stairs(np.histogram(values, edges)[0], edges, fill=True, color=colour, alpha=0.6, label=label)
    spread.legend()
    count_axis(spread, "reads")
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


def draw_run_lengths(figure: Figure, figures: Figures) -> None:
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
        axes.plot([0.5, longest + 0.5], [0.5, longest + 0.5], color=INK, linewidth=0.6, linestyle="--")
        axes.set(title=base, xlabel="true length")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_locator(MaxNLocator(8, integer=True))
    panels[0].set_ylabel("called length")
    figure.colorbar(image, format=PercentFormatter(1, 0), ticks=[0, 0.01, 0.1, 0.25, 0.5, 1], label="share of the runs")


def draw_run_accuracy(figure: Figure, figures: Figures) -> None:
    right, bias = figure.subplots(1, 2, sharex=True)
    bias.axhline(0, color=GREY, linewidth=0.8, linestyle="--")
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
