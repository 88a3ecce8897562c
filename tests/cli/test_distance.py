import gzip
from pathlib import Path

import numpy as np
import plain_distances as plain
import pytest
from click.testing import CliRunner
from dna import random_dna

from dtwalign import dtw
from dtwalign.cli import cli

UNIT = "ACGGTCATTG"
COSTS = "  A C G T\nA 0 1.5 0.5 1.5\nC 1.5 0 1.5 0.5\nG 0.5 1.5 0 1.5\nT 1.5 0.5 1.5 0\n"
FILES = {
    "unit.fa": f">unit\n{UNIT}\n",
    "changed.fa": ">changed\nacggucgttg\n",
    "turned.fa": f">turned\n{UNIT[4:]}{UNIT[:4]}\n",
    "reverse.fa": ">reverse\nCAATGACCGT\n",
    "twice.fa": f">twice\n{UNIT * 2}\n",
    "xy.fa": ">x\nACAC\n>y\nGGT\n",
    "yx.fa": ">y\nGT\n>x\nACGAC\n",
    "pq.fa": ">p\nACAC\n>q\nGAT\n",
    "three.fa": ">a\nA\n>b\nC\n>c\nG\n",
    "kitten.txt": "kitten\n",
    "sitting.txt": "sitting\n",
    "levels.txt": "# pA\ncurrent\n80.1\n95.3\n70.2\n101.4\n",
    "shifted.txt": "83.1, 98.3, 73.2, 109.4\n",
    "signal.txt": ">read1 note\n60 61 85.1\n100.3 75.2 106.4 50\n",
    "bad.txt": "1\n2\nnan\n",
    "empty.txt": "",
    "costs.txt": COSTS,
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)


def run(arguments, command="distance"):
    return CliRunner().invoke(cli, [command, *arguments.split()], catch_exceptions=False)


def table(arguments, command="distance"):
    result = run(arguments, command)
    assert result.exit_code == 0, result.stderr
    header, *rows = (line.split("\t") for line in result.stdout.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("unit.fa changed.fa", "a=unit b=changed a_length=10 b_length=10 distance=1"),
        ("unit.fa changed.fa --costs costs.txt", "distance=0.5"),
        ("unit.fa reverse.fa --strand both", "distance=0 strand=-"),
        ("unit.fa unit.fa --strand both", "distance=0 strand=+"),
        ("unit.fa changed.fa --weights 2,1,1 --steps slope3 --band 2 --itakura 3", "distance=2"),
        ("unit.fa changed.fa --multiscale 0", "distance=1"),
        ("unit.fa turned.fa --coarsen 10", "distance=0"),
        ("unit.fa changed.fa --approximate 0.5 --seed 3", "distance=1 lower_bound=1 upper_bound=1"),
        ("unit.fa twice.fa --approximate 0.1 --edit", "lower_bound=10 upper_bound=10"),
        ("kitten.txt sitting.txt --alphabet text --edit", "distance=3"),
        ("kitten.txt sitting.txt --alphabet text --edit --method lcs", "distance=3"),
        ("unit.fa turned.fa --mode circular", "distance=0 rotation=4"),
        ("unit.fa turned.fa --mode circular --method lis", "distance=0 rotation=4"),
        ("unit.fa twice.fa --mode periodic", "distance=0 copies=2 unit_start=0 unit_end=10 boundaries=10"),
        ("unit.fa unit.fa --mode periodic", "copies=1 boundaries=."),
        ("twice.fa --mode halves --method auto", "a=twice a_length=20 distance=0 split=10"),
        ("levels.txt shifted.txt", "a=levels.txt a_length=4 distance=17"),
        ("levels.txt shifted.txt --transpose hamming", "distance=1 offset=3"),
        ("levels.txt shifted.txt --transpose sum --kappa 1", "distance=0 offset=3"),
        ("levels.txt shifted.txt --transpose maximum", "distance=2.5 offset=5.5"),
        ("levels.txt shifted.txt --transpose lcs --delta 2.5 --alpha 0", "distance=0 offset=5.5"),
        ("levels.txt shifted.txt --transpose episode", "distance=inf"),
        ("levels.txt signal.txt --transpose levenshtein --search", "b=read1 distance=0 offset=5 start=2 end=6"),
        ("levels.txt signal.txt --transpose delta-gamma --delta 1 --gamma 0", "distance=0 offset=5 start=2 end=6"),
    ],
)
def test_results(arguments, expected):
    (row,) = table(arguments)
    assert set(expected.split()) <= {f"{column}={value}" for column, value in row.items()}


