"""Seeds and the index, beside their plain twins."""

import itertools
import random
from collections import defaultdict

import numpy as np
from dna import codes_of, reverse_complement
from hypothesis import given
from hypothesis import strategies as st
from mapped_reads import GENOME, indexed, junk, with_errors

from dtwalign.jit import kernel
from dtwalign.mapping.seed import index as index_module
from dtwalign.mapping.seed.index import PLACE_MASK, build_index, flank_differences, look_up, look_up_cores
from dtwalign.mapping.seed.seeds import RANKS, Sketch, encode_runs, pick_seeds
from dtwalign.mapping.strands import allocate_strands, encode_strands
from dtwalign.records import PADDING


def number_of(word):
    return sum("ACGTN".index(letter) % 4 << 2 * at for at, letter in enumerate(word))


def rank_of(word):
    word = word.replace("N", "A")
    mixed = min(number_of(word), number_of(reverse_complement(word))) * 0x9E3B % RANKS
    return (mixed ^ mixed >> 7) * 0x6A4D % RANKS


def plain_seeds(letters, span, rank_limit=RANKS):
    """(run letters on the strand that gives the core the smaller number, position, whether that is the reverse one)"""
    starts = [at for at in range(len(letters)) if at == 0 or letters[at] != letters[at - 1]]
    runs = "".join(letters[at] for at in starts)
    ranks = [rank_of(runs[at : at + 8]) for at in range(len(runs) - 7)]
    seeds = []
    for middle in range(span // 2, len(runs) - span // 2 + 1):
        seed, word = runs[middle - span // 2 : middle + span // 2], middle - 4
        lowest = ranks[word] < min(*ranks[word - 2 : word], *ranks[word + 1 : word + 3], rank_limit)
        if lowest and "N" not in seed and seed != reverse_complement(seed):
            smaller = min(seed, reverse_complement(seed), key=lambda letters: number_of(letters[:-2]))
            seeds.append((smaller, starts[middle], smaller != seed))
    return seeds


def seeds_of(letters, span, rank_limit=RANKS):
    sketch = Sketch.allocate(len(letters))
    return sketch.seeds[: pick_seeds(sketch, encode_runs(codes_of(letters), sketch), span, rank_limit)]


@st.composite
def sequences(draw):
    generator = random.Random(draw(st.integers(0, 10**6)))
    letters = generator.choices("ACGTN", [30, 30, 30, 30, 1], k=draw(st.integers(0, 500)))
    return "".join(letter * generator.choice([1, 1, 1, 2, 9]) for letter in letters)


spans = st.sampled_from(range(14, 24, 2))


@given(sequences(), spans, st.sampled_from([RANKS, RANKS // 16]))
def test_seeds_match_their_twin(letters, span, rank_limit):
    expected = [position << 1 | flipped for _, position, flipped in plain_seeds(letters, span, rank_limit)]
    assert seeds_of(letters, span, rank_limit)["place"].tolist() == expected


@given(sequences(), spans)
def test_seeds_depend_on_neither_the_strand_nor_the_run_lengths(letters, span):
    hashes = seeds_of(letters, span)["hash"].tolist()
    assert seeds_of(reverse_complement(letters), span)["hash"].tolist() == hashes[::-1]
    assert seeds_of("".join(letter for letter, _ in itertools.groupby(letters)), span)["hash"].tolist() == hashes


@given(sequences())
def test_both_strands_are_encoded_between_padding(letters):
    strands = allocate_strands(len(letters) + 100)
    strands[:, PADDING:] = 0  # as a longer read leaves them
    encode_strands(
        np.frombuffer(b"name" + letters.encode() + b"A" * PADDING, np.uint8).copy(), 4, len(letters), strands
    )
    for strand, expected in zip(strands, (letters, reverse_complement(letters)), strict=True):
        assert np.array_equal(
            strand[: len(letters) + 2 * PADDING], codes_of(expected.center(len(letters) + 2 * PADDING, "N"))
        )


def places_found(table, seeds):
    return [(table.entries[seed["first"] :][: seed["count"]] & PLACE_MASK).tolist() for seed in seeds]


def test_the_index_holds_every_place_of_every_seed_and_core(monkeypatch):
    copies = "".join(with_errors(GENOME[:300], 0.03, seed) for seed in range(60))
    contigs = GENOME[:20_000], 20 * GENOME[300:600] + copies + reverse_complement(GENOME[5000:9000]), "ACGT"
    index = indexed(*contigs)
    table, places, cores = index.table, defaultdict(list), defaultdict(dict)
    assert (table.span, table.core) == (16, 12)
    for letters, start in zip(contigs, index.reference.starts, strict=True):
        for seed, position, flipped in plain_seeds(letters, table.span):
            places[seed].append((start + position) << 1 | flipped)
            cores[seed[2:-2]][(start + position) << 1 | flipped] = seed
    query = GENOME[:20_000] + junk(3000)
    seeds, expected = seeds_of(query, table.span), [seed for seed, _, _ in plain_seeds(query, table.span)]
    look_up(table, seeds)
    assert places_found(table, seeds) == [places[seed] for seed in expected]
    assert len(table.entries) == sum(map(len, places.values()))

    look_up_cores(table, seeds)
    assert list(map(sorted, places_found(table, seeds))) == [sorted(cores[seed[2:-2]]) for seed in expected]
    for number, letters in enumerate(expected[:200]):
        for entry in table.entries[seeds[number]["first"] :][: seeds[number]["count"]]:
            other = cores[letters[2:-2]][entry & PLACE_MASK]
            assert differing_flanks(entry, seeds[number:]) == sum(map(str.__ne__, letters, other))

    monkeypatch.setattr(index_module, "_TASK", 3001)
    assert np.array_equal(build_index(index.reference, 3).table.entries, table.entries)


@kernel
def differing_flanks(entry, seeds):
    return flank_differences(entry, seeds[0])


@given(st.lists(st.integers(1, 400), min_size=1, max_size=6), st.integers(0, 999))
def test_a_lookup_finds_what_a_scan_of_the_entries_does(copies, seed):
    """Families of every size give buckets from empty to deep, and each of a family's variants its own flanks."""
    units = [junk(90, seed + number) for number in range(len(copies))]
    family = "".join(with_errors(unit * count, 0.02, seed) for unit, count in zip(units, copies, strict=True))
    table = indexed(family).table
    seeds = seeds_of("".join(units) + family[:500] + junk(500, seed + 10), table.span)
    starts = table.buckets & (1 << 34) - 1
    bits = (len(starts) - 1).bit_length() - 1
    for find, free in ((look_up, 0), (look_up_cores, 8)):
        find(table, seeds)
        for item in seeds:
            bucket, key = int(item["hash"]) % 2**64 >> 64 - bits, int(item["hash"]) >> 28 & (1 << 26) - 1
            rows = np.arange(starts[bucket], starts[bucket + 1])
            rows = rows[table.entries[rows] >> 37 + free == key >> free]
            assert list(range(item["first"], item["first"] + item["count"])) == rows.tolist()
