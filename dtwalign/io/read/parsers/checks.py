"""Checks the names, letters and qualities of located reads, whatever format they came in."""

import numpy as np

from dtwalign.io.limits import MAX_NAME_LENGTH, MAX_READ_LENGTH
from dtwalign.io.read.parsers import faults
from dtwalign.io.read.parsers.letters import AMINO_ACID, INVALID, MEANINGS, PROTEIN_SPACING, SPACE
from dtwalign.jit import kernel
from dtwalign.jit.vector import equal, less, load, mask_bits, select, splat, store, trailing_zeros

_LANES = 64
_A, _C, _G, _T, _U, _N, _AT, _COLON, _EQUALS, _FIRST_VISIBLE, _LAST_VISIBLE = b"ACGTUN@:=!~"
_UPPER_CASE = 0xDF
_MEANINGS = np.frombuffer(MEANINGS, np.uint8)


@kernel
def _first_invisible(text: np.ndarray, start: int, length: int, banned: int) -> int:
    """The first byte of a stretch that is `banned` or outside '!' to '~', or -1."""
    for offset in range(0, length, _LANES):
        block = load(text, start + offset, _LANES)
        visible = less(block - _FIRST_VISIBLE, _LAST_VISIBLE - _FIRST_VISIBLE + 1)
        found = ~mask_bits(visible) | mask_bits(equal(block, banned))
        if found and offset + trailing_zeros(found) < length:
            return text[start + offset + trailing_zeros(found)]
    return -1


@kernel
def _normalize(text: np.ndarray, start: int, length: int, spaces_allowed: bool) -> tuple[int, int, int]:
    """Rewrite a sequence as upper-case IUPAC letters. Returns its new length, a fault and the byte at fault."""
    at = kept = start
    end = start + length
    amino_acids, invalid = 0, -1
    while at < end:
        block = load(text, at, _LANES) & _UPPER_CASE
        block = select(equal(block, _U), splat(_T, 8, _LANES), block)
        usual = equal(block, _A) | equal(block, _C) | equal(block, _G) | equal(block, _T) | equal(block, _N)
        if at + _LANES <= end and mask_bits(usual) == -1:
            store(text, kept, block)
            at += _LANES
            kept += _LANES
            continue
        stop = at + _LANES if at + _LANES < end else end
        while at < stop:
            letter = _MEANINGS[text[at]]
            if letter < AMINO_ACID:
                text[kept] = letter
                kept += 1
            elif letter == AMINO_ACID:
                text[kept] = _N
                kept += 1
                amino_acids += 1
            elif invalid < 0 and (letter == INVALID or (letter == SPACE and not spaces_allowed)):
                invalid = text[at]
            at += 1
    if amino_acids > 1 and amino_acids * PROTEIN_SPACING > kept - start:
        return 0, faults.PROTEIN, 0
    if invalid >= 0:
        return 0, faults.EQUALS_SIGN if invalid == _EQUALS else faults.BAD_LETTER, invalid
    return kept - start, faults.NONE, 0


@kernel
def _check(text: np.ndarray, reads: np.ndarray, longest: int) -> tuple[int, int, int]:
    """Normalize every sequence, and drop comments that can hold no tag. Returns a read, its fault and the byte."""
    for index in range(reads.size):
        read = reads[index]
        if read.name_length == 0:
            return index, faults.NO_NAME, 0
        if read.name_length > MAX_NAME_LENGTH:
            return index, faults.LONG_NAME, 0
        if read.length > longest:
            return index, faults.LONG_READ, 0
        byte = _first_invisible(text, read.name, read.name_length, _AT)
        if byte >= 0:
            return index, faults.BAD_NAME, byte
        read.length, fault, byte = _normalize(text, read.sequence, read.length, read.quality < 0)
        if fault:
            return index, fault, byte
        byte = _first_invisible(text, read.quality, read.length if read.quality >= 0 else 0, 0)
        if byte >= 0:
            return index, faults.BAD_QUALITY, byte
        at, last = read.tags, read.tags + read.tags_length - 2
        while at < last and (text[at] != _COLON) | (text[at + 2] != _COLON):
            at += 1
        if at >= last:
            read.tags_length = 0
    return 0, faults.NONE, 0


def check_reads(text: np.ndarray, reads: np.ndarray, longest: int = MAX_READ_LENGTH) -> None:
    """Bring the sequences into the form that READ promises, in place, or raise RecordFault."""
    index, fault, byte = _check(text, reads, longest)
    if fault:
        raise faults.RecordFault.of_read(text, reads, index, fault, byte)
