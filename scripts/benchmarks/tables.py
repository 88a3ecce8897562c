"""Markdown output."""

from collections.abc import Iterable, Sequence


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is known."""
    _print_row(header)
    _print_row(["---"] * len(header))
    for cells in rows:
        _print_row(cells)
    print(flush=True)


def _print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
