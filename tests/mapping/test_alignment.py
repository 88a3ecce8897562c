"""CIGARs and distances of mapped reads."""

import itertools
import random

import plain_search
import pytest
from dna import reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st
from mapped_reads import GENOME, junk, operations_of, place, place_all, with_errors

from dtwalign.mapping.settings import PRESETS

every_preset = pytest.mark.parametrize("preset", ["auto", *PRESETS])
both_strands = pytest.mark.parametrize("strand", [str, reverse_complement])


def true_distance(hit):
    return plain_search.distance(list(hit.letters.replace("N", "?").encode()), list(hit.span.encode()))


def gaps(hit):
    return [(length, kind) for length, kind in operations_of(hit.cigar) if kind != "M"]


@both_strands
def test_every_substitution_stays_a_substitution(strand):
    source = GENOME[1000:1300]
    changes = [(at, letter) for at in range(3, 297) for letter in "ACGT" if letter != source[at]]
    hits = [hits[0] for hits in place_all([strand(source[:at] + letter + source[at + 1 :]) for at, letter in changes])]
    assert {(hit.start, hit.cigar) for hit in hits} == {(1000, "300M")}
    assert [hit.distance for hit in hits] == [true_distance(hit) for hit in hits]
    assert {hit.distance for hit in hits} == {0, 1}


@every_preset
@both_strands
@pytest.mark.parametrize("flanks", [(500, 500), (3, 500), (500, 3), (12, 500), (500, 12), (30, 500), (500, 30)])
def test_a_change_of_run_length_is_one_gap_at_the_runs_left_end(preset, strand, flanks):
    left, right = GENOME[1000:2000] + "GTC", "TGC" + GENOME[2000:3000]
    for true, called in [(5, 4), (5, 6), (1, 2), (2, 1), (12, 3), (3, 12), (1, 25), (60, 8), (8, 60), (100, 200)]:
        read = left[-flanks[0] :] + "A" * called + right[: flanks[1]]
        (hit,) = place(strand(read), left + "A" * true + right, preset=preset)
        gap = f"{abs(true - called)}{'I' if called > true else 'D'}"
        assert (hit.cigar, hit.distance) == (f"{flanks[0]}M{gap}{min(true, called) + flanks[1]}M", 0)


@every_preset
@both_strands
@pytest.mark.parametrize("changes", [[-9], [1], [-1, 0, 0, 0, 1], [0, 0, 1], [-1, 1], [-2, -1, 0, 1, 2, 3], [0, 2]])
@pytest.mark.parametrize("rate", [0, 0.01])
def test_run_lengths_may_all_be_wrong_at_no_cost(preset, strand, changes, rate):
    generator = random.Random(3)
    runs = [(letter, len(list(run))) for letter, run in itertools.groupby(with_errors(GENOME[4000:7000], rate))]
    read = "".join(letter * max(1, length + generator.choice(changes)) for letter, length in runs)
    (hit,) = place(strand(read), preset=preset)
    assert hit.start <= 4005 and hit.end >= (6990 if preset == "auto" else 6980)  # a forced tariff is too dear here
    assert hit.distance == true_distance(hit) <= 6000 * rate + 1


@every_preset
@both_strands
@pytest.mark.parametrize("length", [50, 300, 2000, 10_000])
@pytest.mark.parametrize("kind", "ID")
@pytest.mark.parametrize("flank", [600, 5000])
def test_a_long_indel_is_one_operation(preset, strand, length, kind, flank):
    left, right = with_errors(GENOME[10_000 - flank : 10_000], 0.01), 10_000 + length * (kind == "D")
    read = left + junk(length * (kind == "I")) + with_errors(GENOME[right : right + 4000], 0.01)
    (hit,) = place(strand(read), preset=preset)
    ((size, found),) = [gap for gap in gaps(hit) if gap[0] > 8]
    assert found == kind and abs(size - length) <= 4


@both_strands
@pytest.mark.parametrize("period", [4, 37, 300])
@pytest.mark.parametrize("change", [-1, 1])
def test_a_change_in_a_tandem_repeat_is_one_operation(strand, period, change):
    unit, units = "CATG" if period == 4 else junk(period), 600 // period
    genome = GENOME[:3000] + unit * 2 * units + GENOME[3000:6000]
    (hit,) = place(strand(GENOME[:3000] + unit * (2 + change) * units + GENOME[3000:6000]), genome, secondary=0)
    assert gaps(hit) == [(period * units, "I" if change > 0 else "D")]


@both_strands
@pytest.mark.parametrize(("preset", "rate"), [("hifi", 0.002), ("ont", 0.02), ("noisy", 0.1)])
def test_all_reads_put_a_short_tandem_duplication_at_its_left_end(strand, preset, rate):
    reads = [strand(with_errors(GENOME[:4850] + GENOME[4000:9000], rate, seed)) for seed in range(20)]
    for (hit,) in place_all(reads, preset=preset, secondary=0):
        operations = operations_of(hit.cigar)
        longest = operations.index(max(gaps(hit)))
        assert abs(operations[longest][0] - 850) < 50
        assert 3850 < hit.start + sum(length for length, kind in operations[:longest] if kind != "I") < 4150


