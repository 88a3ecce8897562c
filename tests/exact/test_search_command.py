import gzip

import numpy as np
import pysam
import pytest
from click.testing import CliRunner
from dna import random_dna, reverse_complement
from plain_search import ends_within

from dtwalign.cli import cli
from dtwalign.dtw.matching import windows
from dtwalign.dtw.matching.limits import ALGORITHMS
from dtwalign.errors import DataError
from dtwalign.exact import search as exact_search
from dtwalign.io.read.costs import read_costs

PROBE = b"GACTGCATCGTAGCTAGTCAGCATGCTCAG"
CONTIGS = {
    "one": random_dna(1, 500) + PROBE.replace(b"AGCTAG", b"AGCAAG") + random_dna(2, 70) + b"NNRY",
    "two": reverse_complement(PROBE) + random_dna(3, 300) + PROBE.replace(b"TCG", b"TTTTCG"),
}
TRANSITIONS = "# transitions are cheap\n A C G T\nA 0 2 1 2\nC 2 0 2 1\nG 1 2 0 2\nT 2 1 2 0\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text.fa").write_bytes(b"".join(b">%b\n%b\n" % (name.encode(), text) for name, text in CONTIGS.items()))
    (tmp_path / "probes.fa").write_bytes(b">absent\n%b\n>probe\n%b\n>empty\n\n" % (random_dna(4, 40), PROBE))
    (tmp_path / "short.fa").write_bytes(b">a\nACAT\n>none\n%b\n>b\nGGTCA\n" % random_dna(4, 40))
    (tmp_path / "costs.txt").write_text(TRANSITIONS)


def run(arguments):
    return CliRunner().invoke(cli, ["search", *arguments.split()], catch_exceptions=False)


def rows(arguments):
    result = run(arguments)
    assert result.exit_code == 0, result.stderr
    return [line.split("\t") for line in result.stdout.splitlines()[1:]]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_hits_are_ranked(algorithm, caplog):
    assert [" ".join(row) for row in rows(f"probes.fa text.fa -k 1 --algorithm {algorithm}")] == [
        "probe 30 0 30 - two 0 30 0 0 0 primary",
        "probe 30 0 30 + two 330 363 0 3 0 secondary",
        "probe 30 0 30 + one 500 530 1 1 0 secondary",
    ]
    assert "WARNING" not in caplog.text


def test_one_strand():
    found = rows("probes.fa text.fa -k 1 --strand forward")
    assert [(row[4], row[5], row[10]) for row in found] == [("+", "two", "10"), ("+", "one", "0")]


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_ends_are_the_last_row_of_the_table(algorithm, costs):
    matrix = np.ones((5, 5), np.int64)
    matrix[:4, :4] = [[0, 2, 1, 2], [2, 0, 2, 1], [1, 2, 0, 2], [2, 1, 2, 0]] if costs else 1 - np.eye(4)
    expected = []
    for name, pattern in (("a", b"ACAT"), ("b", b"GGTCA")):
        for strand, letters in (("+", pattern), ("-", reverse_complement(pattern))):
            for contig, text in CONTIGS.items():
                codes = [[b"ACGT".find(letter) % 5 for letter in string] for string in (letters, text)]
                expected += [(name, contig, strand, end + 1, d) for end, d in ends_within(*codes, 1, matrix).items()]
    found = rows(f"short.fa text.fa -k 1 --ends --algorithm {algorithm}" + " --costs costs.txt" * costs)
    assert [(*row[:3], end, int(row[5])) for row in found for end in range(int(row[3]), int(row[4]) + 1)] == expected


def test_ends_can_be_compressed():
    run("probes.fa text.fa -k 0 --ends -o ends.tsv.gz")
    with gzip.open("ends.tsv.gz", "rt") as file:
        assert file.read().splitlines() == [
            "read\treference\tstrand\tfirst_end\tlast_end\tdistance",
            "probe\ttwo\t+\t363\t363\t0",
            "probe\ttwo\t-\t30\t30\t0",
        ]


