"""Decodes CRAM to SAM text through htslib, which is never left to look for a reference on the network."""

import contextlib
import functools
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pysam

from dtwalign.io.read.parsers.sam import COLUMNS, NOT_PRIMARY
from dtwalign.io.stream.blocks import Blocks, StreamError
from dtwalign.io.stream.streams import Input
from dtwalign.records import LETTERS, Reference
from dtwalign.support import cleanup

_URL = re.compile(r"(?:^|:|URL=)(?!file:)[A-Za-z][\w+.-]*:")
# One of the places in REF_PATH. A colon parts them, unless it is doubled or belongs to the start of a URL.
_SEARCH_PLACE = re.compile(r"[|]?((?:(?:URL=)?[A-Za-z][\w+.-]*::?//[^/]*|[^:])(?:[^:]|::)*)")
_FLOAT_TAG = re.compile(r"\t(..):(f:|B:f,)[^\t]*")
_SPELLING = LETTERS.ljust(256)
_END_MARK = b"\xe0EOF"
_END_MARK_PLACES = {b"\2\1": 21, b"\3\0": 29, b"\3\1": 29}  # by version: bytes from the end of the file
_PIECE = 1 << 24
_NEEDS = "the reference that it was compressed against: give that as the reference, or convert it with samtools"


def as_sam(source: Input, blocks: Blocks, reference: Reference | None) -> Generator[bytes, None, None]:
    """The header and a blank line, which need no reference, then a line for each record."""
    with contextlib.ExitStack() as stack:
        make_folder = functools.partial(tempfile.mkdtemp, prefix="dtwalign-")
        folder = functools.cache(lambda: Path(stack.enter_context(cleanup.guarded(make_folder, shutil.rmtree))))
        stack.callback(pysam.set_verbosity, pysam.set_verbosity(0))
        _keep_htslib_offline()
        path = Path(source.path)
        if not source.plain:
            with (path := folder() / "reads.cram").open("wb") as copy:
                copy.writelines(blocks)
        _check_end(path)
        with _opened(path, None) as (alignments, _):
            try:
                header, contigs = str(alignments.header), alignments.header.to_dict().get("SQ", [])
            except (ValueError, LookupError, AssertionError):
                raise StreamError("the CRAM header is corrupt") from None
        yield header.encode() + b"\n\n"
        fasta = folder() / "reference.fa" if contigs else None
        remote = _write_reference(fasta, contigs, reference) if fasta else set()
        with _opened(path, fasta) as (alignments, tell):
            try:
                for record in alignments.fetch(until_eof=True):
                    if record.reference_id in remote and not record.is_unmapped:
                        raise StreamError(f"the CRAM needs {_NEEDS}")
                    source.position = tell() if source.plain else source.position
                    yield _line(record)
            except (OSError, ValueError):
                raise StreamError("the CRAM is corrupt" + f", or needs {_NEEDS}" * bool(contigs)) from None


def _keep_htslib_offline() -> None:
    """Without REF_PATH, some versions of htslib ask a public server. Local folders that the user named still count."""
    if _URL.search(os.environ.get("REF_CACHE", "")):
        del os.environ["REF_CACHE"]
    places = [place for place in _SEARCH_PLACE.findall(os.environ.get("REF_PATH", "")) if not _URL.match(place)]
    local = [place if place.startswith(("/", "./", "file:")) else f"./{place}" for place in places]  # never a scheme
    os.environ["REF_PATH"] = ":".join(local) or os.devnull


def _check_end(path: Path) -> None:
    with path.open("rb") as file:
        version = file.read(6)[4:]
        place = _END_MARK_PLACES.get(version, 0)
        file.seek(max(path.stat().st_size - place, 0))
        if (place or len(version) < 2) and file.read(len(_END_MARK)) != _END_MARK:
            raise StreamError("the CRAM is truncated: its end-of-file marker is missing")


@contextlib.contextmanager
def _opened(path: Path, fasta: Path | None) -> Iterator[tuple[Any, Callable[[], int]]]:
    with path.open("rb", buffering=0) as file:  # given a name, htslib might take it for a URL
        try:
            fasta_name = str(fasta) if fasta else None
            alignments = pysam.AlignmentFile(file, "rc", check_sq=False, reference_filename=fasta_name)
        except (OSError, ValueError):
            raise StreamError("the CRAM header is corrupt") from None
        try:
            yield alignments, file.tell
        finally:
            with contextlib.suppress(OSError):  # a failed read is reported once more on closing
                alignments.close()


def _write_reference(fasta: Path, contigs: list[dict[str, Any]], reference: Reference | None) -> set[int]:
    """Write those of the CRAM's contigs that `reference` has, found by checksum or else by name.

    htslib looks for the others where their UR field points. Where that is a URL the contig gets a stand-in instead;
    the numbers of those are returned.
    """
    reference = reference or Reference.from_sequences([])
    by_name = {name: number for number, name in enumerate(reference.names)}
    lengths = {contig["LN"] for contig in contigs if "M5" in contig}
    by_checksum = {}
    for number, length in enumerate(reference.lengths.tolist()):
        if length in lengths:
            checksum = hashlib.md5(usedforsecurity=False)
            for piece in _letters(reference, number):
                checksum.update(piece)
            by_checksum[checksum.hexdigest()] = number
    remote = set()
    with fasta.open("wb") as file:
        file.write(b">*\nN\n")  # htslib takes no empty file
        for place, contig in enumerate(contigs):
            found = by_checksum.get(contig["M5"].lower()) if "M5" in contig else by_name.get(contig["SN"])
            if found is not None and reference.lengths[found] == contig["LN"]:
                file.write(f">{contig['SN']}\n".encode())
                file.writelines(_letters(reference, found))
                file.write(b"\n")
            elif _URL.search(contig.get("UR", "")):
                file.write(f">{contig['SN']}\nN\n".encode())
                remote.add(place)
    return remote


def _letters(reference: Reference, number: int) -> Iterator[bytes]:
    codes = reference.contig(number)
    return (codes[start : start + _PIECE].tobytes().translate(_SPELLING) for start in range(0, codes.size, _PIECE))


def _line(record: Any) -> bytes:
    def in_full(tag: re.Match[str]) -> str:  # htslib writes only six digits
        value = record.get_tag(tag[1])
        numbers = [value] if isinstance(value, float) else value
        return f"\t{tag[1]}:{tag[2]}" + ",".join(str(np.float32(number)).removesuffix(".0") for number in numbers)

    line = record.to_string()
    tags = len(line) if record.flag & NOT_PRIMARY else _columns_end(line)
    return f"{line[:tags]}{_FLOAT_TAG.sub(in_full, line[tags:])}\n".encode()


def _columns_end(line: str) -> int:
    end = -1
    for _ in range(COLUMNS):
        if (end := line.find("\t", end + 1)) < 0:
            return len(line)
    return end
