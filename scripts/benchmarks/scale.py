"""The part that indexes generated genomes of growing size, and maps reads from the stored indexes."""

from benchmarks.aligners import ALIGNERS, THREADS, dtwalign_job, minimap2_job
from benchmarks.datasets import EXAMPLE, Dataset
from benchmarks.plan import Plan
from benchmarks.processes import COST_HEADER, DTWALIGN, Job, fastest, quoted, run
from benchmarks.reads import HIFI, NANOPORE
from benchmarks.scoring import ACCURACY_HEADER, DEFINITIONS, accuracy
from benchmarks.tables import print_table

_TECHNOLOGIES = (HIFI, NANOPORE)  # minimap2 has the same seeds for both, so one index serves
_READ_BASES = 100_000_000
_DISK_A_BASE = 8  # bytes, for both indexes
_LARGEST_REPEATED = 100_000_000  # a larger genome is indexed once


def scale(plan: Plan) -> None:
    print(f"Whole processes on {THREADS} threads. To open is to map one read from the stored index, which the system")
    print(f"has cached; mapping includes it. {DEFINITIONS}\n")
    run(f"{DTWALIGN} index {quoted(EXAMPLE.reference, '-o', plan.scratch / 'warm.dtwi')}")
    for size in plan.sizes:
        _one_size(plan, size)


def _one_size(plan: Plan, size: int) -> None:
    genome = plan.store.generated(size)
    sets = [plan.store.simulated(genome, technology, _READ_BASES) for technology in _TECHNOLOGIES]
    plan.store.require_room(_DISK_A_BASE * size + 3 * sets[0].reads.stat().st_size)
    ours, theirs = indexes = plan.scratch / "genome.dtwi", plan.scratch / "genome.mmi"

    def mapping(data: Dataset) -> list[Job]:
        return [
            dtwalign_job(data._replace(reference=ours), plan.scratch / "dtwalign.sam"),
            minimap2_job(data._replace(reference=theirs), plan.scratch / "minimap2.sam"),
        ]

    indexing = [
        Job(f"{DTWALIGN} index -t {THREADS} {quoted(genome, '-o', ours)}", ours),
        Job(f"minimap2 -t {THREADS} {HIFI.minimap2} -I {2 * size} -d {quoted(theirs, genome)}", theirs),  # in one part
    ]
    costs = fastest(indexing, plan.repeats if size <= _LARGEST_REPEATED else 1)
    # One aligner at a time, since the memory may not cache both indexes. The extra run fills the cache.
    openings = [fastest([job], 1 + plan.repeats)[0] for job in mapping(plan.store.first_read(sets[0]))]
    label = f"{size / 1e6:,g} Mb"
    print_table(
        ["genome", "aligner", *(f"index: {cell}" for cell in COST_HEADER), "file MB", "open s"],
        [
            [label, aligner, *cost.cells(), f"{index.stat().st_size / 1e6:,.0f}", f"{opening.wall:.2f}"]
            for aligner, cost, index, opening in zip(ALIGNERS, costs, indexes, openings, strict=True)
        ],
    )
    rows = []
    for data in sets:
        jobs = mapping(data)
        costs = [fastest([job], plan.repeats)[0] for job in jobs]
        for aligner, job, cost in zip(ALIGNERS, jobs, costs, strict=True):
            ratio = f"{costs[-1].wall / cost.wall:.2f}"
            rows.append([label, data.name, aligner, ratio, *cost.cells(), *accuracy(job.output)])
    print_table(["genome", "reads", "aligner", "speed ratio", *COST_HEADER, *ACCURACY_HEADER], rows)
    for index in indexes:
        index.unlink()
