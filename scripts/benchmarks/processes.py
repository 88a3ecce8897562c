"""Runs and times whole processes."""

import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

DTWALIGN = f"{shlex.quote(sys.executable)} -m dtwalign"


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float
    memory: float  # peak resident MB of the largest process, mapped files included

    def cells(self) -> list[str]:
        return [f"{self.wall:.2f}", f"{self.cpu:.2f}", f"{self.memory:,.0f}"]


COST_HEADER = ["wall s", "CPU s", "peak MB"]


class Job(NamedTuple):
    """A shell command, and the file that it writes."""

    command: str
    output: Path | None = None


def quoted(*words: object) -> str:
    return shlex.join(map(str, words))


def require(**packages: str) -> None:
    """Stop unless each program is installed. The values are their Debian packages."""
    if missing := [package for program, package in packages.items() if not shutil.which(program)]:
        sys.exit(f"programs are missing: apt-get install {' '.join(missing)}")


def run(command: str) -> str:
    """The standard output of a shell command. A failure ends the benchmark."""
    result = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{result.stderr}exit status {result.returncode} from: {command}")
    return result.stdout


def measure(job: Job) -> Cost:
    """GNU time gives the memory, since the peak of a direct child would count this process's own."""
    require(time="time")
    if job.output:
        job.output.unlink(missing_ok=True)  # freeing the last run's file is no part of this one
    with tempfile.NamedTemporaryFile("r") as peak:
        wall, cpu = time.perf_counter(), _cpu_of_children()
        run(quoted("env", "time", "-f", "%M", "-o", peak.name, "bash", "-o", "pipefail", "-c", job.command))
        return Cost(time.perf_counter() - wall, _cpu_of_children() - cpu, int(peak.read()) * 1024 / 1e6)


def fastest(jobs: Sequence[Job], repeats: int) -> list[Cost]:
    """Each job's quickest run. The jobs take turns, so that a busy spell of the machine touches them all."""
    rounds = [[measure(job) for job in jobs] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
