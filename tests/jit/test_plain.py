"""NUMBA_DISABLE_JIT=1 runs kernels as Python, with the results of their machine code."""

import math
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from dna import random_letters, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

from dtwalign.jit import kernel
from dtwalign.jit.integers import signed, unsigned
from dtwalign.jit.plain import interpreter
from dtwalign.jit.signatures import signature_of

WORDS = st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 300)
LARGE = 0x9E3779B97F4A7C15
TABLE = np.array([200, 100], np.uint8)
ROW = np.dtype([("small", np.int8), ("pair", np.uint16, 2), ("word", np.uint64)])


@kernel
def arithmetic(a, b, rows):
    row = rows[0]
    row["small"], row.word = a, b
    row["pair"][:] = a
    row["pair"][1] += b
    wrapped = a + b, a - b, a * b, -a, ~a, a << (b & 63), a >> (b & 63), a * LARGE, a // (b & 7), a % (b & 7)
    mixed = unsigned(a) >> 3, (row["word"] * unsigned(a)) >> 1, (row["word"] + a) >> 1, signed(row["word"]), np.int16(a)
    narrow = TABLE[0] + TABLE[1], TABLE[a & 1] << 9, row["small"] * 1000, (TABLE[0] > a) + (TABLE[1] > b)
    return (*wrapped, *mixed, *narrow, unsigned(a) < unsigned(b), 1 / (b & 1), math.log(a & 3))


@given(WORDS, WORDS)
def test_numbers_wrap_and_widen_as_in_machine_code(a, b):
    compiled, plain = np.zeros(1, ROW), np.zeros(1, ROW)
    found = interpreter.entry_point(arithmetic, signature_of((a, b, plain)))((a, b, plain))
    assert repr(found) == repr(arithmetic(a, b, compiled))
    assert plain.tobytes() == compiled.tobytes()


@kernel
def small(rows):
    return rows[0].small


def test_a_field_may_have_the_name_of_the_kernel_that_reads_it():
    arguments = (np.ones(1, ROW),)
    assert interpreter.entry_point(small, signature_of(arguments))(arguments) == 1


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder, generator = tmp_path_factory.mktemp("plain"), random.Random(1)
    genome = random_letters(generator, 3000)
    reads = {
        "slipped": genome[100:300] + genome[299] * 2 + genome[300:500] + "N" + genome[501:600] + genome[604:900],
        "reverse": reverse_complement(genome[300:1000]),
        "split": genome[2400:3000] + reverse_complement(genome[1100:1700]),
        "foreign": random_letters(generator, 200),
    }
    (folder / "genome.fa").write_text(f">genome\n{genome}\n")
    (folder / "reads.fq").write_text(
        "".join(f"@{name}\n{read}\n+\n{'I' * len(read)}\n" for name, read in reads.items())
    )
    (folder / "probe.fa").write_text(f">probe\n{genome[50:60]}T{genome[60:90]}\n")
    (folder / "site.fa").write_text(f">site\n{genome[45:95]}\n")
    return folder


@pytest.mark.parametrize(
    ("command", "least_lines"),
    [
        ("map reads.fq genome.fa --md", 8),
        ("map reads.fq genome.fa -O paf --cigar warp", 4),
        ("map reads.fq genome.fa -O paf -x splice --cs", 3),
        ("map reads.fq genome.fa -O paf -x asm", 3),
        ("search probe.fa genome.fa -k 2", 2),
        ("overlap reads.fq --align", 1),
        ("distance probe.fa site.fa", 1),
    ],
)
def test_commands_give_the_same_output_without_numba(sample, command, least_lines):
    def run(*options, **variables):
        arguments = [sys.executable, *options, "-m", "dtwalign", *command.split()]
        done = subprocess.run(arguments, cwd=sample, env=os.environ | variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
        return done

    plain = run("-X", "importtime", NUMBA_DISABLE_JIT="1", DTWALIGN_CACHE=str(sample / "unused"))
    assert plain.stdout == run().stdout
    assert len(plain.stdout.splitlines()) >= least_lines
    assert " numba\n" not in plain.stderr
    assert not (sample / "unused").exists()
