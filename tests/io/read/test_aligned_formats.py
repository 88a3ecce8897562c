"""BAM, SAM and CRAM as reads, and the tags and read groups of any format."""

import array
import gzip
import os
import tempfile

import pysam
import pytest
from read_files import Read, bgzf, fastq, load, load_with_groups, piped, random_reads, refusal, saved, tiny_buffers

from dtwalign.io.read.parsers import cram
from dtwalign.records import Reference

CONTIG = b"ACGTTGCAAGGCTTAACCGGATATCGCGAATTCCGGTTAA"
REFERENCE = Reference.from_sequences([("chr", CONTIG)])
GROUP = "@RG\tID:run\tSM:one"
SAM = f"""\
@HD\tVN:1.6
@SQ\tSN:chr\tLN:40
{GROUP}
forward\t0\tchr\t1\t60\t5M\t*\t0\t0\tACGTT\tABCDE\tNM:i:0\tts:i:-300\tAS:i:9\trq:f:0.99987656\tRG:Z:run
forward\t256\tchr\t9\t0\t5M\t*\t0\t0\t*\t*
reverse\t2048\tchr\t1\t60\t3M4H\t*\t0\t0\tACG\tABC
reverse\t16\tchr\t3\t60\t2S5M\t*\t0\t0\tRNGTTGC\tABCDEFG\tSA:Z:x\tts:A:+\tMM:Z:C+m?,0;\tML:B:C,200\tMN:i:7
clipped\t0\tchr\t5\t60\t3H4M\t*\t0\t0\tTGCA\tIIII\tMM:Z:C+m?,0;\tML:B:C,200\tnp:i:7
trimmed\t4\t*\t0\t0\t*\t*\t0\t0\tTGCA\t*\tMM:Z:C+m?,0;\tML:B:C,200\tMN:i:9\tCO:Z:two words
""".encode()
EXPECTED = [
    Read(b"forward", b"ACGTT", b"ABCDE", b"ts:i:-300\trq:f:0.99987656\tRG:Z:run"),
    Read(b"reverse", b"GCAACNY", b"GFEDCBA", b"MM:Z:C+m?,0;\tML:B:C,200\tMN:i:7"),
    Read(b"clipped", b"TGCA", b"IIII", b"np:i:7"),
    Read(b"trimmed", b"TGCA", None, b"CO:Z:two words"),
]


def converted(folder, sam, form, *options):
    """The bytes of `sam` as htslib writes it. The reference of a CRAM is gone afterwards."""
    if form == "sam":
        return sam
    with tempfile.TemporaryDirectory() as scratch:
        fasta = saved(folder / scratch, b">chr\n%s\n" % CONTIG, "reference.fa")
        mode, out = ("wc" if form == "cram" else "wb"), os.path.join(scratch, "out")
        with (
            pysam.AlignmentFile(saved(folder, sam, "in.sam"), check_sq=False) as source,
            pysam.AlignmentFile(
                out, mode, template=source, reference_filename=fasta, format_options=list(options)
            ) as target,
        ):
            for record in source.fetch(until_eof=True):
                target.write(record)
        return (folder / out).read_bytes()


@pytest.mark.parametrize("form", ["sam", "bam", "cram"])
def test_primary_records_come_back_as_they_were_sequenced(tmp_path, caplog, form):
    data = converted(tmp_path, SAM, form)
    assert load_with_groups(saved(tmp_path, data), reference=REFERENCE) == (EXPECTED, [GROUP])
    assert caplog.text.count("left out the base modifications") == 1
    with tiny_buffers(7, 40), piped(gzip.compress(data)) as path:
        assert load_with_groups(path, reference=REFERENCE) == (EXPECTED, [GROUP])


def unaligned_sam(reads, header=b"@HD\tVN:1.6\n"):
    return header + b"".join((b"%s\t4\t*\t0\t0\t*\t*\t0\t0\t%s\t%s\t%s" % read).rstrip() + b"\n" for read in reads)


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_unaligned_reads_need_no_reference(tmp_path, form):
    reads = random_reads(300)
    with tiny_buffers(1000, 3000):
        assert load(saved(tmp_path, converted(tmp_path, unaligned_sam(reads), form)), threads=4) == reads


