"""The report's headline figures as MultiQC's "custom content": columns of its General Statistics table."""

import html
import re
from typing import Any, NamedTuple

from dtwalign.report.statistics import Figures
from dtwalign.support.text import printable

_EXTENSIONS = re.compile(r"(?i)(\.hits)?\.(sam|bam|cram|paf|tsv)(\.(b?gz|bz2|xz|zst))?$")


class _Column(NamedTuple):
    section: str  # of the figures
    key: str
    title: str
    description: str
    decimals: int = 1
    percent: bool = False


_COLUMNS = (
    _Column("reads", "total", "Reads", "Reads, mapped or not", 0),
    _Column("reads", "mapped", "Mapped reads", "Reads with a primary alignment", 0),
    _Column("reads", "mapped_share", "Mapped", "Share of the reads that are mapped", percent=True),
    _Column("read_lengths", "n50", "N50", "Half of the bases are in reads at least this long", 0),
    _Column("identity", "median", "Identity", "Median identity of the primary alignments", 2, percent=True),
    _Column("quality", "median_read", "Read quality", "Median of the reads' mean Phred quality"),
    _Column("edits", "run_length_share", "Run length", "Share of the error that is run length", percent=True),
    _Column("distances", "forgiven_share", "DTW forgives", "Share of the edit distance that DTW forgives", 1, True),
    _Column("coverage", "mean_depth", "Depth", "Mean depth over the reference"),
)


def multiqc_summary(figures: Figures, sample: str) -> dict[str, Any]:
    """The content of a file whose name ends in _mqc.json. MultiQC joins the samples of all such files."""
    headers, values = {}, {}
    for column in _COLUMNS:
        name = f"{column.section}_{column.key}"
        headers[name] = {"title": column.title, "description": column.description, "min": 0}
        headers[name] |= {"format": f"{{:,.{column.decimals}f}}"} | (
            {"max": 100, "suffix": "%"} if column.percent else {}
        )
        if (value := (figures[column.section] or {}).get(column.key)) is not None:
            values[name] = value * 100 if column.percent else value
    name = html.escape(printable(_EXTENSIONS.sub("", sample) or sample), quote=False)
    return {"id": "dtwalign", "plot_type": "generalstats", "headers": headers, "data": {name: values}}
