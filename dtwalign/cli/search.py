"""`dtwalign search`."""

import math
from typing import Any

import click

from dtwalign.cli.options import (
    cigar_option,
    column_option,
    format_option,
    output_option,
    output_options,
    threads_option,
)
from dtwalign.cli.real_range import RealRange
from dtwalign.dtw.matching.limits import ALGORITHMS, LARGEST_K

_TABLES_ONLY = ("--ends", "--approximate", "--best", "--alphabet text", "--alphabet numbers")
_CLASHES = {
    "--approximate": ("--ends", "--algorithm", "--max-edits", "-N", "--best"),
    "--ends": ("--max-edits", "-N", "--best"),
    "--best": ("-N", "--algorithm", "--costs", "--alphabet text"),
    "--alphabet text": ("--strand both",),
    "--alphabet numbers": (
        *("--strand both", "--ends", "--approximate", "--best", "--max-edits", "--costs", "--algorithm"),
    ),
    "--costs": ("--cigar warp",),
}


@click.command(
    "search",
    short_help="Find primers, barcodes or signals, and miss none.",
    epilog="\b\nExamples:\n  dtwalign search primers.fa genome.fa -k 2 --max-edits 3\n"
    "  dtwalign search barcodes.csv reads.fq --best\n"
    "  dtwalign search levels.txt signal.txt --alphabet numbers -N 5",
)
@click.argument("patterns_path", metavar="PATTERNS")
@click.argument("text_paths", metavar="TEXT...", nargs=-1, required=True)
@click.option("-k", type=RealRange(0), metavar="K", help="The largest DTW distance. Whole, except for numbers.")
@click.option("--max-edits", type=click.IntRange(0, LARGEST_K), metavar="E", help="Keep hits within E edits as well.")
@click.option("-N", "most_hits", type=click.IntRange(1), metavar="N", help="The most hits a pattern.  [default: all]")
@click.option("--best", is_flag=True, help="Write each sequence of TEXT with its one likeliest pattern, or *.")
@click.option("--ends", is_flag=True, help="Write every end position instead of distinct hits.")
@click.option(
    "--approximate",
    "epsilon",
    type=RealRange(0, 1, min_open=True, max_open=True),
    metavar="EPSILON",
    help="Only bound each pattern's best distance, within about length^EPSILON. Costs may have fractions.",
)
@output_option("Output file.")
@format_option("tsv")
@threads_option
@click.option(
    "--strand", type=click.Choice(["both", "forward"]), help="Strands to search.  [default: both for DNA, else forward]"
)
@click.option("--costs", "costs_path", metavar="FILE", help="A table of what each pair of letters costs.")
@click.option(
    "--alphabet",
    type=click.Choice(["dna", "text", "numbers"]),
    default="dna",
    show_default=True,
    help="In text, every byte is a letter that stands for itself. Numbers cost their difference.",
)
@column_option
@click.option(
    "--algorithm",
    type=click.Choice(ALGORITHMS),
    default="auto",
    show_default=True,
    help="All give the same answer; linear needs K of 0 or 1.",
)
@cigar_option
def command(output: str | None, output_format: str | None, **given: Any) -> None:
    """Find every hit of each of PATTERNS in TEXT within DTW distance K, best first. None is missed.

    PATTERNS are primers, barcodes, probes or reads: any file that `map` takes, or a table of names and sequences. An
    IUPAC code in them matches its bases. TEXT is a reference, an index, or files and folders of reads.
    """
    options = output_options(output, output_format, "tsv", reference_path=given["text_paths"][0])
    _check_clashes(given, options.format)
    given["k"] = _checked_k(given)

    from dtwalign.run.search_job import SearchJob

    SearchJob(options=options, **given).run()


def _check_clashes(given: dict[str, Any], output_format: str) -> None:
    present = {
        "--ends": given["ends"],
        "--best": given["best"],
        "--approximate": given["epsilon"] is not None,
        "--max-edits": given["max_edits"] is not None,
        "-N": given["most_hits"] is not None,
        "--costs": given["costs_path"] is not None,
        "--algorithm": given["algorithm"] != "auto",
    }
    flags = {flag for flag, is_given in present.items() if is_given}
    flags |= {f"--{name} {given[name]}" for name in ("alphabet", "strand", "cigar")}
    for flag, others in _CLASHES.items():
        for other in others:
            if flag in flags and other in flags:
                raise click.UsageError(f"{flag} does not go with {other}")
    for flag in _TABLES_ONLY:
        if flag in flags and output_format != "tsv":
            raise click.UsageError(f"{flag} does not go with {output_format} output; it needs -O tsv")
        if flag in flags and "--cigar warp" in flags:
            raise click.UsageError(f"{flag} does not go with --cigar warp: it writes no alignment")


def _checked_k(given: dict[str, Any]) -> float | None:
    k = given["k"]
    if given["alphabet"] == "numbers":
        if k is None and given["most_hits"] is None:
            raise click.UsageError("--alphabet numbers needs -k, -N or both")
        return math.inf if k is None else k
    if given["columns"]:
        raise click.UsageError("--column needs --alphabet numbers")
    if k is None:
        if not (given["epsilon"] or given["best"]):
            raise click.UsageError("give -k, the largest DTW distance of a hit, or --best to assign reads to patterns")
        return None
    if k % 1 or k > LARGEST_K:
        raise click.UsageError(f"-k {k:.12g}: for letters, K must be a whole number up to {LARGEST_K:,}")
    if given["algorithm"] == "linear" and k > 1:
        raise click.UsageError(f"--algorithm linear does not go with -k {k:.0f}: it needs -k 0 or -k 1")
    return int(k)
