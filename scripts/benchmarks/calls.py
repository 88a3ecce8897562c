"""Runs Picard, bcftools and Sniffles on a sorted BAM file, and compares their calls with the truth."""

import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import pysam

from benchmarks.aligners import THREADS
from benchmarks.dna import spelled
from benchmarks.donor import LARGE, Variant
from benchmarks.processes import quoted, run
from benchmarks.tables import percent

LEAST_QUALITY = 20  # of a SNP call
FARTHEST, LEAST_SIZE_RATIO = 500, 0.7  # between a large indel and its call
_SIGNS = {"DEL": -1, "INS": 1, "DUP": 1}


class Outcome(NamedTuple):
    """Variants and calls are given by their descriptions."""

    found: list[str]
    missed: list[str]
    false: list[str]

    @property
    def f1(self) -> float:
        found, missed, false = map(len, self)
        return percent(2 * found, 2 * found + missed + false)


def picard_errors(bam: Path, reference: Path) -> int:
    """Given the reference, Picard checks NM too, but then it crashes on a secondary record that has no SEQ."""
    with tempfile.TemporaryDirectory(dir=bam.parent) as folder:
        spelled_out = Path(folder, "with-sequences.bam")
        run(quoted("samtools", "view", "-F", "SECONDARY", "-u", "-o", spelled_out, bam))
        plain = _validate(Path(folder, "all"), "-I", bam)
        return max(plain, _validate(Path(folder, "nm"), "-I", spelled_out, "-R", reference))


def _validate(report: Path, *options: object) -> int:
    validate = quoted("PicardCommandLine", "ValidateSamFile", *options, "-O", report, "-M", "SUMMARY")
    run(f"{validate} || test -s {quoted(report)}")  # findings make it fail too
    return sum(map(int, re.findall(r"^ERROR:\w+\t(\d+)", report.read_text(), re.MULTILINE)))


def call_snps(bam: Path, reference: Path, profile: str, variants: list[Variant]) -> Outcome:
    """A call is right if it has the place and the letter. `profile` is a configuration of `bcftools mpileup`."""
    calls = bam.with_suffix(".snps.vcf")
    pileup = quoted("bcftools", "mpileup", "-X", profile, "--no-BAQ", "--skip-indels", "-Ou", "-f", reference, bam)
    run(f"{pileup} | bcftools call -mv -o {quoted(calls)}")
    truth = {(v.contig, v.start, spelled(v.added).decode()): str(v) for v in variants if not v.change}
    found, false = [], []
    with pysam.VariantFile(str(calls)) as file:
        for call in file:
            for letter in call.alts if call.qual >= LEAST_QUALITY else ():
                if variant := truth.pop((call.contig, call.start, letter), None):
                    found.append(variant)
                else:
                    false.append(f"{call.contig}:{call.pos} SNP to {letter}")
    return Outcome(found, list(truth.values()), false)


def call_large_indels(bam: Path, reference: Path, variants: list[Variant]) -> Outcome:
    """Each variant answers for one call at most. A call of an inversion or a breakend is false."""
    calls = bam.with_suffix(".sv.vcf")
    calls.unlink(missing_ok=True)
    run(quoted("sniffles", "-i", bam, "--reference", reference, "-v", calls, "-t", THREADS, "--minsvlen", LARGE))
    waiting = {str(variant): variant for variant in variants if abs(variant.change) >= LARGE}
    found, false = [], []
    with pysam.VariantFile(str(calls)) as file:
        for call in file:
            kind, size = call.info["SVTYPE"], abs(call.info.get("SVLEN", 0))
            change = _SIGNS.get(kind, 0) * size
            name = next((name for name, true in waiting.items() if matches(true, call.contig, call.pos, change)), None)
            if name:
                found.append(str(waiting.pop(name)))
            else:
                false.append(f"{call.contig}:{call.pos} {kind} of {size:,}")
    return Outcome(found, list(waiting), false)


def matches(variant: Variant, contig: str, start: int, change: int) -> bool:
    """Whether a change of length at this place is the large indel."""
    leeway = variant.change if variant.kind == "tandem duplication" else 0  # it may be inserted anywhere in its source
    near = contig == variant.contig and -FARTHEST <= start - variant.start <= FARTHEST + leeway
    return near and LEAST_SIZE_RATIO <= change / variant.change <= 1 / LEAST_SIZE_RATIO
