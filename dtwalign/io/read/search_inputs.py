"""Reads the patterns and the text of `search`."""

import contextlib
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dtwalign.errors import DataError
from dtwalign.exact.target import Alphabet
from dtwalign.io.index_file import is_index, load_reference
from dtwalign.io.read.costs import LetterCosts
from dtwalign.io.read.pattern_tables import read_pattern_table
from dtwalign.io.read.read_file import ReadFile, Reading
from dtwalign.io.read.reads import open_reads
from dtwalign.io.read.search_texts import Part, read_parts
from dtwalign.io.read.sequences import read_sequences
from dtwalign.io.stream.content import READ_FORMATS, Content
from dtwalign.io.stream.streams import Input, decode, label_of
from dtwalign.records import LETTERS, ReadBatch, Reference

_BATCH_LETTERS = 1 << 20
_SAM_NAME = re.compile(r"[!-?A-~]{1,254}")  # the SAM specification, section 1.4


def read_whole_text(paths: Sequence[str], as_reference: bool) -> Reference:
    """All the DNA in these files. As a reference it has one file, and names that SAM allows. Raises DataError."""
    if as_reference or (len(paths) == 1 and is_index(paths[0])):
        return load_reference(paths[0])
    return next(with_letters(read_parts(paths, math.inf), paths)).sequences


def with_letters(parts: Iterable[Part], paths: Sequence[str]) -> Iterator[Part]:
    """The parts that are not empty. Raises DataError if there is none."""
    empty = True
    for part in parts:
        if part.sequences.lengths.any():
            empty = False
            yield part
    if empty:
        raise DataError(f"{label_of(paths[0])}: the text is empty: it holds no sequence")


def read_plain_text(paths: Sequence[str], costs: LetterCosts | None) -> tuple[Reference, Alphabet]:
    """A text in which each byte is a letter, and the meaning of its codes. Raises DataError."""
    matrix = costs.matrix if costs else None
    records = [
        record
        for path in paths
        for record in _checked(_stored(path) if is_index(path) else read_sequences(path, "text"), path, costs)
    ]
    letters = b"".join(sequence for _, sequence in records)
    if not letters:
        raise DataError(f"{label_of(paths[0])}: the text is empty")
    coding = Alphabet.of_text(costs.letters if costs else bytes(sorted(set(letters))), matrix)
    lengths = np.array([len(sequence) for _, sequence in records], np.int64)
    codes = coding.pattern_codes[np.frombuffer(letters, np.uint8)]
    names = [name for name, _ in records]
    return Reference(names, np.cumsum(lengths) - lengths, lengths, np.zeros(len(names), bool), codes), coding


@contextlib.contextmanager
def open_patterns(
    path: str, alphabet: str, costs: LetterCosts | None, reference: Reference | None, for_sam: bool = False
) -> Iterator[tuple[Iterator[ReadBatch], Sequence[str]]]:
    """Batches of patterns and their @RG lines, from any file of reads or from a table. CRAM may need `reference`."""
    if alphabet == "text":
        yield _batches(_checked(read_sequences(path, "text"), path, costs)), ()
        return
    if path == "-" or not os.path.isdir(path):
        with Input(path) as source:
            if source.content is Content.TEXT:
                table = read_pattern_table(source)
                yield _batches(_named_for_sam(table, path) if for_sam else table), ()
                return
            if source.content not in READ_FORMATS:
                raise source.refusal("patterns; PATTERNS come first, then TEXT")
            if not source.regular:  # a pipe cannot be opened again
                file = ReadFile(source, Reading(reference))
                yield (chunk.parse() for chunk in file.chunks()), list(map(decode, file.group_lines))
                return
    with open_reads([path], reference) as reads:
        yield (chunk.parse() for chunk in reads), reads.read_groups


def _named_for_sam(records: Iterable[tuple[str, bytes]], path: str) -> Iterator[tuple[str, bytes]]:
    for name, letters in records:
        if not _SAM_NAME.fullmatch(name):
            raise DataError(f"{label_of(path)}: SAM does not allow the name {name[:40]!r}; rename it, or use -O tsv")
        yield name, letters


def _stored(path: str) -> Iterator[tuple[str, bytes]]:
    reference = load_reference(path)
    for number, name in enumerate(reference.names):
        yield name, np.frombuffer(LETTERS, np.uint8)[reference.contig(number)].tobytes()


def _checked(records: Iterable[tuple[str, bytes]], path: str, costs: LetterCosts | None) -> Iterator[tuple[str, bytes]]:
    for name, letters in records:
        if costs and (unknown := letters.translate(None, costs.letters)):
            raise DataError(f"{label_of(path)}: record {name}: the costs do not list the letter {chr(unknown[0])!r}")
        yield name, letters


def _batches(records: Iterable[tuple[str, bytes]]) -> Iterator[ReadBatch]:
    waiting, size = [], 0
    for record in records:
        waiting.append(record)
        size += len(record[0]) + len(record[1])
        if size >= _BATCH_LETTERS:
            yield ReadBatch.from_sequences(waiting)
            waiting, size = [], 0
    yield ReadBatch.from_sequences(waiting)
