"""Charts of the sample: lengths, qualities, MAPQ and coverage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from dtwalign.report.charts.style import FAINT, INK, NAVY, PLAIN, count_axis
from dtwalign.report.statistics import Figures
from dtwalign.support.text import printable

_MOST_NAMED_CONTIGS, _LONGEST_NAME = 100, 24
_NAMES_ACROSS = 35  # slanted names that fit along a chart as wide as the page


def draw_identity(figure: Figure, figures: Figures) -> None:
    histogram, axes = figures["identity"]["histogram"], figure.subplots()
    axes.stairs(histogram["reads"], histogram["edges"], fill=True, color=PLAIN)
    axes.axvline(figures["identity"]["median"], color=INK, linewidth=0.8, linestyle="--", label="median")
    axes.set(xlabel="identity of the primary alignment")
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.legend(loc="upper left")
    count_axis(axes, "reads")


def draw_base_quality(figure: Figure, figures: Figures) -> None:
    bases, axes = figures["quality"]["bases"], figure.subplots()
    scores = list(map(int, bases))
    axes.bar(scores, list(bases.values()), 0.9, color=PLAIN)
    axes.set(xlim=(-1.5, max(*scores, 30) + 1.5), xlabel="base quality (Phred)")
    count_axis(axes, "bases")


def draw_length_and_quality(figure: Figure, figures: Figures) -> None:
    grid, axes = figures["quality"]["by_length"], figure.subplots()
    lengths, qualities, counts = np.array(grid["cells"]).T
    table = np.zeros((qualities.max() + 1, lengths.max() + 1))
    table[qualities, lengths] = counts
    length_edges = grid["length_factor"] ** np.arange(table.shape[1] + 1)
    quality_edges = grid["quality_step"] * np.arange(table.shape[0] + 1)
    colours, shading = (
        LinearSegmentedColormap.from_list("", [FAINT, NAVY, INK]),
        PowerNorm(0.7, 1, max(counts.max(), 2)),
    )
    mesh = axes.pcolormesh(length_edges, quality_edges, np.ma.masked_equal(table, 0), cmap=colours, norm=shading)
    mesh.set_rasterized(True)
    _length_axis(axes, length_edges[lengths.min()] / 1.3, length_edges[-1] * 1.3)
    axes.set(ylim=(max(quality_edges[qualities.min()] - 2, 0), quality_edges[-1] + 2), ylabel="read quality (Phred)")
    figure.colorbar(mesh, label="reads", ticks=MaxNLocator(4, integer=True), format=EngFormatter(sep=""))


def _length_axis(axes: Axes, shortest: float, longest: float) -> None:
    axes.set(xscale="log", xlim=(shortest, longest), xlabel="read length (bases)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if longest < 1000 * shortest else (1,)))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())


def draw_read_lengths(figure: Figure, figures: Figures) -> None:
    histogram, axes = figures["read_lengths"]["histogram"], figure.subplots()
    edges, mapped = histogram["edges"], np.array(histogram["mapped"])
    axes.stairs(mapped, edges, fill=True, color=PLAIN, label="mapped")
    if any(histogram["unmapped"]):
        axes.stairs(mapped + histogram["unmapped"], edges, baseline=mapped, fill=True, color=FAINT, label="unmapped")
        axes.legend()
    _length_axis(axes, edges[0], edges[-1])
    count_axis(axes, "reads")


def draw_mapq(figure: Figure, figures: Figures) -> None:
    axes, qualities = figure.subplots(), list(map(int, figures["mapq"]))
    axes.bar(qualities, list(figures["mapq"].values()), 0.9, color=PLAIN)
    axes.set(xlim=(-1.5, max(*qualities, 60) + 1.5), xlabel="MAPQ of the primary alignment")
    count_axis(axes, "reads")


def draw_coverage(figure: Figure, figures: Figures) -> None:
    coverage, contigs = figures["coverage"], figures["contigs"]
    along, spread = figure.subplots(1, 2, width_ratios=(7, 3))
    along.stairs(coverage["profile"]["depth"], coverage["profile"]["edges"], fill=True, color=PLAIN)
    place = "position (bases)" if len(contigs) == 1 else "position on the contigs, laid end to end (bases)"
    along.set(xlim=(0, coverage["reference_bases"]), xlabel=place, ylabel="depth")
    along.xaxis.set_major_formatter(EngFormatter(sep=""))
    if len(contigs) <= _MOST_NAMED_CONTIGS:
        _name_contigs(along, contigs, coverage["reference_bases"])
    bases, step = np.array(coverage["histogram"]["bases"]), coverage["histogram"]["step"]
    spread.stairs(bases / bases.sum(), np.arange(len(bases) + 1) * step - 0.5, fill=True, color=PLAIN)
    spread.set(xlabel="depth", ylabel="share of the reference")
    spread.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    spread.yaxis.set_major_formatter(PercentFormatter(1))


def _name_contigs(axes: Axes, contigs: list[Figures], total: int) -> None:
    """Mark the borders, and write each name that has room above its contig."""
    start = 0
    for contig in contigs:
        name, share = _shortened(contig["name"]), contig["length"] / total
        if len(name) <= 90 * share:
            axes.text(start / total + share / 2, 1.02, name, ha="center", fontsize=8, transform=axes.transAxes)
        if start:
            axes.axvline(start, color=INK, linewidth=0.5, linestyle=":")
        start += contig["length"]


def _shortened(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def draw_targets(figure: Figure, figures: Figures) -> None:
    """The covered regions side by side, each named by where it starts if there is room."""
    regions, axes = figures["coverage"]["targets"]["regions"], figure.subplots()
    widths = np.array([region["end"] - region["start"] for region in regions])
    gap = widths.sum() / max(10 * len(regions), 100)
    lefts = np.cumsum(widths + gap) - widths
    names, last_named = {}, -np.inf
    for region, left, width in zip(regions, lefts, widths, strict=True):
        axes.stairs(region["depth"], np.linspace(left, left + width, len(region["depth"]) + 1), fill=True, color=PLAIN)
        if left - last_named >= (lefts[-1] + widths[-1]) / _NAMES_ACROSS:
            names[left], last_named = f"{_shortened(region['contig'])}:{region['start'] + 1:,}", left
    axes.set_xticks(list(names), list(names.values()), rotation=35, ha="right", rotation_mode="anchor", fontsize=8)
    axes.set(xlim=(0, lefts[-1] + widths[-1] + gap), ylabel="depth")
