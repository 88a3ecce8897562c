"""The two aligners' command lines."""

from pathlib import Path

from benchmarks.datasets import Dataset
from benchmarks.processes import DTWALIGN, Job, quoted

ALIGNERS = ("dtwalign", "minimap2")
THREADS = 2


def dtwalign_job(data: Dataset, output: Path, threads: int = THREADS, options: str = "") -> Job:
    return Job(f"{DTWALIGN} map -t {threads} {options} {quoted(data.reads, data.reference, '-o', output)}", output)


def minimap2_job(data: Dataset, output: Path, threads: int = THREADS) -> Job:
    command = f"minimap2 -a -t {threads} {data.minimap2} {quoted(data.reference, data.reads)}"
    if output.suffix == ".bam":
        command += f" | samtools view -b -@ {threads}"
    return Job(f"{command} > {quoted(output)}", output)


def mapping_jobs(data: Dataset, folder: Path, suffix: str = "sam", threads: int = THREADS) -> list[Job]:
    """In the order of ALIGNERS."""
    ours, theirs = (folder / f"{aligner}.{suffix}" for aligner in ALIGNERS)
    return [dtwalign_job(data, ours, threads), minimap2_job(data, theirs, threads)]
