"""Random well-separated tree metrics over an alphabet, after Fakcharoenphol, Rao and Talwar.

A tree is held as the matrix of distances between its leaves.
"""

from collections.abc import Iterator

import numpy as np


def random_trees(table: np.ndarray, count: int, generator: np.random.Generator) -> Iterator[np.ndarray]:
    """The different trees among `count` random ones.

    No distance in a tree is below the table's. If that is a metric, the mean is O(log letters) times the table's.
    """
    seen, symmetric = set(), np.maximum(table, table.T)
    np.fill_diagonal(symmetric, 0)
    for _ in range(count):
        tree = _random_tree(symmetric, generator)
        if (digest := hash(tree.tobytes())) not in seen:
            seen.add(digest)
            yield tree


def _random_tree(table: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Split clusters by the first centre within an ever smaller radius. An edge weighs its cluster's diameter."""
    to_centres, radius = table[:, generator.permutation(len(table))], table.max() * 2 ** -generator.random()
    tree, together = np.zeros_like(table), np.ones(table.shape, bool)
    while (farthest := (table * together).max(axis=1)).any():
        diameters = (farthest * together).max(axis=1)
        centres = (to_centres <= radius).argmax(axis=1)
        if radius < table[table > 0].min():  # only a table that is no metric still has clusters to split
            centres = np.arange(len(table))
        parted = together & (centres[:, None] != centres)
        tree += parted * diameters
        together &= ~parted
        radius /= 2
    return tree


def simplified(tree: np.ndarray, scale: float) -> np.ndarray:
    """The distances after the r-simplification for r = `scale`, which merges letters within r / 4 of each other."""
    return np.where(tree > scale / 4, tree, 0)


def stretch(changed: np.ndarray, original: np.ndarray) -> float:
    """The largest factor by which a cost has grown, and at least 1."""
    with np.errstate(divide="ignore"):
        return float(np.divide(changed, original, out=np.ones(original.shape), where=changed > 0).max(initial=1))
