"""The least edit distance between a pattern and any stretch of a text, by the bit vectors of Myers (1999).

RapidFuzz has no such search. edlib has, at the same speed (0.17 ms against 0.14 for 500 letters in 10,000), but it
lacks wheels for Linux on aarch64 and for Python 3.14.
"""

import numpy as np

from dtwalign.jit import kernel
from dtwalign.jit.vector import shift_right

_ROWS = 64  # of the table, in one block

# Bit i of `rises` or `falls` says that row i of the block is one above or below the row before, in the current column.
_BLOCK = np.dtype([("rises", np.int64), ("falls", np.int64), ("last_cell", np.int64), ("rows", np.int64)])


def least_edits(pattern: np.ndarray, text: np.ndarray, most: int) -> int:
    """The distance, or `most` if that is less. Both arrays hold bytes. The time is about len(text) * most / 32."""
    count = -(-len(pattern) // _ROWS)
    equal = np.zeros((int(max(pattern.max(initial=0), text.max(initial=0))) + 1, count * _ROWS), bool)
    equal[pattern, np.arange(len(pattern))] = True
    blocks = np.zeros(count, _BLOCK)
    blocks["rises"] = -1
    blocks["rows"] = np.minimum(len(pattern) - _ROWS * np.arange(count), _ROWS)
    blocks["last_cell"] = np.cumsum(blocks["rows"])
    masks = np.packbits(equal, axis=1, bitorder="little").view(np.int64)
    return _scan(masks, text, blocks, min(most, len(pattern))) if count else 0


@kernel
def _scan(masks: np.ndarray, text: np.ndarray, blocks: np.ndarray, least: int) -> int:
    """Fills a column for each letter of the text, down to the last block that can hold a cell of at most `least`."""
    active = len(blocks)
    for letter in text:
        if active < len(blocks) and blocks[active - 1]["last_cell"] <= least:
            blocks[active]["rises"], blocks[active]["falls"] = -1, 0
            blocks[active]["last_cell"] = blocks[active - 1]["last_cell"] + blocks[active]["rows"]
            active += 1
        grew = shrank = 0  # how the last cell of the block above differs from its left neighbour
        for number in range(active):
            block, equal = blocks[number], masks[letter, number]
            rises, falls = block["rises"], block["falls"]
            level = ((((equal | shrank) & rises) + rises) ^ rises) | equal | shrank
            grows, shrinks = falls | ~(level | rises), rises & level
            grown, shrunk = grows << 1 | grew, shrinks << 1 | shrank
            block["rises"], block["falls"] = shrunk | ~(equal | falls | grown), grown & (equal | falls)
            grew, shrank = shift_right(grows, block["rows"] - 1) & 1, shift_right(shrinks, block["rows"] - 1) & 1
            block["last_cell"] += grew - shrank
        if active == len(blocks):
            least = min(least, blocks[active - 1]["last_cell"])
        while active > 1 and blocks[active - 1]["last_cell"] > least + _ROWS:
            active -= 1
    return least
