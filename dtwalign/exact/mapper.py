"""`map -k`: places each whole read at its least DTW distance from the reference, if that is within k."""

import logging

from dtwalign.dtw.matching.matches import Wanted
from dtwalign.exact.hits import Cigar, align_matches, mapping_qualities
from dtwalign.exact.target import Target, ranks
from dtwalign.records import Hits, ReadBatch, Reference

log = logging.getLogger(__name__)

SECONDARY_MARGIN = 15  # a secondary hit is at most this much worse than the primary
_SLOW_BATCH_SECONDS = 5  # for a megabase of reads, if none had a match


class ExactMapper:
    """No read within k of either strand is missed. Places that tie for the best give MAPQ 0."""

    def __init__(self, reference: Reference, k: int, secondary: int, warp: bool) -> None:
        self._target = Target(reference)
        self._k, self._secondary, self._cigar = k, secondary, Cigar.WARP if warp else Cigar.REFINED
        self._warned = False

    def map_batch(self, batch: ReadBatch) -> Hits:
        """The hits of a batch. Any thread may call this."""
        target = self._target
        patterns = target.patterns(batch, self._k)
        if not self._warned and target.searcher(patterns).seconds(patterns).sum() > _SLOW_BATCH_SECONDS:
            self._warned = True
            log.warning(
                "-k %d is large for these reads, so each that has no close match takes a scan of the "
                "reference; nothing is missed, but a smaller K or no -k is far faster",
                self._k,
            )
        found = target.best(patterns, Wanted(max(self._secondary + 1, 2), SECONDARY_MARGIN))
        qualities, places = mapping_qualities(found.matches, found.strands), ranks(found.matches, found.strands)
        kept = places <= self._secondary
        aligned = align_matches(found._replace(matches=found.matches[kept]), target.alphabet, self._cigar)
        return aligned.ranked(qualities[kept], places[kept] == 0, kept[kept])
