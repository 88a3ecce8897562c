"""What a file holds, judged by its first bytes and never by its name."""

import enum
import re

HEAD_BYTES = 1 << 16


class Content(enum.Enum):
    """A value finishes the sentence "this is ..."."""

    EMPTY = "an empty file"
    FASTA = "FASTA"
    FASTQ = "FASTQ"
    SAM = "SAM"
    BAM = "BAM"
    CRAM = "CRAM"
    GENBANK = "GenBank"
    EMBL = "EMBL"
    INDEX = "a dtwalign index"
    MINIMAP2_INDEX = "a minimap2 index"
    FILE_INDEX = "the index of another file"
    TAR = "a tar archive (unpack it first)"
    ZIP = "a zip archive (unpack it first)"
    POD5 = "raw signal in POD5 (basecall it first)"
    FAST5 = "raw signal in FAST5 or other HDF5 (basecall it first)"
    SLOW5 = "raw signal in SLOW5 (basecall it first)"
    SRA = "an SRA archive (convert it with fasterq-dump)"
    NUMPY = "a NumPy array"
    HTML = "an HTML or XML page (a failed download?)"
    BINARY = "binary data of an unknown kind"
    TEXT = "text with no '>' or '@' header at its start"


READ_FORMATS = (Content.FASTQ, Content.FASTA, Content.BAM, Content.SAM, Content.CRAM, Content.EMPTY)

_BINARY = (
    (rb"BAM\x01", Content.BAM),
    (rb"CRAM[\x01-\x04]", Content.CRAM),
    (rb"\x89DTWI", Content.INDEX),
    (rb"MMI\x02", Content.MINIMAP2_INDEX),
    (rb"(BAI|CSI|TBI|PBI)\x01", Content.FILE_INDEX),
    (rb"(?s).{257}ustar(\0|  \0)", Content.TAR),
    (rb"PK\x03\x04", Content.ZIP),
    (rb"\x8bPOD", Content.POD5),
    (rb"\x89HDF", Content.FAST5),
    (rb"BLOW5\x01|#slow5_version", Content.SLOW5),
    (rb"\x93NUMPY", Content.NUMPY),
    (rb"NCBI\.sra", Content.SRA),
)
_TEXT = (
    (rb"@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO\t", Content.SAM),
    (rb">", Content.FASTA),
    (rb"@", Content.FASTQ),
    (rb"[^\t\n]+\t\d+\t[^\t\n]+\t\d+\t\d+\t(\*\t|\d+[MIDNSHP=X])", Content.SAM),
    (rb"LOCUS\s", Content.GENBANK),
    (rb"ID   ", Content.EMBL),
    (rb"(?i)<(!doctype|!--|html|head|body|\?xml)", Content.HTML),
    (rb"[^\t\n]+(\t\d+){4,5}\n", Content.FILE_INDEX),
    (rb"\Z", Content.EMPTY),
    (rb"[^\0]*\0", Content.BINARY),
)
_PREAMBLE = re.compile(rb"(?:\s|;[^\n]*)*+")


def identify_binary(head: bytes) -> Content | None:
    """The kind of a decompressed stream, if it has a magic number."""
    return next((content for magic, content in _BINARY if re.match(magic, head)), None)


def identify_text(head: bytes) -> Content:
    """The kind of a decoded stream, going by what follows any blank lines and ';' comments."""
    start = _PREAMBLE.sub(b"", head, count=1)
    if not start and len(head) >= HEAD_BYTES:
        return Content.FASTA  # too early to tell, and FASTA's parser refuses whatever is not FASTA
    return next((content for pattern, content in _TEXT if re.match(pattern, start)), Content.TEXT)
