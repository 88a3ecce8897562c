"""Reads the sequences and the costs of `distance`, and decides which records are compared."""

import itertools
import logging
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dtwalign.errors import DataError
from dtwalign.io.read.costs import LetterCosts
from dtwalign.io.read.numbers import read_numbers
from dtwalign.io.read.sequences import read_sequences
from dtwalign.io.stream.streams import label_of

log = logging.getLogger(__name__)

Kind = Literal["dna", "text", "numbers"]


class Record(NamedTuple):
    """One sequence, and how messages name it."""

    name: str
    items: bytes | np.ndarray
    label: str


def read_records(path: str, kind: Kind, costs: LetterCosts | None, column: str | None = None) -> Iterator[Record]:
    """The records of a file. Raises DataError if there are none, or if the costs of a text lack one of its letters."""
    label = None
    for name, items in read_numbers(path, column) if kind == "numbers" else read_sequences(path, kind):
        label = f"{label_of(path)}: record {name}"
        if kind == "text" and costs and (unknown := bytes(items).translate(None, costs.letters)):
            raise DataError(f"{label}: the costs do not list the letter {chr(unknown[0])!r}")
        yield Record(name, items, label)
    if label is None:
        raise DataError(f"{label_of(path)}: there is no sequence in it")


def read_pairs(
    a_path: str, b_path: str, kind: Kind, costs: LetterCosts | None, columns: tuple[str, str] | None = None
) -> Iterator[tuple[Record, Record]]:
    """A single record against each of the other file's; else by name, if the names agree; else in order."""
    a_column, b_column = columns or (None, None)
    firsts, seconds = list(read_records(a_path, kind, costs, a_column)), read_records(b_path, kind, costs, b_column)
    if len(firsts) == 1:
        return zip(itertools.repeat(firsts[0]), seconds)
    others = list(seconds)
    if len(others) == 1:
        return zip(firsts, itertools.repeat(others[0]))
    if len(firsts) != len(others):
        raise DataError(
            f"{label_of(a_path)} has {len(firsts):,} records and {label_of(b_path)} has {len(others):,}; "
            "they need as many, or one of them a single record"
        )
    by_name = {record.name: record for record in others}
    if len(by_name) == len(others) and by_name.keys() == {record.name for record in firsts}:
        others = [by_name[record.name] for record in firsts]
    elif shared := sum(record.name in by_name for record in firsts):
        if [record.name for record in firsts] != [record.name for record in others]:
            message = "the records are paired in order, as only %d of the %d names in %s are also in %s"
            if shared == len(firsts):
                message = "the records are paired in order, as names repeat, though %d of the %d in %s are also in %s"
            log.warning(message, shared, len(firsts), label_of(a_path), label_of(b_path))
    return zip(firsts, others, strict=True)


def read_all_pairs(
    a_path: str, b_path: str | None, kind: Kind, costs: LetterCosts | None, columns: tuple[str, str] | None = None
) -> Iterator[tuple[Record, Record]]:
    """Each record of A against each of B's; or without B, against each later one of its own."""
    a_column, b_column = columns or (None, None)
    firsts = list(read_records(a_path, kind, costs, a_column))
    if b_path is not None:
        return itertools.product(firsts, read_records(b_path, kind, costs, b_column))
    if len(firsts) == 1:
        raise DataError(f"{label_of(a_path)}: it has a single record, so there is no pair to compare")
    return itertools.combinations(firsts, 2)