def test_a_chunk_of_blank_lines_does_not_end_the_file(tmp_path):
    reads = random_reads(2)
    with tiny_buffers():
        assert load(saved(tmp_path, unaligned_sam(reads).replace(b"\n", b"\n" * 100))) == reads


def test_sam_without_a_header(tmp_path):
    reads = [Read(b"a", b"AC", b"II", b"RG:Z:x")]
    assert load_with_groups(saved(tmp_path, unaligned_sam(reads, b""))) == (reads, ["@RG\tID:x"])


def test_cram_finds_its_reference_by_checksum_or_inside_itself(tmp_path):
    renamed = Reference.from_sequences([("chr", b"A" * 40), ("1", CONTIG)])
    assert load(saved(tmp_path, converted(tmp_path, SAM, "cram")), reference=renamed) == EXPECTED
    assert load(saved(tmp_path, converted(tmp_path, SAM, "cram", b"embed_ref=1"))) == EXPECTED


def test_cram_with_the_wrong_reference_is_refused_and_leaves_nothing(tmp_path, monkeypatch):
    path = saved(tmp_path, converted(tmp_path, SAM, "cram"))
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    wrong = Reference.from_sequences([("chr", b"A" * 40)])
    assert "the reference that it was compressed against" in refusal(load, path, reference=wrong)
    assert not list(scratch.iterdir())


def test_contigs_with_a_url_get_a_stand_in_so_that_htslib_does_not_look_for_them(tmp_path):
    places = ["/local/a.fa", "file:/local/a.fa", "https://host.invalid/a.fa", "s3:bucket/a.fa"]
    contigs = [{"SN": f"c{number}", "LN": 9, "UR": place} for number, place in enumerate(places)]
    assert cram._write_reference(tmp_path / "a.fa", contigs, REFERENCE) == {2, 3}
    assert (tmp_path / "a.fa").read_bytes() == b">*\nN\n>c2\nN\n>c3\nN\n"


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("/a/%2s/%s:https://host.invalid:8080/%s:/b", "/a/%2s/%s:/b"),
        ("cache:URL=ftp://host.invalid/%s", "./cache"),
        ("|http:://host.invalid/%s:s3::bucket/%s:/with::colon", "/with::colon"),
        ("http:host.invalid", "./http:./host.invalid"),
        ("https://host.invalid/%s", os.devnull),
    ],
)
def test_ref_path_keeps_its_folders_and_loses_its_urls(monkeypatch, given, kept):
    monkeypatch.setenv("REF_PATH", given)
    cram._keep_htslib_offline()
    assert os.environ["REF_PATH"] == kept


def test_an_equals_sign_in_seq_is_traced_to_its_cause(tmp_path):
    assert "samtools calmd" in refusal(load, saved(tmp_path, unaligned_sam([Read(b"a", b"A=C", b"III")])))


def test_a_cram_that_points_to_a_url_needs_the_reference_given(tmp_path, monkeypatch):
    url = "data:,ACGT"  # a kind that opens no connection
    path = saved(tmp_path, converted(tmp_path, SAM, "cram"))
    monkeypatch.setenv("REF_PATH", url.replace(":", "::"))
    assert "the reference that it was compressed against" in refusal(load, path)
    assert os.environ["REF_PATH"] == os.devnull
    with pysam.AlignmentFile(path) as alignments:
        checksum = alignments.header.to_dict()["SQ"][0]["M5"]
    header = saved(tmp_path, f"@SQ\tSN:chr\tLN:40\tM5:{checksum}\tUR:{url}\n{GROUP}\n".encode(), "header.sam")
    pysam.reheader("--no-PG", "-i", header, path)
    assert "the reference that it was compressed against" in refusal(load, path)
    assert load(path, reference=REFERENCE) == EXPECTED


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_truncation_is_refused_wherever_it_falls(tmp_path, form):
    data = converted(tmp_path, SAM, form)
    for size in [*range(20, len(data), 13), len(data) - 28, len(data) - 38, len(data) - 1]:
        assert "truncated" in refusal(load, saved(tmp_path, data[:size]), reference=REFERENCE)


