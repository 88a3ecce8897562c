"""The warping path as a CIGAR: a step in both sequences is M, in the read alone I, and in the reference alone D."""

import threading
from typing import NamedTuple

import numpy as np

from dtwalign.dtw.band import (
    BOTH,
    KEEP_ALL,
    Band,
    Table,
    banded_distance,
    load_columns,
    load_rows,
    trace_warp,
)
from dtwalign.jit import kernel
from dtwalign.jit.integers import signed
from dtwalign.mapping.align.cigar import push_gap, push_match, push_steps
from dtwalign.mapping.align.differences import DIFFERENCE, list_differences, read_end, size, tally
from dtwalign.mapping.align.frame import most_operations, open_frame
from dtwalign.mapping.align.long_gap import Side
from dtwalign.mapping.align.measure import diagonal, fill_segment, next_segment, plan_cuts, segment_start
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.strands import allocate_strands, encode_strands
from dtwalign.records import DELETION, INSERTION, PADDING, Hits, ReadBatch

CELLS = 1 << 27  # a segment that needs more keeps its refined path
_WHOLE_TABLE = 1 << 22  # cells


class Warping(NamedTuple):
    """One thread's scratch space."""

    strands: np.ndarray
    window: np.ndarray
    differences: np.ndarray
    table: Table


class Warper:
    """Gives hits their warping paths as CIGARs, and the edit counts of those. Safe to share between threads."""

    def __init__(self, genome: Genome) -> None:
        self._genome, self._threads = genome, threading.local()

    def rewrite(self, found: Hits, batch: ReadBatch) -> Hits:
        hits = found.hits
        longest, widest = int(batch.reads["length"].max(initial=0)), int((hits["end"] - hits["start"]).max(initial=0))
        if not hasattr(self._threads, "table"):
            self._threads.table = Table.allocate(CELLS)
        window, differences = np.empty(widest + 3 * PADDING, np.uint8), np.empty(most_operations(longest), DIFFERENCE)
        cigars = np.empty(most_operations(int((hits["read_end"] - hits["read_start"] + 2).sum())), np.uint32)
        work = Warping(allocate_strands(longest), window, differences, self._threads.table)
        return Hits(hits, cigars[: _warp_hits(found, batch, self._genome, work, cigars)])


def warping_path(
    read: np.ndarray, i: int, length: int, reference: np.ndarray, j: int, refined: np.ndarray, table: Table
) -> tuple[np.ndarray, int]:
    """The path's CIGAR and edit count, for the `refined` alignment of `length` letters of the read from (i, j)."""
    differences, cigar = np.empty(most_operations(length), DIFFERENCE), np.empty(most_operations(length), np.uint32)
    count, edits = _warp(read, reference, (i, j), refined, differences, table, cigar)
    return cigar[:count].copy(), edits


@kernel
def _push_table(cigar: np.ndarray, count: int, table: Table, band: Band, rows: Side, columns: Side) -> int:
    """Append the best path of a filled table. If it ends in a gap, the last pair before the gap moves behind it."""
    steps = table.steps[: trace_warp(table, band, rows.length, columns.length)]
    last_pair = 0
    while steps[last_pair] & 3 != BOTH:
        last_pair += 1
    moved = int(last_pair < len(steps) - 1 or steps[last_pair] >> 2 > 1)
    steps[last_pair] -= moved << 2
    count = push_steps(cigar, count, steps, rows.codes, rows.start, columns.codes, columns.start)
    return push_match(cigar, count, moved)


@kernel
def _push_unchanged(
    cigar: np.ndarray, count: int, items: np.ndarray, read: np.ndarray, reference: np.ndarray, start: int, end: int
) -> int:
    """Append the refined path from `start` to `end` of the read, which has these differences."""
    for item in items:
        if item["read_length"] != item["reference_length"]:
            count, start = push_match(cigar, count, item["read"] - start), read_end(item)
            if item["read_length"]:
                count = push_gap(cigar, count, INSERTION, size(item), read, signed(item["read"]))
            else:
                count = push_gap(cigar, count, DELETION, size(item), reference, item["reference"])
    return push_match(cigar, count, end - start)


@kernel
def _push_segments(read: np.ndarray, reference: np.ndarray, piece: np.ndarray, table: Table, cigar: np.ndarray) -> int:
    """Outside the segments there are only changes of run length, whose refined path is a warping path already."""
    plan_cuts(piece)
    count, number, floor = 0, 1, read_end(piece[0])
    while True:
        segment = next_segment(read, piece, number)
        if segment.events == 0:
            return _push_unchanged(cigar, count, piece[number:-1], read, reference, floor, segment.end)
        start, first = segment_start(read, piece, segment.first, floor)
        count = _push_unchanged(cigar, count, piece[number:first], read, reference, floor, start)
        items = piece[first : segment.stop + 1]
        _, columns, band = fill_segment(read, reference, items, start, segment, table, KEEP_ALL)
        if columns:
            sides = Side(read, start, segment.end - start), Side(reference, start + diagonal(items[0]), columns)
            count = _push_table(cigar, count, table, band, sides[0], sides[1])
        else:
            count = _push_unchanged(cigar, count, items[:-1], read, reference, start, segment.end)
        number, floor = segment.stop, segment.end


@kernel
def _warp(
    read: np.ndarray,
    reference: np.ndarray,
    start: tuple[int, int],
    refined: np.ndarray,
    differences: np.ndarray,
    table: Table,
    cigar: np.ndarray,
) -> tuple[int, int]:
    i, j = start
    piece = differences[: list_differences(read, i, reference, j, refined, differences)]
    rows, columns = piece[-1]["read"] - i, piece[-1]["reference"] - j
    if (rows + columns) * max(min(rows, columns), 256) <= _WHOLE_TABLE:
        load_rows(table, read, i, rows, 1)
        load_columns(table, reference, j, columns, 1)
        band = banded_distance(table, rows, columns, -2 * rows, 2 * columns, KEEP_ALL)[1]
        count = _push_table(cigar, 0, table, band, Side(read, i, rows), Side(reference, j, columns))
    else:
        count = _push_segments(read, reference, piece, table, cigar)
    return count, tally(differences[: list_differences(read, i, reference, j, cigar[:count], differences)])[0]


@kernel
def _warp_hits(found: Hits, batch: ReadBatch, genome: Genome, work: Warping, cigars: np.ndarray) -> int:
    """Write the paths into `cigars`, and point the hits at them. Returns the operations used."""
    used = 0
    for hit in found.hits:
        read, origin = batch.reads[hit["read"]], genome.starts[hit["contig"]]
        encode_strands(batch.text, read["sequence"], read["length"], work.strands)
        strand, i = (
            work.strands[hit["reverse"]],
            read["length"] - hit["read_end"] if hit["reverse"] else hit["read_start"],
        )
        frame = open_frame(genome, strand, origin + hit["start"], origin + hit["end"], work.window)
        refined = found.cigars[hit["cigar"] : hit["cigar"] + hit["cigar_length"]]
        start = PADDING + i, PADDING
        count, hit["edits"] = _warp(
            strand, frame.reference, start, refined, work.differences, work.table, cigars[used:]
        )
        hit["cigar"], hit["cigar_length"], used = used, count, used + count
    return used
