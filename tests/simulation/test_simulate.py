import csv
import hashlib
import itertools

import numpy as np
import pytest
from click.testing import CliRunner
from dna import random_dna, reverse_complement
from hypothesis import given
from hypothesis import strategies as st
from plain_distances import plain_least_edits
from plain_search import last_row

from dtwalign.cli import cli
from dtwalign.io.read.reference import read_reference
from dtwalign.records import READ_CODES, Reference
from dtwalign.simulation.mutations import mutate
from dtwalign.simulation.reads import simulate_reads
from dtwalign.simulation.settings import PAPER_GENOME, Settings

CLEAN = Settings(reads=50, read_length=200, p_homs=(0,), substitution_rate=0, indel_rate=0, error_rate=0)
CONTIGS = {"a": random_dna(1, 3000), "tiny": b"ACGT", "b": random_dna(2, 500) + b"NNN" + random_dna(3, 500)}


def simulate(folder, options=""):
    return CliRunner().invoke(cli, ["simulate", "-o", str(folder), *options.split()], catch_exceptions=False)


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def reads_of(settings):
    return list(itertools.chain(*simulate_reads(Reference.from_sequences(CONTIGS.items()), settings)))


def origin_of(read):
    letters = CONTIGS[read.contig][read.start : read.end]
    return reverse_complement(letters) if read.strand == "-" else letters


def run_letters(letters):
    return [letter for letter, _ in itertools.groupby(letters)]


def test_the_genome_is_the_papers():
    letters = "".join(PAPER_GENOME.read_text().splitlines()[1:])
    assert (len(letters), hashlib.sha256(letters.encode()).hexdigest()[:16]) == (10_001, "a944e001c6a2c355")


def test_the_experiment_agrees_with_an_independent_run(tmp_path):
    assert simulate(tmp_path).stdout == (tmp_path / "summary.tsv").read_text()
    summary, reads = table(tmp_path / "summary.tsv"), table(tmp_path / "reads.tsv")
    assert [row["p_hom"] for row in summary] == ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]
    for row in summary:
        own = [read for read in reads if read["p_hom"] == row["p_hom"]]
        assert len(own) == int(row["reads"]) == 600
        assert -1.8 < float(row["dtw_excess"]) < 0
        assert float(row["edit_excess"]) == pytest.approx(0.4 + 125 * float(row["p_hom"]), abs=1)
        for kind in ("dtw", "edit"):
            excesses = [int(read[f"{kind}_distance"]) - int(read["diversity"]) for read in own]
            assert float(row[f"{kind}_excess"]) == pytest.approx(np.mean(excesses), abs=1e-3)
            assert float(row[f"{kind}_sd"]) == pytest.approx(np.std(excesses, ddof=1), abs=1e-3)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options", ["--read-length 150", "--read-length 12 --both-strands", "--read-length 150 --error-rate 0.9"]
)
def test_distances_are_exact(tmp_path, options):
    simulate(tmp_path, f"--reads 6 --p-hom 0.2 --p-shorten 0.1 --indel-rate 0.02 {options}")
    genome = read_reference(str(tmp_path / "genome.fa")).contig(0)
    sequences = (tmp_path / "reads.fq").read_bytes().splitlines()[1::4]
    for row, read in zip(table(tmp_path / "reads.tsv"), sequences, strict=True):
        strands = [read, reverse_complement(read)][: 1 + ("both" in options)]
        codes = [READ_CODES[np.frombuffer(strand, np.uint8)] for strand in strands]
        assert int(row["dtw_distance"]) == min(last_row(pattern, genome).min() for pattern in codes)
        edits = [plain_least_edits(pattern, genome) for pattern in codes]
        assert int(row["edit_distance"]) == min(edits)


@given(st.integers(0, 2**32), st.sampled_from([0, 0.1, 1]), st.sampled_from([0, 0.05, 1]))
def test_origins_and_diversity_against_a_walk_along_the_letters(seed, substitution_rate, indel_rate):
    generator = np.random.default_rng(seed)
    original = generator.integers(4, size=120, dtype=np.uint8)
    mutant = mutate(generator, original, Settings(substitution_rate=substitution_rate, indel_rate=indel_rate))
    sources = [None] * len(mutant.codes)
    for start, source, length in zip(mutant.piece_starts, mutant.piece_sources, mutant.piece_lengths, strict=True):
        sources[start : start + length] = range(source, source + length)
    starts = np.arange(len(mutant.codes) - 15 + 1)
    for at, start, end, diversity in zip(starts, *mutant.origins(starts, starts + 15), strict=True):
        copied = [(place, sources[place]) for place in range(at, at + 15) if sources[place] is not None]
        assert (start, end) == ((copied[0][1], copied[-1][1] + 1) if copied else (start, start))
        substituted = sum(mutant.codes[place] != original[source] for place, source in copied)
        assert diversity == substituted + (15 - len(copied)) + (end - start - len(copied))


