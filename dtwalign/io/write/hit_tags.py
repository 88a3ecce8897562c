"""The tags that measure an alignment, which SAM and PAF share."""

from typing import Any

import numpy as np

from dtwalign.io.write.fields import NOTHING, label, put_label, put_number
from dtwalign.jit import kernel
from dtwalign.records import DELETION, INSERTION, SECONDARY, SENSE, UNSTRANDED

_NM_TAG, _AS_TAG, _WD_TAG, _DE_TAG = label("\tNM:i:"), label("\tAS:i:"), label("\twd:i:"), label("\tde:f:")
_TP_PRIMARY, _TP_SECONDARY = label("\ttp:A:P"), label("\ttp:A:S")
_TS_SENSE, _TS_ANTISENSE = label("\tts:A:+"), label("\tts:A:-")
_POINT = ord(".")
_DE_SCALE = 10_000  # de has four decimals, as in minimap2


@kernel
def count_columns(hit: Any, cigars: np.ndarray) -> tuple[int, int]:
    """An alignment's columns, and their number if each gap counts once whatever its length. Introns have none."""
    inserted = deleted = gaps = 0
    operations = cigars[hit.cigar : hit.cigar + hit.cigar_length]
    for number in range(len(operations)):
        packed: Any = np.int64(operations[number])
        is_insertion, is_deletion = packed & 15 == INSERTION, packed & 15 == DELETION
        inserted += (packed >> 4) * is_insertion
        deleted += (packed >> 4) * is_deletion
        gaps += is_insertion | is_deletion
    span = hit.read_end - hit.read_start
    return span + deleted, span - inserted + gaps


@kernel
def put_hit_tags(out: np.ndarray, at: int, hit: Any, columns: int, events: int) -> int:
    """NM, AS, wd, tp, de and any ts, given `count_columns`. de is the share of `events` that are not matches."""
    at = put_number(out, put_number(out, at, _NM_TAG, hit.edits), _AS_TAG, hit.score)
    at = put_number(out, at, _WD_TAG, hit.distance)
    at = put_label(out, at, _TP_SECONDARY if hit.kind == SECONDARY else _TP_PRIMARY)
    differences = max(events - (columns - hit.edits), 0)
    divergence = (2 * _DE_SCALE * differences + events) // max(2 * events, 1)
    point = at = put_number(out, at, _DE_TAG, divergence // _DE_SCALE)
    if differences:
        at = put_number(out, point, NOTHING, _DE_SCALE + divergence % _DE_SCALE)
        out[point] = _POINT  # in place of the leading 1, which has kept the zeros
    if hit.transcript != UNSTRANDED:
        at = put_label(out, at, _TS_SENSE if hit.transcript == SENSE else _TS_ANTISENSE)
    return at
