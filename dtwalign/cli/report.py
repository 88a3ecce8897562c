"""`dtwalign report`."""

import logging
import os

import click

from dtwalign.cli.options import output_option, threads_option

log = logging.getLogger(__name__)


@click.command(
    "report",
    short_help="Show how much of the error is run length, on one page.",
    epilog="\b\nExample:\n  dtwalign map reads.fq ref.fa -o out.bam\n"
    "  dtwalign report out.bam --reference ref.fa -o report.html",
)
@click.argument("alignments", metavar="ALIGNMENTS")
@output_option("The HTML page.")
@click.option(
    "--reference",
    "reference_path",
    metavar="REF",
    help="What the reads were mapped to: a sequence file or a stored index. Adds called against true run lengths.",
)
@click.option("--json", "json_path", metavar="PATH", help="The same figures as JSON.  [default: -o, ending in .json]")
@threads_option
def command(
    alignments: str, output: str | None, reference_path: str | None, json_path: str | None, threads: int
) -> None:
    """Write one self-contained page on ALIGNMENTS: run-length error against other differences, read lengths, mapped
    share, MAPQ and coverage.

    ALIGNMENTS is SAM, BAM, CRAM, PAF or a hits TSV; "-" is standard input.
    """
    from dtwalign.io.index_file import load_reference
    from dtwalign.io.read.preflight import check_paths
    from dtwalign.io.stream.atomic import check_writable, is_stream, output_name
    from dtwalign.report.files import write_report
    from dtwalign.report.statistics import gather_figures

    if json_path is None and output is not None and not is_stream(output):
        json_path = f"{os.path.splitext(output)[0]}.json"
    outputs = ["-" if output is None else output, *([] if json_path is None else [json_path])]
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise click.UsageError(f"the page and the JSON would both go to {output_name(output)}; change -o or --json")
    for path in outputs:
        check_paths([alignments] if reference_path is None else [alignments, reference_path], path)
        check_writable(path)
    figures = gather_figures(alignments, None if reference_path is None else load_reference(reference_path), threads)
    write_report(figures, output, json_path)
    for note in figures["notes"]:
        log.warning("%s", note)
    log.info("wrote %s", " and ".join(map(output_name, outputs)))
