"""What can be wrong with a record: the numbers that kernels return, and their words."""

import numpy as np

from dtwalign.io.limits import MAX_NAME_LENGTH, MAX_QUERY_LENGTH, MAX_READ_LENGTH, MAX_RECORD_BYTES

(
    NONE,
    TRUNCATED,
    NO_HEADER,
    NO_PLUS,
    OTHER_NAME,
    QUALITY_LENGTH,
    BAD_QUALITY,
    BAD_LETTER,
    PROTEIN,
    NO_NAME,
    LONG_NAME,
    BAD_NAME,
    LONG_READ,
    LONG_RECORD,
    CUT_SHORT,
    CORRUPT,
    NOT_SAM,
    EQUALS_SIGN,
) = range(18)

SWAP_HINT = "are the arguments swapped? dtwalign takes the reads first and the reference last"

_CAUSES = {
    TRUNCATED: "the record is incomplete: the file is truncated, or the quality is shorter than the sequence",
    NO_HEADER: "expected a header line, but this line starts with {}",
    NO_PLUS: "the '+' line and the quality are missing",
    OTHER_NAME: "the '+' line names another read",
    QUALITY_LENGTH: "the quality and the sequence differ in length",
    BAD_QUALITY: "the quality holds {}, which is not a Phred+33 score",
    BAD_LETTER: "the sequence holds {}, which is not a nucleotide",
    PROTEIN: "this looks like protein, not DNA or RNA",
    NO_NAME: "the name is missing",
    LONG_NAME: f"the name is longer than the {MAX_NAME_LENGTH} characters that SAM can hold",
    BAD_NAME: "the name holds {}, which SAM does not allow there",
    LONG_READ: f"the read is longer than the limit of {MAX_READ_LENGTH:,} bases ({MAX_QUERY_LENGTH:,} for FASTA or "
    f"FASTQ with -x asm); if it is the reference, {SWAP_HINT}",
    LONG_RECORD: f"the record is larger than the limit of {MAX_RECORD_BYTES >> 20} MiB",
    EQUALS_SIGN: "the sequence holds '=', which `samtools calmd -e` writes for a base that matches the reference; "
    "give the file from before that step",
    CUT_SHORT: "the file is truncated",
    CORRUPT: "the BAM record is corrupt",
    NOT_SAM: "the line is not a SAM record: it is truncated or corrupt",
}


class RecordFault(Exception):
    """A fault in the record at `index` of a chunk, which does not know its place in the file."""

    def __init__(self, index: int, name: bytes, fault: int, byte: int = 0) -> None:
        super().__init__(describe(fault, byte))
        self.index, self.name = index, name

    @classmethod
    def of_read(cls, text: np.ndarray, reads: np.ndarray, index: int, fault: int, byte: int = 0) -> "RecordFault":
        """The fault of a read whose name is in the table."""
        return cls(index, text[reads[index]["name"] :][: reads[index]["name_length"]].tobytes(), fault, byte)


def describe(fault: int, byte: int = 0) -> str:
    """A fault in words. `byte` is the offending one, for the faults that have one."""
    return _CAUSES[fault].format(repr(bytes([byte]))[1:])
