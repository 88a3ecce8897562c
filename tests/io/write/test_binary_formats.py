import gzip
import random
import re
from itertools import islice
from unittest import mock

import numpy as np
import pysam
import pytest
from dna import random_letters
from handmade_hits import Hit, Read, plain_lines, plain_sam, random_case, write_case
from hypothesis import given, settings
from hypothesis import strategies as st
from installed import ROOT
from plain_parsers import RANGES

from dtwalign.io.stream import samtools
from dtwalign.io.write import alignments, conversion

CONTIGS, READS = random_case(1, read_count=200)  # several BGZF blocks, and IUPAC letters


def as_htslib_writes(lines):
    return [re.sub(r"(?<=\tde:f:)[\d.]+", lambda found: f"{float(found[0]):g}", line) for line in lines]


EXPECTED = as_htslib_writes(plain_lines(plain_sam, CONTIGS, READS, md=True))


def lines_of(path, **options):
    with pysam.AlignmentFile(str(path), **options) as file:
        return [record.to_string() for record in file]


def cram_view(lines):
    """What CRAM is sure to keep: the columns, and the tags in any order."""
    return [(fields[:11], sorted(fields[11:])) for fields in (line.split("\t") for line in lines)]


def by_position(lines):
    def place(line):
        _, flag, contig, position, *_ = line.split("\t")
        return [*CONTIGS, "*"].index(contig), int(position), int(flag) & 16

    return sorted(lines, key=place)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def fasta(path, text=None):
    path.write_text(text or "".join(f">{name} about\n{letters}\n" for name, letters in CONTIGS.items()))
    return str(path)


def test_bam_holds_the_sam_records_and_is_the_same_for_any_threads(tmp_path):
    one, three = (write_case(tmp_path / f"{n}.bam", CONTIGS, READS, md=True, threads=n) for n in (1, 3))
    assert lines_of(one) == EXPECTED
    assert one.read_bytes() == three.read_bytes()
    assert one.stat().st_size < 0.6 * len(gzip.decompress(one.read_bytes()))
    assert names_in(tmp_path) == ["1.bam", "3.bam"]
    pysam.samtools.quickcheck(str(one))  # raises without the end-of-file marker


def by_htslib(folder, *case, **options):
    pysam.view(
        "--no-PG",
        "-b",
        "-o",
        str(folder / "twin.bam"),
        str(write_case(folder / "twin.sam", *case, **options)),
        catch_stdout=False,
    )
    return (folder / "twin.bam").read_bytes()


def arrays(kind, items):
    return st.lists(items, max_size=5).map(lambda values: ",".join([f"B:{kind}", *map(str, values)]))


floats = st.one_of(
    st.floats(width=32, allow_nan=False, allow_infinity=False).map(lambda number: str(np.float32(number))),
    st.from_regex(r"[-+]?[0-9]{0,22}\.?[0-9]{1,22}([eE][-+]?[0-9]{1,3})?", fullmatch=True),
)
edges = [edge + step for span in RANGES.values() for edge in (span[0], span[-1]) for step in (-1, 0, 1)]
tag_values = st.one_of(
    st.from_regex("A:[!-~]|Z:[ -~]{0,40}|H:([0-9A-F]{2}){0,3}|i:[+]?[0-9]{1,9}", fullmatch=True),
    st.sampled_from([f"i:{edge}" for edge in edges if -(2**31) <= edge < 2**32]),
    floats.map("f:{}".format),
    arrays("f", floats),
    *(arrays(kind, st.integers(span[0], span[-1])) for kind, span in RANGES.items()),
)


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.lists(tag_values, max_size=10), st.integers(1, 9000), st.booleans())
def test_bam_is_encoded_as_htslib_would(tmp_path, seed, values, buffer_size, eqx):
    contigs, reads = random_case(seed, read_count=3)
    reads.append(Read("tagged", "ACN", "*!~", tuple(f"x{number}:{value}" for number, value in enumerate(values))))
    with mock.patch.object(alignments, "BUFFER_BYTES", buffer_size):
        ours = write_case(tmp_path / "out.bam", contigs, reads, eqx=eqx).read_bytes()
    assert gzip.decompress(ours) == gzip.decompress(by_htslib(tmp_path, contigs, reads, eqx=eqx))


def test_bins_and_long_cigars_are_encoded_as_htslib_would(tmp_path):
    spans = [(0, 2**14), (0, 2**14 + 1), (2**14, 1), (2**17 - 1, 2), (2**17, 2**15), (2**20 - 1, 2)]
    reads = [Read("r", "A" * size, hits=(Hit("primary", "c", at, False, 0, [(size, "M")]),)) for at, size in spans]
    for count in (32_766, 32_767):
        hit = Hit("primary", "c", 5, True, 2, [(1, "M"), (1, "I")] * count + [(1, "M")])
        reads.append(Read("long", "T" * 65_540, hits=(hit, hit._replace(kind="secondary"))))
    case = {"c": "A" * (2**20 + 1)}, reads
    assert gzip.decompress(write_case(tmp_path / "out.bam", *case).read_bytes()) == gzip.decompress(
        by_htslib(tmp_path, *case)
    )


