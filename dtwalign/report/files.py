"""Writes the page, the JSON and the summary for MultiQC."""

import contextlib
import json
import os

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.stream.streams import label_of
from dtwalign.report.multiqc import multiqc_summary
from dtwalign.report.page import render_page
from dtwalign.report.statistics import Figures


def write_report(figures: Figures, page_path: str | None, json_path: str | None, multiqc_path: str | None) -> None:
    """No file is replaced until all are written. No `page_path` is standard output; without another path, no file."""
    contents = [(page_path, render_page(figures))]
    if json_path is not None:
        contents.append((json_path, _as_json(figures)))
    if multiqc_path is not None:
        piped = figures["file"] == label_of("-")
        sample = os.path.basename(multiqc_path).removesuffix("_mqc.json") if piped else figures["file"]
        contents.append((multiqc_path, json.dumps(multiqc_summary(figures, sample), indent=1) + "\n"))
    with contextlib.ExitStack() as stack:
        for path, text in contents:
            stream = stack.enter_context(atomic_output(path))
            stream.write(text.encode())
            stream.flush()


def _as_json(figures: Figures) -> str:
    """A line for each key, and one for each row of a list."""

    def value(item: object) -> str:
        if isinstance(item, list) and item:
            return "[\n  " + ",\n  ".join(map(json.dumps, item)) + "\n ]"
        return json.dumps(item)

    return "{\n" + ",\n".join(f" {json.dumps(key)}: {value(item)}" for key, item in figures.items()) + "\n}\n"
