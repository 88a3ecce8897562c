"""Casts for use inside kernels, where `int()` leaves a narrow or unsigned type as it is."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)  # as an index, it spares the test for a negative one