@both_strands
@pytest.mark.parametrize(("preset", "rate"), [("hifi", 0.002), ("ont", 0.02), ("noisy", 0.1)])
def test_each_copy_of_a_long_tandem_duplication_gets_a_record(strand, preset, rate):
    donor = GENOME[:7000] + GENOME[4000:13_200] + GENOME[12_000:17_000]
    for hits in place_all([strand(with_errors(donor, rate, seed)) for seed in range(10)], preset=preset):
        ends = [end for hit in sorted(hits, key=lambda hit: hit.start) for end in (hit.start, hit.end)]
        assert ends == pytest.approx([0, 7000, 4000, 13_200, 12_000, 17_000], abs=30)
        assert sorted(hit.kind for hit in hits) == ["primary", "supplementary", "supplementary"]


@both_strands
def test_more_units_in_a_tandem_repeat_are_one_insertion(strand):
    unit = junk(600)
    (hit,) = place(strand(GENOME[:4000] + 6 * unit + GENOME[4000:8000]), GENOME[:4000] + 4 * unit + GENOME[4000:8000])
    assert gaps(hit) == [(1200, "I")]


@pytest.mark.parametrize("length", [1, 10, 100])
@pytest.mark.parametrize("masked", ["read", "reference", "both"])
def test_n_is_paired_and_matches_nothing(length, masked):
    hidden = GENOME[:1000] + "N" * length + GENOME[1000 + length : 2000]
    (hit,) = place(GENOME[:2000] if masked == "reference" else hidden, GENOME[:2000] if masked == "read" else hidden)
    assert (hit.cigar, hit.distance) == ("2000M", true_distance(hit))


@pytest.mark.parametrize(("preset", "rate"), [("hifi", 0.003), ("ont", 0.03), ("noisy", 0.15)])
def test_the_distance_is_that_of_the_full_table(preset, rate):
    reads = [with_errors(GENOME[start : start + 1200], rate, start, slips=0.05) for start in range(0, 40_000, 1000)]
    reads[0] = reads[0][:600] + "NNN" + reads[0][603:]
    reads[1] = reads[1][:500] + reads[1][700:]
    hits = [hits[0] for hits in place_all(reads, preset=preset)]
    assert [hit.distance for hit in hits] == [true_distance(hit) for hit in hits]


def test_warp_writes_the_path_and_changes_nothing_else():
    at = GENOME.index("CAATTTG", 1000)
    reads = [GENOME[at - 400 : at + 3] + "A" + GENOME[at + 4 : at + 400], GENOME[:3000] + GENOME[3200:9000]]
    refined, warped = ([hits[0] for hits in place_all(reads, warp=warp)] for warp in (False, True))
    assert [hit._replace(cigar="") for hit in warped] == [hit._replace(cigar="") for hit in refined]
    assert [gaps(hit) for hit in refined] == [[], [(200, "D")]]
    assert gaps(warped[0]) == [(1, "I"), (1, "D")] and len(gaps(warped[1])) > 5


@st.composite
def awkward_genomes_and_reads(draw):
    """Runs, tandem repeats, copies and N; reads are noisy pieces of that, glued together."""
    generator = random.Random(draw(st.integers(0, 10**6)))
    parts = [junk(generator.randint(60, 400), generator.random())]
    for _ in range(generator.randint(0, 8)):
        unit = generator.choice([junk(generator.choice([1, 2, 3, 6, 40]), generator.random()), "N"])
        repeat = with_errors(unit * (generator.randint(1, 300) // len(unit)), 0.02)
        parts.append(generator.choice([repeat, generator.choice(parts), junk(200, generator.random())]))
    genome, reads = "".join(parts), []
    for _ in range(4):
        starts = [generator.randrange(len(genome)) for _ in range(generator.randint(1, 3))]
        pieces = [generator.choice([str, reverse_complement])(genome[at : at + 600]) for at in starts]
        reads.append(with_errors("".join(pieces), generator.choice([0, 0.02, 0.15]), slips=0.1))
    cut = generator.randint(1, len(genome) - 1)
    return reads, generator.choice([(genome,), (genome[:cut], genome[cut:])])


@settings(max_examples=150)
@given(awkward_genomes_and_reads(), st.sampled_from(["auto", *PRESETS]), st.booleans(), st.booleans())
def test_every_hit_is_valid_and_no_distance_is_below_the_true_one(case, preset, circular, warp):
    for hits in place_all(*case, preset=preset, circular=circular, warp=warp, secondary=1):
        assert all(hit.distance >= true_distance(hit) for hit in hits)
