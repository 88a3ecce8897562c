"""The part that times what a user waits for before any real work."""

import tempfile

from benchmarks.aligners import mapping_jobs
from benchmarks.datasets import EXAMPLE
from benchmarks.plan import Blocks, Plan
from benchmarks.processes import DTWALIGN, Job, measure, quoted
from benchmarks.tables import beside, table


def startup(plan: Plan) -> Blocks:
    """the first run, which compiles, and the least that a later one costs"""
    ours, theirs = mapping_jobs(plan.store.first_read(EXAMPLE), plan.scratch)
    with tempfile.TemporaryDirectory() as empty:
        # A kernel that is missing from this folder is compiled, whatever the other cache folders hold.
        ours = ours._replace(command=f"DTWALIGN_CACHE={quoted(empty)} {ours.command}")
        first = measure(ours)
        later, peer = plan.costs([ours, theirs])
    costs = {
        "one read, the first time on a machine": (first, peer),
        "one read, later": (later, peer),
        "`--help`": plan.costs([Job(f"{DTWALIGN} --help"), Job("minimap2 --help")]),
    }
    rows = [
        [name, beside((cost.wall for cost in pair), 2), beside(cost.memory for cost in pair)]
        for name, pair in costs.items()
    ]
    return {"starting": table(["run", "seconds", "peak MB"], rows)}
