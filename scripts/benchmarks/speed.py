"""The parts that time whole mapping runs: beside minimap2, by threads, compressed, and by CPU target."""

from collections.abc import Iterator

import llvmlite.binding as llvm

from benchmarks.aligners import ALIGNERS, THREADS, dtwalign_job, mapping_jobs
from benchmarks.plan import Plan
from benchmarks.processes import COST_HEADER, Job, fastest
from benchmarks.scoring import ACCURACY_HEADER, DEFINITIONS, accuracy, agreement
from benchmarks.tables import print_table

_AVX2 = "NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+bmi,+bmi2,+fma,+lzcnt,+popcnt"
_GENERIC = "NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="


def beside_minimap2(plan: Plan) -> None:
    def rows() -> Iterator[list[str]]:
        for data in plan.datasets():
            plan.warm_up(data)
            jobs = mapping_jobs(data, plan.scratch)
            costs = fastest(jobs, plan.repeats)
            for aligner, job, other, cost in zip(ALIGNERS, jobs, jobs[::-1], costs, strict=True):
                if data.simulated:
                    quality = [*accuracy(job.output), "-"]
                else:
                    quality = [*"-" * len(ACCURACY_HEADER), agreement(job.output, other.output)]
                name = f"{aligner} `{data.minimap2}`" if aligner == "minimap2" else aligner
                yield [data.name, name, f"{costs[-1].wall / cost.wall:.2f}", *cost.cells(), *quality]

    print(f"Whole processes on {THREADS} threads, with SAM written to a file. {DEFINITIONS} For real reads, agreement")
    print("is the share of the other aligner's confident primary records at whose place this one has the read too.\n")
    print_table(["set", "aligner", "speed ratio", *COST_HEADER, *ACCURACY_HEADER, "agreement %"], rows())


def threads(plan: Plan) -> None:
    def rows() -> Iterator[list[str]]:
        for data in plan.datasets():
            plan.warm_up(data)
            jobs = [job for count in (1, THREADS) for job in mapping_jobs(data, plan.scratch, threads=count)]
            costs = fastest(jobs, plan.repeats)
            for aligner, one, more in zip(ALIGNERS, costs, costs[len(ALIGNERS) :], strict=False):
                yield [data.name, aligner, f"{one.wall:.2f}", f"{more.wall:.2f}", f"{one.wall / more.wall:.2f}"]

    print_table(["set", "aligner", "wall s, 1 thread", f"wall s, {THREADS} threads", "gain"], rows())


def compressed(plan: Plan) -> None:
    def rows() -> Iterator[list[str]]:
        for data in map(plan.store.gzipped, plan.datasets()):
            plan.warm_up(data, "bam")
            jobs = mapping_jobs(data, plan.scratch, "bam")
            costs = fastest(jobs, plan.repeats)
            for aligner, job, cost in zip(ALIGNERS, jobs, costs, strict=True):
                size = job.output.stat().st_size / 1e6
                yield [data.name, aligner, f"{costs[-1].wall / cost.wall:.2f}", *cost.cells(), f"{size:,.1f}"]

    print(f"gzip in and BAM out, on {THREADS} threads. minimap2 is piped into `samtools view -b -@ {THREADS}`.\n")
    print_table(["set", "aligner", "speed ratio", *COST_HEADER, "BAM MB"], rows())


def cpu_targets(plan: Plan) -> None:
    targets = {f"this CPU ({llvm.get_host_cpu_name()})": "", "AVX2": _AVX2, "generic": _GENERIC}
    if not llvm.get_host_cpu_features().get("avx2"):
        del targets["AVX2"]

    def rows() -> Iterator[list[str]]:
        for data in plan.datasets():
            for environment in targets.values():
                plan.warm_up(data, environment=environment)
            command, output = dtwalign_job(data, plan.scratch / "target.sam")
            costs = fastest([Job(f"{environment} {command}", output) for environment in targets.values()], plan.repeats)
            for target, cost in zip(targets, costs, strict=True):
                yield [data.name, target, f"{costs[0].wall / cost.wall:.0%}", *cost.cells()]

    print_table(["set", "compiled for", "speed", *COST_HEADER], rows())
