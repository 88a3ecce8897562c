"""The parsers against their plain twins, on sound and on damaged input."""

import gzip
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_parsers import RANGES, plain_contigs, plain_fasta, plain_fastq, plain_tags
from read_files import Read, fasta, fastq, load, random_reads, saved, tiny_buffers

from dtwalign.errors import DataError
from dtwalign.io.read.sequences import read_sequences

SCRAPS = [
    b"",
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b"@",
    b"+",
    b">",
    b";",
    b"\n@x\n",
    b"\n+\n",
    b"\n>",
    b"\0",
    b"\xff",
    b"u",
    b"EF",
]
edits = st.lists(
    st.tuples(st.integers(1, 3000), st.sampled_from([0, 0, 1, 1, 5, 9999]), st.sampled_from(SCRAPS)), max_size=3
)
seeds = st.integers(0, 10**6)
buffers = st.tuples(st.integers(1, 300), st.integers(1, 600))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def damaged(data, changes, intact=3):
    for place, removed, added in changes:
        place = intact + place % (len(data) - intact + 1)
        data = data[:place] + added + data[place + removed :]
    return data


def outcome(function, argument, error):
    try:
        return function(argument)
    except error as caught:
        assert str(caught).isprintable()
        return "refused"


@settings(max_examples=200)
@given(seeds, st.sampled_from([3, 64, 999]), edits, buffers, st.sampled_from([bytes, gzip.compress]))
def test_fastq(folder, seed, width, changes, sizes, form):
    data = damaged(fastq(random_reads(8, 140, seed), width), changes)
    with tiny_buffers(*sizes):
        assert outcome(load, saved(folder, form(data)), DataError) == outcome(plain_fastq, data, ValueError)


@settings(max_examples=150)
@given(seeds, st.sampled_from([3, 64, 999]), edits, buffers)
def test_fasta_as_reads_and_as_contigs(folder, seed, width, changes, sizes):
    def contigs(path):
        return [(name.encode("latin-1"), letters) for name, letters in read_sequences(path, "dna")]

    data = damaged(fasta(random_reads(8, 140, seed), width), changes)
    path = saved(folder, data)
    with tiny_buffers(*sizes):
        assert outcome(load, path, DataError) == outcome(plain_fasta, data, ValueError)
        assert outcome(contigs, path, DataError) == outcome(plain_contigs, data, ValueError)


names = st.sampled_from([b"xa", b"X1", b"MM", b"ML", b"MN", b"NM", b"ts", b"1a", b"x"])
kinds = st.sampled_from([b"A:", b"i:", b"f:", b"Z:", b"H:", b"B:", b"B:c,", b"B:C,", b"B:I,", b"B:f,", b"Q:", b""])
pieces = st.sampled_from([*b"0 2 128 256 4294967295 2147483649 - + . e , AF x : \xe9".split(), b" ", b"9" * 70])
fields = st.builds(
    lambda name, kind, value: name + b":" + kind + b"".join(value), names, kinds, st.lists(pieces, max_size=4)
)
comments = st.lists(st.tuples(st.sampled_from([b" ", b"\t"]), fields).map(b"".join), max_size=5).map(b"".join)


@settings(max_examples=150)
@given(st.lists(comments, min_size=1, max_size=5))
def test_comments(folder, titles):
    path = saved(folder, b"".join(b"@a%s\nAC\n+\nII\n" % title for title in titles))
    assert [read.tags for read in load(path)] == [plain_tags(title.rstrip(), 2) for title in titles]


def bam(records):
    """Decompressed BAM, from (flag, letters, scores, binary tags)."""
    data = b"BAM\1" + bytes(8)
    for flag, letters, scores, tags in records:
        packed = bytes.fromhex(
            "".join(f"{b'=ACMGRSVTWYHKDBN'.index(letter):x}" for letter in letters) + "0" * (len(letters) % 2)
        )
        body = (
            struct.pack("<iiBBHHHIiii", -1, -1, 2, 0, 0, 0, flag, len(letters), -1, -1, 0)
            + b"a\0"
            + packed
            + scores
            + tags
        )
        data += struct.pack("<I", len(body)) + body
    return data


