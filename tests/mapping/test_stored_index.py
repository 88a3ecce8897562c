"""`dtwalign index`, and the files that it writes."""

import mmap
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from dna import reverse_complement
from mapped_reads import GENOME, batch_of, indexed, with_errors

from dtwalign import DataError
from dtwalign.cli import cli
from dtwalign.io.index_file import read_index, write_index
from dtwalign.mapping.mapper import Mapper
from dtwalign.mapping.seed.index import Index
from dtwalign.mapping.settings import PRESETS, Settings
from dtwalign.records import Reference

FORMAT_1 = Path(__file__).with_name("format1")  # never rebuild this index: it stands for those that users have


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ref.fa").write_text(f">one\n{GENOME[:30_000]}RYNN\n>two\n{GENOME[30_000:40_000].lower()}\n")
    reads = [with_errors(GENOME[start : start + 2000], 0.002, start) for start in range(0, 38_000, 4500)]
    Path("reads.fa").write_text("".join(f">{number}\n{read}\n" for number, read in enumerate(reads)))


def run(*arguments, status=0):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result.stderr if status else [line for line in result.stdout.splitlines() if not line.startswith("@PG")]


@pytest.mark.parametrize("command", [*(f"map --md -x {preset}" for preset in PRESETS), "map -k 9", "search -k 9"])
def test_a_stored_index_gives_the_same_records(command):
    run("index", "ref.fa")
    expected = run(*command.split(), "reads.fa", "ref.fa")
    assert len(expected) >= 9 and run(*command.split(), "reads.fa", "ref.fa.dtwi") == expected


def test_a_stored_index_takes_circular():
    run("index", "ref.fa", "-o", "stored")
    assert any("TP:circular" in line for line in run("map", "reads.fa", "stored", "--circular", "two"))


def test_an_index_of_format_1_opens_whole():
    index = read_index(str(FORMAT_1 / "tiny.dtwi"), 1)
    assert (index.reference.names, index.reference.lengths.tolist()) == (["first", "second"], [1500, 700])
    rows = [row.split("\t") for row in run("map", FORMAT_1 / "tiny.fa", FORMAT_1 / "tiny.dtwi", "-O", "tsv")[1:]]
    assert [row[4:11] for row in rows] == [
        ["+", "first", "0", "1500", "0", "0", "60"],
        ["+", "second", "0", "700", "0", "0", "60"],
    ]


def test_any_truncation_or_changed_byte_is_refused():
    whole = (FORMAT_1 / "tiny.dtwi").read_bytes()
    places = [*range(8, 400), *range(400, len(whole), 61), len(whole) - 1]
    spoiled = [whole[:at] for at in places] + [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for data in [*spoiled, whole + b"\0"]:
        Path("bad").unlink(missing_ok=True)
        Path("bad").write_bytes(data)
        with pytest.raises(DataError, match=r"^bad: the index (is truncated|is damaged|has format)"):
            read_index("bad", 1)


@pytest.mark.parametrize(
    ("start", "cause"),
    [(b"\x89DTWI\r\n\x1a\x02", "format 2, newer"), (b"MMI\x02", "minimap2 index"), (b"\x89DTWI\n", "index")],
)
def test_a_newer_or_foreign_index_is_refused_in_one_line(start, cause):
    shutil.copy(FORMAT_1 / "tiny.dtwi", "other")
    with open("other", "r+b") as file:
        file.write(start)
    (line,) = run("map", "reads.fa", "other", status=1).splitlines()
    assert "other: " in line and cause in line


def test_index_overwrites_neither_its_input_nor_a_good_index_with_nothing():
    assert "ref.fa" in run("index", "ref.fa", "-o", "ref.fa", status=1)
    assert "-o" in run("index", "-", status=2)
    run("index", "ref.fa", "-o", "stored")
    before = Path("stored").read_bytes()
    Path("ref.fa").write_text(">same\nACGT\n>same\nACGT\n")
    run("index", "ref.fa", "-o", "stored", status=1)
    assert Path("stored").read_bytes() == before


def test_an_index_without_seeds_can_be_stored_and_used():
    write_index(indexed("ACGT"), "stored")
    assert len(Mapper(read_index("stored", 1), Settings("ont")).map_batch(batch_of([GENOME[:500]])).hits) == 0


def test_places_past_32_bits():
    """The contig moves 9 Gb into a sparse file, which takes no room."""
    small, shift = indexed(GENOME[:20_000]), 9_000_000_000
    with open("codes", "w+b") as file:
        file.seek(shift)
        file.write(small.reference.codes.tobytes())
        file.flush()
        codes = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    reference = Reference(**vars(small.reference) | {"starts": small.reference.starts + shift, "codes": codes})
    large = Index(reference, small.table._replace(entries=small.table.entries + 2 * shift))
    batch = batch_of([with_errors(GENOME[3000:9000], 0.05), reverse_complement(GENOME[12_000:20_000])])
    expected, found = (Mapper(index, Settings("ont")).map_batch(batch) for index in (small, large))
    assert len(found.hits) == 2 and found.hits.tolist() == expected.hits.tolist()
    assert found.cigars.tolist() == expected.cigars.tolist()