def test_mutation_rates():
    original = np.zeros(1_000_000, np.uint8)
    mutant = mutate(np.random.default_rng(1), original, Settings())
    inserted = np.diff(mutant.piece_starts) - mutant.piece_lengths[:-1]
    deleted = np.diff(mutant.piece_sources) - mutant.piece_lengths[:-1]
    assert len(mutant.substitutions) == pytest.approx(10_000, rel=0.05)
    for sizes in (inserted, deleted):
        assert np.count_nonzero(sizes) == pytest.approx(250, rel=0.2)
        assert set(sizes.tolist()) == set(range(11))


def test_reads_without_errors_are_their_origin():
    reads = reads_of(CLEAN._replace(both_strands=True))
    assert {(read.contig, read.strand) for read in reads} == set(itertools.product("ab", "+-"))
    assert all(read.letters == origin_of(read) and read.diversity == read.errors == 0 for read in reads)


@pytest.mark.parametrize(("p_hom", "p_shorten"), [(1, 0), (0, 1), (0.3, 0.2)])
def test_run_length_errors_change_nothing_else(p_hom, p_shorten):
    reads = reads_of(CLEAN._replace(p_homs=(p_hom,), p_shorten=p_shorten, both_strands=True))
    assert all(run_letters(read.letters) == run_letters(origin_of(read)) for read in reads)
    repeats = sum(200 - len(run_letters(read.letters)) for read in reads)
    assert sum(len(read.letters) - 200 for read in reads) == pytest.approx((p_hom - p_shorten) * repeats, abs=60)


def test_one_seed_gives_one_result(tmp_path):
    def files(name, options):
        simulate(tmp_path / name, f"--reads 5 --p-hom 0.1,0.2 {options}")
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    first, reads_only = files("first", "--seed 7"), files("only", "--seed 7 --reads-only")
    assert files("again", "--seed 7") == first
    assert files("other", "--seed 8 --reads-only")["reads.fq"] != first["reads.fq"] == reads_only["reads.fq"]
    assert sorted(reads_only) == [".dtwalign-simulate", "genome.fa", "reads.fq", "reads.tsv"]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--p-hom 1.5", 2),
        ("--error-rate nan", 2),
        ("--reads 0", 2),
        ("--read-length 20000", 1),
        ("--genome none.fa", 1),
    ],
)
def test_bad_options_leave_nothing(tmp_path, options, status):
    assert simulate(tmp_path / "out", options).exit_code == status
    assert not (tmp_path / "out").exists()


def test_the_genome_is_never_overwritten(tmp_path):
    (tmp_path / "genome.fa").write_bytes(b">mine with a description\n" + CONTIGS["a"])
    assert simulate(tmp_path, f"--genome {tmp_path / 'genome.fa'}").exit_code == 1
    assert [path.name for path in tmp_path.iterdir()] == ["genome.fa"]


SMALL = "--reads 2 --p-hom 0.1"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.mark.parametrize("after_a_run", [False, True])
@pytest.mark.parametrize("name", ["genome.fa", "reads.tsv"])
def test_a_users_file_is_replaced_only_by_force(tmp_path, name, after_a_run):
    if after_a_run:
        simulate(tmp_path, f"{SMALL} --reads-only")
    with (tmp_path / name).open("a") as file:
        file.write("mine\n")
    before, refusal = contents(tmp_path), simulate(tmp_path, f"{SMALL} --reads-only --seed 2")
    assert (refusal.exit_code, contents(tmp_path)) == (1, before)
    assert name in refusal.stderr and "--force" in refusal.stderr and "reads.fq" not in refusal.stderr
    assert simulate(tmp_path, f"{SMALL} --reads-only --force").exit_code == 0
    assert b"mine" not in contents(tmp_path)[name]


def test_a_run_takes_the_place_of_an_earlier_one_and_leaves_other_files(tmp_path, caplog):
    simulate(tmp_path, SMALL)
    (tmp_path / "summary.tsv").write_text("mine")
    before = contents(tmp_path)
    assert simulate(tmp_path, f"{SMALL} --reads-only --seed 2").exit_code == 0
    after = contents(tmp_path)
    assert "figure.png" not in after and after["reads.fq"] != before["reads.fq"]
    assert after["summary.tsv"] == b"mine" and "summary.tsv is left as it is" in caplog.text