@st.composite
def number_tags(draw):
    """The same tag in binary and as text."""
    kind = draw(st.sampled_from(sorted(RANGES)))
    values = draw(st.lists(st.integers(RANGES[kind][0], RANGES[kind][-1]), max_size=5))
    packed = struct.pack(f"<{len(values)}{dict(zip('cCsSiI', 'bBhHiI', strict=True))[kind]}", *values)
    if len(values) == 1:
        return b"xa" + kind.encode() + packed, b"xa:i:%d" % values[0]
    text = ",".join(map(str, [kind, *values])).encode()
    return b"xaB" + kind.encode() + struct.pack("<I", len(values)) + packed, b"xa:B:" + text


sequences = st.one_of(st.text("ACGT", max_size=200), st.text("ACMGRSVTWYHKDBN", max_size=70)).map(str.encode)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([0, 4, 16, 256, 2064]), sequences, number_tags()), max_size=6), buffers)
def test_bam(folder, records, sizes):
    written, expected = [], []
    for flag, letters, (binary, text) in records:
        scores = bytes(place % 94 for place in range(len(letters)))
        written.append((flag, letters, scores, binary + b"xbA!xcZa b\0xdH1F\0"))
        quality = bytes(score + 33 for score in scores)
        if flag & 16:
            letters, quality = letters.translate(bytes.maketrans(b"ACGTMRYKVHDB", b"TGCAKYRMBDHV"))[::-1], quality[::-1]
        if flag < 256:
            expected.append(Read(b"a", letters, quality, text + b"\txb:A:!\txc:Z:a b\txd:H:1F"))
    with tiny_buffers(*sizes):
        assert load(saved(folder, bam(written))) == expected


def test_every_kind_of_float_reads_back_exactly(folder):
    values = np.random.default_rng(1).integers(0, 2**32, 20_000, np.uint32).view(np.float32)
    usual = [0, -0.0, 1, -1, 0.5, 100, 12.974, 0.001, 1e-5, 1e10, 1e-45, 3.4028235e38]
    values = np.concatenate([np.float32(usual), values[np.isfinite(values)]])
    (read,) = load(saved(folder, bam([(4, b"A", b"\0", b"xaBf" + struct.pack("<I", values.size) + values.tobytes())])))
    assert read.tags.startswith(b"xa:B:f,0,-0,1,-1,0.5,100,12.974,0.001,1e-5,1e10,1e-45,34028235e31,")
    assert np.float32([float(item) for item in read.tags.split(b",")[1:]]).tobytes() == values.tobytes()


BAM = bam(
    [(flag, b"ACGTN" * 3, bytes(15), b"xaBs\2\0\0\0abcdxbZab\0xcf1234xdA!xeH1F\0MNC\x0f") for flag in (0, 16, 256)]
)
SAM = b"@HD\tVN:1.6\n" + b"a\t16\tc\t1\t0\t2H4M\t*\t0\t0\tACGT\tIIII\tMM:Z:C+m,0;\txa:B:c,1\n" * 3
byte_edits = st.lists(
    st.tuples(st.integers(0, 400), st.sampled_from([1, 1, 1, 0, 9]), st.binary(min_size=1, max_size=1)),
    min_size=1,
    max_size=3,
)


@settings(max_examples=300)
@given(st.sampled_from([BAM, SAM]), byte_edits, buffers)
def test_damaged_bam_and_sam_are_refused_or_give_valid_reads(folder, data, changes, sizes):
    with tiny_buffers(*sizes):
        reads = outcome(load, saved(folder, damaged(data, changes, intact=4)), DataError)
    for read in [] if reads == "refused" else reads:
        scored = read._replace(quality=b"I" * len(read.sequence) if read.quality is None else read.quality, tags=b"")
        assert plain_fastq(fastq([scored])) == [scored]
        assert plain_tags(b"\t" + read.tags, len(read.sequence)) == read.tags
