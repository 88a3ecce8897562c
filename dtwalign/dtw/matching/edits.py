"""The edit distance of a match, which breaks ties between equal DTW distances."""

import numpy as np

from dtwalign.dtw.matching.degenerate import accepts
from dtwalign.dtw.matching.windows import Patterns
from dtwalign.jit import kernel
from dtwalign.jit.integers import unsigned

_LONGEST_PLAIN = 64  # letters of a pattern, up to which the plain table is faster than a call from Python


@kernel
def edit_column(pattern: np.ndarray, text: np.ndarray, backward: bool, degenerate: bool, column: np.ndarray) -> int:
    """Leave in `column[i]` the edit distance between `text` and the first i letters of `pattern`.

    Returns the least distance of the whole pattern to a prefix of the text. `backward` reverses both strings.
    """
    rows = len(pattern)
    for row in range(rows + 1):
        column[row] = row
    least = rows
    for done in range(len(text)):
        letter = text[len(text) - 1 - done if backward else done]
        diagonal, value = done, done + 1
        column[0] = value
        for row in range(rows):
            paid = not accepts(pattern[unsigned(rows - 1 - row if backward else row)], letter, degenerate)
            left = column[unsigned(row + 1)]
            value = min(value + 1, min(left + 1, diagonal + paid))
            column[unsigned(row + 1)], diagonal = value, left
        least = min(least, value)
    return least


@kernel
def _count_plainly(
    text: np.ndarray, patterns: Patterns, matches: np.ndarray, chosen: np.ndarray, column: np.ndarray
) -> None:
    for number in chosen:
        match = matches[number]
        query = patterns.queries[match.query]
        pattern = patterns.letters[query.start : query.start + query.length]
        edit_column(pattern, text[match.start : match.stop], False, query.codes > 0, column)
        match.edits = column[query.length]


def count_edits(text: np.ndarray, patterns: Patterns, matches: np.ndarray) -> None:
    """Fill in the `edits` of an array of OCCURRENCE."""
    lengths = patterns.queries["length"][matches["query"]]
    plain = (lengths <= _LONGEST_PLAIN) | (patterns.queries["codes"][matches["query"]] > 0)
    _count_plainly(text, patterns, matches, np.flatnonzero(plain), np.empty(lengths.max(initial=0) + 1, np.int64))
    if plain.all():
        return
    from rapidfuzz.distance import Levenshtein

    def spell(letters: np.ndarray) -> bytes | list[int]:
        return letters.tobytes() if letters.itemsize == 1 else letters.tolist()

    for number in np.flatnonzero(~plain):
        match = matches[number]
        pattern = patterns.letters[patterns.queries["start"][match["query"]] :][: lengths[number]]
        span = text[match["start"] : match["stop"]]
        match["edits"] = Levenshtein.distance(spell(pattern), spell(span), score_hint=1)
