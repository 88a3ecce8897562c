"""Fills the page's template. Every value is escaped, and the page has no script."""

import heapq
from importlib.resources import files

import jinja2

from dtwalign.report.charts import draw_charts
from dtwalign.report.charts.errors import FEWEST_RUNS
from dtwalign.report.edits import LONG_GAP, LONGEST_TRUE
from dtwalign.report.statistics import Figures
from dtwalign.support.text import printable

_READ_ROWS, _CONTIG_ROWS = 1000, 30
_ABSENT = "\N{EN DASH}"


def render_page(figures: Figures) -> str:
    """The whole page, as HTML."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=_number, percent=_percent, depth=_depth, printable=printable)
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    regions = ((figures["coverage"] or {}).get("targets") or {}).get("regions", [])
    return template.render(
        figures,
        charts=draw_charts(figures),
        read_rows=heapq.nlargest(_READ_ROWS, figures["per_read"], key=_distance_per_base),
        contig_rows=heapq.nlargest(_CONTIG_ROWS, figures["contigs"], key=lambda contig: contig["spanned_bases"]),
        region_rows=heapq.nlargest(
            _CONTIG_ROWS, regions, key=lambda row: row["mean_depth"] * (row["end"] - row["start"])
        ),
        long_gap=LONG_GAP,
        longest_true=LONGEST_TRUE,
        fewest_runs=FEWEST_RUNS,
    )


def _distance_per_base(read: Figures) -> tuple[float, ...]:
    return tuple((read[key] or 0) / max(read["aligned_bases"], 1) for key in ("dtw_distance", "edit_distance"))


def _number(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:,.0f}"


def _depth(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:,.1f}" if value >= 1 or not value else f"{value:.2g}"


def _percent(part: float | None, whole: float = 1) -> str:
    """With at least two significant digits, and never 100% for less than the whole."""
    if part is None or not whole:
        return _ABSENT
    share, decimals = 100 * part / whole, 1
    while 0 < min(10 * share, 100 * (100 - share)) * 10**decimals < 100 and decimals < 6:
        decimals += 1
    return f"{share:.{0 if share in (0, 100) else decimals}f}%"
