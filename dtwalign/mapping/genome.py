"""A reference in the form that kernels take, and their one way to its letters."""

from typing import NamedTuple

import numpy as np

from dtwalign.jit import kernel
from dtwalign.jit.vector import copy
from dtwalign.records import Reference


class Genome(NamedTuple):
    """The arrays of a `Reference`."""

    codes: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    circular: np.ndarray

    @classmethod
    def of(cls, reference: Reference) -> "Genome":
        return cls(reference.codes, reference.starts, reference.lengths, reference.circular)


@kernel
def unpack(genome: Genome, start: int, stop: int, window: np.ndarray) -> None:
    """Write the codes from `start` to `stop` to the front of `window`, which has room for PADDING more.

    Positions count through all contigs, as `starts` does. They may reach PADDING beyond a contig, where all is N.
    """
    copy(window, 0, genome.codes, start, stop - start)
