"""`search` as it is used for primers: tables of them, IUPAC codes, limits on the hits, and reads as the text."""

import gzip
import subprocess
import sys
from pathlib import Path

import pysam
import pytest
from click.testing import CliRunner
from dna import random_dna, reverse_complement

from dtwalign.cli import cli
from dtwalign.exact import parts
from dtwalign.io.read.search_inputs import open_patterns
from dtwalign.run import search

PRIMER = b"GACTGCATCGTAGCTAGTCAGC"
STRETCHED = b"GAAAACTGCATTTTCGTAGCCCTAGTCAGC"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("primer.fa").write_bytes(b">p\n%b\n" % PRIMER)


def write_genome(*sites):
    letters = b"".join(random_dna(number, 200) + site for number, site in enumerate([*sites, b""]))
    Path("genome.fa").write_bytes(b">chr\n%b\n" % letters)


def run(arguments, command="search"):
    return CliRunner().invoke(cli, [command, *arguments.split()], catch_exceptions=False)


def rows(arguments, command="search"):
    result = run(arguments, command)
    assert result.exit_code == 0, result.stderr
    return [line.split("\t") for line in result.stdout.splitlines()[1:]]


def test_a_degenerate_primer_finds_each_of_its_forms_and_no_other():
    Path("806r.txt").write_text("806R GGACTACNVGGGTWTCTAAT\n")
    forms = [b"GGACTACTAGGGTATCTAAT", reverse_complement(b"GGACTACACGGGTTTCTAAT")]
    write_genome(*forms, b"GGACTACATGGGTCTCTAAT", b"GGACTACNAGGGTATCTAAT", b"GGACTACTGATCAGGGTATCTAAT")
    assert [(row[4], *row[6:10]) for row in rows("806r.txt genome.fa -k 0")] == [
        ("+", "200", "220", "0", "0"),
        ("-", "420", "440", "0", "0"),
    ]
    run("806r.txt genome.fa -k 0 -o hits.sam")
    with pysam.AlignmentFile("hits.sam") as file:
        assert [(hit.cigarstring, hit.get_tag("wd"), hit.get_tag("NM")) for hit in file] == [("20M", 0, 3)] * 2


@pytest.mark.parametrize(("command", "limit"), [("search", "-N 1"), ("map", "-N 0 -O tsv")])
def test_the_exact_site_wins_a_tie(command, limit):
    write_genome(*[STRETCHED] * 9, reverse_complement(PRIMER))
    ((*_, strand, _, _, _, distance, edits, mapq, kind),) = rows(f"primer.fa genome.fa -k 0 {limit}", command)
    assert (strand, distance, edits, mapq, kind) == ("-", "0", "0", "0", "primary")


def test_limits_keep_the_closest_hits():
    write_genome(STRETCHED, PRIMER.replace(b"GTA", b"GGGTA"), PRIMER.replace(b"CGT", b"CAT"), PRIMER)
    for limit, expected in (
        ("", ["00", "02", "08", "11"]),
        ("--max-edits 2", ["00", "02", "11"]),
        ("--max-edits 0", ["00"]),
        ("-N 2", ["00", "02"]),
        ("-N 2 --max-edits 1", ["00", "11"]),
    ):
        assert [row[8] + row[9] for row in rows(f"primer.fa genome.fa -k 1 {limit}")] == expected


def test_a_flood_is_told_by_its_hits(caplog):
    write_genome(*[STRETCHED] * 120, PRIMER)
    assert len(rows("primer.fa genome.fa -k 0 --max-edits 3")) == 1
    assert "WARNING" not in caplog.text
    rows("primer.fa genome.fa -k 0")
    assert "p has 121 hits, 120 of them with 5 or more edits" in caplog.text


def write_reads():
    sites = [STRETCHED, b"", reverse_complement(PRIMER), PRIMER[:11], PRIMER[11:], PRIMER, b"", STRETCHED]
    reads = [
        site + random_dna(number, 90) if number % 2 == 0 else random_dna(number, 90) + site
        for number, site in enumerate(sites)
    ]
    records = [b"@r%d\n%b\n+\n%b\n" % (number % 5, read, b"I" * len(read)) for number, read in enumerate(reads)]
    Path("run").mkdir()
    Path("run/1.fastq").write_bytes(b"".join(records[:4]) + b"@empty\n\n+\n\n")
    Path("run/2.fastq.gz").write_bytes(gzip.compress(b"".join(records[4:])))


