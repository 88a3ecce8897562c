"""The same results whatever instructions the CPU has."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

DATA = Path(__file__).parent.parent / "data"


def example_alignments(**environment):
    command = [sys.executable, "-m", "dtwalign", "map", DATA / "reads.fq.gz", DATA / "reference.fa.gz", "-O", "paf"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, check=True).stdout


@pytest.mark.skipif(platform.machine() != "x86_64", reason="other CPUs have one kind of vector")
@pytest.mark.skipif("NUMBA_BOUNDSCHECK" in os.environ, reason="the run without bounds checks covers it")
def test_a_generic_cpu_gives_the_alignments_of_this_one():
    own = example_alignments()
    assert own.count(b"tp:A:P") > 190
    assert example_alignments(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == own