def test_faults_name_the_record_counting_those_that_are_skipped(tmp_path):
    content = gzip.decompress(converted(tmp_path, SAM, "bam"))
    assert "record 6 (trimmed): the file is truncated" in refusal(load, saved(tmp_path, bgzf(content[:-3])))
    corrupt = content.replace(b"npC", b"np?")
    assert "record 5 (clipped): the BAM record is corrupt" in refusal(load, saved(tmp_path, bgzf(corrupt)))
    assert "record 5 (clipped): the quality and" in refusal(load, saved(tmp_path, SAM.replace(b"IIII", b"III")))
    assert "record 7 (cut): the line is not a SAM record" in refusal(load, saved(tmp_path, SAM + b"cut\t4\t*"))


def test_values_that_sam_cannot_hold_are_left_out(tmp_path, caplog):
    record = pysam.AlignedSegment()
    record.query_name, record.flag, record.query_sequence = "a", 4, "ACG"
    record.set_tags(
        [("xa", "a\tNM:i:1\n"), ("xb", float("nan"), "f"), ("xc", array.array("f", [1, float("inf")])), ("ok", 1)]
    )
    record.set_tag("xd", "not hex", "H")
    record.set_tag("xe", "XY", "H")
    with pysam.AlignmentFile(path := str(tmp_path / "a.bam"), "wb", header={"HD": {"VN": "1.6"}}) as bam:
        bam.write(record)
    assert load(path) == [Read(b"a", b"ACG", None, b"ok:i:1")]
    assert "left out tags that are not valid SAM" in caplog.text


@pytest.mark.parametrize(
    ("comment", "tags"),
    [
        (b" runid=5 ch=3 start_time=2024-01-01T10:00:00Z", b""),
        (b" 1:N:0:ACGT", b""),
        (b" sample one qs:i:12 BC:Z:AC more words", b"qs:i:12\tBC:Z:AC"),
        (b"\tCO:Z:two words\tMM:Z:C+m,0;\tML:B:C,255", b"CO:Z:two words\tMM:Z:C+m,0;\tML:B:C,255"),
        (b"\tqs:i:1\tqs:i:2\tNM:i:3\twd:i:4", b"qs:i:1"),
        (b"\ta1:i:x\ta2:i:4294967296\ta3:B:C,256\ta4:f:1.\ta5:H:ABC\ta6:A:xy\ta7:Z:\xe9\t8a:i:1", b""),
    ],
)
def test_tags_in_a_fastq_comment(tmp_path, comment, tags):
    assert load(saved(tmp_path, b"@a%s\nC\n+\nI\n" % comment)) == [Read(b"a", b"C", b"I", tags)]


def test_groups_that_only_reads_name_are_declared(tmp_path):
    reads = [read._replace(tags=b"RG:Z:g%d" % (number // 10)) for number, read in enumerate(random_reads(20))]
    expected = reads, ["@RG\tID:g0", "@RG\tID:g1"]
    with tiny_buffers(bases=500), piped(fastq(reads)) as pipe:
        assert load_with_groups(saved(tmp_path, fastq(reads))) == expected
        assert load_with_groups(pipe) == expected


def test_one_id_for_two_groups_is_told_apart(tmp_path):
    read = Read(b"a", b"AC", b"II", b"qs:i:1\tRG:Z:run\tch:i:2")
    one = saved(tmp_path, unaligned_sam([read], b"@RG\tID:run\tSM:one\n"), "one")
    two = saved(tmp_path, converted(tmp_path, unaligned_sam([read], b"@RG\tID:run\tSM:two\n"), "bam"), "two")
    reads, groups = load_with_groups(one, two, one, two)
    assert groups == ["@RG\tID:run\tSM:one", "@RG\tID:run-2\tSM:two"]
    assert reads == [read, read._replace(tags=b"qs:i:1\tRG:Z:run-2\tch:i:2")] * 2