@pytest.mark.parametrize(
    ("arguments", "pairs"),
    [
        ("xy.fa yx.fa", "xx yy"),
        ("xy.fa pq.fa", "xp yq"),
        ("unit.fa xy.fa", "unitx unity"),
        ("xy.fa unit.fa", "xunit yunit"),
    ],
)
def test_records_are_paired(arguments, pairs):
    assert [row["a"] + row["b"] for row in table(arguments)] == pairs.split()


def test_a_search_without_matches_writes_the_header():
    assert table("levels.txt shifted.txt --transpose sum -k 1") == []


@pytest.mark.parametrize(("name", "magic"), [("p.png", b"\x89PNG"), ("p.svg", b"<?xml")])
def test_path_and_plot(name, magic):
    Path("odd.fa").write_text(">$\\odd{$\nACGT\n")
    assert run(f"unit.fa odd.fa --path path.tsv --plot {name} -o out.tsv.gz").stdout == ""
    assert np.array_equal(np.loadtxt("path.tsv", skiprows=1), dtw.warp(UNIT, "ACGT").path)
    assert Path(name).read_bytes().startswith(magic)
    assert gzip.decompress(Path("out.tsv.gz").read_bytes()).endswith(b"\t%d\n" % dtw(UNIT, "ACGT"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("unit.fa", "two files"),
        ("unit.fa unit.fa --mode halves", "one file"),
        ("unit.fa unit.fa --mode circular --band 0", "--band does not go with --mode circular"),
        ("unit.fa unit.fa --mode periodic --method nested", "--method nested does not go with --mode periodic"),
        ("unit.fa unit.fa --edit --plot p.png", "--plot does not go with --edit"),
        ("unit.fa unit.fa --edit --method lcs --costs costs.txt", "--method lcs does not go with --costs"),
        ("unit.fa unit.fa --multiscale 0 --band 0", "--multiscale does not go with --band"),
        ("unit.fa unit.fa --delta 0", "--delta needs --transpose"),
        ("unit.fa unit.fa --seed 1", "--seed needs --approximate"),
        ("unit.fa unit.fa --approximate nan", "--approximate"),
        ("unit.fa unit.fa --weights 1,1", "--weights"),
        ("unit.fa unit.fa --plot p.gif", ".png"),
        ("unit.fa unit.fa --path -", "-o and --path"),
        ("unit.fa unit.fa --transpose sum --alphabet dna", "--transpose does not go with --alphabet dna"),
        ("levels.txt levels.txt --transpose sum --alpha 1", "--alpha does not go with --transpose sum"),
        ("levels.txt levels.txt --edit --method lcs", "--method lcs does not go with --alphabet numbers"),
        ("levels.txt levels.txt --costs costs.txt", "--costs does not go with --alphabet numbers"),
    ],
)
def test_bad_usage(arguments, words):
    result = run(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("unit.fa missing.fa", "missing.fa"),
        ("unit.fa empty.txt", "empty.txt"),
        ("xy.fa three.fa", "xy.fa has 2 records and three.fa has 3"),
        ("levels.txt bad.txt", "bad.txt: line 3: 'nan' is not a finite number"),
        ("levels.txt unit.fa", "unit.fa: line 2"),
        ("levels.txt signal.txt --transpose sum", "signal.txt: record read1: sum compares sequences of one length"),
        ("unit.fa xy.fa --steps slope2", "xy.fa: record x: no warping path"),
        ("unit.fa xy.fa --path path.tsv", "one pair"),
        ("unit.fa changed.fa --path unit.fa", "also the output"),
        ("kitten.txt kitten.txt --alphabet text --costs costs.txt", "do not list the letter 'k'"),
        ("unit.fa unit.fa --mode circular --method lis --costs costs.txt", "whole numbers"),
    ],
)
def test_bad_data_leaves_no_file(arguments, words):
    result = run(f"{arguments} -o out.tsv")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert words in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_a_table_of_numbers_gets_a_warning(caplog):
    Path("two.csv").write_text("0 5\n1 6\n")
    assert table("two.csv two.csv")[0]["a_length"] == "4"
    assert "several lines and columns" in caplog.text


