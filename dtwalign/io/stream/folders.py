"""Finds the read files in a folder, as a sequencing run leaves it."""

import logging
import os
import re
from collections.abc import Iterator, Sequence

from dtwalign.errors import DataError
from dtwalign.io.stream.content import Content
from dtwalign.io.stream.streams import Input, label_of

log = logging.getLogger(__name__)

# A run may hold the same reads in several formats, and a reference beside them: only the first kind found is taken.
_KINDS = ((Content.FASTQ,), (Content.BAM, Content.CRAM, Content.SAM), (Content.FASTA,))
_NAMED_AS_READS = re.compile(r"\.(fastq|fq)(\.(gz|bgz|bz2|xz|zst))?$", re.IGNORECASE)


def expand_folders(paths: Sequence[str], quiet: bool = False) -> list[str]:
    """`paths`, with each folder replaced by the read files in it and below it, in natural order."""
    files = []
    for path in paths:
        files += _read_files(path, quiet) if path != "-" and os.path.isdir(path) else [path]
    return files


def _read_files(folder: str, quiet: bool) -> list[str]:
    contents = {path: _content(path) for path in _files_below(folder, set())}
    for kind in _KINDS:
        if files := [path for path, content in contents.items() if content in kind]:
            others = sum(content in other for other in _KINDS if other != kind for content in contents.values())
            if others and not quiet:
                message = "%s: taking its %d %s file(s), and not the %d in other sequence formats"
                log.warning(message, label_of(folder), len(files), contents[files[0]].value, others)
            return files
    raise DataError(f"{label_of(folder)}: the folder holds no FASTQ, BAM, CRAM, SAM or FASTA file")


def _content(path: str) -> Content:
    if _NAMED_AS_READS.search(path):
        return Content.FASTQ  # taken whatever it holds, so that a damaged file is refused and not passed over
    if not os.path.isfile(path):
        return Content.BINARY
    with Input(path) as source:
        return Content.BAM if path.endswith((".bam", ".cram")) else source.content


def _files_below(folder: str, seen: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = [name for name in os.listdir(folder) if not name.startswith(".")]
    except OSError as error:
        raise DataError(f"{label_of(folder)}: cannot be read: {error.strerror}") from None
    for name in sorted(names, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name)):
        path = os.path.join(folder, name)
        yield from _files_below(path, seen) if os.path.isdir(path) else [path]
