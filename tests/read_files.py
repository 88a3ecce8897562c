"""Makes read files, and loads them through the input layer as plain values."""

import contextlib
import os
import random
import struct
import threading
import zlib
from typing import NamedTuple
from unittest import mock

import pytest

from dtwalign.errors import DataError
from dtwalign.io.read import chunks
from dtwalign.io.read.reads import open_reads
from dtwalign.io.stream import compression, streams
from dtwalign.records import PADDING


class Read(NamedTuple):
    name: bytes
    sequence: bytes
    quality: bytes | None = None
    tags: bytes = b""


def random_reads(count, longest=300, seed=1):
    generator = random.Random(seed)
    lengths = [generator.randint(2, longest) for _ in range(count)]
    return [
        Read(
            b"r%d" % number, bytes(generator.choices(b"ACGT", k=length)), bytes(generator.choices(b"@+>;I!~", k=length))
        )
        for number, length in enumerate(lengths, 1)
    ]


def wrap(text, width):
    return b"\n".join(text[start : start + width] for start in range(0, len(text), width))


def fastq(reads, width=10**9):
    titles = [b"\t".join(filter(None, [read.name, read.tags])) for read in reads]
    return b"".join(
        b"@%s\n%s\n+\n%s\n" % (title, wrap(read.sequence, width), wrap(read.quality, width))
        for title, read in zip(titles, reads, strict=True)
    )


def fasta(reads, width=60):
    return b"".join(b">%s\n%s\n" % (read.name, wrap(read.sequence, width)) for read in reads)


def bgzf(data, size=700):
    members = []
    for piece in [*(data[start : start + size] for start in range(0, len(data), size)), b""]:
        body = zlib.compress(piece, wbits=-15) + struct.pack("<II", zlib.crc32(piece), len(piece))
        members.append(b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 17) + body)
    return b"".join(members)


def saved(folder, data, name="input"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(data)
    return str(folder / name)


@contextlib.contextmanager
def piped(data):
    """A path like those of process substitution."""
    reading, writing = os.pipe()

    def feed():
        with contextlib.suppress(BrokenPipeError), open(writing, "wb") as stream:
            stream.write(data)

    thread = threading.Thread(target=feed)
    thread.start()
    try:
        yield f"/dev/fd/{reading}"
    finally:
        os.close(reading)
        thread.join()


@contextlib.contextmanager
def tiny_buffers(block=37, bases=200):
    """Put the edges of blocks and chunks inside small inputs."""
    with (
        mock.patch.multiple(chunks, BLOCK_BYTES=block, CHUNK_BASES=bases),
        mock.patch.object(streams, "BLOCK_BYTES", block),
        mock.patch.object(compression, "BLOCK_BYTES", max(block, 64)),
    ):
        yield


def reads_of(batch):
    text = batch.text.tobytes()
    reads = []
    for name, name_length, sequence, length, quality, tags, tags_length, *_ in batch.reads.tolist():
        assert max(name + name_length, max(sequence, quality) + length, tags + tags_length) + PADDING <= len(text)
        scores = text[quality : quality + length] if quality >= 0 else None
        reads.append(
            Read(
                text[name : name + name_length],
                text[sequence : sequence + length],
                scores,
                text[tags : tags + tags_length],
            )
        )
    return reads


def load_with_groups(*paths, **options):
    with open_reads(paths, **options) as source:
        return [read for chunk in source for read in reads_of(chunk.parse())], source.read_groups


def load(*paths, **options):
    return load_with_groups(*paths, **options)[0]


def refusal(function, *arguments, **options):
    """The message of the DataError that the call must raise, checked to be one line."""
    with pytest.raises(DataError) as caught:
        function(*arguments, **options)
    assert str(caught.value).isprintable()
    return str(caught.value)
