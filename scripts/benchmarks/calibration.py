"""The part that holds MAPQ to its meaning: at MAPQ q, a share of at most 10^(-q/10) of the reads is wrong."""

import itertools

from benchmarks.aligners import dtwalign_job
from benchmarks.datasets import Dataset, Store
from benchmarks.plan import Blocks, Plan
from benchmarks.processes import run
from benchmarks.reads import NANOPORE, NOISY, SHORT
from benchmarks.scoring import Placement, verdicts
from benchmarks.tables import table

_RANGES = list(itertools.pairwise((0, 1, 5, 10, 20, 30, 60, 61)))
_READS = {
    "400 b, 2.3% errors": (SHORT, 40_000_000),
    "10 kb, 2.3% errors": (NANOPORE, 120_000_000),
    "8 kb, 8.5% errors": (NOISY, 60_000_000),
}


def calibration_sets(store: Store) -> list[Dataset]:
    return [store.simulated(store.genome("human"), technology, bases) for technology, bases in _READS.values()]


def calibration(plan: Plan) -> Blocks:
    """wrong reads by MAPQ, on the human sequence"""
    columns = [[*(f"{low} to {high - 1}" if high > low + 1 else str(low) for low, high in _RANGES), "unmapped"]]
    for data in calibration_sets(plan.store):
        job = dtwalign_job(data, plan.scratch / "q.sam")
        run(job.command)
        columns.append(_column(verdicts(job.output)))
    return {"calibration": table(["MAPQ", *_READS], zip(*columns, strict=True))}


def _column(judged: list[tuple[Placement, bool]]) -> list[str]:
    cells = []
    for low, high in _RANGES:
        within = [(found.mapq, is_right) for found, is_right in judged if found.place and low <= found.mapq < high]
        wrong, allowed = sum(not is_right for _, is_right in within), sum(10 ** (-mapq / 10) for mapq, _ in within)
        cells.append(f"{wrong:,} of {len(within):,}" + f" ({allowed:,.{2 if allowed < 1 else 1}f})" * (low > 0))
    return [*cells, f"{sum(found.place is None for found, _ in judged):,}"]