def test_a_pattern_that_matches_everywhere_is_streamed_with_a_warning(monkeypatch, caplog):
    whole = run("short.fa text.fa -k 2 -O sam").stdout
    assert "all are written, and a low --max-edits or -N" in caplog.text
    for module, name, value in (
        (exact_search, "BLOCK_ROWS", 3),
        (exact_search, "PILE_BYTES", 100),
        (windows, "_CHUNK_MARKS", 1),
        (windows, "_CHUNK_OVERLAPS", 1),
        (windows, "_WINDOWS_AT_ONCE", 1),
    ):
        monkeypatch.setattr(module, name, value)
    assert run("short.fa text.fa -k 2 -O sam").stdout == whole
    records = [line.split("\t") for line in whole.splitlines() if line[0] != "@"]
    assert len(records) > 400
    assert [record[0] for record in records if not int(record[1]) & 256] == ["a", "none", "b"]


def test_sam_has_every_pattern_and_the_path():
    run("probes.fa text.fa -k 0 -o hits.sam")
    with pysam.AlignmentFile("hits.sam") as file:
        found = [(record.query_name, record.flag, record.cigarstring) for record in file]
    assert found == [("absent", 4, None), ("probe", 16, "30M"), ("probe", 256, "7M3D23M"), ("empty", 4, None)]


def test_patterns_may_be_plain_lines(tmp_path):
    (tmp_path / "lines.txt").write_bytes(PROBE.lower() + b"\n")
    assert [row[1:] for row in rows("lines.txt text.fa -k 1")] == [row[1:] for row in rows("probes.fa text.fa -k 1")]


def test_a_stored_index_serves_as_the_text():
    from dtwalign.io.index_file import load_index, write_index

    write_index(load_index("text.fa", 1), "text.dtwi")
    assert rows("probes.fa text.dtwi -k 1") == rows("probes.fa text.fa -k 1")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_text_keeps_case_and_records_apart(tmp_path, algorithm):
    (tmp_path / "words.fa").write_text(">word\nhello\n")
    (tmp_path / "lines.fa").write_text(">x\nsay heeelo to hel\n>y\nlo, Hellllo\n")
    found = rows(f"words.fa lines.fa -k 1 --alphabet text --algorithm {algorithm}")
    assert [row[5:10] for row in found] == [
        ["x", "4", "10", "0", "2"],
        ["x", "14", "17", "1", "2"],
        ["y", "4", "11", "1", "3"],
    ]


def test_text_with_costs(tmp_path):
    (tmp_path / "ab.fa").write_text(">p\nab\n")
    (tmp_path / "ac.fa").write_text(">t\nac\n")
    (tmp_path / "abc.csv").write_text(",a,b,c\na,0,9,9\nb,9,0,3\nc,9,1,0\n")
    assert [row[8] for row in rows("ab.fa ac.fa -k 5 --alphabet text --costs abc.csv")] == ["3"]
    assert [row[8] for row in rows("ac.fa ab.fa -k 5 --alphabet text --costs abc.csv")] == ["1"]
    result = run("ab.fa text.fa -k 5 --alphabet text --costs abc.csv")
    assert result.exit_code == 1
    assert "text.fa: record one: the costs do not list" in result.stderr


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("", "-k"),
        ("-k -1", "-k"),
        ("-k 1000001", "up to 1,000,000"),
        ("-k 2 --algorithm linear", "--algorithm linear"),
        ("-k 1.5", "whole number"),
        ("-k 1 --ends -N 3", "-N"),
        ("-k 1 --ends --max-edits 3", "--max-edits"),
        ("text.fa -k 1 -O sam", "one reference"),
        ("-k 1 --ends -O sam", "--ends"),
        ("-k 1 --ends --cigar warp", "--cigar warp"),
        ("-k 1 --costs costs.txt --cigar warp", "--cigar warp"),
        ("-k 1 --alphabet text -o out.bam", "--alphabet text"),
        ("-k 1 --alphabet text --strand both", "--strand both"),
        ("-k 1 --costs free.txt --algorithm filter", "--costs"),
    ],
)
def test_bad_usage_is_refused_by_name(tmp_path, options, named):
    (tmp_path / "free.txt").write_text(TRANSITIONS.replace("1", "0"))
    result = run(f"probes.fa text.fa {options}")
    assert result.exit_code == 2
    assert named in result.stderr


