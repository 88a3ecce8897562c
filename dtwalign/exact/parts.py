"""`search` in a text that comes in parts, such as a run's reads. Only the hits are kept, in a temporary file."""

from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from dtwalign.dtw.matching.matches import OCCURRENCE
from dtwalign.exact.hits import Aligned, align_matches
from dtwalign.exact.search import BLOCK_ROWS, Request, as_records, ranked_matches
from dtwalign.exact.target import Target, rank_order, ranks
from dtwalign.records import HIT, Hits, ReadBatch, Reference

# A record, and the match that it is a part of. Those of one match are consecutive.
_ROW = np.dtype([("hit", HIT), ("match", OCCURRENCE), ("batch", np.int64), ("opens_match", bool)])


class Gatherer:
    """Searches each part as it comes, and then gives the hits as if the text had been one."""

    def __init__(self, batches: Sequence[ReadBatch], request: Request, file: IO[bytes]) -> None:
        self._batches, self._request, self._file = batches, request, file
        self._names: list[str] = []  # of the sequences that have a hit
        self._lengths: list[int] = []
        self._cigars = bytearray()
        self._strands = 1

    def search(self, target: Target) -> None:
        reference, self._strands = target.reference, target.strands
        numbers = np.full(len(reference.names), -1)  # in `_names`
        for number, batch in enumerate(self._batches):
            for found in ranked_matches(target, batch, self._request):
                hits, owners = align_matches(found, target.alphabet, self._request.cigar)
                new = np.unique(hits.hits["contig"][numbers[hits.hits["contig"]] < 0])
                numbers[new] = len(self._names) + np.arange(len(new))
                self._names += [reference.names[contig] for contig in new]
                self._lengths += reference.lengths[new].tolist()
                rows = np.empty(len(owners), _ROW)
                rows["hit"], rows["match"], rows["batch"] = hits.hits, found.matches[owners], number
                rows["opens_match"] = np.diff(owners, prepend=-1) > 0
                rows["hit"]["contig"] = numbers[hits.hits["contig"]]
                rows["hit"]["cigar"] += len(self._cigars) // hits.cigars.itemsize
                self._cigars += hits.cigars.tobytes()
                self._file.write(rows.tobytes())

    def sequences(self) -> Reference:
        """The names and lengths that the hits refer to, without letters."""
        lengths = np.array(self._lengths, np.int64)
        return Reference(self._names, 0 * lengths, lengths, np.zeros(len(lengths), bool), np.empty(0, np.uint8))

    def hits(self, number: int) -> Iterator[tuple[slice, Hits]]:
        """What `search_hits` gives for one of the batches."""
        self._file.flush()
        rows = np.memmap(self._file, _ROW, "r") if self._names else np.empty(0, _ROW)
        own = np.flatnonzero(rows["batch"] == number)
        order = own[rank_order(rows["match"][own], self._strands)]
        openings = np.flatnonzero(rows["opens_match"][order])
        cuts = openings[ranks(rows["match"][order[openings]], self._strands) != 1][BLOCK_ROWS::BLOCK_ROWS]
        cigars = np.frombuffer(self._cigars, np.uint32)

        def blocks() -> Iterator[tuple[np.ndarray, Aligned]]:
            for block in (rows[part] for part in np.split(order, cuts) if len(part)):
                opens = block["opens_match"]
                yield block["match"][opens], Aligned(Hits(np.array(block["hit"]), cigars), np.cumsum(opens) - 1)

        return as_records(blocks(), self._strands, self._request.most_hits)
