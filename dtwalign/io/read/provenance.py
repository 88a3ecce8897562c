"""Gathers the @PG and @CO lines of several inputs into one header."""

import re
from collections import Counter

from dtwalign.io.stream.streams import decode

_FIELD = re.compile(rb"[A-Za-z][A-Za-z0-9]:[^\0]+")


class Provenance:
    """Each program and comment once. A program's ID is its own, and its PP names an earlier line."""

    def __init__(self) -> None:
        self._programs: dict[bytes, bytes] = {}  # ID -> line
        self._identifiers: dict[bytes, bytes] = {}  # a line with the ID that it came with -> its ID here
        self._uses: Counter[bytes] = Counter()
        self._comments: dict[bytes, None] = {}  # in order of appearance

    def add(self, lines: list[bytes]) -> dict[bytes, bytes]:
        """Take what belongs here from one file's header. Returns the ID that each of its programs now has."""
        self._comments.update((line.replace(b"\0", b""), None) for line in lines if line.startswith(b"@CO\t"))
        waiting = [fields for line in lines if line.startswith(b"@PG\t") and b"ID" in (fields := _fields(line))]
        renamed: dict[bytes, bytes] = {}
        while waiting:
            later = []
            for fields in waiting:
                if b"PP" in fields and fields[b"PP"] not in renamed:
                    later.append(fields)
                else:
                    previous = {b"PP": renamed[fields[b"PP"]]} if b"PP" in fields else {}
                    renamed.setdefault(fields[b"ID"], self._enter(fields | previous))
            if len(later) == len(waiting):  # a PP names no line, or they form a ring
                known = {fields[b"ID"] for fields in later}
                del next((fields for fields in later if fields[b"PP"] not in known), later[0])[b"PP"]
            waiting = later
        return renamed

    def lines(self) -> list[str]:
        """The @PG lines and then the @CO lines, without line ends."""
        return [decode(line) for line in [*self._programs.values(), *self._comments]]

    def _enter(self, fields: dict[bytes, bytes]) -> bytes:
        line, identifier = _line(fields), fields[b"ID"]
        if line not in self._identifiers:
            while identifier in self._programs:
                self._uses[fields[b"ID"]] += 1
                identifier = b"%s-%d" % (fields[b"ID"], self._uses[fields[b"ID"]] + 1)
            self._identifiers[line], self._programs[identifier] = identifier, _line(fields | {b"ID": identifier})
        return self._identifiers[line]


def _fields(line: bytes) -> dict[bytes, bytes]:
    """The first value of each tag. What is no field, as after a tab in a command, joins the value before it."""
    fields: dict[bytes, bytes] = {}
    last = None
    for field in filter(None, line.replace(b"\0", b"").split(b"\t")[1:]):
        if _FIELD.fullmatch(field) and field[:2] not in fields:
            last = field[:2]
            fields[last] = field[3:]
        elif last == b"CL":
            fields[last] += b"\\t" + field
    return fields


def _line(fields: dict[bytes, bytes]) -> bytes:
    return b"\t".join([b"@PG", *(b"%s:%s" % field for field in fields.items())])