@pytest.mark.parametrize("output", ["probes.fa", "text.fa", "costs.txt"])
def test_an_input_is_never_overwritten(tmp_path, output):
    before = (tmp_path / output).read_bytes()
    assert run(f"probes.fa text.fa -k 1 --costs costs.txt -o {output}").exit_code == 1
    assert (tmp_path / output).read_bytes() == before


@pytest.mark.parametrize(
    "table",
    [
        "sep=,\n,A,C,G,T\nA,0,2,1,2\nC,2,0,2,1\nG,1,2,0,2\nT,2,1,2,0\n",
        TRANSITIONS,
        "from\tt\tg\tc\ta\r\na\t2\t1\t2\t0\r\nc\t1\t2\t0\t2\r\n\r\ng\t2\t0\t2\t1\r\nt\t0\t2\t1\t2.0",
        '\ufeff"";"A";"C";"G";"U"\n"A";0;2;1;2\n"C";2;0;2;1\n"G";1;2;0;2\n"U";2;1;2;0\n',
    ],
)
def test_forms_of_a_table_of_costs(tmp_path, table):
    (tmp_path / "table").write_bytes(table.encode())
    letters, matrix = read_costs("table", "dna", whole_numbers=True)
    assert letters == b"ACGTN"
    assert matrix.tolist() == [[0, 2, 1, 2, 1], [2, 0, 2, 1, 1], [1, 2, 0, 2, 1], [2, 1, 2, 0, 1], [1, 1, 1, 1, 1]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "a line of letters"),
        (TRANSITIONS.replace("A 0 2", "A 0 -2"), "line 3: '-2' is not a number of 0 or more"),
        (TRANSITIONS.replace("A 0 2", "A 0 nan"), "line 3: 'NAN' is not a number"),
        (TRANSITIONS.replace("A 0 2", "A 0 0.5"), "line 3: 0.5 is not a whole number"),
        (TRANSITIONS.replace("A 0 2", "A 5 2"), "'A' costs 5 against itself"),
        (TRANSITIONS.replace("C 2 0 2 1", "C 2 0"), "line 4: expected 4 costs"),
        (TRANSITIONS.replace("C 2 0 2 1\n", ""), "no row for the letter 'C'"),
        (TRANSITIONS.replace("C 2 0", "A 2 0"), "line 4: 'A' has a row already"),
        (TRANSITIONS.replace(" A C", " A A"), "each once"),
        (TRANSITIONS.replace("G", "X"), "--alphabet text"),
    ],
)
def test_a_bad_table_of_costs_is_refused(tmp_path, table, cause):
    (tmp_path / "table").write_text(table)
    with pytest.raises(DataError, match=f"^table: .*{cause}"):
        read_costs("table", "dna", whole_numbers=True)


def test_levels_are_found_in_signals(tmp_path):
    (tmp_path / "levels.txt").write_text("80\n95\n70\n")
    (tmp_path / "one.csv").write_text("time,current\n0,60\n1,80.5\n2,95\n3,95.25\n4,70\n5,120\n")
    (tmp_path / "two.csv").write_text("time,current\n0,80\n1,95\n2,70.25\n3,10\n4,81\n5,96\n6,71\n")
    command = "levels.txt one.csv two.csv --alphabet numbers --column current"
    assert [" ".join(row) for row in rows(f"{command} -k 0.75")] == [
        "levels.txt 3 0 3 + two.csv 0 3 0.25 * * primary",
        "levels.txt 3 0 3 + one.csv 1 5 0.75 * * secondary",
    ]
    assert [row[8] for row in rows(f"{command} -N 3")] == ["0.25", "0.75", "3"]
    assert "needs -k, -N or both" in run(command).stderr