@pytest.mark.parametrize("epsilon", [0.1, 0.95])
def test_approximate_search_holds_the_best_distance(epsilon):
    generator = np.random.default_rng(0)
    contigs = {"one": random_dna(generator, 200).decode(), "two": random_dna(generator, 150).decode() + "NNRA"}
    complements = str.maketrans("ACGT", "TGCA")
    patterns = {
        "near": plain.with_substitutions(generator, contigs["two"][20:80], 3).translate(complements)[::-1],
        "far": random_dna(generator, 60).decode() + "NN",
    }
    for name, records in (("text.fa", contigs), ("patterns.fa", patterns)):
        Path(name).write_text("".join(f">{name}\n{letters}\n" for name, letters in records.items()))

    def cost(x, y):
        return 1 if {x, y} & {"N", "R"} else 0 if x == y else 0.5 if x + y in "AGA CTC" else 1.5

    rows = table(f"patterns.fa text.fa --approximate {epsilon} --costs costs.txt", "search")
    assert [row["read"] for row in rows] == ["near", "far"]
    if epsilon < 0.5:  # a greater one may settle for any place
        assert (rows[0]["reference"], rows[0]["strand"]) == ("two", "-")
    for row, pattern in zip(rows, patterns.values(), strict=True):
        strands = {"+": pattern, "-": pattern.translate(complements)[::-1]}
        truth = min(plain.best_substring(side, text, cost) for side in strands.values() for text in contigs.values())
        place = contigs[row["reference"]][int(row["reference_start"]) : int(row["reference_end"])]
        assert float(row["lower_bound"]) <= truth <= float(row["upper_bound"])
        assert float(row["upper_bound"]) == plain.dtw(strands[row["strand"]], place, cost)
    kept = table(f"patterns.fa text.fa --approximate {epsilon} --costs costs.txt -k 5", "search")
    assert kept == [row for row in rows if float(row["lower_bound"]) <= 5]


def test_approximate_search_of_text_and_its_refusals():
    (row,) = table("kitten.txt sitting.txt --approximate 0.5 --alphabet text", "search")
    assert (row["lower_bound"], row["upper_bound"]) == ("2", "2")
    for flag in ("--ends", "-O sam", "--algorithm table", "--cigar warp"):
        result = run(f"unit.fa twice.fa --approximate 0.5 {flag}", "search")
        assert result.exit_code == 2 and "--approximate" in result.stderr
    assert run("unit.fa twice.fa", "search").exit_code == 2


def cells(arguments):
    return [line.split("\t") for line in run(arguments).stdout.splitlines()[1:]]


@pytest.mark.parametrize("options", ["", "--costs costs.txt", "--alphabet text", "--edit", "--strand both"])
def test_all_pairs_are_those_of_single_runs(options):
    records = {"a": "ACGTN", "b": "AACG", "long": random_dna(1, 5000).decode(), "c": "TTGCAN"}
    Path("many.fa").write_text("".join(f">{name}\n{letters}\n" for name, letters in records.items()))
    expected = []
    for name, letters in records.items():
        Path("one.fa").write_text(f">{name}\n{letters}\n")
        expected += cells(f"one.fa many.fa {options}")
    assert cells(f"many.fa many.fa --all {options}") == expected
    assert cells(f"many.fa --all {options}") == [expected[place] for place in (1, 2, 3, 6, 7, 11)]
    if not options:
        assert [int(row[4]) for row in expected] == [dtw(a, b) for a in records.values() for b in records.values()]


def test_a_bad_number_in_a_batch_is_named_by_its_record():
    Path("many.txt").write_text(">a\n1 2\n>b\n3\n>c\n4 1e200\n")
    assert "many.txt: record c: item 1 is 1e+200" in run("many.txt --all").stderr


def test_names_that_agree_in_part_get_a_warning(caplog):
    Path("yz.fa").write_text(">y\nGT\n>z\nACAC\n")
    assert [row[:2] for row in cells("xy.fa pq.fa")] == [["x", "p"], ["y", "q"]]
    assert "paired in order" not in caplog.text
    assert [row[:2] for row in cells("xy.fa yz.fa")] == [["x", "y"], ["y", "z"]]
    assert "paired in order, as only 1 of the 2 names in xy.fa" in caplog.text


def test_each_file_may_have_its_own_column():
    Path("table.csv").write_text("time,first,second\n0,1,1.5\n1,2,4\n")
    assert cells("table.csv table.csv --column first --column 3")[0][4] == "2.5"
    assert cells("table.csv table.csv --column second")[0][4] == "0"
