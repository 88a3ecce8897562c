"""One `search` command: opens its inputs, and hands them to the kind of search that it asks for."""

import itertools
import logging
import time
from dataclasses import dataclass
from typing import Any, Literal

import click

from dtwalign.dtw.matching.windows import ANY_EDITS
from dtwalign.dtw.pair_costs import free_means_equal
from dtwalign.exact.hits import Cigar
from dtwalign.exact.search import ALL_HITS, Request
from dtwalign.exact.target import Alphabet, Target
from dtwalign.io.index_file import is_index
from dtwalign.io.read.costs import LetterCosts, read_costs
from dtwalign.io.read.preflight import check_paths
from dtwalign.io.read.search_inputs import open_patterns, read_plain_text, read_whole_text, with_letters
from dtwalign.io.read.search_texts import holds_reads, read_parts
from dtwalign.io.stream.atomic import check_writable
from dtwalign.io.stream.folders import expand_folders
from dtwalign.io.stream.streams import label_of
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.records import Reference
from dtwalign.run import search

log = logging.getLogger(__name__)


@dataclass
class SearchJob:
    """The command's options, checked against each other."""

    patterns_path: str
    text_paths: tuple[str, ...]
    options: OutputOptions
    k: Any  # an int for letters, a float for numbers, or None
    max_edits: int | None
    most_hits: int | None
    best: bool
    ends: bool
    epsilon: float | None
    threads: int
    strand: str | None
    costs_path: str | None
    alphabet: Literal["dna", "text", "numbers"]
    columns: tuple[str, str] | None
    algorithm: str
    cigar: str

    def run(self) -> None:
        """Raises DataError, or UsageError for options that do not suit the files."""
        started = time.perf_counter()
        texts = expand_folders(self.text_paths)
        others = [*expand_folders([self.patterns_path], quiet=True), *filter(None, [self.costs_path])]
        check_paths([*others, *texts], self.options.path)
        check_writable(self.options.path)
        if self.alphabet == "numbers":
            from dtwalign.run.search_signals import SignalSearch

            signals = SignalSearch(self.patterns_path, texts, self.columns, self.k, self._request().most_hits)
            summary = signals.write(self.options.path, self.threads)
        else:
            summary = self._assign(texts) if self.best else self._search_letters(texts)
        log.info("%s, %.1f s", summary, time.perf_counter() - started)

    @property
    def _strands(self) -> int:
        return 2 if self.alphabet == "dna" and self.strand != "forward" else 1

    @property
    def _most_edits(self) -> int:
        return ANY_EDITS if self.max_edits is None else self.max_edits

    def _search_letters(self, texts: list[str]) -> str:
        kind: Literal["dna", "text"] = "text" if self.alphabet == "text" else "dna"
        costs = None if self.costs_path is None else read_costs(self.costs_path, kind, whole_numbers=not self.epsilon)
        for_sam = self.options.format not in ("tsv", "paf")
        if for_sam and (len(texts) > 1 or holds_reads(texts[0])):
            raise click.UsageError(f"{self.options.format} output needs one reference as TEXT; use -O tsv or -O paf")
        coding, parts = Alphabet.of_dna(costs.matrix if costs and kind == "dna" else None), None
        if kind == "text":
            reference, coding = read_plain_text(texts, costs)
        elif for_sam or self.ends or self.epsilon or (len(texts) == 1 and is_index(texts[0])):
            reference = read_whole_text(texts, for_sam)
        else:
            rest = with_letters(read_parts(texts, search.PART_LETTERS), texts)
            ahead = list(itertools.islice(rest, 2))
            reference = ahead[0].sequences
            if len(ahead) > 1:
                parts = itertools.chain((ahead.pop(0) for _ in range(2)), rest)
        if self.algorithm in ("linear", "filter") and not free_means_equal(coding.costs):
            raise click.UsageError(f"--algorithm {self.algorithm} does not go with --costs of 0 for different letters")
        if self.epsilon:
            return self._approximate(Target(reference, coding, self._strands), costs, self.epsilon)

        def make_target(text: Reference) -> Target:
            return Target(text, coding.with_codes(), self._strands, self.algorithm, self.threads)

        with open_patterns(self.patterns_path, kind, costs, reference, for_sam) as (batches, groups):
            if self.ends:
                tally = search.write_ends(make_target(reference), batches, self.k, self.options)
            elif parts is None:
                tally = search.write_hits(make_target(reference), batches, self._request(), self.options, groups)
            else:
                tally = search.write_hits_of_parts(parts, make_target, batches, self._request(), self.options)
        tally.warn_if_swapped()
        return f"{tally.patterns:,} pattern(s), {tally.rows:,} {'stretch(es) of ends' if self.ends else 'hit(s)'}"

    def _assign(self, texts: list[str]) -> str:
        from dtwalign.run.search_best import PART_LETTERS, Panel, write_assignments

        with open_patterns(self.patterns_path, "dna", None, None) as (batches, _):
            panel = Panel.of(batches, label_of(self.patterns_path), self._strands, self.k, self._most_edits)
        return write_assignments(panel, read_parts(texts, PART_LETTERS), self.threads, self.options.path)

    def _request(self) -> Request:
        cigar = Cigar.NONE if self.options.format == "tsv" and self.cigar != "warp" else Cigar(self.cigar)
        return Request(self.k, self._most_edits, min(self.most_hits or ALL_HITS, ALL_HITS), cigar)

    def _approximate(self, target: Target, costs: LetterCosts | None, epsilon: float) -> str:
        from dtwalign.run.best_matches import write_best_matches

        with open_patterns(self.patterns_path, self.alphabet, costs, target.reference) as (batches, _):
            held = list(batches)
        write_best_matches(target, costs, held, epsilon, self.k, self.options.path)
        return f"{sum(len(batch.reads) for batch in held):,} pattern(s)"
