"""`dtwalign map`."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from dtwalign.cli.options import format_option, output_option, output_options, threads_option
from dtwalign.dtw.limits import LARGEST_K
from dtwalign.io.output_options import parse_read_group
from dtwalign.mapping.settings import PRESETS

if TYPE_CHECKING:
    from dtwalign.pipeline import BatchMapper
    from dtwalign.records import ReadBatch, Reference

    Prepared = tuple[Reference, Callable[[ReadBatch], BatchMapper]]

log = logging.getLogger(__name__)

MOST_SECONDARY = 1_000_000


@click.command(
    "map",
    short_help="Locate reads on a reference.",
    epilog="\b\nExamples:\n  dtwalign map reads.fq.gz ref.fa > out.sam\n"
    "  dtwalign map run1.bam run2.bam ref.dtwi --sort -o out.bam",
)
@click.argument("reads", nargs=-1, required=True)
@click.argument("reference_path", metavar="REF")
@output_option("Output file.")
@format_option("sam")
@threads_option
@click.option(
    "-x",
    "--preset",
    type=click.Choice(["auto", *PRESETS]),
    default="auto",
    show_default=True,
    help="Kind of reads; auto judges it from the first ones.",
)
@click.option(
    "-k",
    type=click.IntRange(0, LARGEST_K),
    metavar="K",
    help="Map only whole reads within DTW distance K, and miss none. Slower.",
)
@click.option(
    "-N",
    "--secondary",
    type=click.IntRange(0, MOST_SECONDARY),
    default=5,
    show_default=True,
    metavar="N",
    help="Secondary hits kept for a read.",
)
@click.option(
    "-R",
    "--read-group",
    type=parse_read_group,
    metavar="LINE",
    help=r"Read group of every read, such as '@RG\tID:run1\tSM:sample'.",
)
@click.option("--eqx", is_flag=True, help="Write = and X in CIGARs instead of M.")
@click.option("--md", is_flag=True, help="Write the MD tag.")
@click.option("--sort", is_flag=True, help="Sort by position, and index a BAM or CRAM file.")
@click.option(
    "--cigar",
    type=click.Choice(["refined", "warp"]),
    default="refined",
    show_default=True,
    help="An alignment refined with gap costs, or the warping path itself.",
)
@click.option("--circular", multiple=True, metavar="NAME|all", help="A contig that is circular. May be repeated.")
def command(
    reads: tuple[str, ...],
    reference_path: str,
    output: str | None,
    output_format: str | None,
    threads: int,
    preset: str,
    k: int | None,
    secondary: int,
    read_group: str | None,
    eqx: bool,
    md: bool,
    sort: bool,
    cigar: str,
    circular: tuple[str, ...],
) -> None:
    """Locate READS on the reference REF, which comes last.

    READS are FASTQ, FASTA, BAM, SAM or CRAM files, or folders of them; - is standard input. REF is a FASTA, GenBank or
    EMBL file, or an index from `dtwalign index`. Any text file may be compressed.
    """
    started = time.perf_counter()
    options = output_options(
        output,
        output_format,
        "sam",
        read_group=read_group,
        eqx=eqx,
        md=md,
        sort=sort,
        threads=threads,
        reference_path=reference_path,
    )
    if k is not None and preset != "auto":
        raise click.UsageError(f"-k does not go with -x {preset}: the lossless search has no presets")

    from dtwalign.io.alignments import open_alignments
    from dtwalign.io.atomic import check_writable
    from dtwalign.io.preflight import check_inputs
    from dtwalign.io.reads import open_reads
    from dtwalign.pipeline import map_reads

    check_inputs(reads, reference_path, output)
    check_writable(output)
    if k is None:
        reference, make_mapper = _seeded(reference_path, preset, secondary, cigar == "warp", threads)
    else:
        reference, make_mapper = _lossless(reference_path, k, secondary, cigar == "warp")
    _mark_circular(reference, circular, reference_path)
    with (
        open_reads(reads, reference, threads) as source,
        open_alignments(reference, options, source.read_groups) as writer,
    ):
        totals = map_reads(source, make_mapper, writer, threads)
    log.info("%s", totals.summary(time.perf_counter() - started))


def _seeded(path: str, preset: str, secondary: int, warp: bool, threads: int) -> "Prepared":
    from dtwalign.io.index_file import load_index
    from dtwalign.mapping.mapper import Mapper, choose_preset
    from dtwalign.mapping.settings import Settings

    index = load_index(path, threads)

    def make_mapper(first: "ReadBatch") -> "BatchMapper":
        chosen = preset
        if preset == "auto":
            chosen = choose_preset(index, first)
            log.info("preset %s, judged from the first reads (-x overrides it)", chosen)
        return Mapper(index, Settings(chosen, secondary, warp))

    return index.reference, make_mapper


def _lossless(path: str, k: int, secondary: int, warp: bool) -> "Prepared":
    from dtwalign.io.index_file import load_reference
    from dtwalign.mapping.exact import ExactMapper

    reference = load_reference(path)
    return reference, lambda first: ExactMapper(reference, k, secondary, warp)


def _mark_circular(reference: "Reference", names: tuple[str, ...], path: str) -> None:
    for name in names:
        if name == "all":
            reference.circular[:] = True
        elif name in reference.names:
            reference.circular[reference.names.index(name)] = True
        else:
            raise click.BadParameter(f"{path} has no contig named {name!r}", param_hint="--circular")
