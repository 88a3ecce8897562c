"""Every ordinary form of a file gives what the clean file gives."""

import bz2
import gzip
import importlib
import lzma
import re
import subprocess
import sys

import pytest
from read_files import Read, bgzf, fasta, fastq, load, piped, random_reads, reads_of, saved, tiny_buffers

from dtwalign.io.read.reads import open_reads
from dtwalign.io.read.reference import read_reference
from dtwalign.io.read.sequences import read_sequences
from dtwalign.io.stream.streams import open_input
from dtwalign.records import Reference

zstd = importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

READS = random_reads(25)
TITLE = re.compile(rb"^([@>])(r\d+)$", re.MULTILINE)
SEQUENCE = re.compile(rb"^[ACGT]+$", re.MULTILINE)


def in_two(first, second, between=b""):
    return lambda data: first(data[:1000]) + between + second(data[1000:])


FORMS = {
    "clean": bytes,
    "gzip": gzip.compress,
    "concatenated gzip": in_two(gzip.compress, gzip.compress),
    "padded gzip": lambda data: gzip.compress(data) + bytes(300),
    "gzip twice": lambda data: gzip.compress(gzip.compress(data)),
    "bgzf": bgzf,
    "concatenated bgzf": in_two(bgzf, bgzf),
    "bgzf then gzip": in_two(bgzf, gzip.compress),
    "gzip then bgzf": in_two(gzip.compress, bgzf),
    "bzip2": in_two(bz2.compress, bz2.compress),
    "xz": in_two(lzma.compress, lzma.compress, bytes(4)),
    "zstd": in_two(zstd.compress, zstd.compress),
    "zstd after a skippable frame": lambda data: b"\x50\x2a\x4d\x18\x04\0\0\0skip" + zstd.compress(data),
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "cr": lambda data: data.replace(b"\n", b"\r"),
    "byte-order mark": lambda data: data.decode().encode("utf-8-sig"),
    "utf-16": lambda data: data.decode().encode("utf-16"),
    "utf-16 without a mark": lambda data: data.decode().encode("utf-16-be"),
    "gzipped utf-16 crlf": lambda data: gzip.compress(data.decode().replace("\n", "\r\n").encode("utf-16")),
    "latin-1": lambda data: TITLE.sub(b"\\1\\2 caf\xe9 > 5 \xb5g; @home", data),
    "no final newline": bytes.rstrip,
    "blank lines": lambda data: b"\n \n" + data.replace(b"\n", b"\n\n"),
    "trailing spaces": lambda data: data.replace(b"\n", b" \t\n"),
    "lower case": lambda data: SEQUENCE.sub(lambda line: line[0].lower(), data),
    "rna": lambda data: SEQUENCE.sub(lambda line: line[0].replace(b"T", b"U"), data),
    "comments": lambda data: TITLE.sub(b";before >\n\\1\\2\n;after", data),
    "space before the name": lambda data: TITLE.sub(b"\\1 \\2", data),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sizes", [(37, 200), (1 << 18, 10**6)])
def test_reads_and_references(tmp_path, form, sizes):
    change = FORMS[form]
    with tiny_buffers(*sizes):
        for width in (10**9, 20):
            assert load(saved(tmp_path, change(fastq(READS, width)))) == READS
        with piped(change(fastq(READS))) as path:
            assert load(path) == READS
        path = saved(tmp_path, change(fasta(READS)))
        assert load(path) == [read._replace(quality=None) for read in READS]
        pairs = [(read.name.decode(), read.sequence) for read in READS]
        assert list(read_sequences(path, "dna")) == pairs
        reference, expected = read_reference(path), Reference.from_sequences(pairs)
    assert reference.names == expected.names
    for field in ("starts", "lengths", "circular", "codes"):
        assert getattr(reference, field).tolist() == getattr(expected, field).tolist()


def test_line_ends_may_change_on_the_way(tmp_path):
    reads = random_reads(600)
    assert load(saved(tmp_path, fastq(reads[:500]) + fastq(reads[500:]).replace(b"\n", b"\r\n"))) == reads


def test_letters(tmp_path):
    path = saved(tmp_path, b">a\nACGTU acgtu\nRYSWKMBDHVNrysXZe\n")
    assert load(path) == [Read(b"a", b"ACGTTACGTTRYSWKMBDHVNRYSNNN")]


def test_empty_reads_are_kept(tmp_path):
    reads = [Read(b"a", b"", b""), Read(b"b", b"AC", b"@+"), Read(b"c", b"", b"")]
    assert load(saved(tmp_path, fastq(reads))) == reads
    assert load(saved(tmp_path, b">a\n>b\nAC\n>c")) == [read._replace(quality=None) for read in reads]


@pytest.mark.parametrize(
    "data",
    [b"", b"\n\n", gzip.compress(b""), bgzf(b""), b"@HD\tVN:1.6\n"],
    ids=["nothing", "blank lines", "gzip", "bgzf", "sam header"],  # gzip's bytes hold the time
)
def test_an_empty_file_warns(tmp_path, caplog, data):
    assert load(saved(tmp_path, data)) == []
    assert caplog.text.count("holds no reads") == 1


def test_a_wrapped_quality_that_looks_like_records(tmp_path):
    reads = [Read(b"r%d" % number, b"ACGT" * 25, b"@IIIIIIIII+IIIIIIIII" * 5) for number in range(40)]
    with tiny_buffers():
        assert load(saved(tmp_path, fastq(reads, width=5))) == reads


def test_a_folder_gives_its_fastq_files_in_natural_order(tmp_path, caplog):
    saved(tmp_path, gzip.compress(fastq(READS[10:20])), "pass/run_10.fastq.gz")
    saved(tmp_path, fastq(READS[:10]), "pass/run_9.fastq")
    saved(tmp_path, fastq(READS[20:]), "pass/unclassified/no_extension")
    for name, data in {
        "summary.txt": b"read_id\tlength\n",
        "report.html": b"<html>",
        "pod5/a.pod5": b"\x8bPOD\r\n",
        "pass/._run_9.fastq": b"\0\5\x16\7",
        "pass/run_9.fastq.md5": b"d41d8cd9  run_9.fastq\n",
        "reference.fa": b">a\nACGT\n",
    }.items():
        saved(tmp_path, data, name)
    (tmp_path / "pass/loop").symlink_to(tmp_path)
    assert load(str(tmp_path)) == READS
    assert "taking its 3 FASTQ file(s), and not the 1" in caplog.text


def test_chunks_can_be_parsed_late_and_in_any_order(tmp_path):
    reads = random_reads(200)
    paths = saved(tmp_path, fastq(reads[:100]), "a"), saved(tmp_path, bgzf(fastq(reads[100:])), "b")
    with tiny_buffers(bases=1000), open_reads(paths, threads=4) as source:
        chunks, shares = zip(*[(chunk, source.progress()) for chunk in source], strict=True)
        assert source.progress() == 1
    batches = [reads_of(chunk.parse()) for chunk in reversed(chunks)]
    assert [read for batch in reversed(batches) for read in batch] == reads
    assert len(chunks) > 20 and max(map(len, batches)) < 20
    assert list(shares) == sorted(shares) and 0 < shares[0] < 0.1


def test_the_first_chunk_does_not_depend_on_the_form(tmp_path):
    firsts = []
    for form in ("clean", "gzip", "crlf", "latin-1"):
        with tiny_buffers(bases=1000), open_reads([saved(tmp_path, FORMS[form](fastq(READS)))]) as source:
            firsts.append(reads_of(next(iter(source)).parse()))
    assert firsts == [READS[: len(firsts[0])]] * 4


def test_a_read_of_four_megabases_among_many_short_ones(tmp_path):
    reads = [*random_reads(3000, 20), Read(b"long", b"ACGTT" * 800_000, b"I" * 4_000_000), *READS]
    assert load(saved(tmp_path, fastq(reads))) == reads
    assert load(saved(tmp_path, gzip.compress(fastq(reads, 80), 1))) == reads


def test_standard_input_needs_no_heavy_library():
    script = (
        "import sys; from dtwalign.io.read import preflight, reference, reads\n"
        "with reads.open_reads(['-']) as source: print(sum(len(chunk.parse().reads) for chunk in source))\n"
        "print(source.progress(), {'pysam', 'Bio'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=gzip.compress(fastq(READS)), capture_output=True)
    assert done.stdout == b"25\nNone set()\n"


def test_any_text_can_be_opened(tmp_path):
    with tiny_buffers(3), open_input(saved(tmp_path, gzip.compress("é\r\nb\r\nc\rd".encode("utf-16")))) as stream:
        assert list(stream) == ["é\n".encode(), b"b\n", b"c\n", b"d"]


@pytest.mark.parametrize(
    ("data", "alphabet", "expected"),
    [
        (b">caf\xe9 x\nHello, w\norld! \n", "text", [("café", b"Hello, world!")]),
        (b"to be\n\nor not\r\n", "text", [("line1", b"to be"), ("line3", b"or not")]),
        (b"acgu\nNNRx\n", "dna", [("line1", b"ACGT"), ("line2", b"NNRN")]),
        (b"@a\nacgu\n+\nIIII\n", "dna", [("a", b"ACGT")]),
        (b"", "dna", []),
    ],
)
def test_sequences(tmp_path, data, alphabet, expected):
    assert list(read_sequences(saved(tmp_path, data), alphabet)) == expected


@pytest.mark.parametrize("packed", [False, True])
def test_later_chunks_are_larger_except_for_shards(tmp_path, packed):
    text = fastq([Read(b"r", b"A" * 68, b"I" * 68)] * 3000)
    with tiny_buffers(bases=1000), open_reads([saved(tmp_path, gzip.compress(text) if packed else text)]) as source:
        sizes, even = ([len(chunk.parse().reads) for chunk in chunks] for chunks in (source, source.chunks_of(0)))
    assert sum(sizes) == sum(even) == 3000
    assert max(even) < 1.2 * sizes[0] < 0.5 * sizes[-2]
