"""`dtwalign simulate`."""

import logging
import os
from collections.abc import Callable
from typing import Any

import click

from dtwalign.cli.options import Command
from dtwalign.errors import DataError
from dtwalign.io.limits import MAX_READ_LENGTH
from dtwalign.simulation.settings import PAPER_GENOME, Settings
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

_PAPER = Settings()
_LONGEST_READ = MAX_READ_LENGTH // 2  # errors may double it
_LONGEST_INDEL = 100_000


def _probability(text: str | float) -> float:
    if not 0 <= (value := float(text)) <= 1:
        raise ValueError(f"{text} is not a probability from 0 to 1")
    return abs(value)


def _probabilities(text: str) -> list[float]:
    return [_probability(part) for part in text.split(",")]


def _setting(flag: str, kind: Any, description: str) -> Callable[[Command], Command]:
    """An option for the field of Settings that has its name."""
    default = getattr(_PAPER, flag[2:].replace("-", "_"))
    metavar = "P" if kind is _probability else "N"
    return click.option(flag, type=kind, default=default, show_default=True, metavar=metavar, help=description)


@click.command(
    "simulate",
    short_help="Run the paper's experiment, or simulate reads.",
    epilog="\b\nExamples:\n  dtwalign simulate -o experiment\n"
    "  dtwalign simulate --reads-only --genome ref.fa --reads 10000 --p-hom 0.1 --both-strands -o reads",
)
@click.option("-o", "--output", default="simulation", show_default=True, metavar="DIR", help="Folder for the results.")
@click.option("--genome", metavar="FILE", help="A sequence file or index.  [default: the paper's 10 kb of E. coli]")
@_setting("--seed", click.IntRange(0), "One seed gives one result.")
@_setting("--reads", click.IntRange(1), "Reads for each value of --p-hom.")
@_setting("--read-length", click.IntRange(1, _LONGEST_READ), "Bases in a read, before its errors.")
@_setting("--substitution-rate", _probability, "Mutation: substitutions a base.")
@_setting("--indel-rate", _probability, "Mutation: insertions and deletions a base.")
@_setting("--max-indel", click.IntRange(1, _LONGEST_INDEL), "Mutation: the longest insertion or deletion.")
@_setting("--error-rate", _probability, "Sequencing: substitutions a base.")
@click.option(
    "--p-hom",
    type=_probabilities,
    multiple=True,
    metavar="P[,P...]",
    help="Sequencing: the chance that a repeated letter is doubled.  [default: 0,0.05,...,0.3]",
)
@_setting("--p-shorten", _probability, "Sequencing: the chance that a repeated letter is lost.")
@click.option("--both-strands", is_flag=True, help="Draw half of the reads from the reverse strand.")
@click.option("--reads-only", is_flag=True, help="Measure no distances, which suits a genome of any size.")
@click.option("--force", is_flag=True, help="Replace files in DIR even if no simulation wrote them.")
def command(
    output: str, genome: str | None, p_hom: tuple[list[float], ...], reads_only: bool, force: bool, **chosen: Any
) -> None:
    """Mutate a genome, draw reads with run-length errors, and compare their DTW and edit distances to the original.

    With no options this is the experiment of Gourdel et al. (2022). DIR gets genome.fa, reads.fq, reads.tsv,
    summary.tsv and figure.png.
    """
    if output in ("", "-"):
        raise click.BadParameter("a simulation is several files, so it needs a folder", param_hint="-o")
    p_homs = tuple(dict.fromkeys(value for values in p_hom for value in values))
    settings = Settings(p_homs=p_homs or _PAPER.p_homs, **chosen)

    from dtwalign.io.index_file import load_reference
    from dtwalign.io.read.preflight import check_paths
    from dtwalign.io.stream.atomic import check_writable
    from dtwalign.io.stream.streams import label_of
    from dtwalign.simulation.folder import output_paths, summary_table, write_simulation

    source, paths = str(PAPER_GENOME) if genome is None else genome, output_paths(output, reads_only)
    for path in paths:
        check_paths([source], path)
    reference = load_reference(source)
    if settings.read_length > (longest := reference.lengths.max()):
        raise DataError(f"{label_of(source)}: the longest contig has {longest:,} bases, fewer than --read-length")
    os.makedirs(output, exist_ok=True)
    for path in paths:
        check_writable(path)
    if summaries := write_simulation(output, reference, settings, reads_only, force):
        click.echo(summary_table(summaries), nl=False)
    log.info("wrote %s reads to %s", f"{settings.reads * len(settings.p_homs):,}", printable(output))
