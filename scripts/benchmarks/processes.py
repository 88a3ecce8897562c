"""Runs and times whole processes."""

import importlib.util
import resource
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DTWALIGN = f"{shlex.quote(sys.executable)} -m dtwalign"
MOST_RUNS = 3
_COMPILING = "compiling"  # in what dtwalign says when it does


class Failure(Exception):
    """A part cannot go on. The message says why."""


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float
    memory: float  # peak resident MB of the largest process, mapped files included
    compiled: bool = False


class Job(NamedTuple):
    """A shell command, and the file that it writes."""

    command: str
    output: Path | None = None


def quoted(*words: object) -> str:
    return shlex.join(map(str, words))


def require(**packages: str) -> None:
    """Stop unless each program is installed. The values are their Debian packages."""
    if missing := [package for program, package in packages.items() if not shutil.which(program)]:
        raise Failure(f"programs are missing: apt-get install {' '.join(missing)}")


def require_python(**distributions: str) -> None:
    """Stop unless each module is installed. The values are their names on PyPI."""
    if missing := [name for module, name in distributions.items() if not importlib.util.find_spec(module)]:
        raise Failure(f"modules are missing: pip install {' '.join(missing)}")


def run(command: str) -> str:
    """The standard output of a shell command. Raises Failure."""
    return _finished(command).stdout


def _finished(command: str) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)
    if result.returncode:
        raise Failure(f"{result.stderr}exit status {result.returncode} from: {command}")
    return result


def measure(job: Job) -> Cost:
    """GNU time gives the memory, since the peak of a direct child would count this process's own."""
    require(time="time")
    if job.output:
        job.output.unlink(missing_ok=True)  # freeing the last run's file is no part of this one
    with tempfile.NamedTemporaryFile("r") as peak:
        wall, cpu = time.perf_counter(), _cpu_of_children()
        done = _finished(
            quoted("env", "time", "-f", "%M", "-o", peak.name, "bash", "-eo", "pipefail", "-c", job.command)
        )
        wall, cpu = time.perf_counter() - wall, _cpu_of_children() - cpu
        return Cost(wall, cpu, int(peak.read()) * 1024 / 1e6, _COMPILING in done.stderr)


def typical(jobs: Sequence[Job], patience: float) -> list[Cost]:
    """Each job's median of up to MOST_RUNS runs: it is run again while that fits into `patience` seconds.

    The jobs take turns, so that a busy spell of the machine touches them all. A first run that compiles does not count.
    """
    runs = [[measure(job) if (first := measure(job)).compiled else first] for job in jobs]
    for _ in range(1, MOST_RUNS):
        for job, costs in zip(jobs, runs, strict=True):
            if sum(cost.wall for cost in costs) + costs[-1].wall <= patience:
                costs.append(measure(job))
    return [Cost(*map(statistics.median, zip(*(cost[:3] for cost in costs), strict=True))) for costs in runs]


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
