"""Draws the paper's Figure 4."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure

from dtwalign.simulation.experiment import Summary


def draw_figure(summaries: Sequence[Summary], read_length: int, stream: BinaryIO) -> None:
    """Write a PNG of both excesses against p_hom."""
    p_hom, reads, dtw, edit, dtw_sd, edit_sd = np.array(sorted(summaries)).T
    figure = Figure(figsize=(7, 4.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="0.35", linewidth=0.8)
    for label, mean, spread, colour, marker in (
        ("edit distance", edit, edit_sd, "#d55e00", "s"),
        ("DTW distance", dtw, dtw_sd, "#0072b2", "o"),
    ):
        axes.errorbar(p_hom, mean, spread, color=colour, marker=marker, capsize=3, elinewidth=1, label=label)
    axes.set_xlabel("p_hom: probability that a repeated letter is doubled")
    axes.set_ylabel("distance to the genome minus biological diversity")
    axes.set_title(f"Mean and standard deviation of {reads[0]:,.0f} reads of {read_length:,} bases", fontsize=11)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(stream, format="png")
