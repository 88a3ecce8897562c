"""The report's kernels and accumulators, against plain twins and cases worked by hand."""

import random
from collections import Counter
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_edits import columns_of, plain_cigar, plain_edits

from dtwalign.io.read.aligned.batches import ALIGNMENT, SPAN, Contig, RecordChunk
from dtwalign.io.read.aligned.cigars import are_invalid, read_cigars
from dtwalign.io.read.aligned.records import Record
from dtwalign.mapping.genome import Genome
from dtwalign.records import PRIMARY, SUPPLEMENTARY, Reference
from dtwalign.report import coverage, reads
from dtwalign.report.edits import EDITS
from dtwalign.report.recompute import SLACK, measure_batch


def measured(alignments):
    reference = Reference.from_sequences(("", text.encode()) for _, _, text, _ in alignments)
    records = [
        Record(b"read", PRIMARY, len(read), reverse=reverse, cigar=cigar.encode(), sequence=read.encode())
        for cigar, read, _, reverse in alignments
    ]
    contigs = [Contig(0, *pair) for pair in zip(reference.lengths, reference.starts, strict=True)]
    return measure_batch(RecordChunk("file", 0, records, contigs, True).parse(), Genome.of(reference))


def counted(alignments):
    """As `plain_edits` of each (cigar, read, reference, reverse), with the runs of all together."""
    result = measured(alignments)
    edits, runs = result.edits, result.runs_as_sequenced()
    return (
        [+Counter(dict(zip(EDITS.names, row, strict=True))) for row in edits.tolist()],
        Counter({("ACGT"[base], true, called): runs[base, true, called] for base, true, called in np.argwhere(runs)}),
    )


@st.composite
def alignments(draw):
    generator = draw(st.randoms(use_true_random=True))
    lengths = st.integers(1, 5) | st.sampled_from([29, 49, 50, 70])
    operations = [*draw(st.lists(st.tuples(lengths, st.sampled_from("MMMM=XIIDDN")), max_size=12)), (1, "M")]
    generator.shuffle(operations)
    operations = [(2, "H"), (3, "S")][draw(st.integers(0, 2)) :] + operations + [(2, "S")][draw(st.integers(0, 1)) :]
    change, read, reference, letter = draw(st.sampled_from([0.02, 0.3, 0.7])), "", "", "A"
    for length, operation in operations:
        for _ in range(length):
            letter = generator.choice("AACCGTN") if generator.random() < change else letter
            reference += letter * (operation in "M=XDN")
            read += (generator.choice("ACGTN") if generator.random() < 0.05 else letter) * (operation in "M=XIS")
    return "".join(f"{length}{operation}" for length, operation in operations), read, reference, draw(st.booleans())


@settings(max_examples=300)
@given(st.lists(alignments(), min_size=1, max_size=3))
def test_edits_and_runs_equal_the_plain_twin(batch):
    expected = [plain_edits(*alignment) for alignment in batch]
    assert counted(batch) == ([edits for edits, _ in expected], sum((runs for _, runs in expected), Counter()))


def plain_dtw(read, exons):
    row = [0] + [np.inf] * len(exons)
    for letter in read:
        above, row = row, [np.inf]
        for place, base in enumerate(exons):
            row.append((letter != base or base == "N") + min(above[place], above[place + 1], row[place]))
    return row[-1]


@settings(max_examples=60)
@given(alignments())
def test_a_recomputed_distance_lies_between_the_true_one_and_the_edits(alignment):
    columns = columns_of(*alignment[:3])
    read, exons = ("".join(column[side] for column in columns).replace("-", "") for side in (2, 3))
    (distance,), true = measured([alignment]).distances, plain_dtw(read, exons)
    assert true <= distance <= sum(plain_edits(*alignment)[0].values())
    assert distance == true or len(read) > SLACK


def test_a_recomputed_distance_is_exact_on_an_ordinary_read():
    generator = random.Random(3)
    reference = "".join(generator.choices("ACGT", k=400))
    steps = ["M", *generator.choices("MXID", [85, 5, 5, 5], k=300), "M"]
    bases, read, exons = iter(reference), "", ""
    for step in steps:
        exons += next(bases) if step != "I" else ""
        read += exons[-1] if step == "M" else generator.choice("ACGT") * (step != "D")
    cigar = "".join(f"1{step}" for step in steps)
    assert measured([(cigar, read, exons, False)]).distances.tolist() == [plain_dtw(read, exons)]


