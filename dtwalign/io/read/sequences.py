"""Named sequences as plain bytes, for the commands that compare whole strings."""

from collections.abc import Iterator
from typing import Literal

from dtwalign.io.read.contigs import numbered_lines, read_contigs
from dtwalign.io.read.parsers.fasta import fasta_records
from dtwalign.io.stream.content import Content
from dtwalign.io.stream.streams import Input, decode

_AS_THEY_ARE = bytes(range(256))


def read_sequences(path: str, alphabet: Literal["dna", "text"]) -> Iterator[tuple[str, bytes]]:
    """The (name, letters) of each record, or of each line of a file that has no headers. Raises DataError.

    DNA comes as upper-case IUPAC letters with T for U. Text keeps its bytes, but for the line ends and, in FASTA, the
    space at the ends of lines.
    """
    with Input(path) as source:
        for name, letters in _text(source) if alphabet == "text" else _dna(source):
            yield decode(name), letters


def _dna(source: Input) -> Iterator[tuple[bytes, bytes]]:
    return ((contig.name, b"".join(contig.pieces)) for contig in read_contigs(source, _AS_THEY_ARE))


def _text(source: Input) -> Iterator[tuple[bytes, bytes]]:
    if source.content is Content.FASTA:
        records = fasta_records(source)
        return ((name, b"".join(map(bytes.rstrip, b"".join(pieces).splitlines()))) for name, pieces in records)
    return numbered_lines(source) if source.content is Content.TEXT else _dna(source)
