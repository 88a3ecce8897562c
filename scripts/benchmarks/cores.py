"""The part that bounds, on any machine, the number of cores that `map` could keep busy."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.datasets import Dataset
from benchmarks.plan import Blocks, Plan
from benchmarks.processes import Failure, quoted, require_python, run
from benchmarks.speed import COMPRESSED_SET
from benchmarks.tables import table

_MANY_THREADS = 128  # with fewer, an ordinary worker would be the busiest thread
_SAMPLES_A_SECOND = 400  # of who holds the GIL
_IMPORTING = "importlib._bootstrap"  # in a stack. Imports belong to the start, and would drown the rest in noise.
_POLLING = 0.02  # seconds
_PLAIN_PASSES = 3  # over the reads, so that the serial work stands out from the start's


def cores(plan: Plan) -> Blocks:
    """the bound on the gain from many cores"""
    require_python(psutil="psutil")
    plain, rows = plan.store.named(COMPRESSED_SET), []
    for name, data, passes, output in (
        ("plain FASTQ to PAF", plain, _PLAIN_PASSES, plan.scratch / "cores.paf"),
        ("gzip to BAM", plan.store.gzipped(plain), 1, plan.scratch / "cores.bam"),
    ):
        whole, start = _command(data, passes, output), _command(plan.store.first_read(data), 1, output)
        run(quoted(*start))  # it may compile
        resolution = (0.01, 0.01, 1 / _SAMPLES_A_SECOND)
        total, thread, gil = np.maximum(_seconds(whole, plan.scratch) - _seconds(start, plan.scratch), resolution)
        shares = (f"{100 * part / total:.1f}" for part in (thread, gil))
        rows.append([name, f"{total:.1f}", *shares, f"**{total / max(thread, gil):.0f}**"])
    return {"many cores": table(["job", "CPU seconds", "in the busiest thread %", "with the GIL %", "cores"], rows)}


def _command(data: Dataset, passes: int, output: Path) -> list[str]:
    return [sys.executable, "-m", "dtwalign", "map", *map(str, [*[data.reads] * passes, data.reference, "-o", output])]


def _seconds(command: list[str], scratch: Path) -> np.ndarray:
    """The CPU time of all threads and of the busiest, and the time for which the GIL is held."""
    threads = _thread_seconds([*command, "-t", str(_MANY_THREADS)])
    return np.array([sum(threads), max(threads), _gil_seconds([*command, "-t", "1"], scratch / "stacks.txt")])


def _thread_seconds(command: list[str]) -> list[float]:
    """As last seen, for each thread of the command and of its children."""
    import psutil

    job, seen = psutil.Popen(command, stderr=subprocess.DEVNULL), {}
    while job.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in (job, *job.children(recursive=True)):
                seen.update((thread.id, thread.user_time + thread.system_time) for thread in process.threads())
        time.sleep(_POLLING)
    if job.returncode:
        raise Failure(f"exit status {job.returncode} from: {quoted(*command)}")
    return list(seen.values())


def _gil_seconds(command: list[str], stacks: Path) -> float:
    """Sampled with one worker, since a thread that waits for a core would seem to use the GIL meanwhile."""
    spy = Path(sys.executable).with_name("py-spy")
    if not spy.exists():
        raise Failure("py-spy is missing: pip install py-spy")
    stacks.unlink(missing_ok=True)
    options = quoted("--gil", "--nonblocking", "--rate", _SAMPLES_A_SECOND, "--format", "raw", "--output", stacks)
    # py-spy may fail to reap a command that ended well.
    run(f"{quoted(spy)} record {options} -- {quoted(*command)} || test -s {quoted(stacks)}")
    lines = (line for line in stacks.read_text(errors="replace").splitlines() if _IMPORTING not in line)
    counts = filter(str.isdecimal, (line.rpartition(" ")[2] for line in lines))  # a torn sample may hold a line end
    return sum(map(int, counts)) / _SAMPLES_A_SECOND
