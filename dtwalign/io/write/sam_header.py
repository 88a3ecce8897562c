"""The header of SAM, BAM and CRAM output."""

from collections.abc import Iterable

from dtwalign import __version__
from dtwalign.records import Reference
from dtwalign.support.text import printable


def groups_by_identifier(lines: Iterable[str]) -> dict[str, str]:
    """@RG lines by their ID. Of several with one ID the first counts."""
    groups: dict[str, str] = {}
    for line in lines:
        identifiers = [field[3:] for field in line.split("\t") if field.startswith("ID:")]
        if identifiers:
            groups.setdefault(identifiers[0], line)
    return groups


def sam_header(reference: Reference, read_groups: Iterable[str], command_line: str | None) -> bytes:
    """@HD, an @SQ for each contig, the given @RG lines and @PG."""
    lines = ["@HD\tVN:1.6\tSO:unsorted\tGO:query"]
    for name, length, circular in zip(reference.names, reference.lengths.tolist(), reference.circular, strict=True):
        lines.append(f"@SQ\tSN:{name}\tLN:{length}" + ("\tTP:circular" if circular else ""))
    lines += read_groups
    return "\n".join([*lines, program_line(command_line)]).encode(errors="surrogateescape")


def program_line(command_line: str | None, identifier: str = "dtwalign") -> str:
    """Our @PG line, with its line end."""
    command = f"\tCL:{printable(command_line)}" if command_line else ""
    return f"@PG\tID:{identifier}\tPN:dtwalign\tVN:{__version__}{command}\n"
