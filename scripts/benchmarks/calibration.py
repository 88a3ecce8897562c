"""The part that holds MAPQ to its meaning: at MAPQ q, a share of at most 10^(-q/10) of the reads is wrong."""

import itertools
from collections.abc import Iterator

from benchmarks.aligners import ALIGNERS, mapping_jobs
from benchmarks.datasets import REPEAT_RICH_SIZE
from benchmarks.plan import Plan
from benchmarks.processes import run
from benchmarks.reads import NANOPORE, NOISY, SHORT
from benchmarks.scoring import DEFINITIONS, Placement, verdicts
from benchmarks.tables import print_table

_BOUNDS = (0, 1, 5, 10, 20, 30, 40, 50, 60, 61)
_READS = ((SHORT, 50_000_000), (NANOPORE, 200_000_000), (NOISY, 100_000_000))


def calibration(plan: Plan) -> None:
    genome = plan.store.copied(plan.genome) if plan.genome else plan.store.generated(REPEAT_RICH_SIZE)
    print(f"{DEFINITIONS} The allowed number is the sum of 10^(-MAPQ/10) over the reads.\n")
    header = ["MAPQ", *(cell for aligner in ALIGNERS for cell in (f"{aligner}: reads", "wrong", "allowed"))]
    for technology, bases in _READS:
        jobs = mapping_jobs(plan.store.simulated(genome, technology, bases), plan.scratch)
        for job in jobs:
            run(job.command)
        print(f"`{technology.name}` reads of {genome.name}, {technology.length:,} bases long on average.\n")
        print_table(header, _rows([verdicts(job.output) for job in jobs]))


def _rows(by_aligner: list[list[tuple[Placement, bool]]]) -> Iterator[list[str]]:
    unmapped = [sum(found.place is None for found, _ in judged) for judged in by_aligner]
    yield ["unmapped", *(cell for count in unmapped for cell in (f"{count:,}", "-", "-"))]
    for low, high in itertools.pairwise(_BOUNDS):
        cells = [f"{low}-{high - 1}" if high > low + 1 else str(low)]
        for judged in by_aligner:
            within = [(found.mapq, is_right) for found, is_right in judged if found.place and low <= found.mapq < high]
            wrong = sum(not is_right for _, is_right in within)
            cells += [f"{len(within):,}", f"{wrong:,}", f"{sum(10 ** (-mapq / 10) for mapq, _ in within):,.2f}"]
        yield cells
