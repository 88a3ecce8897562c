#!/usr/bin/env python3
"""Gives the output of dtwalign and of minimap2 to Picard, bcftools and Sniffles, and prints Markdown tables.

    python scripts/benchmark_callers.py FOLDER [--genome FASTA]

The reads are simulated at 30x from a diploid donor with known SNPs, small indels and large indels. The reads, the BAM
files and the calls stay in FOLDER. It needs Debian's minimap2, samtools, picard-tools, bcftools, sniffles and, for the
default genome, ragout-examples.
"""

import argparse
import sys
from pathlib import Path

import pysam
from benchmarks import callers
from benchmarks.aligners import ALIGNERS, THREADS, dtwalign_job, versions
from benchmarks.datasets import Dataset, Store, e_coli
from benchmarks.donor import Variant, draw_variants, haplotypes
from benchmarks.processes import quoted, require, run
from benchmarks.reads import HIFI, NANOPORE, write_reads
from benchmarks.tables import print_table

from dtwalign.errors import DataError
from dtwalign.io.read.reference import read_reference

COVERAGE = 30
READS = {"hifi": (HIFI, "PACBIO", "pacbio-ccs"), "ont": (NANOPORE, "ONT", "ont")}  # with SAM's and bcftools' names


def sorted_alignments(data: Dataset, platform: str) -> list[Path]:
    """In the order of ALIGNERS."""
    ours, theirs = (data.reads.with_name(f"{data.reads.stem}-{aligner}.bam") for aligner in ALIGNERS)
    group = quoted("-R", rf"@RG\tID:run\tSM:donor\tPL:{platform}")
    run(dtwalign_job(data, ours, options=f"--sort {group}").command)
    mapping = f"minimap2 -a -t {THREADS} {data.minimap2} {group} {quoted(data.reference, data.reads)}"
    run(f"{mapping} | samtools sort -o {quoted(theirs)} && samtools index {quoted(theirs)}")
    return [ours, theirs]


def compare(data: Dataset, platform: str, profile: str, variants: list[Variant]) -> None:
    bams = sorted_alignments(data, platform)
    findings = [callers.picard_findings(bam, data.reference) for bam in bams]
    outcomes = {
        "SNPs, bcftools": [callers.call_snps(bam, data.reference, profile, variants) for bam in bams],
        "large indels, Sniffles": [callers.call_large_indels(bam, data.reference, variants) for bam in bams],
    }
    print_table(["aligner", *callers.PICARD_HEADER], [[a, *cells] for a, cells in zip(ALIGNERS, findings, strict=True)])
    print_table(
        ["calls", "aligner", *callers.OUTCOME_HEADER],
        [
            [calls, aligner, *outcome.cells()]
            for calls, pair in outcomes.items()
            for aligner, outcome in zip(ALIGNERS, pair, strict=True)
        ],
    )
    path = data.reads.with_suffix(".mistakes.tsv")
    with path.open("w") as file:
        for pair in outcomes.values():
            for aligner, outcome in zip(ALIGNERS, pair, strict=True):
                file.writelines(f"{aligner}\tmissed\t{variant}\n" for variant in outcome.missed)
                file.writelines(f"{aligner}\tfalse\t{call}\n" for call in outcome.false)
    print(f"The missed variants and the false calls are in {path}.\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--genome", type=Path, metavar="FASTA", help="default: E. coli K-12")
    parser.add_argument("--bases", type=int, default=2_000_000, help="use the genome's first ones (default: 2000000)")
    parser.add_argument("--reads", nargs="+", choices=READS, default=list(READS), help="default: both")
    arguments = parser.parse_args()
    if arguments.bases <= 0:
        parser.error("--bases must be above 0")
    require(
        minimap2="minimap2",
        samtools="samtools",
        PicardCommandLine="picard-tools",
        bcftools="bcftools",
        sniffles="sniffles",
    )
    pysam.set_verbosity(0)  # it warns about the header lines of both callers
    arguments.folder.mkdir(parents=True, exist_ok=True)
    reference = Store(arguments.folder).copied(arguments.genome or e_coli(), arguments.bases)
    run(quoted("samtools", "faidx", reference))
    run(quoted("samtools", "dict", reference, "-o", reference.with_suffix(".dict")))
    genome = read_reference(str(reference))
    variants, size = draw_variants(genome), int(genome.lengths.sum())
    print(f"{versions()}; {size:,} bases of {reference.name} at {COVERAGE}x.")
    print(f"{callers.DEFINITIONS}\n")
    for name in arguments.reads:
        technology, platform, profile = READS[name]
        reads = reference.with_name(f"{reference.stem}-donor-{name}.fq")
        write_reads(reads, haplotypes(genome, variants), technology, COVERAGE * size)
        print(f"## {name}\n", flush=True)
        compare(Dataset(name, reference, reads, technology.minimap2, True), platform, profile, variants)


if __name__ == "__main__":
    try:
        main()
    except (DataError, OSError) as error:
        sys.exit(str(error))
