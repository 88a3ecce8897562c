"""Stored code is found again exactly when it is still right."""

import pytest

from dtwalign.jit.fingerprint import fingerprint

SOURCE = '''
import enum, types, typing
import numpy as np
from dtwalign.jit import inline, kernel, vector

STEP, UNUSED = 1, 5
TABLE = np.array([1, 2, 3], np.uint8)
ROW = np.dtype([("start", "i4"), ("end", "i4")])
State = enum.IntEnum("State", "OPEN SHUT")
Pair = typing.NamedTuple("Pair", [("low", int), ("high", int)])
settings = types.ModuleType("settings")
settings.WIDTH = 16

@inline
def inner(number, scale=2):
    return number * scale + STEP + settings.WIDTH

@kernel
def outer(items):
    """The contract."""
    return Pair(inner(TABLE[0]), vector.count_ones(items.view(ROW)[0]["end"])).low + State.SHUT  # a remark
'''


def fingerprint_of(source):
    namespace = {}
    exec(source, namespace)
    return fingerprint(namespace["outer"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 1, 5", "= 2, 5"),
        ("= 1, 5", "= 1.0, 5"),
        ("[1, 2, 3]", "[1, 2, 4]"),
        ("np.uint8", "np.int8"),
        ('"start", "i4"', '"start", "i8"'),
        ("OPEN SHUT", "SHUT OPEN"),
        ('("low", int), ("high", int)', '("high", int), ("low", int)'),
        ("WIDTH = 16", "WIDTH = 32"),
        ("scale=2", "scale=3"),
        ("number * scale", "number - scale"),
        ("@inline", "@kernel"),
        ("count_ones", "leading_zeros"),
        ('["end"]', '["start"]'),
    ],
)
def test_whatever_decides_the_code_changes_the_fingerprint(old, new):
    assert fingerprint_of(SOURCE.replace(old, new)) != fingerprint_of(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"), [("= 1, 5", "= 1, 6"), ("The contract", "Other words"), ("a remark", "another"), ("\n@", "\n\n\n@")]
)
def test_comments_and_neighbours_do_not(old, new):
    assert old in SOURCE
    assert fingerprint_of(SOURCE.replace(old, new)) == fingerprint_of(SOURCE)
