"""Reads the patterns and the text of `search`."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from dtwalign.errors import DataError
from dtwalign.exact.target import Alphabet
from dtwalign.io.index_file import is_index, load_reference
from dtwalign.io.read.costs import LetterCosts
from dtwalign.io.read.preflight import check_inputs, check_paths
from dtwalign.io.read.reads import open_reads
from dtwalign.io.read.sequences import read_sequences
from dtwalign.io.stream.content import Content
from dtwalign.io.stream.streams import Input, label_of
from dtwalign.records import LETTERS, ReadBatch, Reference

_BATCH_LETTERS = 1 << 20


def check_search_paths(patterns: str, text: str, costs: str | None, alphabet: str, output: str | None) -> None:
    """Raise DataError if an input is missing or of the wrong kind, looks swapped, or would be overwritten."""
    check_paths([patterns, text, *([] if costs is None else [costs])], output)
    if alphabet == "dna" and not _has_plain_lines(patterns):
        check_inputs([patterns], text, output)


def read_text(path: str, alphabet: Literal["dna", "text"], costs: LetterCosts | None) -> tuple[Reference, Alphabet]:
    """The text to search, and the meaning of its codes. Raises DataError."""
    matrix = costs.matrix if costs else None
    if alphabet == "dna":
        return load_reference(path), Alphabet.of_dna(matrix)
    records = list(_checked(_stored(path) if is_index(path) else read_sequences(path, "text"), path, costs))
    letters = b"".join(sequence for _, sequence in records)
    if not letters:
        raise DataError(f"{label_of(path)}: the text is empty")
    coding = Alphabet.of_text(costs.letters if costs else bytes(sorted(set(letters))), matrix)
    lengths = np.array([len(sequence) for _, sequence in records], np.int64)
    codes = coding.pattern_codes[np.frombuffer(letters, np.uint8)]
    names = [name for name, _ in records]
    return Reference(names, np.cumsum(lengths) - lengths, lengths, np.zeros(len(names), bool), codes), coding


@contextlib.contextmanager
def open_patterns(
    path: str, alphabet: Literal["dna", "text"], costs: LetterCosts | None, reference: Reference
) -> Iterator[tuple[Iterator[ReadBatch], Sequence[str]]]:
    """Batches of patterns and their @RG lines, from any file of reads or from one with a pattern on each line."""
    if alphabet == "text" or _has_plain_lines(path):
        yield _batches(_checked(read_sequences(path, alphabet), path, costs if alphabet == "text" else None)), ()
    else:
        with open_reads([path], reference) as source:
            yield (chunk.parse() for chunk in source), source.read_groups


def _has_plain_lines(path: str) -> bool:
    if path == "-" or not os.path.isfile(path):  # a look at a pipe would use it up
        return False
    with Input(path) as source:
        return source.content is Content.TEXT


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
