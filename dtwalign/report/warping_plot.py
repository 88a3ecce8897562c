"""Draws a cost matrix with a warping path through it, as in Müller's Figure 4.4."""

from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dtwalign.dtw.distances.multiscale import coarsened
from dtwalign.dtw.pair import ABSOLUTE, Pair
from dtwalign.support.text import printable

_MOST_CELLS = 500  # along a side; beyond it, a cell of the picture stands for a stretch of items
_LONGEST_NAME = 50


def draw_warping(
    pair: Pair, path: np.ndarray, names: tuple[str, str], title: str, stream: BinaryIO, image_format: str
) -> None:
    """Write the picture, with A upwards and B to the right. Cheap cells are dark."""
    rows, columns = len(pair.a), len(pair.b)
    factor = -(-max(rows, columns) // _MOST_CELLS)
    matrix = coarsened(pair, factor).cost_matrix()
    figure = Figure(figsize=(7.4, 6.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    extent = (-0.5, matrix.shape[1] * factor - 0.5, -0.5, matrix.shape[0] * factor - 0.5)
    image = axes.imshow(matrix, cmap="gray", vmin=0, origin="lower", extent=extent, aspect="auto", interpolation="none")
    axes.plot(path[:, 1], path[:, 0], color="#ff7f0e", linewidth=1.6, marker="o" if len(path) <= 60 else "", ms=4)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(-0.5, rows - 0.5))
    axes.set_title(title, fontsize=11)
    for axis, side, name in zip((axes.yaxis, axes.xaxis), "AB", names, strict=True):
        axis.set_label_text(f"position in {side}: {printable(name)[:_LONGEST_NAME]}", parse_math=False)
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_major_formatter("{x:,.0f}")
    averaged = "means" if pair.kind == ABSOLUTE else "letter compositions"
    figure.colorbar(image, label="cost" if factor == 1 else f"difference between the {averaged} of {factor:,} items")
    figure.savefig(stream, format=image_format)