def test_real_reads_take_no_more_room_than_with_samtools(tmp_path):
    with pysam.FastxFile(str(ROOT / "data" / "reads.fq.gz")) as file:
        reads = [Read(read.name, read.sequence, read.quality) for read in islice(file, 45)]
    assert write_case(tmp_path / "out.bam", CONTIGS, reads).stat().st_size < 1.03 * len(
        by_htslib(tmp_path, CONTIGS, reads)
    )


def test_cram_refers_to_the_fasta(tmp_path):
    reference = fasta(tmp_path / "ref.fa")
    path = write_case(tmp_path / "out.cram", CONTIGS, READS, md=True, reference_path=reference)
    assert names_in(tmp_path) == ["out.cram", "ref.fa", "ref.fa.fai"]
    with pysam.AlignmentFile(str(path)) as file:
        assert [(line["UR"], len(line["M5"])) for line in file.header["SQ"]] == [(reference, 32)] * 2
    assert cram_view(lines_of(path, format_options=[b"decode_md=0"])) == cram_view(EXPECTED)


@pytest.mark.parametrize("text", ["LOCUS a", ">a\nAC\nACGT\nA\n", ">other\nACGT\n"])
def test_cram_stands_alone_if_htslib_cannot_use_the_reference(tmp_path, text):
    path = write_case(tmp_path / "out.cram", CONTIGS, READS, md=True, reference_path=fasta(tmp_path / "ref", text))
    (tmp_path / "ref").unlink()
    assert cram_view(lines_of(path)) == cram_view(EXPECTED)


@pytest.mark.parametrize(("name", "index"), [("o.bam", "bai"), ("o.cram", "crai"), ("o.sam", None), ("o.sam.gz", None)])
def test_sorted_output(tmp_path, name, index):
    path = write_case(tmp_path / name, CONTIGS, READS, md=True, sort=True, threads=2)
    assert names_in(tmp_path) == [name] + [f"{name}.{index}"] * bool(index)
    assert cram_view(lines_of(path)) == cram_view(by_position(EXPECTED))
    with pysam.AlignmentFile(str(path)) as file:
        assert file.header["HD"] == {"VN": "1.6", "SO": "coordinate"}
        if index:
            overlapping = [
                hit for read in READS for hit in read.hits if hit.contig == "a" and hit.start <= 650 < hit.end
            ]
            assert len(list(file.fetch("a", 650, 651))) == len(overlapping) > 0


def test_long_contigs_get_a_csi_index_in_place_of_an_earlier_bai(tmp_path, monkeypatch):
    monkeypatch.setattr(conversion, "LONGEST_BAI_CONTIG", 1000)
    (tmp_path / "out.bam.bai").write_text("of an earlier file")
    write_case(tmp_path / "out.bam", CONTIGS, READS, sort=True)
    assert names_in(tmp_path) == ["out.bam", "out.bam.csi"]
    assert gzip.decompress((tmp_path / "out.bam.csi").read_bytes()).startswith(b"CSI\x01")


@pytest.mark.parametrize("name", ["out.bam", "out.cram"])
def test_more_operations_than_a_bam_record_can_count(tmp_path, name):
    rng = random.Random(0)
    hit = Hit("primary", "c", 5, True, 2, [(1, "M"), (1, "I")] * 35_000 + [(1, "M")])
    case = {"c": random_letters(rng, 36_000)}, [Read("r", random_letters(rng, 70_010), hits=(hit,))]
    assert lines_of(write_case(tmp_path / name, *case, sort=True)) == as_htslib_writes(plain_lines(plain_sam, *case))


def test_a_block_that_does_not_shrink_is_kept(tmp_path):
    noise = random.Random(0).randbytes(200_000)
    read = Read("r", "A", tags=("xx:B:C," + ",".join(map(str, noise)),))
    assert lines_of(write_case(tmp_path / "out.bam", CONTIGS, [read])) == plain_lines(plain_sam, CONTIGS, [read])


@pytest.mark.parametrize("count", [1, 400])
def test_a_record_that_htslib_refuses_fails_the_output(tmp_path, count):
    (tmp_path / "out.cram").write_text("earlier")
    with pytest.raises(OSError, match=r"out\.cram: samtools view failed: .*(?i:parse error)"):
        write_case(tmp_path / "out.cram", CONTIGS, [Read("r", "A", tags=("xx:?:1",)), *READS[:count]])
    assert names_in(tmp_path) == ["out.cram"]
    assert (tmp_path / "out.cram").read_text() == "earlier"


def test_a_converter_that_dies_fails_the_output(tmp_path, monkeypatch):
    monkeypatch.setattr(samtools, "_PROGRAM", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(OSError, match="status -9"):
        write_case(tmp_path / "out.bam", CONTIGS, READS, sort=True)
    assert names_in(tmp_path) == []
