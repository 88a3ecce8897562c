"""Finds the records of FASTQ and FASTA reads. Text arrays go on for PADDING bytes after `end`.

pysam's reader takes three times as long on reads of 400 bases, and makes an object of each under the GIL.
"""

import re

import numpy as np

from dtwalign.io.read.parsers import faults
from dtwalign.jit import kernel
from dtwalign.jit.vector import copy, equal, load, mask_bits, trailing_zeros
from dtwalign.records import READ

RECORD_WEIGHT = 32  # what a record adds to a chunk's size besides its bases, so that empty reads fill chunks too

_LANES = 64
_TAB, _LINE_FEED, _RETURN, _SPACE, _PLUS, _SEMICOLON, _GREATER, _AT = b"\t\n\r +;>@"
_NO_READS = np.empty(0, READ)


@kernel
def _is_space(byte: int) -> bool:
    return (byte == _SPACE) | ((byte >= _TAB) & (byte <= _RETURN))


@kernel
def _skip(text: np.ndarray, at: int, end: int, spaces: bool) -> int:
    """The end of the stretch of white space, or of anything else, that starts at `at`."""
    while at < end and _is_space(text[at]) == spaces:
        at += 1
    return at


@kernel
def _line(text: np.ndarray, start: int, end: int) -> tuple[int, int]:
    """The end of the line at `start` without trailing space, and the start of the next line that is not blank."""
    at = start
    while at < end:
        block = load(text, at, _LANES)
        found = mask_bits(equal(block, _LINE_FEED) | equal(block, _RETURN))
        if found:
            at += trailing_zeros(found)
            break
        at += _LANES
    at = stop = at if at < end else end
    while stop > start and _is_space(text[stop - 1]):
        stop -= 1
    return stop, _skip(text, at, end, True)


@kernel
def _sequence(text: np.ndarray, start: int, end: int, fastq: bool, join: bool) -> tuple[int, int]:
    """The length of the sequence lines from `start`, and the start of the line that ends them."""
    at, length = start, 0
    while at < end and not ((text[at] == _PLUS) | (text[at] == _AT) if fastq else text[at] == _GREATER):
        stop, following = _line(text, at, end)
        if text[at] != _SEMICOLON:
            if join and at > start:
                copy(text, start + length, text, at, stop - at)
            length += stop - at
        at = following
    return length, at


@kernel
def _quality(
    text: np.ndarray, at: int, end: int, name: int, name_end: int, length: int, join: bool
) -> tuple[int, int, int]:
    """Read from the '+' line at `at`. Returns the quality's start, the start of the next line and a fault."""
    if at < end and text[at] == _AT:
        return at, at, faults.NO_PLUS
    stop, start = _line(text, at, end)
    word = _skip(text, at + 1, stop, True)
    if word < stop and start < end:
        same = _skip(text, word, stop, False) - word == name_end - name
        for offset in range(same * (name_end - name)):
            same &= text[word + offset] == text[name + offset]
        if not same:
            return at, at, faults.OTHER_NAME
    found, line = 0, start
    while found < length and line < end:
        stop, following = _line(text, line, end)
        if join and found:
            copy(text, start + found, text, line, stop - line)
        found += stop - line
        line = following
    if found > length:
        return start, line, faults.QUALITY_LENGTH
    return start, line, faults.TRUNCATED if found < length or at == end else faults.NONE


@kernel
def _walk(
    text: np.ndarray, at: int, end: int, final: bool, fastq: bool, limits: tuple[int, int], reads: np.ndarray
) -> tuple[int, int, int, int]:
    """Pass whole records from `at` until they weigh a budget. Returns where it stopped, count, weight and a fault.

    `limits` are that budget and the length of the longest read that is taken.
    With room in `reads`, it stops when that is full, enters each record there (the comment as its tags; only the name
    of a faulty one) and joins wrapped lines in place. With none it changes nothing. Unless the text is `final`, a
    record that touches `end` may go on, and is left alone. Quality lines are told from headers by their length.
    """
    budget, longest = limits
    count = weight = 0
    join = reads.size > 0
    at = _skip(text, at, end, True)
    while at < end and weight < budget and not (join and count == reads.size):
        title_end, sequence = _line(text, at, end)
        if text[at] == _SEMICOLON:
            if sequence == end and not final:
                break
            at = sequence
            continue
        if text[at] != (_AT if fastq else _GREATER):
            return at, count, weight, faults.NO_HEADER
        name = _skip(text, at + 1, title_end, True)
        name_end = _skip(text, name, title_end, False)
        length, following = _sequence(text, sequence, end, fastq, join)
        quality, fault = -1, faults.NONE
        if length > longest:
            fault = faults.LONG_READ
        elif fastq:
            quality, following, fault = _quality(text, following, end, name, name_end, length, join)
        if following == end and not final and fault != faults.LONG_READ:
            break
        if join:
            read = reads[count]
            read.name, read.name_length = name, name_end - name
            read.tags = read.comment = name_end
            read.tags_length = read.comment_length = title_end - name_end
            read.sequence, read.length, read.quality = sequence, length, quality
        if fault:
            return at, count, weight, fault
        at = following
        count += 1
        weight += length + RECORD_WEIGHT
    return at, count, weight, faults.NONE


def measure(
    text: np.ndarray, at: int, end: int, final: bool, budget: int, fastq: bool, longest: int
) -> tuple[int, int, int, int]:
    """Where the whole records from `at` end once they weigh `budget`, their count, their weight, and any fault."""
    return _walk(text, at, end, final, fastq, (budget, longest), _NO_READS)


def locate(text: np.ndarray, end: int, fastq: bool, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """The text, with wrapped lines joined, and its table of reads."""
    tables: list[np.ndarray] = []
    at = passed = 0
    while not tables or at < end:
        reads = np.zeros(256 << 2 * len(tables), READ)
        at, count, _, fault = _walk(text, at, end, True, fastq, (1 << 62, longest), reads)
        if fault:
            raise faults.RecordFault.of_read(text, np.concatenate([*tables, reads]), passed + count, fault, text[at])
        tables.append(reads[:count])
        passed += count
    return text, np.concatenate(tables) if len(tables) > 1 else tables[0]


_LETTERS = re.compile(rb"[A-Za-z]{2,64}")
_LINES_TRIED = 12


def find_boundary(window: bytes, fastq: bool) -> int | None:
    """The start of a record in text from anywhere in a file; None if more is needed, -1 if there is no telling.

    In FASTQ it takes four lines that make a record and have a header after them. Lines of a wrapped quality cannot
    pass for that, since there the third would be as long as the second.
    """
    if not fastq:
        return window.find(b"\n>") + 1 or None
    starts: list[int] = []
    while len(starts) < _LINES_TRIED:
        start = window.find(b"\n", starts[-1] if starts else 0) + 1
        if not 0 < start < len(window):
            return None
        starts.append(start)
        if len(starts) >= 5:
            title, sequence, plus, quality, following = starts[-5:]
            marked = window[title] == window[following] == _AT and window[plus] == _PLUS
            if marked and following - quality == plus - sequence != quality - plus and _LETTERS.match(window, sequence):
                return title
    return -1
