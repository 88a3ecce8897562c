"""The CIGAR of two given stretches, for hits that the lossless search has already placed."""

import threading

import numpy as np

from dtwalign.dtw.band import Table
from dtwalign.dtw.runs import encode
from dtwalign.jit import kernel
from dtwalign.mapping.align.differences import DIFFERENCE, list_differences, tally
from dtwalign.mapping.align.frame import most_operations
from dtwalign.mapping.align.refine import refine
from dtwalign.mapping.align.warp import CELLS, warping_path
from dtwalign.mapping.chain.chains import POINT
from dtwalign.records import DELETION, INSERTION, MATCH, PADDING, READ_N, REFERENCE_N

_UNGUIDED = 4000  # letters of both stretches together that one table takes
_RUNS_A_POINT = 16  # about a seed's length, which the band between two points is made for

_threads = threading.local()


def align_globally(read: np.ndarray, reference: np.ndarray, warping: bool) -> tuple[np.ndarray, int, int]:
    """The left-aligned CIGAR of two arrays of codes, its edit count, and the refined alignment's score.

    The CIGAR begins with MATCH, and ends with it unless one stretch is a single letter.
    """
    if not hasattr(_threads, "table"):
        _threads.table = Table.allocate(CELLS)
    padded_read, padded_reference = _padded(read, READ_N), _padded(reference, REFERENCE_N)
    room = most_operations(len(read))
    cigar, differences = np.empty(room, np.uint32), np.empty(room, DIFFERENCE)
    points = np.array([(0, 0), *_guide(read, reference), (len(read), len(reference))], np.int64) + PADDING
    count, edits, score = _align(
        padded_read, padded_reference, points.view(POINT)[:, 0], _threads.table, cigar, differences
    )
    cigar = cigar[:count].copy()
    if warping and edits:
        cigar, edits = warping_path(padded_read, PADDING, len(read), padded_reference, PADDING, cigar, _threads.table)
    return cigar, edits, score


def _padded(codes: np.ndarray, unknown: int) -> np.ndarray:
    padded = np.full(len(codes) + 2 * PADDING, unknown, np.uint8)
    padded[PADDING:-PADDING] = codes
    return padded


def _guide(read: np.ndarray, reference: np.ndarray) -> list[tuple[int, int]]:
    """Points on the way, where the run letters agree: these stand in for a chain's anchors."""
    if len(read) + len(reference) <= _UNGUIDED:
        return []
    from rapidfuzz.distance import Levenshtein

    rows, columns = encode(read), encode(reference)
    path = Levenshtein.editops(rows.letters.tobytes(), columns.letters.tobytes(), score_hint=1)
    return [
        (rows.bounds[streak.a + step], columns.bounds[streak.b + step])
        for streak in path.as_matching_blocks()
        for step in range(_RUNS_A_POINT // 2, streak.size - _RUNS_A_POINT // 2, _RUNS_A_POINT)
    ]


@kernel
def _align(
    read: np.ndarray,
    reference: np.ndarray,
    points: np.ndarray,
    table: Table,
    cigar: np.ndarray,
    differences: np.ndarray,
) -> tuple[int, int, int]:
    rows, columns = points[-1]["read"] - PADDING, points[-1]["reference"] - PADDING
    if min(rows, columns) > 1:
        count = refine(read, reference, points, table, cigar)
    else:
        cigar[0], cigar[1] = 1 << 4 | MATCH, abs(rows - columns) << 4 | (INSERTION if rows > columns else DELETION)
        count = 1 + (rows != columns)
    items = list_differences(read, PADDING, reference, PADDING, cigar[:count], differences)
    edits, score = tally(differences[:items])
    return count, edits, score
