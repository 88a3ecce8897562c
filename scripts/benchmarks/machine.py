"""Says what the figures were measured on."""

import datetime
import os
import platform
import re
import time
from importlib.metadata import distributions
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np

import dtwalign
from benchmarks.datasets import Store
from benchmarks.processes import run

_PYTHON_PEERS = ("mappy", "sassy-rs")
_BUSY = 0.5  # of all cores' time, while this program does nothing


def provenance(store: Store) -> str:
    """A sentence on the date, the machine and the versions, and others on what was not as usual."""
    described = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    vectors = {"avx512bw": ", AVX-512", "avx2": ", AVX2"}
    widest = next((name for feature, name in vectors.items() if llvm.get_host_cpu_features().get(feature)), "")
    cpu = f"{described[1] if described else platform.machine()} ({llvm.get_host_cpu_name()}{widest})"
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    peers = sorted({f"{each.name} {each.version}" for each in distributions() if each.name in _PYTHON_PEERS})
    versions = ", ".join([f"dtwalign {dtwalign.__version__}", f"minimap2 {run('minimap2 --version').strip()}", *peers])
    return (
        f"Measured on {datetime.date.today()}, on {os.cpu_count()} cores of {cpu} with {memory:.0f} GB:\n{versions}."
        + f" The sets had {store.fraction:g} times the usual reads." * (store.fraction != 1)
        + (f" The human sequence was {store.human.name}." if store.human else "")
        + " Other programs kept the machine busy, so the times are too long." * _is_busy()
    )


def _is_busy() -> bool:
    def ticks() -> np.ndarray:
        return np.array(Path("/proc/stat").read_text().split()[1:9], float)

    before = ticks()
    time.sleep(0.2)
    user, nice, system, *_ = spent = ticks() - before
    return bool(user + nice + system > _BUSY * spent.sum())
