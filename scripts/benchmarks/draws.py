"""Random draws that the generators share."""

import numpy as np


def log_uniform(generator: np.random.Generator, bounds: tuple[float, float]) -> float:
    return float(np.exp(generator.uniform(*np.log(bounds))))


def random_codes(generator: np.random.Generator, length: int) -> np.ndarray:
    return generator.integers(4, size=length, dtype=np.uint8)


def seeds_from(generator: np.random.Generator, count: int) -> np.ndarray:
    return generator.integers(1 << 62, size=count)
