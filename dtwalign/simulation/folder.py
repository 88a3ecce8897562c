"""Runs a simulation and writes its files. None of them appears unless the run finishes."""

import contextlib
import logging
import math
import os
from collections import defaultdict
from collections.abc import Iterable
from typing import BinaryIO

from dtwalign.errors import DataError
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.records import LETTERS, Reference
from dtwalign.simulation.experiment import Ruler, Summary
from dtwalign.simulation.ownership import mark_as_own, own_files
from dtwalign.simulation.reads import Read, simulate_reads
from dtwalign.simulation.settings import Settings
from dtwalign.support.text import printable

log = logging.getLogger(__name__)

_TRUTH_COLUMNS = ("read", "p_hom", "length", "reference", "start", "end", "strand", "diversity", "errors")
_TO_LETTERS = LETTERS.ljust(256, b"N")
_LINE = 80
_LINES_AT_ONCE = 1 << 14
_BEST_QUALITY = 60


def output_paths(folder: str, reads_only: bool) -> list[str]:
    """The files that a run writes."""
    names = ["genome.fa", "reads.fq", "reads.tsv", *([] if reads_only else ["summary.tsv", "figure.png"])]
    return [os.path.join(folder, name) for name in names]


def write_simulation(
    folder: str, genome: Reference, settings: Settings, reads_only: bool, force: bool = False
) -> list[Summary]:
    """Fill an existing folder, in place of an earlier run. Returns a summary for each p_hom, or none with `reads_only`.

    Unless `force`, raises DataError if that would replace a file of the user's.
    """
    paths, possible = output_paths(folder, reads_only), output_paths(folder, False)
    present, own = list(filter(os.path.isfile, possible)), own_files(folder, possible)
    if not force and (foreign := [path for path in present if path in paths and path not in own]):
        raise DataError(
            f"{', '.join(foreign)}: not listed as a simulation's, or changed since; "
            "choose another folder with -o, or add --force to replace"
        )
    summaries = _write_files(paths, genome, settings, reads_only)
    mark_as_own(folder, paths)
    for path in present:
        if path in own and path not in paths:
            os.unlink(path)
        elif path not in paths:
            log.warning("%s is left as it is, and does not describe these reads", printable(path))
    return summaries


def _write_files(paths: list[str], genome: Reference, settings: Settings, reads_only: bool) -> list[Summary]:
    ruler = None if reads_only else Ruler(genome, settings.both_strands)
    excesses = defaultdict(list)
    with contextlib.ExitStack() as stack:
        fasta, fastq, table, *results = (stack.enter_context(atomic_output(path)) for path in paths)
        _write_genome(fasta, genome)
        table.write(_row(_TRUTH_COLUMNS + (("dtw_distance", "edit_distance") if ruler else ())))
        for reads in simulate_reads(genome, settings):
            fastq.write(b"".join(_fastq_record(read, settings) for read in reads))
            rows: list[tuple[object, ...]] = [_truth(read) for read in reads]
            for number, (dtw, edit) in enumerate(ruler.distances(reads) if ruler else []):
                read = reads[number]
                rows[number] += (dtw, edit)
                excesses[read.p_hom].append((dtw - read.diversity, edit - read.diversity))
            table.write(b"".join(map(_row, rows)))
        summaries = [Summary.of(p_hom, values) for p_hom, values in excesses.items()]
        if results:
            from dtwalign.simulation.figure import draw_figure  # matplotlib is slow to load

            results[0].write(summary_table(summaries))
            draw_figure(summaries, settings.read_length, results[1])
        for stream in (fasta, fastq, table, *results):  # a full disk must show before any file is put in place
            stream.flush()
    return summaries


def summary_table(summaries: Iterable[Summary]) -> bytes:
    """The content of summary.tsv."""
    rows = [(f"{p_hom:g}", reads, *(f"{value:.3f}" for value in values)) for p_hom, reads, *values in summaries]
    return b"".join(map(_row, [Summary._fields, *rows]))


def _row(cells: Iterable[object]) -> bytes:
    return "\t".join(map(str, cells)).encode() + b"\n"


def _truth(read: Read) -> tuple[object, ...]:
    origin = read.contig, read.start, read.end, read.strand
    return read.name, f"{read.p_hom:g}", len(read.letters), *origin, read.diversity, read.errors


def _fastq_record(read: Read, settings: Settings) -> bytes:
    """Every base gets the quality of the expected error rate; a quarter of random letters repeat the one before."""
    rate = min(1, settings.error_rate + (read.p_hom + settings.p_shorten) / 4)
    quality = min(_BEST_QUALITY, round(-10 * math.log10(rate))) if rate else _BEST_QUALITY
    qualities = bytes([33 + quality]) * len(read.letters)
    return b"@%b p_hom=%g\n%b\n+\n%b\n" % (read.name.encode(), read.p_hom, read.letters, qualities)


def _write_genome(stream: BinaryIO, genome: Reference) -> None:
    for number, name in enumerate(genome.names):
        stream.write(f">{name}\n".encode())
        codes = genome.contig(number)
        for start in range(0, len(codes), _LINE * _LINES_AT_ONCE):
            letters = codes[start : start + _LINE * _LINES_AT_ONCE].tobytes().translate(_TO_LETTERS)
            stream.write(b"".join(letters[at : at + _LINE] + b"\n" for at in range(0, len(letters), _LINE)))