@pytest.mark.parametrize(
    ("cigar", "read", "reverse", "edits", "runs"),
    [
        ("1M2I6M", "GAAAAATTC", False, {"lengthened": 2}, [("A", 3, 5), ("T", 2, 2)]),
        ("4M2I3M", "GAAAAATTC", False, {"lengthened": 2}, [("A", 3, 5), ("T", 2, 2)]),
        ("1M1D5M", "GAATTC", True, {"shortened": 1}, [("T", 3, 2), ("A", 2, 2)]),
        ("3M2D2M", "GAATC", False, {"shortened": 2}, [("A", 3, 2), ("T", 2, 1)]),
        ("4M2D1M", "GAAAC", False, {"short_gaps": 2}, [("A", 3, 3), ("T", 2, 0)]),
        ("2M1I5M", "GACAATTC", False, {"short_gaps": 1}, [("T", 2, 2)]),
        ("7M", "GAAAATC", False, {"substitutions": 1}, [("A", 3, 3)]),  # free under DTW, but not run length
    ],
)
def test_cases_worked_by_hand(cigar, read, reverse, edits, runs):
    assert counted([(cigar, read, "GAAATTC", reverse)]) == ([edits], Counter(runs))


PIECES = st.sampled_from([*"MIDNSHP=X", "0", "7", "12", "3M", "40D", "268435455", "268435456", "9" * 30, "Q", "-"])


@settings(max_examples=300)
@given(st.lists(st.lists(PIECES, max_size=5).map("".join), max_size=4))
def test_cigars_equal_the_plain_twin(texts):
    operations, bounds, totals = read_cigars([text.encode() for text in texts])
    assert are_invalid(totals).tolist() == [plain_cigar(text) is None for text in texts]
    for row, pairs in enumerate(map(plain_cigar, texts)):
        if pairs is not None:
            assert [(word >> 4, "MIDNSHP"[word & 15]) for word in operations[bounds[row] : bounds[row + 1]]] == pairs
            assert totals[row, :7].tolist() == [sum(n for n, letter in pairs if letter == one) for one in "MIDNSHP"]


def table(**columns):
    records = np.zeros(len(next(iter(columns.values()))), ALIGNMENT)
    for name, values in columns.items():
        records[name] = values
    return records


@given(st.lists(st.integers(1, 90), min_size=1, max_size=5), st.sampled_from([4, 32, 512]), st.randoms())
def test_coverage_equals_a_count_for_each_base_as_contigs_arrive(lengths, windows, generator):
    depths = [np.zeros(length, int) for length in lengths]
    with mock.patch.object(coverage, "WINDOWS", windows):
        tally = coverage.Coverage()
        for known in range(1, len(lengths) + 1):
            tally.extend(lengths[:known])
            for contig in generator.choices(range(known), k=3):
                start, end = sorted(generator.sample(range(lengths[contig] + 1), 2))
                depths[contig][start:end] += 1
                tally.add(table(contig=[contig], start=[start], end=[end]), np.zeros(0, SPAN))
    figures, depth = tally.figures(list("abcde")), np.concatenate(depths)
    edges = figures["profile"]["edges"]
    expected = [part.mean() for part in np.split(depth, edges[1:-1])]
    assert figures["mean_depth"] == pytest.approx(depth.mean())
    assert sum(figures["histogram"]["bases"]) == edges[-1] == len(depth)
    assert tally.spanned.tolist() == [part.sum() for part in depths]
    assert figures["window"] == 1 or windows < 32
    if figures["window"] == 1:
        assert figures["profile"]["depth"] == pytest.approx(expected, abs=1e-4)
        assert figures["covered_share"] == pytest.approx((depth > 0).mean())
        assert figures["median_depth"] == np.sort(depth)[(len(depth) - 1) // 2]


@given(st.lists(st.integers(0, 12) | st.integers(0, 10**7), min_size=1, max_size=20), st.integers(0, 20))
def test_length_statistics_are_exact(lengths, mapped):
    figures = reads.length_figures(Counter(lengths[:mapped]), Counter(lengths[mapped:]))
    n50 = max(length for length in lengths if 2 * sum(other for other in lengths if other >= length) >= sum(lengths))
    assert (figures["median"], figures["n50"], figures["longest"]) == (np.median(lengths), n50, max(lengths))
    assert sum(figures["histogram"]["mapped"]) == len(lengths[:mapped])
    assert sum(figures["histogram"]["unmapped"]) == len(lengths[mapped:])


def test_the_sample_of_reads_is_whole_reads_and_the_same_in_any_order(monkeypatch):
    monkeypatch.setattr(reads, "MOST_READS", 10)
    parts = [(b"read%d" % number, kind) for number in range(200) for kind in (PRIMARY, SUPPLEMENTARY)]
    samples = []
    for seed in range(3):
        random.Random(seed).shuffle(parts)
        distances = reads.ReadDistances()
        for name, kind in parts:
            distances.add([name], table(kind=[kind], aligned=[50], distance=[2], edits=[3]))
        samples.append(distances.figures())
        assert not distances.complete and not distances.repeated
    assert samples[0] == samples[1] == samples[2]
    assert [(row["aligned_bases"], row["dtw_distance"], row["edit_distance"]) for row in samples[0]] == [
        (100, 4, 6)
    ] * 10
