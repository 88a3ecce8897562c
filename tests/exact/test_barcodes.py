"""`search --best`: its two kernels against plain tables, and its choices."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from dna import random_dna, reverse_complement
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_search import awkward_text, mixture, mutated

from dtwalign.cli import cli
from dtwalign.dtw.matching.windows import Patterns
from dtwalign.exact.barcodes import likelihood, screen
from dtwalign.run import search_best

BARCODES = {f"b{number}": random_dna(number, 24) for number in range(40)}


def sample(seed, count, longest):
    generator = np.random.default_rng(seed)
    read = awkward_text(generator, 30, 5)[:60]
    starts = generator.integers(len(read), size=count)
    patterns = [mutated(generator, read[start:][: generator.integers(1, longest)], 2, 5) for start in starts]
    return [
        np.where(pattern == 4, 16 + generator.choice([3, 10, 15]), pattern).astype(np.uint8) for pattern in patterns
    ], read


def rows_of(pattern):
    """Each letter's bases, and whether it repeats the one before."""
    for row, code in enumerate(pattern):
        yield np.concatenate(mixture(np.array([code]))).tolist(), row > 0 and code < 4 and code == pattern[row - 1]


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([(3, 60), (70, 12)]))
def test_the_screen_is_the_plain_table(seed, shape):
    patterns, read = sample(seed, *shape)
    lengths = np.array([len(pattern) for pattern in patterns])
    made = screen.Screen.of(Patterns.of(np.concatenate(patterns), np.cumsum(lengths) - lengths, lengths, 0, True))
    least, places = np.empty((2, len(patterns)), np.int64)
    screen.screen_read(made, read, np.empty(lengths.max() * screen.LANES, made.prices.dtype), least, places)
    for pattern, price, place in zip(patterns, least, places, strict=True):
        row = [0] * (len(read) + 1)
        for bases, repeats in rows_of(pattern):
            dropped = 4 if repeats else 7
            above, row = row, [row[0] + dropped]
            for column, letter in enumerate(read.tolist()):
                paired, added = 7 * (letter not in bases), 2 if column and read[column - 1] == letter < 4 else 7
                row.append(min(above[column] + paired, above[column + 1] + dropped, row[column] + added))
        assert (price, place) == (min(row), np.argmin(row[1:]) // screen.STEP * screen.STEP)


def weighed(pattern, read):
    surprises = np.empty((5, 5))
    likelihood.fit_background(read, surprises)
    cells = np.empty(len(pattern) + 1, likelihood.CELL)
    return likelihood.weigh(likelihood.moves_of(pattern), read, 0, len(read), surprises, cells)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_the_evidence_is_the_sum_over_all_copies(seed):
    (pattern,), read = sample(seed, 1, 30)
    counts = np.full((5, 5), 8.0)
    np.add.at(counts, (read[:-1], read[1:]), 1)
    chances = np.column_stack([counts[:, :4] / counts[:, :4].sum(axis=1, keepdims=True), [0.25] * 5])
    background, total = chances[np.append(4, read[:-1]), read], 0
    for kind in likelihood.KINDS:
        row = [kind.share] * (len(read) + 1)
        for bases, repeats in rows_of(pattern):
            dropped, doubled = kind.gap + repeats * kind.shortened, kind.gap + repeats * kind.lengthened
            above, row = row, [row[0] * dropped]
            for column, letter in enumerate(read.tolist()):
                copied = (1 - kind.substituted) / len(bases) if letter in bases else kind.substituted / 3
                paired = above[column] * (1 - dropped) * (1 - kind.gap - doubled) * copied
                added = row[column] * (kind.gap / 4 + (letter in bases) * doubled / len(bases))
                row.append((paired + added) / background[column] + above[column + 1] * dropped)
        total += sum(row[1:])
    assert weighed(pattern, read)[0] == pytest.approx(np.log2(total))


def test_the_odds_of_a_long_pattern_do_not_overflow():
    read = np.random.default_rng(1).integers(4, size=900, dtype=np.uint8)
    assert weighed(read[50:850], read) == (pytest.approx(1570, abs=20), 50, 850)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def best(barcodes, reads, options=""):
    Path("barcodes.csv").write_bytes(b"".join(b"%b,%b\n" % (name.encode(), code) for name, code in barcodes))
    Path("reads.fq").write_bytes(b"".join(b"@r\n%b\n+\n%b\n" % (read, b"I" * len(read)) for read in reads))
    result = CliRunner().invoke(cli, f"search barcodes.csv reads.fq --best {options}", catch_exceptions=False)
    header, *rows = (line.split("\t") for line in result.stdout.splitlines())
    assert header == ["sequence", "pattern", "strand", "start", "end", "distance", "edit_distance", "margin"]
    return [row[1:] for row in rows]


def read_with(site, seed=0):
    return random_dna(100 + seed, 29) + b"N" + site + b"N" + random_dna(5000 + seed, 200)


def test_each_read_gets_a_row_in_order(caplog):
    caplog.set_level("INFO")
    code = BARCODES["b39"]
    changed = code[:10] + b"N" + code[11:]
    reads = [read_with(code), b"", read_with(b""), reverse_complement(read_with(changed)), code]
    found = best(BARCODES.items(), reads)
    assert [" ".join(row[:6]) for row in found] == [
        "b39 + 30 54 0 0",
        "* * * * * *",
        "* * * * * *",
        "b39 - 201 225 1 1",
        "b39 + 0 24 0 0",
    ]
    assert "using -k 6" in caplog.text
    assert int(found[0][6]) > int(found[3][6]) > 9
    for limit in ("-k 0", "--max-edits 0", "--strand forward"):
        assert [row[0] for row in best(BARCODES.items(), reads, limit)] == ["b39", "*", "*", "*", "b39"]


def test_run_lengths_count_but_may_slip():
    short, long = b"GACTTGCAATCGTAGCCTAGTCAG", b"GACTTGCAAATCGTAGCCTAGTCAG"
    slipped = b"GACTTTTGCATCGTAGCCCCCTAGTCAG"
    assert [row[0] for row in best([("short", short), ("long", long)], map(read_with, (short, long)))] == [
        "short",
        "long",
    ]
    assert best([*BARCODES.items(), ("short", short)], [read_with(slipped)])[0][:6] == [
        "short",
        "+",
        "30",
        "58",
        "0",
        "6",
    ]


def test_two_patterns_in_one_read_leave_it_unsure_unless_they_share_a_name():
    one, two = BARCODES["b1"], BARCODES["b2"]
    read = read_with(one) + reverse_complement(read_with(two, 1))
    assert best([("one", one), ("two", two)], [read])[0][0] == "*"
    assert best([("one", one), ("one", two)], [read])[0][0] == "one"


def test_patterns_that_cannot_be_told_apart_get_a_warning(caplog):
    code = BARCODES["b1"]
    assert best([("one", code), ("two", reverse_complement(code))], [read_with(code)])[0][0] == "*"
    assert "one and two are the same sequence" in caplog.text


def test_noisy_reads_are_assigned_and_chance_is_not(monkeypatch):
    monkeypatch.setattr(search_best, "PART_LETTERS", 5000)
    generator, names = np.random.default_rng(1), [*BARCODES, *"*" * 40] * 5
    codes = [np.array([b"ACGT".index(base) for base in BARCODES.get(name, b"AC")]) for name in names]
    reads = [
        read_with(bytes(b"ACGT"[base] for base in mutated(generator, code, 1, 4)), n) for n, code in enumerate(codes)
    ]
    found = best(BARCODES.items(), reads, "-t 2")
    assert [row[0] for row in found] == names
    assert best(BARCODES.items(), reads, "-t 1") == found


def test_short_patterns_are_assigned_where_they_can_be_and_else_explained(caplog):
    short = [(name, code[:8]) for name, code in list(BARCODES.items())[:8]]
    reads = [code + random_dna(number, 80) for number, (_, code) in enumerate(short * 10, 100)]
    assert [row[0] for row in best(short, reads)] == [name for name, _ in short * 10]
    assert "by chance" not in caplog.text
    assert best(short, [random_dna(500, 3000) + short[0][1] + random_dna(501, 3000)])[0][0] == "*"
    assert "patterns this short occur in these sequences by chance" in caplog.text


def test_a_weak_match_is_enough_only_where_many_reads_have_one():
    code = BARCODES["b1"]
    weak = read_with(b"N".join([code[:4], code[5:11], code[12:18], code[19:]]))
    assert best(BARCODES.items(), [weak] + [random_dna(n, 50) for n in range(100, 200)])[0][0] == "*"
    assert best(BARCODES.items(), [weak] + [random_dna(n, 50) for n in range(100, 110)])[0][0] == "b1"


def test_a_faint_match_is_enough_only_where_most_reads_have_a_pattern():
    code = BARCODES["b1"]
    weak = b"N".join([code[:4], code[5:11], code[12:18], code[19:]])
    faint = random_dna(701, 4000) + weak + random_dna(702, 4000)
    reads = [random_dna(n, n) + weak + random_dna(1000 + n, 300) for n in range(100, 200, 2)]
    assert best(BARCODES.items(), [faint, *reads])[0][0] == "b1"
    assert best(BARCODES.items(), [faint, *reads, *(random_dna(n, 50) for n in range(200, 250))])[0][0] == "*"
