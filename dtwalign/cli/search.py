"""`dtwalign search`."""

import logging
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal

import click

from dtwalign.cli.options import cigar_option, format_option, output_option, output_options
from dtwalign.cli.real_range import RealRange
from dtwalign.dtw.matching.limits import ALGORITHMS, LARGEST_K
from dtwalign.io.write.output_options import OutputOptions

if TYPE_CHECKING:
    from dtwalign.exact.target import Target
    from dtwalign.records import ReadBatch

log = logging.getLogger(__name__)


@click.command(
    "search",
    short_help="Find every place within a DTW distance of each pattern.",
    epilog="\b\nExamples:\n  dtwalign search primers.fa genome.fa -k 1\n"
    "  dtwalign search probes.fa genome.fa -k 3 --ends --strand forward",
)
@click.argument("patterns_path", metavar="PATTERNS")
@click.argument("text_path", metavar="TEXT")
@click.option("-k", type=click.IntRange(0, LARGEST_K), metavar="K", help="The largest DTW distance. Needed for hits.")
@click.option(
    "--approximate",
    "epsilon",
    type=RealRange(0, 1, min_open=True, max_open=True),
    metavar="EPSILON",
    help="Only bound each pattern's best distance, within about length^EPSILON. Costs may have fractions.",
)
@output_option("Output file.")
@format_option("tsv")
@click.option("--ends", is_flag=True, help="Write every end position instead of distinct hits.")
@click.option(
    "--strand", type=click.Choice(["both", "forward"]), help="Strands to search.  [default: both; forward for text]"
)
@click.option("--costs", "costs_path", metavar="FILE", help="A table of what each pair of letters costs.")
@click.option(
    "--alphabet",
    type=click.Choice(["dna", "text"]),
    default="dna",
    show_default=True,
    help="In text, every byte is a letter that stands for itself.",
)
@click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS),
    default="auto",
    show_default=True,
    help="All give the same answer; linear needs K of 0 or 1.",
)
@cigar_option
def command(
    patterns_path: str,
    text_path: str,
    k: int | None,
    epsilon: float | None,
    output: str | None,
    output_format: str | None,
    ends: bool,
    strand: str | None,
    costs_path: str | None,
    alphabet: Literal["dna", "text"],
    algorithm: str,
    cigar: str,
) -> None:
    """Find every hit of each of PATTERNS in TEXT within DTW distance K, best first. None is missed.

    PATTERNS are primers, barcodes, probes or reads: any file that `map` takes, or one with a pattern on each line.
    TEXT is a sequence file, or an index from `dtwalign index`.
    """
    started = time.perf_counter()
    options = output_options(output, output_format, "tsv", reference_path=text_path)
    if k is None and epsilon is None:
        raise click.UsageError("Missing option '-k'.")
    if epsilon and (ends or algorithm != "auto"):
        raise click.UsageError(f"--approximate does not go with {'--ends' if ends else '--algorithm'}")
    for flag, given in (("--ends", ends), ("--alphabet text", alphabet == "text"), ("--approximate", bool(epsilon))):
        if given and options.format != "tsv":
            raise click.UsageError(f"{flag} does not go with {options.format} output; it needs -O tsv")
        if given and cigar == "warp":
            raise click.UsageError(f"{flag} does not go with --cigar warp: it writes no alignment")
    if costs_path is not None and cigar == "warp":
        raise click.UsageError("--costs does not go with --cigar warp: that path is traced with costs of 0 and 1")
    if alphabet == "text" and strand == "both":
        raise click.UsageError("--alphabet text does not go with --strand both: only DNA has two strands")
    if algorithm == "linear" and k not in (0, 1):
        raise click.UsageError(f"--algorithm linear does not go with -k {k}: it needs -k 0 or -k 1")

    from dtwalign.dtw.pair_costs import free_means_equal
    from dtwalign.exact.target import Target
    from dtwalign.io.read.costs import read_costs
    from dtwalign.io.read.search_inputs import check_search_paths, open_patterns, read_text
    from dtwalign.io.stream.atomic import check_writable

    check_search_paths(patterns_path, text_path, costs_path, alphabet, output)
    check_writable(output)
    costs = None if costs_path is None else read_costs(costs_path, alphabet, whole_numbers=not epsilon)
    reference, coding = read_text(text_path, alphabet, costs)
    if algorithm in ("linear", "filter") and not free_means_equal(coding.costs):
        raise click.UsageError(f"--algorithm {algorithm} does not go with --costs that are 0 for different letters")
    target = Target(reference, coding, 1 if alphabet == "text" or strand == "forward" else 2, algorithm)
    with open_patterns(patterns_path, alphabet, costs, reference) as (batches, read_groups):
        if epsilon:
            from dtwalign.run.best_matches import write_best_matches

            return write_best_matches(target, costs, batches, epsilon, k, output)
        assert k is not None
        if ends:
            patterns, rows = _write_ends(target, batches, k, options)
        else:
            patterns, rows = _write_hits(target, batches, k, options, read_groups, cigar == "warp")
    found = "stretch(es) of ends" if ends else "hit(s)"
    log.info("%s pattern(s), %s %s, %.1f s", f"{patterns:,}", f"{rows:,}", found, time.perf_counter() - started)


def _write_ends(target: "Target", batches: Iterable["ReadBatch"], k: int, options: OutputOptions) -> tuple[int, int]:
    from dtwalign.exact.search import search_ends
    from dtwalign.io.write.end_tables import open_ends

    patterns = rows = 0
    with open_ends(target.reference, options) as write:
        for batch in batches:
            patterns += len(batch.reads)
            for ends in search_ends(target, batch, k):
                write(batch, ends)
                rows += len(ends)
    return patterns, rows


def _write_hits(
    target: "Target", batches: Iterable["ReadBatch"], k: int, options: OutputOptions, groups: Sequence[str], warp: bool
) -> tuple[int, int]:
    from dtwalign.exact.search import search_hits
    from dtwalign.io.write.alignments import open_alignments

    patterns = rows = 0
    with open_alignments(target.reference, options, groups) as writer:
        for batch in batches:
            patterns += len(batch.reads)
            for part, hits in search_hits(target, batch, k, warp):
                writer.write(writer.format(part, hits))
                rows += len(hits.hits)
    return patterns, rows
