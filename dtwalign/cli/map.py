"""`dtwalign map`."""

import contextlib
import logging
import os
import time
from typing import TYPE_CHECKING

import click

from dtwalign.cli.options import cigar_option, format_option, output_option, output_options, threads_option
from dtwalign.dtw.matching.limits import LARGEST_K
from dtwalign.io.write.output_options import parse_read_group
from dtwalign.mapping.settings import PRESETS

if TYPE_CHECKING:
    from dtwalign.records import ReadBatch
    from dtwalign.run.engine import BatchMapper

log = logging.getLogger(__name__)

MOST_SECONDARY = 1_000_000


def _shard(text: str) -> tuple[int, int]:
    number, _, count = text.partition("/")
    if not (number.isdecimal() and count.isdecimal() and 1 <= int(number) <= int(count)):
        raise ValueError(f"{text!r} is not I/N with I from 1 to N, such as 2/8")
    return int(number), int(count)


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
@cigar_option
@click.option("--circular", multiple=True, metavar="NAME|all", help="A contig that is circular. May be repeated.")
@click.option("--hits", metavar="PATH", help="Also write the hits TSV to this file.")
@click.option("--shard", type=_shard, metavar="I/N", help="Map only the I-th of N parts of the reads; see merge.")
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
    hits: str | None,
    shard: tuple[int, int] | None,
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
    tables = [] if hits is None else [output_options(hits, "tsv", "tsv")]
    if hits is not None and os.path.realpath(hits) == os.path.realpath(output or "-"):
        raise click.UsageError("--hits needs a path of its own, apart from the main output")

    from dtwalign.io.read.preflight import check_inputs
    from dtwalign.io.read.reads import open_reads
    from dtwalign.io.stream.atomic import check_writable
    from dtwalign.io.write.alignments import open_alignments
    from dtwalign.run.engine import Engine
    from dtwalign.run.pipeline import ReadSource, first_batch, map_reads

    outputs = [*tables, options]  # finished last to first, so that a failure to sort leaves no table
    check_inputs(reads, reference_path, *(each.path for each in outputs))
    for each in outputs:
        check_writable(each.path)
    engine = Engine(reference_path, k, secondary, cigar == "warp", threads)
    try:
        engine.mark_circular(circular)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--circular") from None

    def make_mapper(first: "ReadBatch") -> "BatchMapper":
        if preset != "auto" or k is not None:
            return engine.mapper(preset)
        chosen = engine.choose_preset((shard and first_batch(source)) or first)  # a shard judges as the whole run does
        log.info("preset %s, judged from the first reads (-x overrides it)", chosen)
        return engine.mapper(chosen)

    with open_reads(reads, engine.reference, threads) as source, contextlib.ExitStack() as stack:
        wanted: ReadSource = source
        if shard:
            from dtwalign.io.read.shards import Shard

            wanted = Shard(source, *shard)
        writers = [stack.enter_context(open_alignments(engine.reference, each, source.read_groups)) for each in outputs]
        totals = map_reads(wanted, make_mapper, writers, threads)
    log.info("%s", totals.summary(time.perf_counter() - started))
