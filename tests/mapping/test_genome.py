"""The packed reference gives back the codes that went in."""

import random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dtwalign.mapping import genome as genome_module
from dtwalign.mapping.genome import Genome, PackedReference, unpacked
from dtwalign.records import LETTERS, Reference


@st.composite
def references(draw):
    generator = random.Random(draw(st.integers(0, 10**6)))

    def part():
        length = generator.choice([1, 2, 63, 64, 65, 300])
        return bytes(generator.choice([generator.choices(b"ACGT", k=length), [generator.choice(LETTERS)] * length]))

    sizes = draw(st.lists(st.integers(1, 20), max_size=4))
    return Reference.from_sequences((str(size), b"".join(part() for _ in range(size))) for size in sizes)


@given(references(), st.randoms())
def test_any_window_unpacks_to_its_codes(reference, generator):
    packed = PackedReference(reference.names, Genome.of(reference))
    assert np.array_equal(packed.codes, reference.codes)
    for number in range(len(reference.names)):
        assert np.array_equal(packed.contig(number), reference.contig(number))
    for _ in range(10):
        start, stop = sorted(generator.randint(0, len(reference.codes)) for _ in range(2))
        assert np.array_equal(unpacked(packed.genome, start, stop), reference.codes[start:stop])


def test_a_stretch_stays_whole_across_the_pieces_that_are_packed(monkeypatch):
    monkeypatch.setattr(genome_module, "_STAGE", 300)
    genome = Genome.of(Reference.from_sequences([("a", b"AC" + b"N" * 2000 + b"RRG")]))
    assert genome.stretches.tolist() == [(0, 256, 4), (258, 2258, 4), (2258, 2260, 5), (2261, 2517, 4)]
