"""`map --shard`, `map --hits` and `merge`."""

import gzip
import os
import random
import tempfile
from pathlib import Path
from unittest import mock

import pysam
import pytest
from click.testing import CliRunner
from dna import random_letters
from hypothesis import given, settings
from hypothesis import strategies as st

from dtwalign.cli import cli
from dtwalign.io.read import chunks
from dtwalign.io.read.reads import open_reads
from dtwalign.io.read.shards import Shard

RANDOM = random.Random(3)
GENOME = random_letters(RANDOM, 12_000)
ACCURATE = [GENOME[start : start + 1000] for start in [0, 4000, 8000] * 10]  # many ties in position
NOISY = ["".join(RANDOM.choice("ACGT") if RANDOM.random() < 0.15 else old for old in read) for read in ACCURATE]


def fastq(reads, prefix):
    return "".join(f"@{prefix}{number}\n{read}\n+\n{'I' * len(read)}\n" for number, read in enumerate(reads)).encode()


def names(source):
    batches = (chunk.parse() for chunk in source)
    return [text[read["name"] :][: read["name_length"]].tobytes() for text, reads in batches for read in reads]


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.lists(st.integers(0, 900), max_size=25), st.booleans()), min_size=1, max_size=4),
    st.integers(1, 9),
)
def test_shards_in_order_hold_every_read_once(files, count):
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(chunks, "CHUNK_BASES", 1000):
        paths = [f"{folder}/{number}" for number in range(len(files))]
        for number, (lengths, compressed) in enumerate(files):
            text = fastq([GENOME[:length] for length in lengths], f"{number}.")
            Path(paths[number]).write_bytes(gzip.compress(text) if compressed else text)
        with open_reads(paths) as source:
            shards = [names(Shard(source, number + 1, count)) for number in range(count)]
    expected = [b"%d.%d" % (file, read) for file, (lengths, _) in enumerate(files) for read in range(len(lengths))]
    assert [name for shard in shards for name in shard] == expected


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(f">genome\n{GENOME}\n")
    Path("accurate.fq").write_bytes(fastq(ACCURATE, "a"))
    Path("noisy.fq").write_bytes(fastq([*NOISY, "ACGT"], "n"))

    def run(line, status=0):
        result = CliRunner().invoke(cli, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result.stderr if status else result.stdout

    return run


def records(path):
    with pysam.AlignmentFile(path) as file:
        return [record.to_string() for record in file.fetch(until_eof=True)]


def test_shards_are_even_even_within_one_chunk(run):
    with open_reads(["accurate.fq"]) as source:
        assert [len(names(Shard(source, number, 3))) for number in (1, 2, 3)] == [10, 10, 10]


def test_merged_shards_are_one_run(run):
    common = r"map accurate.fq noisy.fq ref.fa -R @RG\tID:x --sort"
    run(f"{common} -o whole.bam")
    for number in (1, 2, 3):
        run(f"{common} --shard {number}/3 -o {number}.bam --hits {number}.tsv")
    run("merge 1.bam 2.bam 3.bam -o merged.bam")
    run("merge 1.tsv 2.tsv 3.tsv -o merged.tsv")
    assert records("merged.bam") == records("whole.bam")
    assert Path("merged.tsv").read_text() == run("map accurate.fq noisy.fq ref.fa -O tsv")
    with pysam.AlignmentFile("merged.bam") as merged:
        assert merged.count("genome", 4500, 4501) == 20
        assert merged.header["RG"] == [{"ID": "x"}]
        assert [program["ID"] for program in merged.header["PG"]] == ["dtwalign", "dtwalign.1"]


def test_merge_refuses_what_is_not_a_whole_shard_of_the_run(run):
    run("map accurate.fq ref.fa --sort -o good.bam --hits good.tsv")
    run("map accurate.fq ref.fa -o unsorted.bam")
    run("map accurate.fq ref.fa --circular all --sort -o other.bam")
    Path("cut.bam").write_bytes(Path("good.bam").read_bytes()[:-28])
    Path("cut.tsv").write_bytes(Path("good.tsv").read_bytes()[:-3])
    for arguments, cause in {
        "good.bam unsorted.bam -o out.bam": "unsorted.bam: the file is not sorted",
        "good.bam other.bam -o out.bam": "other.bam: its contigs or read groups are not those of good.bam",
        "good.bam cut.bam -o out.bam": "cut.bam: the file is truncated",
        "good.bam ref.fa -o out.bam": "ref.fa: this is FASTA, not BAM",
        "good.bam other.bam -o good.bam": "good.bam: this input is also the output",
        "good.tsv cut.tsv -o out.tsv": "cut.tsv: the file is truncated",
        "good.tsv good.bam -o out.tsv": "good.bam: this is not a hits TSV",
    }.items():
        assert cause in run(f"merge {arguments}", status=1)
    assert "must end in .bam or .tsv" in run("merge good.bam -o out.sam", status=2)
    assert not list(Path().glob("out.*"))


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("noisy.fq ref.fa --shard 0/2", 2, "is not I/N"),
        ("noisy.fq ref.fa --shard 3/2", 2, "is not I/N"),
        ("noisy.fq ref.fa --shard 2", 2, "is not I/N"),
        (f"{os.devnull} ref.fa --shard 1/2", 1, "a pipe cannot be cut into shards"),
        ("noisy.fq ref.fa -o out.tsv --hits ./out.tsv", 2, "--hits needs a path of its own"),
        ("noisy.fq ref.fa --hits -", 2, "--hits needs a path of its own"),
        ("noisy.fq ref.fa --hits noisy.fq", 1, "this input is also the output"),
    ],
)
def test_bad_shards_and_paths_are_refused(run, arguments, status, cause):
    assert cause in run(f"map {arguments}", status)
