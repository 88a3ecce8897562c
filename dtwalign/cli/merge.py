"""`dtwalign merge`."""

import click

from dtwalign.cli.options import output_options, threads_option


@click.command(
    "merge",
    short_help="Join the shards of a run.",
    epilog="\b\nExample:\n  dtwalign map reads.fq ref.dtwi --shard 1/2 --sort -o 1.bam\n"
    "  dtwalign map reads.fq ref.dtwi --shard 2/2 --sort -o 2.bam\n  dtwalign merge 1.bam 2.bam -o out.bam",
)
@click.argument("shards", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="PATH", help="Output file, ending in .bam or .tsv.")
@threads_option
def command(shards: tuple[str, ...], output: str, threads: int) -> None:
    """Join SHARDS, the outputs of `map --shard`, into a sorted and indexed BAM file or a hits TSV.

    SHARDS are all sorted BAM files or all hits TSVs. Given in order, they yield the records of one run in its order.
    """
    if not output.lower().endswith((".bam", ".tsv")):
        raise click.BadParameter("the name must end in .bam or .tsv", param_hint="-o")

    from dtwalign.io.read.preflight import check_paths
    from dtwalign.io.stream.atomic import check_writable
    from dtwalign.io.write.merge import merge_sorted, merge_tables

    check_paths(shards, output)
    check_writable(output)
    if output.lower().endswith(".tsv"):
        merge_tables(shards, output)
    else:
        merge_sorted(shards, output_options(output, "bam", "bam", sort=True, threads=threads))
