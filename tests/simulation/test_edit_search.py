import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from plain_distances import plain_least_edits

from dtwalign.simulation.edit_search import least_edits


@given(st.integers(0, 2**32), st.integers(0, 300), st.sampled_from([0, 0.05, 0.3, 1]), st.integers(0, 300))
def test_it_equals_the_full_table(seed, length, error_rate, most):
    generator = np.random.default_rng(seed)
    text = generator.integers(4, size=generator.integers(600), dtype=np.uint8)
    pattern = text[generator.integers(len(text) + 1) :][:length]
    pattern = np.repeat(pattern, np.where(generator.random(len(pattern)) < error_rate, generator.integers(3), 1))
    pattern[generator.random(len(pattern)) < error_rate] = generator.integers(5)
    expected = plain_least_edits(pattern, text)
    for bound in (most, expected, expected + 1):
        assert least_edits(pattern, text, bound) == min(expected, bound)
