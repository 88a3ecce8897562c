"""What a pair of letters costs in a search.

Costs are an int64 matrix with a row for each letter of a pattern and a column for each letter of a text; the last
column stands for any later letter too. No cost is negative or above LARGEST_COST.
"""

import numpy as np

from dtwalign.jit import inline

LARGEST_COST = 2**31 - 1  # far above any k, and sums of these cannot overflow
UNIT_COSTS = np.empty((0, 0), np.int64)  # over any alphabet: 0 for equal letters, else 1


@inline
def pair_cost(costs: np.ndarray, pattern_letter: int, text_letter: int) -> int:
    """The cost of one cell of the table."""
    if len(costs) == 0:
        return int(pattern_letter != text_letter)
    return costs[pattern_letter, min(np.int64(text_letter), costs.shape[1] - 1)]


def free_means_equal(costs: np.ndarray) -> bool:
    """Whether a pair costs 0 exactly if its letters are equal, as the paper assumes. `linear` and `filter` need it."""
    return np.array_equal(costs == 0, np.eye(*costs.shape, dtype=bool))
