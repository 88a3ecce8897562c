"""`search --approximate`: bounds on each pattern's best match, under costs that need not be whole numbers."""

from collections.abc import Iterable, Iterator

import numpy as np

from dtwalign.dtw.matching.best_match import Approximator
from dtwalign.dtw.matching.windows import SEGMENT, Text
from dtwalign.exact.target import Target
from dtwalign.io.read.costs import LetterCosts
from dtwalign.io.write.tables import write_table
from dtwalign.records import REFERENCE_N, ReadBatch

_COLUMNS = ("read", "reference", "strand", "reference_start", "reference_end", "lower_bound", "upper_bound")


def write_best_matches(
    target: Target,
    costs: LetterCosts | None,
    batches: Iterable[ReadBatch],
    epsilon: float,
    k: int | None,
    output: str | None,
) -> None:
    """Write a row for each pattern, unless it is empty or certainly has no match within k."""
    write_table(output, _COLUMNS, _rows(target, costs, batches, epsilon, k))


def _rows(
    target: Target, costs: LetterCosts | None, batches: Iterable[ReadBatch], epsilon: float, k: int | None
) -> Iterator[tuple[object, ...]]:
    reference, alphabet = target.reference, target.alphabet
    if alphabet.is_dna:  # a pattern's N is letter 4 and the text's is letter 5, which makes the costs a metric
        letters = np.minimum(reference.codes, REFERENCE_N) + (reference.codes >= REFERENCE_N)
        places = [0, 1, 2, 3, 4, 4]
        table = (costs.matrix[np.ix_(places, places)] if costs else 1) * (1 - np.eye(len(places)))
        last_letter = REFERENCE_N
    else:
        letters, table = reference.codes, costs.matrix if costs else 1 - np.eye(alphabet.size + 1)
        last_letter = min(len(table) - 1, 255)
    segments = np.empty(len(reference.names), SEGMENT)
    segments["start"] = segments["own_start"] = reference.starts
    segments["stop"] = segments["own_stop"] = reference.starts + reference.lengths
    approximator = Approximator(Text.of(letters, segments), table, epsilon, seed=0)
    for batch in batches:
        patterns = target.patterns(batch, 0)
        codes = np.minimum(patterns.letters, last_letter)
        for read, queries in zip(batch.reads, patterns.queries.reshape(-1, target.strands), strict=True):
            if not read["length"]:
                continue
            strand, match = approximator.best([codes[query["start"] :][: query["length"]] for query in queries])
            if k is None or match.lower <= k:
                contig = int(np.searchsorted(segments["stop"], match.start, "right"))
                name = batch.text[read["name"] :][: read["name_length"]].tobytes().decode(errors="replace")
                start, end = (int(place - reference.starts[contig]) for place in (match.start, match.end))
                yield name, reference.names[contig], "+-"[strand], start, end, match.lower, match.upper
