"""The public name of the O(m + n) search on run-length input."""

from dtwalign.dtw.matching.linear import find_ends

__all__ = ["find_ends"]
