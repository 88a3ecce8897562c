"""Which bytes a nucleotide sequence may hold, and what each stands for."""

import string

from dtwalign.records import LETTERS

SPACES = b" \t\n\v\f\r"
INVALID, SPACE, AMINO_ACID = 255, 254, 253

# A record is protein if it has more than one of EFILPQ, and more than one in this many letters. In real proteins they
# are a third of all letters; in DNA they are slips, and read as N.
PROTEIN_SPACING = 8


def _meaning(byte: int) -> int:
    letter = bytes([byte]).upper().replace(b"U", b"T")
    if letter in LETTERS:
        return letter[0]
    if letter in b"EFILPQ":
        return AMINO_ACID
    if letter in string.ascii_uppercase.encode():
        return ord("N")
    return SPACE if letter in SPACES else INVALID


MEANINGS = bytes(map(_meaning, range(256)))  # an upper-case IUPAC letter, or one of the three marks above
