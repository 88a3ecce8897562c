"""The part that times what a user waits for before any real work."""

import tempfile

from benchmarks.aligners import mapping_jobs
from benchmarks.datasets import EXAMPLE
from benchmarks.plan import Plan
from benchmarks.processes import COST_HEADER, DTWALIGN, Job, fastest, measure, quoted
from benchmarks.tables import print_table


def startup(plan: Plan) -> None:
    ours, theirs = mapping_jobs(EXAMPLE, plan.scratch)
    with tempfile.TemporaryDirectory() as empty:
        # A kernel that is missing from this folder is compiled, whatever the other cache folders hold.
        ours = ours._replace(command=f"DTWALIGN_CACHE={quoted(empty)} {ours.command}")
        costs = {"the example, first run, with compilation": measure(ours)}
        jobs = {
            "the example, later runs": ours,
            "the example, by minimap2": theirs,
            "`dtwalign --help`": Job(f"{DTWALIGN} --help"),
            "`dtwalign map --help`": Job(f"{DTWALIGN} map --help"),
        }
        costs.update(zip(jobs, fastest(list(jobs.values()), plan.repeats), strict=True))
    print_table(["command", *COST_HEADER], [[name, *cost.cells()] for name, cost in costs.items()])
