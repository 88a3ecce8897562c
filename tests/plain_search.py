"""The k-DTW search written the slow, plain way, and strings that are hard for the fast one."""

import itertools

import numpy as np
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

KS = (0, 1, 1, 2, 3, 5, 9, 30, 254, 255)  # from 255 on, values need wider lanes


def cost_rows(pattern, text, costs=None):
    """The cost of each letter of the pattern against every letter of the text."""
    text = np.asarray(text, np.int64)
    for letter in pattern:
        unit = costs is None or not len(costs)
        yield (text != letter).astype(np.int64) if unit else costs[letter, np.minimum(text, costs.shape[1] - 1)]


def cell_by_cell(pattern, text, costs=None):
    """The last row of the table, straight from the recurrence."""
    row = [0] * (len(text) + 1)
    for paid in cost_rows(pattern, text, costs):
        above, row = row, [float("inf")]
        for column, cost in enumerate(paid.tolist()):
            row.append(cost + min(above[column], above[column + 1], row[column]))
    return row[1:]


def last_row(pattern, text, costs=None, anchored=False):
    """The same a row at a time. If `anchored`, paths begin at the text's first letter."""
    far = 2**60
    row = np.append(0, np.full(len(text), far if anchored else 0))
    for paid in cost_rows(pattern, text, costs):
        sums = np.cumsum(paid)
        row = np.append(far, sums + np.minimum.accumulate(np.minimum(row[1:], row[:-1]) + paid - sums))
    return row[1:]


def distance(pattern, text, costs=None):
    return int(last_row(pattern, text, costs, anchored=True)[-1])


def ends_within(pattern, text, k, costs=None):
    return {end: value for end, value in enumerate(last_row(pattern, text, costs).tolist()) if value <= k}


def latest_start(pattern, text, end, costs=None):
    return end - int(np.argmin(last_row(pattern[::-1], text[: end + 1][::-1], costs, anchored=True)))


def valleys_by_start(pattern, text, k, costs=None):
    """For each latest start, the (distance, end) of the local minima within k that lead back to it."""
    row, groups = [*last_row(pattern, text, costs).tolist(), float("inf")], {}
    for end, value in enumerate(row[:-1]):
        left = right = end
        while row[left] == value:
            left -= 1
        while row[right] == value:
            right += 1
        if value <= k and row[left] > value < row[right]:
            if left == end - 1 or text[end] != text[end - 1]:
                start = latest_start(pattern, text, end, costs)
            groups.setdefault(start, []).append((value, end))
    return groups


def mutated(generator, letters, changes, alphabet):
    """With some letters substituted, inserted, deleted or repeated."""
    letters = list(letters)
    for _ in range(changes):
        place, other = generator.integers(len(letters)), generator.integers(alphabet)
        choices = [[other], [other, letters[place]], [letters[place]] * generator.integers(2, 6), []]
        letters[place : place + 1] = choices[generator.integers(4 if len(letters) > 1 else 3)]
    return np.array(letters, np.uint8)


def awkward_text(generator, runs, alphabet):
    """Random or periodic letters, in runs that are mostly short, mixed or mostly long."""
    letters = generator.integers(alphabet, size=runs)
    if generator.random() < 0.4:
        letters = mutated(generator, np.resize(letters[: generator.integers(2, 6)], runs), runs // 15, alphabet)
    return np.repeat(letters, generator.geometric(generator.choice([0.9, 0.6, 0.15]), len(letters))).astype(np.uint8)


@st.composite
def problems(draw, text_runs=120, ks=KS, strict=True):
    """(pattern, text, k, costs). The pattern is most often a changed part of the text, at times from one of its ends.

    The last two letters of five are the two sides of N: the text has one, the pattern the other.
    """
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    alphabet, k = draw(st.integers(2, 5)), draw(st.sampled_from(ks))
    text = awkward_text(generator, generator.integers(1, text_runs), alphabet)
    length = min(len(text), generator.integers(1, generator.choice([6, 25, 200])))
    start = generator.choice([0, len(text) - length, generator.integers(len(text) - length + 1)])
    source = text[start : start + length] if generator.random() < 0.85 else awkward_text(generator, 8, alphabet)
    pattern = mutated(generator, source, generator.integers(min(k, 8) + 2), alphabet)
    if draw(st.booleans()):
        pattern[pattern == 4] = 5
    costs = np.empty((0, 0), np.int64)
    if draw(st.booleans()):
        costs = generator.integers(int(strict), generator.choice([3, 5, 400]), (6, 5))
        if strict:
            np.fill_diagonal(costs, 0)
    return pattern, text, k, costs


def mixture(pattern):
    """Every plain pattern that one with IUPAC codes stands for. A code is 16 plus a bit for each of its bases."""
    choices = [[base for base in range(4) if code >> base & 1] if code > 16 else [code] for code in pattern.tolist()]
    return [np.array(letters, np.uint8) for letters in itertools.product(*choices)]


def edit_distance(pattern, text):
    """Of a pattern that may have IUPAC codes."""
    return min(Levenshtein.distance(letters.tobytes(), text.tobytes()) for letters in mixture(pattern))
