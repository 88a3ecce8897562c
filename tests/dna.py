"""Random letters, reverse complements and letter codes, for every test that needs them."""

import numpy as np

from dtwalign.records import READ_CODES

_PAIRED = b"ACGTRYKMBDHV", b"TGCAYRMKVHDB"


def reverse_complement(letters):
    """Of text or of bytes."""
    if isinstance(letters, str):
        return reverse_complement(letters.encode()).decode()
    return letters.translate(bytes.maketrans(*_PAIRED))[::-1]


def random_letters(generator, length, alphabet="ACGT"):
    """Text, from a `random.Random`."""
    return "".join(generator.choices(alphabet, k=length))


def random_dna(seed, length):
    """Bytes, from a seed or a numpy generator."""
    return np.random.default_rng(seed).choice(np.frombuffer(b"ACGT", np.uint8), length).tobytes()


def codes_of(letters, codes=READ_CODES):
    return codes[np.frombuffer(letters.encode(), np.uint8)]
