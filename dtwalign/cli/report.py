"""`dtwalign report`."""

import itertools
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
    help="What the reads were mapped to: a sequence file or a stored index. Adds run lengths and missing distances.",
)
@click.option("--json", "json_path", metavar="PATH", help="The same figures as JSON.  [default: -o, ending in .json]")
@click.option(
    "--multiqc", "multiqc_path", metavar="PATH", help="A summary for MultiQC.  [default: -o, ending in _mqc.json]"
)
@threads_option
def command(
    alignments: str,
    output: str | None,
    reference_path: str | None,
    json_path: str | None,
    multiqc_path: str | None,
    threads: int,
) -> None:
    """Write one self-contained page on ALIGNMENTS: run-length error against other differences, identity, quality,
    read lengths, mapped share, MAPQ and coverage.

    ALIGNMENTS is SAM, BAM, CRAM, PAF or a hits TSV; "-" is standard input.
    """
    from dtwalign.io.index_file import load_reference
    from dtwalign.io.read.preflight import check_paths
    from dtwalign.io.stream.atomic import check_writable, is_stream, output_name
    from dtwalign.report.files import write_report
    from dtwalign.report.statistics import gather_figures

    if output is not None and not is_stream(output):
        stem = os.path.splitext(output)[0]
        json_path = f"{stem}.json" if json_path is None else json_path
        multiqc_path = f"{stem}_mqc.json" if multiqc_path is None else multiqc_path
    named = {"-o": "-" if output is None else output, "--json": json_path, "--multiqc": multiqc_path}
    given = {flag: path for flag, path in named.items() if path is not None}
    for (one, first), (other, second) in itertools.combinations(given.items(), 2):
        if os.path.realpath(first) == os.path.realpath(second):
            raise click.UsageError(f"{one} and {other} would both write to {output_name(first)}; change one of them")
    outputs = list(given.values())
    for path in outputs:
        check_paths([alignments] if reference_path is None else [alignments, reference_path], path)
        check_writable(path)
    figures = gather_figures(alignments, None if reference_path is None else load_reference(reference_path), threads)
    write_report(figures, output, json_path, multiqc_path)
    for note in figures["notes"]:
        log.warning("%s", note)
    log.info("wrote %s", ", ".join(map(output_name, outputs)))
