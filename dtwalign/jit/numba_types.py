"""Signatures as numba's types."""

from typing import Any

import numba
from numba import types

from dtwalign.jit.signatures import ArrayOf, Signature, TupleOf

_NUMBERS = {bool: types.boolean, int: types.int64, float: types.float64}


def numba_type(signature: Signature) -> Any:
    """Every array counts as writable, so that a mapped file needs no code of its own."""
    if isinstance(signature, ArrayOf):
        return types.Array(numba.from_dtype(signature.dtype), signature.dimensions, "C")
    if isinstance(signature, TupleOf):
        return types.BaseTuple.from_types([numba_type(part) for part in signature.parts], signature.container)
    return _NUMBERS[signature]
