"""The choices that shape an alignment file. Light enough for --help."""

import re
from typing import NamedTuple

FORMATS = ("sam", "bam", "cram", "paf", "tsv")

_FIELD = re.compile(r"[A-Za-z][A-Za-z0-9]:[ -~]+")
_DESCRIPTION = re.compile(r"DS:[^\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")  # the one field that may be UTF-8


class OutputOptions(NamedTuple):
    """Where alignments go and how they are written."""

    path: str | None = None  # None or "-" is standard output
    format: str = "sam"
    read_group: str | None = None  # a line from `parse_read_group`, which replaces the reads' own groups
    eqx: bool = False
    md: bool = False
    sort: bool = False
    threads: int = 1  # for compression and sorting
    reference_path: str | None = None  # CRAM is compressed against this file if it is FASTA
    command_line: str | None = None

    @property
    def gzipped(self) -> bool:
        """Whether this is text that goes into a .gz file."""
        return self.format not in ("bam", "cram") and (self.path or "").lower().endswith(".gz")


def format_of(path: str | None) -> str | None:
    """The format that a path's extension names, if any."""
    _, dot, extension = (path or "").lower().removesuffix(".gz").rpartition(".")
    return extension if dot and extension in FORMATS else None


def parse_read_group(text: str) -> str:
    r"""A valid @RG line from one whose fields are separated by tabs or by `\t`. Raises ValueError."""
    kind, *fields = text.replace("\\t", "\t").split("\t")
    if kind != "@RG":
        raise ValueError(r"the line must begin with @RG and a tab, as in '@RG\tID:run1\tSM:sample'")
    for field in fields:
        if not (_FIELD.fullmatch(field) or _DESCRIPTION.fullmatch(field)):
            raise ValueError(f"{field!r} is not TAG:value, with a value of printable ASCII on one line")
    tags = [field[:2] for field in fields]
    if repeated := [tag for tag in tags if tags.count(tag) > 1]:
        raise ValueError(f"{repeated[0]} is given twice")
    if "ID" not in tags:
        raise ValueError("the line has no ID field")
    return "\t".join([kind, *fields])
