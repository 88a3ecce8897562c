"""Vectors of unsigned lanes, and single-instruction helpers, for use inside kernels.

A vector also takes `+ - * & | ^ << >>`, lane by lane and wrapping; the right side may be an integer. The code that
these emit names no instruction set: LLVM lowers it to AVX-512, AVX2, SSE or NEON, with the same results.

Where a number of `lanes` is asked for, give a constant, or a vector with that many: so one function serves any width.
"""

import functools
from collections.abc import Callable
from typing import Any

Vector = Any  # exists only in compiled code


class Primitive:
    """Stands for the function of the same name in `intrinsics`, without importing numba until it is compiled."""

    def __init__(self, declaration: Callable[..., Any]) -> None:
        self.__name__, self.__doc__ = declaration.__name__, declaration.__doc__

    @functools.cached_property
    def _numba_type_(self) -> Any:
        from dtwalign.jit import compiler

        return compiler.primitive_type(self.__name__)

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.__name__} can be called only from a kernel")


@Primitive
def load(array: Any, start: int, lanes: int | Vector) -> Vector:
    """`array[start : start + lanes]`. The lanes are as wide as the array's items."""


@Primitive
def store(array: Any, start: int, values: Vector) -> None:
    """Write all lanes to `array`, from `start`."""


@Primitive
def splat(value: int, bits: int, lanes: int | Vector) -> Vector:
    """`value` in every lane. `bits` is a constant."""


@Primitive
def lane_numbers(bits: int, lanes: int | Vector) -> Vector:
    """0, 1, 2 and so on."""


@Primitive
def resize(values: Vector, bits: int) -> Vector:
    """The same lanes, zero-extended or truncated to a constant width."""


@Primitive
def minimum(a: Vector, b: Vector | int) -> Vector:
    """The smaller of each pair of lanes."""


@Primitive
def maximum(a: Vector, b: Vector | int) -> Vector:
    """The larger of each pair of lanes."""


@Primitive
def add_saturating(a: Vector, b: Vector | int) -> Vector:
    """Sums that stop at the largest value of a lane."""


@Primitive
def subtract_saturating(a: Vector, b: Vector | int) -> Vector:
    """Differences that stop at 0."""


@Primitive
def equal(a: Vector, b: Vector | int) -> Vector:
    """A mask (a vector of 1-bit lanes) of where the lanes are equal."""


@Primitive
def less(a: Vector, b: Vector | int) -> Vector:
    """A mask of where `a` is below `b`."""


@Primitive
def select(mask: Vector, chosen: Vector, otherwise: Vector | int) -> Vector:
    """Lanes of `chosen` where the mask is set, and of `otherwise` elsewhere."""


@Primitive
def mask_bits(mask: Vector) -> Any:
    """A mask of up to 64 lanes as an int64, lane 0 in the lowest bit."""


@Primitive
def reverse(values: Vector) -> Vector:
    """The lanes in opposite order."""


@Primitive
def from_next_lane(values: Vector, fill: Vector | int) -> Vector:
    """Lane i takes the value of lane i + 1, and the last takes `fill`, or its first lane."""


@Primitive
def from_previous_lane(values: Vector, fill: Vector | int) -> Vector:
    """Lane i takes the value of lane i - 1, and the first takes `fill`, or its last lane."""


@Primitive
def smallest(values: Vector) -> Any:
    """The least lane, as an int64."""


@Primitive
def largest(values: Vector) -> Any:
    """The greatest lane, as an int64."""


@Primitive
def trailing_zeros(word: int) -> Any:
    """Zero bits below the lowest set bit of a 64-bit word; 64 for 0."""


@Primitive
def leading_zeros(word: int) -> Any:
    """Zero bits above the highest set bit of a 64-bit word; 64 for 0."""


@Primitive
def count_ones(word: int) -> Any:
    """Set bits of a 64-bit word."""


@Primitive
def shift_right(word: int, bits: int) -> Any:
    """A 64-bit word shifted right with zeros coming in, as an int64."""


@Primitive
def prefetch(array: Any, index: int) -> None:
    """Start loading `array[index]` into the CPU's cache. Any index is safe."""


@Primitive
def copy(target: Any, target_start: int, source: Any, source_start: int, count: int) -> None:
    """Copy `count` items between arrays of one type. The ranges may overlap."""
