"""`distance`: applies one of the functions of `dtwalign.dtw` to records, and makes the rows of its table."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dtwalign import dtw
from dtwalign.dtw.distances.small import SMALL_TABLE, SPANS, small_distances
from dtwalign.dtw.pair import make_pair
from dtwalign.errors import DataError
from dtwalign.io.read.costs import LetterCosts
from dtwalign.io.read.distance_inputs import Record
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.io.write.tables import write_table

Row = dict[str, Any]

_PAIRS_A_BATCH, _LONGEST_IN_A_BATCH = 1024, 4096  # pairs, and items: some megabytes, and a fraction of a second
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")  # every other letter is N
_COLUMNS = {
    "global": (),
    "edit": (),
    "approximate": ("lower_bound", "upper_bound"),
    "circular": ("rotation",),
    "periodic": ("copies", "unit_start", "unit_end", "boundaries"),
    "halves": ("split",),
    "transpose": ("offset",),
    "search": ("offset", "start", "end"),
}


@dataclass(frozen=True)
class Request:
    """A problem, which is a key of _COLUMNS, and the keywords for its function."""

    problem: str
    keywords: dict[str, Any]
    strands: str = "+"
    path_file: str | None = None
    plot_file: str | None = None


def letter_keywords(alphabet: str, costs: LetterCosts | None) -> dict[str, Any]:
    """What the functions of `dtwalign.dtw` need to know about the letters."""
    keywords: dict[str, Any] = {"alphabet": "text" if alphabet == "text" else "dna"}
    if costs:
        pairs = itertools.product(costs.letters.decode("latin-1"), repeat=2)
        keywords["costs"] = dict(zip(pairs, costs.matrix.ravel().tolist(), strict=True))
    return keywords


def write_comparisons(request: Request, groups: Iterable[tuple[Record, ...]], output: str | None) -> None:
    """Write the rows for each pair of records, or each single one for halves."""
    sides = "a" if request.problem == "halves" else "ab"
    columns = [*sides, *(f"{side}_length" for side in sides), "distance", *_COLUMNS[request.problem]]
    columns += ["strand"] * (request.strands != "+")
    if request.path_file is not None or request.plot_file is not None:
        groups = list(itertools.islice(groups, 2))
        if len(groups) > 1:
            raise DataError(
                f"{groups[1][1].label}: --path and --plot are for one pair of records, and this is a second"
            )

    def one_by_one(groups: Iterable[tuple[Record, ...]]) -> Iterator[Sequence[object]]:
        return ([row[column] for column in columns] for records in groups for row in _rows(request, records))

    def in_batches() -> Iterator[Sequence[object]]:
        for is_small, alike in itertools.groupby(groups, _is_small):
            if not is_small:
                yield from one_by_one(alike)
            while batch := list(itertools.islice(alike, _PAIRS_A_BATCH)):
                try:
                    yield from _small_rows(batch, request.keywords)
                except DataError:
                    yield from one_by_one(batch)  # which names the record

    is_plain = request == Request("global", request.keywords) and request.keywords.keys() <= {"alphabet", "costs"}
    write_table(output, columns, in_batches() if is_plain else one_by_one(groups))


def _is_small(records: tuple[Record, ...]) -> bool:
    lengths = len(records[0].items), len(records[1].items)
    return 0 < lengths[0] * lengths[1] <= SMALL_TABLE and max(lengths) <= _LONGEST_IN_A_BATCH


def _small_rows(batch: list[tuple[Record, ...]], keywords: dict[str, Any]) -> Iterator[Sequence[object]]:
    """The plain distances of many pairs, from one call of a kernel."""
    sides, spans = [], np.empty(len(batch), SPANS)
    for side, records in zip("ab", zip(*batch, strict=True), strict=True):
        items: dict[int, Any] = {id(record): record.items for record in records}
        starts = dict(zip(items, itertools.accumulate(map(len, items.values()), initial=0), strict=False))
        spans[f"{side}_start"] = [starts[id(record)] for record in records]
        spans[f"{side}_stop"] = spans[f"{side}_start"] + [len(record.items) for record in records]
        parts = list(items.values())
        sides.append(b"".join(parts) if isinstance(parts[0], bytes) else np.concatenate(parts))
    pair = make_pair(sides[0], sides[1], keywords["alphabet"], keywords.get("costs"))
    distances = map(type(pair.plain(0)), small_distances(pair, spans).tolist())
    return ((a.name, b.name, len(a.items), len(b.items), value) for (a, b), value in zip(batch, distances, strict=True))


def _rows(request: Request, records: tuple[Record, ...]) -> Iterator[Row]:
    a, b = records[0], records[-1]
    found = []
    for strand in request.strands:
        items = a.items if strand == "+" else bytes(a.items).translate(_COMPLEMENTS)[::-1]
        try:
            found += [row | {"strand": strand, "items": items} for row in _solve(request, items, b.items)]
        except DataError as error:
            raise DataError(f"{' and '.join(record.label for record in records)}: {error}") from None
    if len(request.strands) > 1:
        found = [min(found, key=lambda row: row["distance"])]
    for row in found:
        if "path" in row:
            _write_path(request, row, a, b)
        yield row | {"a": a.name, "b": b.name, "a_length": len(a.items), "b_length": len(b.items)}


def _solve(request: Request, a: bytes | np.ndarray, b: bytes | np.ndarray) -> list[Row]:
    keywords = dict(request.keywords)
    match request.problem:
        case "circular":
            return [dtw.circular_distance(a, b, **keywords)._asdict()]
        case "periodic":
            copies = dtw.periodic_distance(a, b, **keywords)
            boundaries = ",".join(map(str, copies.boundaries)) or "."
            return [copies._asdict() | {"copies": round(copies.copies, 3), "boundaries": boundaries}]
        case "halves":
            return [dtw.halves_distance(a, **keywords)._asdict()]
        case "transpose":
            return [dtw.transposed_distance(a, b, **keywords)._asdict()]
        case "search":
            return [match._asdict() for match in dtw.transposed_search(a, b, **keywords)]
        case "edit":
            return [{"distance": dtw.edit_distance(a, b, **keywords)}]
        case "approximate":
            function = dtw.approximate_edit_distance if keywords.pop("edit", False) else dtw.approximate_distance
            lower, upper = function(a, b, **keywords)
            return [{"distance": upper, "lower_bound": lower, "upper_bound": upper}]
    if request.path_file is not None or request.plot_file is not None:
        return [dtw.warp(a, b, **keywords)._asdict()]
    if keywords.keys() <= {"alphabet", "costs"}:
        return [{"distance": dtw.distance(a, b, **keywords)}]
    return [{"distance": dtw.warp(a, b, path=False, **keywords).distance}]


def _write_path(request: Request, row: Row, a: Record, b: Record) -> None:
    with contextlib.ExitStack() as files:  # the picture appears only if the path does
        if request.plot_file is not None:
            from dtwalign.report.warping_plot import draw_warping  # matplotlib is slow to load

            pair = make_pair(row["items"], b.items, request.keywords["alphabet"], request.keywords.get("costs"))
            names = a.name + " (reverse strand)" * (row["strand"] == "-"), b.name
            title, image_format = f"Warping path of cost {row['distance']:,.10g}", request.plot_file[-3:].lower()
            stream = files.enter_context(atomic_output(request.plot_file))
            draw_warping(pair, row["path"], names, title, stream, image_format)
        if request.path_file is not None:
            write_table(request.path_file, ["a_position", "b_position"], map(np.ndarray.tolist, row["path"]))
