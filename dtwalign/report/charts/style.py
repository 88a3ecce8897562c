"""What the charts share."""

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

ORANGE, NAVY, PLAIN = "#e08a1e", "#1f5f99", "#5b7f95"
FAINT, GREY, INK = "#c3ccd3", "#66737d", "#22303a"


def count_axis(axes: Axes, label: str) -> None:
    """Make the vertical axis one of whole counts."""
    axes.set_ylabel(label)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
