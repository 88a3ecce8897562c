"""Each primitive against numpy or plain Python, both compiled and as NUMBA_DISABLE_JIT=1 runs it."""

import os
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from dtwalign.jit import inline, kernel, vector
from dtwalign.jit.plain import interpreter
from dtwalign.jit.signatures import signature_of

LANES = 64
WORDS = st.integers(-(2**63), 2**63 - 1)


def compiled(function, *arguments):
    return function(*arguments)


def interpreted(function, *arguments):
    return interpreter.entry_point(function, signature_of(arguments))(arguments)


both_ways = pytest.mark.parametrize("call", [compiled, interpreted])


@kernel
def lanewise(a, b, number, out):
    x, y = vector.load(a, 1, LANES), vector.load(b, 0, LANES)
    results = (
        x + y,
        x - y,
        x * y,
        x & y,
        x | number,
        x ^ y,
        x << 3,
        x >> (y & 7),
        vector.minimum(x, y),
        vector.maximum(x, number),
        vector.add_saturating(x, y),
        vector.subtract_saturating(x, y),
        vector.select(vector.less(x, y), x, number),
        vector.reverse(x),
        vector.from_next_lane(x, number),
        vector.from_previous_lane(x, number),
    )
    for row in range(len(results)):
        vector.store(out, row * LANES, results[row])
    return vector.smallest(x), vector.largest(x), vector.mask_bits(vector.equal(x, y))


@both_ways
@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.uint32])
@settings(max_examples=30)
@given(data=st.data())
def test_lanewise_operations(call, kind, data):
    top = np.iinfo(kind).max
    lane = st.integers(0, top) | st.sampled_from([0, 1, top // 2, top // 2 + 1, top])
    a, b = (data.draw(arrays(kind, LANES + 1, elements=lane)) for _ in range(2))
    number, out = data.draw(lane), np.zeros(16 * LANES, kind)
    found = call(lanewise, a, b, number, out)
    x, y = a[1:].astype(object), b[:-1].astype(object)
    expected = [x + y, x - y, x * y, x & y, x | number, x ^ y, x << 3, x >> (y & 7)]
    expected += [np.minimum(x, y), np.maximum(x, number), np.minimum(x + y, top), np.maximum(x - y, 0)]
    expected += [np.where(x < y, x, number), x[::-1], [*x[1:], number], [number, *x[:-1]]]
    assert out.reshape(-1, LANES).tolist() == [[value & top for value in row] for row in expected]
    assert found[:2] == (min(x), max(x))
    assert found[2] % 2**64 == sum(1 << place for place in range(LANES) if x[place] == y[place])


@kernel
def widths(narrow, wide, number):
    vector.store(wide, 0, vector.resize(vector.load(narrow, 0, 8), 16) + vector.splat(number, 16, 8))
    vector.store(narrow, 0, vector.resize(vector.lane_numbers(32, 8) + number, 8))
    return vector.mask_bits(vector.less(vector.lane_numbers(8, 8), 200))


@both_ways
def test_widening_adds_zeros_and_narrowing_drops_the_top(call):
    narrow, wide = np.array([0, 1, 127, 128, 255, 5, 6, 7], np.uint8), np.zeros(8, np.uint16)
    assert call(widths, narrow, wide, 509) == 0xFF
    assert wide.tolist() == [509, 510, 636, 637, 764, 514, 515, 516]
    assert narrow.tolist() == [253, 254, 255, 0, 1, 2, 3, 4]


@kernel
def word_operations(word, bits):
    counts = vector.trailing_zeros(word), vector.leading_zeros(word), vector.count_ones(word)
    return (*counts, vector.shift_right(word, bits))


@both_ways
@given(WORDS, st.integers(0, 63))
def test_word_operations(call, word, bits):
    text = f"{word % 2**64:064b}"
    *counts, shifted = call(word_operations, word, bits)
    assert counts == [64 - len(text.rstrip("0")), 64 - len(text.lstrip("0")), text.count("1")]
    assert shifted % 2**64 == int(text, 2) >> bits


@kernel
def move(items, to, start, count):
    vector.prefetch(items, 1 << 40)
    vector.copy(items, to, items, start, count)


@both_ways
@given(st.integers(0, 50), st.integers(0, 50), st.integers(0, 50))
def test_copy_with_overlap(call, to, start, count):
    items, expected = np.arange(100), list(range(100))
    call(move, items, to, start, count)
    expected[to : to + count] = expected[start : start + count]
    assert items.tolist() == expected


class Arguments(NamedTuple):
    table: np.ndarray
    scale: float
    negate: bool


@inline
def scaled(value, scale):
    return value * scale


@kernel
def mixed(arguments, rows, row):
    rows[row].count += 1
    value = scaled(arguments.table[row, 1], arguments.scale)
    return arguments.negate, -value if arguments.negate else value, np.uint8(row), rows[row].count


@both_ways
def test_every_kind_of_argument_and_result_crosses_the_call(call):
    rows = np.array([(0, 5), (0, -(2**40))], [("other", np.uint8), ("count", np.int64)])
    table = np.arange(6, dtype=np.int32).reshape(2, 3)
    assert call(mixed, Arguments(table, 0.5, True), rows, np.int16(1)) == (True, -2.0, 1, 1 - 2**40)
    assert call(mixed, Arguments(table, 3.0, False), rows, 0) == (False, 3.0, 0, 6)


@pytest.mark.parametrize("items", [np.arange(100)[::2], list(range(100))])
def test_arguments_that_cannot_cross_are_refused(items):
    with pytest.raises(TypeError, match="kernels take"):
        move(items, 0, 0, 0)


def test_a_primitive_cannot_be_called_from_python():
    with pytest.raises(TypeError, match="only from a kernel"):
        vector.count_ones(1)


def test_bounds_checks_cover_vector_accesses(tmp_path):
    (tmp_path / "probe.py").write_text(
        "import numpy\nfrom dtwalign.jit import kernel, vector\n"
        "read = kernel(lambda items, at: vector.largest(vector.load(items, at, 8)))\n"
        "for at in (-1, 0, 2, 3):\n"
        "    try: print(read(numpy.arange(12, dtype='u1')[1:-1], at))\n"
        "    except RuntimeError: print('refused')\n"
    )
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "DTWALIGN_CACHE": str(tmp_path)}
    output = subprocess.check_output([sys.executable, tmp_path / "probe.py"], env=environment, text=True)
    assert output.split() == ["refused", "8", "10", "refused"]
