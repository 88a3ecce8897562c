import gzip
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from read_files import piped, refusal, saved

from dtwalign.io.read import contigs, reference
from dtwalign.io.read.parsers.letters import MEANINGS, SPACES
from dtwalign.io.read.reference import read_reference
from dtwalign.records import LETTERS

GENBANK = b"""\
LOCUS       plasmid                   24 bp    DNA     circular SYN 01-JAN-2020
DEFINITION  A caf\xe9 plasmid.
ACCESSION   XY000001
VERSION     XY000001.1
FEATURES             Location/Qualifiers
     gene            not_a_location
ORIGIN
        1 acgtacgtac ggggttttnn acgt
//
LOCUS       insert                     4 bp    DNA     linear   SYN 01-JAN-2020
ACCESSION   .
FEATURES             Location/Qualifiers
ORIGIN
        1 ttga
//
"""
EMBL = b"""\
ID   XY000001; SV 1; circular; genomic DNA; STD; SYN; 24 BP.
XX
AC   XY000001;
XX
SQ   Sequence 24 BP;
     acgtacgtac ggggttttnn acgt                                               24
//
ID   insert; ; linear; genomic DNA; STD; SYN; 4 BP.
XX
SQ   Sequence 4 BP;
     ttga                                                                      4
//
"""


def spelled(path):
    loaded = read_reference(path)
    return [
        (name, bytes(LETTERS[code] for code in loaded.contig(number)), loaded.circular[number])
        for number, name in enumerate(loaded.names)
    ]


@pytest.mark.parametrize("data", [GENBANK, EMBL], ids=["genbank", "embl"])
@pytest.mark.parametrize(
    "form",
    [
        bytes,
        gzip.compress,
        bytes.rstrip,
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: b"\n" + data.replace(b"\n", b"  \n\n"),
        lambda data: data.decode("latin-1").encode("utf-16"),
    ],
)
def test_annotated_references_keep_their_topology(tmp_path, data, form):
    expected = [("XY000001.1", b"ACGTACGTACGGGGTTTTNNACGT", True), ("insert", b"TTGA", False)]
    assert spelled(saved(tmp_path, form(data))) == expected


@pytest.mark.parametrize("data", [GENBANK, EMBL], ids=["genbank", "embl"])
def test_a_truncated_annotated_reference_is_refused_wherever_it_ends(tmp_path, data):
    whole_records = data.index(b"//") + 2
    for size in {*range(6, len(data) - 1, 3), len(data) - 2} - {whole_records, whole_records + 1}:
        assert ": record " in refusal(read_reference, saved(tmp_path, data[:size]))


def test_ambiguity_codes_are_kept_and_empty_contigs_are_not(caplog):
    with piped(b">none\n>a\nacguRYSWKMBDHVNX\n") as path:
        assert spelled(path) == [("a", b"ACGTRYSWKMBDHVNN", False)]
    assert "1 empty contig(s), the first being none" in caplog.text


def test_fastq_is_taken_with_a_warning(tmp_path, caplog):
    assert spelled(saved(tmp_path, b"@a\nACGT\n+\nIIII\n")) == [("a", b"ACGT", False)]
    assert "swapped" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the reference is empty"),
        (b">a\n\n", "the reference is empty"),
        (b">a x\nAC\n>b\nAC\n>a y\nAC\n", "record 3 (a): duplicate contig name: record 1"),
        (b">a\nAC\n>\nAC\n", "record 2: the name is missing"),
        (b">a,b\nAC\n", "record 1 (a,b): the name holds ','"),
        (b">*a\nAC\n", "record 1 (*a): the name holds '*'"),
        (b">a\nAC\n>p\nMSEQLFKPILV*\n", "record 2 (p): this looks like protein"),
        (b">a\nAC--GT\n", "record 1 (a): the sequence holds '-'"),
        (b">a\nACGT>b\nACGT\n", "record 1 (a): the sequence holds '>'"),
        (gzip.compress(b">a\nAC\n>b\nACGT\n")[:-4], "record 2 (b): the gzip data is truncated"),
        (b"<html>", "this is an HTML"),
        (b"@HD\tVN:1.6\n", "swapped"),
        (GENBANK.replace(b"        1 ttga\n", b""), "record 2 (insert): the record holds annotation but no sequence"),
        (GENBANK.replace(b"ggggttttnn ", b""), "record 1: malformed GenBank"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, data, cause):
    message = refusal(read_reference, path := saved(tmp_path, data))
    assert message.startswith(path) and cause in message


@given(st.lists(st.tuples(st.binary(max_size=3), st.integers(0, 150))))
def test_long_pieces_are_respelled_as_short_ones_are(parts):
    piece = b"".join(odd + (b"ACGTNacgtn" * 15)[:length] for odd, length in parts)
    piece = (piece + b"\n") * (contigs._LONG_PIECE // (len(piece) + 1) + 1) + piece
    assert contigs._respelled(piece, MEANINGS) == piece.translate(MEANINGS, SPACES)


def peak_bytes(function, *arguments):
    tracemalloc.start()
    try:
        return function(*arguments), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_base_takes_about_two_bits(tmp_path):
    path = saved(tmp_path, b">a\n" + b"ACGT" * 5_000_000)
    read_reference(path)  # compiling takes memory too
    loaded, peak = peak_bytes(read_reference, path)
    assert loaded.lengths.tolist() == [20_000_000] and peak < 9_000_000


def test_a_contig_over_the_limit_is_refused_before_it_is_held(tmp_path, monkeypatch):
    monkeypatch.setattr(contigs, "MAX_CONTIG_LENGTH", 20_000_000)
    monkeypatch.setattr(reference, "_UNUSUAL_LENGTH", 1_000_000)
    data = gzip.compress(b">a\n") + gzip.compress(b"A" * 10**6) * 20
    assert read_reference(saved(tmp_path, data)).lengths.tolist() == [20_000_000]
    message, peak = peak_bytes(refusal, read_reference, saved(tmp_path, data + gzip.compress(b"A")))
    assert "record 1 (a): the sequence is longer than the limit" in message and peak < 6_000_000


def test_a_hundred_thousand_contigs(tmp_path):
    loaded = read_reference(saved(tmp_path, b"".join(b">c%d\nACGTT\n" % number for number in range(100_000))))
    assert len(loaded.names) == 100_000 and loaded.names[-1] == "c99999"
    assert loaded.contig(99_999).tolist() == [0, 1, 2, 3, 3]
