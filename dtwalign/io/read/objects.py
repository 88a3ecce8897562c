"""Reads and references from Python objects, held to the same rules as those from files."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import SupportsBytes

from dtwalign.errors import DataError
from dtwalign.io.limits import MAX_READ_LENGTH
from dtwalign.io.read.chunks import CHUNK_BASES
from dtwalign.io.read.parsers import faults
from dtwalign.io.read.parsers.checks import check_reads
from dtwalign.io.read.parsers.letters import AMINO_ACID, INVALID, MEANINGS, SPACES
from dtwalign.records import ReadBatch, Reference

Letters = str | bytes | bytearray | SupportsBytes  # Biopython's Seq and SeqRecord are of the last kind

_READ_WEIGHT = 100  # in bases, so that empty reads fill a batch too
_KEPT_BASES = 1 << 16  # room in a thread's batch for single reads; a longer read takes far longer to map than to pack
_PLAIN_MEANINGS = bytes(meaning if meaning < AMINO_ACID else 0 for meaning in MEANINGS)  # 0 needs a closer look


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


class SingleReads(threading.local):
    """Packs one read at a time into a batch that each thread keeps: making one would take as long as mapping it."""

    def __init__(self, longest: int) -> None:
        batch = ReadBatch.from_sequences([("read", bytes(_KEPT_BASES))])
        lengths = batch.reads["length"]
        self._longest, self._kept = longest, (batch, batch.text[batch.reads[0]["sequence"] :].data, lengths.data)

    def batch_of(self, read: Letters) -> ReadBatch:
        """As `batches_of` gives, but valid only until this thread's next call."""
        letters = read.encode("utf-8", "replace") if type(read) is str else _letters(read)
        plain = letters.translate(_PLAIN_MEANINGS)
        if len(plain) > _KEPT_BASES or 0 in plain:
            return _batch([letters], 0, self._longest)
        batch, room, lengths = self._kept
        room[: len(plain)], lengths[0] = plain, len(plain)
        return batch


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
