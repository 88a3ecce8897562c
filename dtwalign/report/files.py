"""Writes the page and the JSON."""

import contextlib
import json

from dtwalign.io.stream.atomic import atomic_output
from dtwalign.report.page import render_page
from dtwalign.report.statistics import Figures


def write_report(figures: Figures, page_path: str | None, json_path: str | None) -> None:
    """Neither file is replaced until both are written. No `page_path` is standard output; no `json_path`, no JSON."""
    contents = [(page_path, render_page(figures))]
    if json_path is not None:
        contents.append((json_path, _as_json(figures)))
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
