"""The part that gives both aligners' output to Picard, bcftools and Sniffles. The reads are a diploid donor's."""

import functools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pysam

from benchmarks.aligners import ALIGNERS, dtwalign_job, minimap2_job
from benchmarks.calls import call_large_indels, call_snps, picard_errors
from benchmarks.datasets import Dataset
from benchmarks.donor import Variant, draw_variants, haplotypes
from benchmarks.plan import Blocks, Plan
from benchmarks.processes import quoted, require, run
from benchmarks.reads import HIFI, NANOPORE, write_reads
from benchmarks.tables import side_by_side, table
from dtwalign.io.read.reference import read_reference

_BASES, _COVERAGE = 1_000_000, 20
_READS = {"HiFi": (HIFI, "PACBIO", "pacbio-ccs"), "Nanopore": (NANOPORE, "ONT", "ont")}  # SAM's and bcftools' names


def callers(plan: Plan) -> Blocks:
    """variant calls and Picard's verdict"""
    require(PicardCommandLine="picard-tools", bcftools="bcftools", sniffles="sniffles")
    pysam.set_verbosity(0)  # it warns about the header lines of both callers
    rows = []
    reference = plan.store.genome("human", plan.store.scaled(_BASES))
    run(quoted("samtools", "faidx", reference))
    run(quoted("samtools", "dict", reference, "-o", reference.with_suffix(".dict")))
    genome = read_reference(str(reference))
    variants = draw_variants(genome)
    for name, (technology, platform, profile) in _READS.items():
        data = Dataset(name, reference, plan.scratch / "donor.fq", technology.minimap2)
        write_reads(data.reads, haplotypes(genome, variants), technology, _COVERAGE * int(genome.lengths.sum()))
        judge = functools.partial(_judge, reference=reference, profile=profile, variants=variants)
        with ThreadPoolExecutor() as pool:
            figures = list(pool.map(judge, _sorted_alignments(data, platform)))
        rows.append([name, *side_by_side(figures)])
    return {"variant calls": table(["reads", "SNPs, F1 %", "large indels, F1 %", "Picard's errors"], rows)}


def _sorted_alignments(data: Dataset, platform: str) -> list[Path]:
    ours, theirs = (data.reads.with_name(f"donor-{aligner}.bam") for aligner in ALIGNERS)
    group, unsorted = quoted("-R", rf"@RG\tID:run\tSM:donor\tPL:{platform}"), theirs.with_suffix(".sam")
    run(dtwalign_job(data, ours, options=f"--sort {group}").command)
    run(minimap2_job(data._replace(minimap2=f"{data.minimap2} {group}"), unsorted).command)
    run(f"samtools sort -o {quoted(theirs, unsorted)} && samtools index {quoted(theirs)}")
    return [ours, theirs]


def _judge(bam: Path, reference: Path, profile: str, variants: list[Variant]) -> tuple[float, float, int]:
    snps, indels = call_snps(bam, reference, profile, variants), call_large_indels(bam, reference, variants)
    return snps.f1, indels.f1, picard_errors(bam, reference)
