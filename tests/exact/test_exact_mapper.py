"""`map -k` misses nothing: against the plain table, on both strands of every contig."""

import numpy as np
import pytest
from dna import random_dna, reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_search import awkward_text, distance, last_row, mutated

from dtwalign.exact.mapper import ExactMapper
from dtwalign.records import (
    DELETION,
    INSERTION,
    PRIMARY,
    READ_CODES,
    SECONDARY,
    SUPPLEMENTARY,
    ReadBatch,
    Reference,
)


def spelled(codes):
    return bytes(b"ACGTN"[code] for code in codes)


def codes_of(letters):
    return READ_CODES[np.frombuffer(letters, np.uint8)]


def reference_of(*contigs, circular=False):
    reference = Reference.from_sequences((f"c{number}", letters) for number, letters in enumerate(contigs))
    reference.circular[:] = circular
    return reference


def mapped(reference, reads, k, secondary=5, warp=False):
    batch = ReadBatch.from_sequences((f"r{number}", read) for number, read in enumerate(reads))
    return ExactMapper(reference, k, secondary, warp).map_batch(batch)


def places(hits, *fields):
    return hits.hits[list(fields or ("contig", "start", "end", "reverse", "distance"))].tolist()


def least_distance(reference, read, k):
    least = k + 1
    for number, circular in enumerate(reference.circular):
        contig = reference.contig(number)
        runs = max(1, np.count_nonzero(contig != np.roll(contig, 1)))
        text = np.tile(contig, 2 + (len(read) + 2 * k) // runs if circular else 1)
        least = min(least, *(last_row(codes_of(strand), text).min() for strand in (read, reverse_complement(read))))
    return least


def aligned_parts(reference, read, hit):
    part = read[hit["read_start"] : hit["read_end"]]
    assert 0 <= hit["start"] < hit["end"] <= reference.lengths[hit["contig"]]
    span = reference.contig(hit["contig"])[hit["start"] : hit["end"]]
    return codes_of(reverse_complement(part) if hit["reverse"] else part), span


def operations_of(hits, hit):
    cigar = hits.cigars[hit["cigar"] :][: hit["cigar_length"]]
    return np.repeat(cigar & 15, cigar >> 4)


@st.composite
def samples(draw):
    """A reference with N and repeats, and reads from it: over its ends, across its origins, on either strand."""
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    k, letters = draw(st.sampled_from([0, 1, 2, 5, 15, 45])), draw(st.sampled_from([4, 4, 5]))
    contigs = [awkward_text(generator, generator.choice([1, 8, 150, 600]), letters) for _ in range(3)]
    reference = reference_of(*map(spelled, contigs), circular=draw(st.lists(st.booleans(), min_size=3, max_size=3)))
    reads = []
    for contig in contigs * 3:
        length = generator.integers(1, generator.choice([10, 250]))
        start = generator.choice([0, -length, -2, 2 - length, generator.integers(len(contig))])
        read = contig.take(np.arange(start, start + length), mode="wrap")
        read = spelled(mutated(generator, read, generator.integers(k + 3), 5))
        reads.append(reverse_complement(read) if generator.random() < 0.5 else read)
    return reference, reads, k


@settings(max_examples=50)
@given(samples(), st.booleans())
def test_a_read_is_mapped_if_and_only_if_it_is_within_k(sample, warp):
    reference, reads, k = sample
    hits = mapped(reference, reads, k, warp=warp)
    for number, read in enumerate(reads):
        own, least = hits.hits[hits.hits["read"] == number], least_distance(reference, read, k)
        assert (len(own) > 0) == (least <= k)
        assert (own["kind"] == PRIMARY).tolist() == [row == 0 for row in range(len(own))]
        if len(own) and not reference.circular[own[0]["contig"]]:
            assert (own[0]["distance"], own[0]["read_start"], own[0]["read_end"]) == (least, 0, len(read))
        assert (own["read_end"] - own["read_start"])[own["kind"] != SECONDARY].sum() == len(read) * (least <= k)
        for hit in own:
            part, span = aligned_parts(reference, read, hit)
            operations = operations_of(hits, hit)
            assert hit["distance"] == distance(part, span)
            assert (np.sum(operations != DELETION), np.sum(operations != INSERTION)) == (len(part), len(span))


@pytest.fixture(scope="module")
def genome():
    return random_dna(1, 60_000)


@pytest.mark.parametrize("k", [3, 15, 40])
def test_the_filter_loses_no_read_of_a_larger_batch(genome, k):
    generator, reference, reads = np.random.default_rng(k), reference_of(genome[:40_000], genome[40_000:]), []
    starts = [0, 39_400, 40_000, 59_400, *generator.integers(39_000, size=60)]
    for start in starts:
        read = spelled(mutated(generator, codes_of(genome[start : start + 600]), generator.integers(k, 3 * k), 5))
        reads.append(reverse_complement(read) if start % 2 else read)
    expected = []
    for number, (start, read) in enumerate(zip(starts, reads, strict=True)):
        contig, start = divmod(start, 40_000)
        near = reference.contig(contig)[max(0, start - 200) : start + 800]
        if (least := last_row(codes_of(reverse_complement(read) if start % 2 else read), near).min()) <= k:
            expected.append((number, contig, start % 2, least))
    assert 10 < len(expected) < len(reads)
    assert places(mapped(reference, reads, k), "read", "contig", "reverse", "distance") == expected


@pytest.mark.parametrize("secondary", [0, 1, 5])
@pytest.mark.parametrize("second_copy", [bytes, reverse_complement])
def test_equal_bests_give_mapq_0(genome, secondary, second_copy):
    read = genome[1000:1400]
    hits = mapped(reference_of(genome[:5000], b"C" + second_copy(read)), [read, genome[2000:2400]], 10, secondary)
    tied = [(0, PRIMARY, 0), (0, SECONDARY, 0)][: secondary + 1]
    assert places(hits, "read", "kind", "mapq") == [*tied, (1, PRIMARY, 60)]


@pytest.mark.parametrize("ending", [b"", b"N"])
@pytest.mark.parametrize("unit", [b"AC", b"ACGGT"])
def test_places_in_a_tandem_repeat_are_distinct(genome, unit, ending):
    hits = mapped(reference_of(genome[:500] + unit * 300 + genome[500:1000]), [unit * 50 + ending], 3, secondary=2)
    assert places(hits, "distance", "mapq") == [(len(ending), 0)] * 3


def test_a_worse_copy_lowers_mapq_and_is_secondary(genome):
    read = genome[1000:1400]
    copy = read[:100] + b"N" + read[101:200] + b"N" + read[201:]
    hits = mapped(reference_of(copy, genome[:5000]), [read], 15)
    assert places(hits, "contig", "start", "end", "distance", "mapq") == [(1, 1000, 1400, 0, 20), (0, 0, 400, 2, 0)]


@pytest.mark.parametrize(("warp", "edits", "gaps"), [(False, 1, 0), (True, 2, 2)])
def test_a_free_substitution_is_two_gaps_only_in_the_warping_path(genome, warp, edits, gaps):
    left, right = genome[:100] + b"C", b"G" + genome[100:200]
    hits = mapped(reference_of(left + b"AATTT" + right), [left + b"AAATT" + right], 0, warp=warp)
    assert places(hits, "distance", "edits") == [(0, edits)]
    assert np.isin(operations_of(hits, hits.hits[0]), [INSERTION, DELETION]).sum() == gaps


def test_a_read_does_not_run_from_one_contig_into_the_next(genome):
    reference = reference_of(genome[:1000], genome[1000:2000])
    assert places(mapped(reference, [genome[800:1200], b""], 50)) == []
    (hit,) = mapped(reference, [genome[800:1000] + b"NNN"], 3).hits
    assert (hit["end"], hit["distance"]) == (1000, 3)


@pytest.mark.parametrize("reverse", [0, 1])
def test_a_read_across_an_origin_has_two_records(genome, reverse):
    read = genome[2700:3000] + genome[:100]
    read = reverse_complement(read) if reverse else read
    hits = mapped(reference_of(genome[:3000], circular=True), [read], 10)
    assert places(hits) == [(0, 2700, 3000, reverse, 0), (0, 0, 100, reverse, 0)]
    assert places(hits, "kind", "mapq") == [(PRIMARY, 60), (SUPPLEMENTARY, 60)]
    assert places(hits, "read_start", "read_end") == ([(100, 400), (0, 100)] if reverse else [(0, 300), (300, 400)])
    assert places(mapped(reference_of(genome[:3000]), [read], 10)) == []


def test_a_read_at_the_edge_of_a_circle_is_found_once(genome):
    reads = [genome[:300], genome[2700:3000], genome[2:300], genome[2700:2998]]
    hits = mapped(reference_of(genome[:3000], circular=True), reads, 10)
    assert places(hits, "start", "end", "mapq") == [(0, 300, 60), (2700, 3000, 60), (2, 300, 60), (2700, 2998, 60)]


def test_a_later_and_longer_read_may_go_round_a_circle_many_times(genome):
    mapper = ExactMapper(reference_of(genome[:200], circular=True), 2, 0, False)
    assert len(mapper.map_batch(ReadBatch.from_sequences([("short", genome[50:100])])).hits) == 1
    hits = mapper.map_batch(ReadBatch.from_sequences([("long", genome[:200] * 9)]))
    assert places(hits) == [(0, 0, 200, 0, 0)] * 9


def test_long_runs(genome):
    reference = reference_of(genome[:300] + b"A" * 300_000 + genome[300:600] + b"N" * 300_000 + genome[600:900])
    reads = [genome[100:300] + b"A" * 7 + genome[300:500], genome[600:700] + genome[700:701] * 20_000 + genome[700:900]]
    assert places(mapped(reference, reads, 4)) == [(0, 100, 300_500, 0, 0), (0, 600_600, 600_900, 0, 0)]
