"""Reads and references from Python objects, held to the same rules as those from files."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import SupportsBytes

from dtwalign.errors import DataError
from dtwalign.io.limits import MAX_READ_LENGTH
from dtwalign.io.read.chunks import CHUNK_BASES
from dtwalign.io.read.parsers import faults
from dtwalign.io.read.parsers.checks import check_reads
from dtwalign.io.read.parsers.letters import INVALID, MEANINGS, SPACES
from dtwalign.records import ReadBatch, Reference

Letters = str | bytes | bytearray | SupportsBytes  # Biopython's Seq and SeqRecord are of the last kind

_READ_WEIGHT = 100  # in bases, so that empty reads fill a batch too


def is_sequence(value: object) -> bool:
    """Whether `value` is one sequence, and not a collection of them."""
    return isinstance(value, str | bytes | bytearray) or hasattr(value, "__bytes__")


def batches_of(reads: Iterable[Letters], longest: int = MAX_READ_LENGTH) -> Iterator[ReadBatch]:
    """The reads in batches, as they are asked for. Raises DataError."""
    waiting: list[bytes] = []
    before = weight = 0
    for read in reads:
        waiting.append(_letters(read))
        weight += len(waiting[-1]) + _READ_WEIGHT
        if weight >= CHUNK_BASES:
            yield _batch(waiting, before, longest)
            waiting, before, weight = [], before + len(waiting), 0
    if waiting:
        yield _batch(waiting, before, longest)


def reference_of(source: Letters | Mapping[str, Letters]) -> Reference:
    """A reference from named sequences, or from one, which is called "reference" unless it has an `id`."""
    named = source if isinstance(source, Mapping) else {getattr(source, "id", "reference"): source}
    contigs = [(name, _letters(sequence).translate(None, SPACES)) for name, sequence in named.items()]
    for name, letters in contigs:
        if not letters:
            raise DataError(f"contig {name!r} is empty")
        if (place := letters.translate(MEANINGS).find(INVALID)) >= 0:
            raise DataError(f"contig {name!r}: {faults.describe(faults.BAD_LETTER, letters[place])}")
    if not contigs:
        raise DataError("the reference is empty: it holds no sequence")
    return Reference.from_sequences(contigs)


def _letters(sequence: Letters) -> bytes:
    if not is_sequence(sequence) or isinstance(sequence, PurePath):
        raise TypeError(f"a sequence must be str, bytes, Seq or SeqRecord, not {type(sequence).__name__}")
    return sequence.encode(errors="replace") if isinstance(sequence, str) else bytes(sequence)


def _batch(sequences: list[bytes], before: int, longest: int) -> ReadBatch:
    batch = ReadBatch.from_sequences(("read", letters) for letters in sequences)
    try:
        check_reads(*batch, longest)
    except faults.RecordFault as fault:
        raise DataError(f"read {before + fault.index + 1}: {fault}") from None
    return batch
