"""Lists every cell of the tables in which the peer has the better figure."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

# By these words a column's heading says which way is better. The first that fits counts.
_LESS_IS_BETTER = re.compile(r"wrong|false|errors|\bmapped|seconds|µs|MB")
_MORE_IS_BETTER = re.compile(r"right|found|true|aligned|agree|annotated|F1|gain")
_PAIR = re.compile(r"([\d,.]+) \(([\d,.]+)\)")


def where_peers_lead(blocks: Mapping[str, str]) -> str:
    """A Markdown list with a line for each column that has such cells."""
    behind = defaultdict(list)
    for name, text in blocks.items():
        for row, column, cell in _cells(text):
            if pair := _PAIR.fullmatch(cell):
                ours, theirs = (float(figure.replace(",", "")) for figure in pair.groups())
                if ours > theirs if _is_less_better(column) else ours < theirs:
                    behind[name, column].append(f"{row} {cell}" if row[0] == "`" else f"{row}, {cell}")
    lines = [f"- **{_title(name)}, {column}:** {'; '.join(cells)}." for (name, column), cells in behind.items()]
    return "\n".join(lines) or "Nowhere in these tables."


def _title(name: str) -> str:
    return name[0].upper() + name[1:]


def _is_less_better(column: str) -> bool:
    if _LESS_IS_BETTER.search(column):
        return True
    if _MORE_IS_BETTER.search(column):
        return False
    raise ValueError(f"the heading {column!r} does not say which way is better")


def _cells(text: str) -> Iterator[tuple[str, str, str]]:
    """Each cell of a table, after the first cell of its row and the heading of its column."""
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines() if line[:1] == "|"]
    for row in rows[2:]:
        yield from ((row[0], column, cell) for column, cell in zip(rows[0], row, strict=True))
