"""The public name of the O(kmn) search on run-length input."""

from dtwalign.dtw.matching.blocks import find_ends

__all__ = ["find_ends"]
