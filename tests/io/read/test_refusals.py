"""Bad input is refused in one line that names the file, the record and the cause."""

import bz2
import gzip
import io
import lzma
import os
import tarfile

import pytest
from read_files import Read, bgzf, fasta, fastq, load, piped, random_reads, refusal, saved, tiny_buffers

from dtwalign.io.limits import MAX_READ_LENGTH
from dtwalign.io.read import chunks
from dtwalign.io.read.preflight import check_inputs
from dtwalign.io.read.reads import open_reads

READS = random_reads(40)
GOOD = fastq(READS)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (b"@x", "(x): the record is incomplete"),
        (b"@x\nACGT\n", "(x): the record is incomplete"),
        (b"@x\nACGT\n+\nIII", "(x): the record is incomplete"),
        (b"@x\nACGT\n+\nIIIII\n" + GOOD, "(x): the quality and the sequence differ in length"),
        (b"@x\nACGT\n+\nIII\n" + GOOD, "(x): the quality and the sequence differ in length"),
        (b"@x\nACGT\n" + GOOD, "(x): the '+' line and the quality are missing"),
        (b"@x\nACGT\n+y\nIIII\n" + GOOD, "(x): the '+' line names another read"),
        (b"@x\nACGT\n+\nI II\n" + GOOD, "(x): the quality holds ' '"),
        (b"@x\nACGT\n+\nIII\x7f\n" + GOOD, r"(x): the quality holds '\x7f'"),
        (b"@x\nAC T\n+\nIIII\n" + GOOD, "(x): the sequence holds ' '"),
        (b"@x\nAC-T\n+\nIIII\n" + GOOD, "(x): the sequence holds '-'"),
        (b"@x\nMEFLIP*\n+\nIIIIIII\n", "(x): this looks like protein"),
        (b"@\nACGT\n+\nIIII\n", ": the name is missing"),
        (b"@caf\xe9\nACGT\n+\nIIII\n", r"(caf\xe9): the name holds '\xe9'"),
        (b"@a@b\nACGT\n+\nIIII\n", "(a@b): the name holds '@'"),
        (b"@" + b"n" * 255 + b"\nACGT\n+\nIIII\n", "nnn...): the name is longer than the 254"),
        (b">x\nACGT\n", ": expected a header line, but this line starts with '>'"),
        (bytes(500), r": expected a header line, but this line starts with '\x00'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("form", [bytes, gzip.compress])
def test_a_bad_record(tmp_path, record, cause, form):
    path = saved(tmp_path, form(GOOD + record))
    with tiny_buffers():
        message = refusal(load, path)
    assert message.startswith(f"{path}: record 41") and cause in message


def test_the_longest_name(tmp_path):
    reads = [Read(b"n" * 254, b"A", b"I")]
    assert load(saved(tmp_path, fastq(reads))) == reads


def test_records_are_numbered_though_earlier_chunks_were_not_parsed(tmp_path):
    with tiny_buffers(), open_reads([saved(tmp_path, GOOD + b"@x\nAC!T\n+\nIIII\n")]) as source:
        assert "record 41 (x)" in refusal(list(source)[-1].parse)


def test_a_file_that_shrinks_while_it_is_read(tmp_path):
    with tiny_buffers(), open_reads([path := saved(tmp_path, GOOD)]) as source:
        middle = list(source)[5]
        os.truncate(path, 10)
        assert "truncated while it was being read" in refusal(middle.parse)


@pytest.mark.parametrize("compress", [gzip.compress, bgzf, bz2.compress, lzma.compress])
def test_damaged_compression(tmp_path, compress):
    data = compress(GOOD)
    for size in (20, len(data) // 2, len(data) - 28, len(data) - 1):
        message = refusal(load, path := saved(tmp_path, data[:size]))
        assert message.startswith(f"{path}: record ") and "truncated" in message
    for place in range(30, len(data) - 60, 101):
        damaged = data[:place] + bytes(byte ^ 0x55 for byte in data[place : place + 8]) + data[place + 8 :]
        message = refusal(load, saved(tmp_path, damaged))
        assert "corrupt" in message or "truncated" in message
    assert "corrupt" in refusal(load, saved(tmp_path, data + b"and then some other thing"))


def test_truncated_gzip_names_the_record(tmp_path):
    data = gzip.compress(fastq(READS[:30])) + gzip.compress(fastq(READS[30:]), 0)[:25]
    assert refusal(load, saved(tmp_path, data)).endswith("record 31: the gzip data is truncated")


def test_truncated_utf16(tmp_path):
    assert "UTF-16 text is truncated" in refusal(load, saved(tmp_path, GOOD.decode().encode("utf-16")[:-1]))


def tar_of(name, data):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as tar:
        (member := tarfile.TarInfo(name)).size = len(data)
        tar.addfile(member, io.BytesIO(data))
    return archive.getvalue()


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (tar_of("@reads.fq", GOOD), "a tar archive"),
        (b"PK\3\4\x14\0", "a zip archive"),
        (b"\n<!DOCTYPE html>\n<html>404", "an HTML"),
        (b"\x8bPOD\r\n\x1a\n", "raw signal in POD5"),
        (b"\x89HDF\r\n\x1a\n", "raw signal in FAST5"),
        (b"\x89DTWI\r\n\x1a", "a dtwalign index"),
        (b"MMI\2\n\0\0\0", "a minimap2 index"),
        (b"chr1\t1000\t6\t60\t61\n", "the index of another file"),
        (b"ACGT\nACGT\n", "text with no '>' or '@' header"),
        (b"\x7fELF\2\1\1\0", "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file(tmp_path, data, kind):
    path = saved(tmp_path, data, "reads.fastq")
    assert refusal(load, path).startswith(f"{path}: this is {kind}")
    assert refusal(check_inputs, [path], saved(tmp_path, b">a\nACGT\n"), None).startswith(f"{path}: this is {kind}")


def test_missing_files_and_useless_folders(tmp_path):
    assert "No such file" in refusal(load, str(tmp_path / "two\nlines"))
    assert "the folder holds no FASTQ" in refusal(load, str(tmp_path))
    saved(tmp_path, GOOD, "a.fastq")
    saved(tmp_path, b"<html>", "b.fastq.gz")
    assert "b.fastq.gz: this is an HTML" in refusal(load, str(tmp_path))


def test_closed_standard_input(monkeypatch):
    monkeypatch.setattr("sys.__stdin__", None)
    assert refusal(load, "-") == "standard input: cannot be read: it is closed"


def test_the_limit_on_read_length(tmp_path):
    assert len(load(saved(tmp_path, b">a\n" + b"A" * MAX_READ_LENGTH))[0].sequence) == MAX_READ_LENGTH
    assert "(a): the read is longer than the limit" in refusal(load, saved(tmp_path, b">a\nA" + b"A" * MAX_READ_LENGTH))
    ten_gigabases = gzip.compress(b"@a\n") + gzip.compress(b"A" * 10**7) * 1000
    assert "(a): the read is longer than the limit" in refusal(load, saved(tmp_path, ten_gigabases))


def test_a_title_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "MAX_RECORD_BYTES", 10_000)
    with tiny_buffers():
        assert "record 41: the record is larger" in refusal(load, saved(tmp_path, GOOD + b"@a " + b"x" * 50_000))


@pytest.mark.parametrize("reference", [b">a\nACGT\n", b"\x89DTWI\r\n\x1a", b"LOCUS       a\n"])
@pytest.mark.parametrize("reads", [gzip.compress(GOOD), bgzf(b"BAM\1" + bytes(8))], ids=["fastq", "bam"])
def test_swapped_arguments(tmp_path, reference, reads):
    reads, reference = saved(tmp_path, reads, "reads"), saved(tmp_path, reference, "reference")
    check_inputs([reads], reference, None)
    assert "swapped" in refusal(check_inputs, [reference], reads, None)
    assert "swapped" in refusal(check_inputs, [reference], str(tmp_path), None)


def test_two_fasta_files_that_look_swapped_get_a_warning(tmp_path, caplog):
    reads, reference = saved(tmp_path, fasta(READS), "reads"), saved(tmp_path, b">a\n" + b"ACGT" * 2000, "reference")
    check_inputs([reads], reference, None)
    assert not caplog.text
    check_inputs([reference], reads, None)
    assert "swapped" in caplog.text


def test_an_output_that_is_an_input(tmp_path):
    reads, reference = saved(tmp_path, GOOD, "run/reads.fq"), saved(tmp_path, b">a\nACGT\n", "reference")
    (tmp_path / "soft").symlink_to(reads)
    (tmp_path / "hard").hardlink_to(reference)
    for output in (reads, reference, str(tmp_path / "soft"), str(tmp_path / "hard")):
        assert "is also the output" in refusal(check_inputs, [str(tmp_path / "run")], reference, output)
    check_inputs([reads], reference, saved(tmp_path, b"", "earlier.sam"))
    check_inputs([os.devnull], reference, os.devnull)


def test_preflight_takes_nothing_from_a_pipe(tmp_path):
    with piped(GOOD) as path:
        assert "given twice" in refusal(check_inputs, [path], path, None)
        check_inputs([path], saved(tmp_path, b">a\nACGT\n"), None)
        assert load(path) == READS