def test_reads_may_be_the_text(caplog):
    write_reads()
    assert [(*row[4:7], row[9], row[11]) for row in rows("primer.fa run -k 1")] == [
        ("+", "r0", "90", "0", "primary"),
        ("-", "r2", "0", "0", "secondary"),
        ("+", "r0", "0", "8", "secondary"),
        ("+", "r2", "90", "8", "secondary"),
    ]
    assert rows("primer.fa run/1.fastq run/2.fastq.gz -k 1") == rows("primer.fa run -k 1")
    assert "WARNING" not in caplog.text
    assert rows("run primer.fa -k 1") == []
    assert "PATTERNS come first" in caplog.text


@pytest.mark.parametrize("options", ["", "-O paf", "-N 1", "-N 3 -t 2", "--max-edits 0"])
def test_the_parts_of_a_streamed_text_do_not_show(monkeypatch, options):
    write_reads()
    Path("three.txt").write_bytes(b"GATCA\n%b\n%b\n" % (random_dna(99, 40), PRIMER))
    whole = rows(f"three.txt run -k 1 {options}")
    monkeypatch.setattr(search, "PART_LETTERS", 1)
    monkeypatch.setattr(parts, "BLOCK_ROWS", 1)
    assert rows(f"three.txt run -k 1 {options}") == whole != []


def patterns_in(text):
    Path("table").write_text(text, encoding="utf-8")
    with open_patterns("table", "dna", None, None) as (batches, _):
        ((letters, reads),) = batches
    fields = reads[["name", "name_length", "sequence", "length"]].tolist()
    return [(letters[a:][:b].tobytes().decode(), letters[c:][:d].tobytes().decode()) for a, b, c, d in fields]


@pytest.mark.parametrize(
    "layout",
    [
        *(f"fwd{gap}{{}}\ncat{gap}{{}}\n" for gap in (" ", "   ", "\t", ",", ", ", ";", "|", ": ", " = ")),
        *(f"name{gap}sequence\r\nfwd{gap}{{}}\r\ncat{gap}{{}}" for gap in " \t,;"),
        '\ufeff"Name","Sequence (5\'-3\')","Tm"\n"fwd","{}",61.5\n,,\n"cat","{}","60,5"\n',
        "# ordered in May\nsequence,id\n{},fwd\n\n{},cat\n",
        "fwd 5'-{}-3'\ncat {} a control\n",
        "sep=;\nfwd;{}\ncat;{}\n",
        "Primer sequences\nordered in May,\n\nname,sequence\nfwd,{}\ncat,{}\n",
        "name,sequence,remark\nfwd,{},desalted; new lot\ncat,{},\n",
    ],
)
def test_forms_of_a_table(layout):
    assert patterns_in(layout.format("GAGTCYGATTACA", "acguacgnacga")) == [
        ("fwd", "GAGTCYGATTACA"),
        ("cat", "ACGTACGNACGA"),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ACGT\n\nGAG TCA GG\n", [("line1", "ACGT"), ("line3", "GAGTCAGG")]),
        ("fwd GAG TCA GIG\nmy primer GATTACAGA\n", [("fwd", "GAGTCAGNG"), ("my_primer", "GATTACAGA")]),
        ("gene,left,right\nrbcL,GATTACAGA,CCATGGAC\n", [("rbcL_left", "GATTACAGA"), ("rbcL_right", "CCATGGAC")]),
        ("A,GATTACA\nB,CCATGG\n", [("A", "GATTACA"), ("B", "CCATGG")]),
    ],
)
def test_other_tables(text, expected):
    assert patterns_in(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,GATTACA7GATTACA\n", "line 1: 'GATTACA7GATTACA' is not a DNA sequence: '7'"),
        ("a,GATTACAGA\nfwd,\n", "line 2: 'fwd' is not a DNA sequence"),
        ("name,sequence\nprobe,\na,GATTACAGA\n", "line 2: 'probe' is not a DNA sequence"),
        ("MKVLEEPLQFFIEQ\n", "line 1: 'MKVLEEPLQFFIEQ' is not a DNA sequence: 'L'"),
    ],
)
def test_a_bad_line_is_named(text, cause):
    write_genome()
    Path("table").write_text(text)
    result = run("table genome.fa -k 0")
    assert result.exit_code == 1
    assert f"table: {cause}" in result.stderr


def test_a_table_may_come_through_a_pipe():
    write_genome(PRIMER)
    command = [sys.executable, "-m", "dtwalign", "search", "-", "genome.fa", "-k", "0"]
    assert b"fwd\t22\t0\t22\t+\tchr\t200" in subprocess.run(command, input=b"fwd," + PRIMER, capture_output=True).stdout
