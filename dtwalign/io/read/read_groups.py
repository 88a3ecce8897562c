"""Gathers the read groups of several inputs into one header."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dtwalign.io.stream.streams import decode
from dtwalign.records import PADDING, ReadBatch

_IDENTIFIER = re.compile(rb"(?<=\tID:)[^\t]+")
_PROGRAM = re.compile(rb"(?<=\tPG:)[^\t]+")
_GROUP_TAG = re.compile(rb"(?:^|(?<=\t))RG:Z:([^\t]+)")


class GroupTable:
    """One @RG line for each ID."""

    def __init__(self) -> None:
        self._declared: dict[bytes, bytes] = {}
        self._written: dict[bytes, bytes] = {}  # the same lines, with the new IDs of their programs
        self._named: dict[bytes, None] = {}  # in order of appearance

    def declare(self, lines: list[bytes], programs: dict[bytes, bytes]) -> dict[bytes, bytes]:
        """Add one file's @RG lines. Returns the new ID of each whose own means another group in an earlier file.

        `programs` has the new IDs of the file's @PG lines. A group that differs only by such a one is the same group.
        """
        own: dict[bytes, bytes] = {}
        for line in lines:
            if found := _IDENTIFIER.search(line):
                own.setdefault(found[0], line)
        renamed = {}
        for identifier, line in own.items():
            before, after = _IDENTIFIER.split(line, maxsplit=1)
            others = (b"%s-%d" % (identifier, number) for number in itertools.count(2))
            for candidate in itertools.chain([identifier], (other for other in others if other not in own)):
                if self._declared.setdefault(candidate, before + candidate + after) == before + candidate + after:
                    break
            line = _PROGRAM.sub(lambda found: programs.get(found[0], found[0]), before + candidate + after)
            self._written.setdefault(candidate, line)
            if candidate != identifier:
                renamed[identifier] = candidate
        return renamed

    def notice(self, batch: ReadBatch) -> None:
        """Add the groups that reads name in a file that declares none."""
        self._named.update((found[1], None) for tags in _tags(batch) if (found := _GROUP_TAG.search(tags)))

    def lines(self) -> list[str]:
        """The @RG lines, without line ends."""
        bare = [b"@RG\tID:" + identifier for identifier in self._named if identifier not in self._declared]
        return [decode(line) for line in [*self._written.values(), *bare]]


def rename_groups(batch: ReadBatch, renamed: dict[bytes, bytes]) -> ReadBatch:
    """The batch with new IDs in its RG tags."""
    return with_new_tags(batch, partial(_GROUP_TAG.sub, lambda found: b"RG:Z:" + renamed.get(found[1], found[1])))


def with_new_tags(batch: ReadBatch, change: Callable[[bytes], bytes]) -> ReadBatch:
    """The batch with each read's tags changed, and put after the rest of its text."""
    tags = list(map(change, _tags(batch)))
    lengths = np.array([len(own) for own in tags], np.int64)
    batch.reads["tags"], batch.reads["tags_length"] = batch.text.size + np.cumsum(lengths) - lengths, lengths
    added = np.frombuffer(b"".join([*tags, bytes(PADDING)]), np.uint8)
    return ReadBatch(np.concatenate([batch.text, added]), batch.reads)


def _tags(batch: ReadBatch) -> Iterator[bytes]:
    return (batch.text[start : start + size].tobytes() for start, size in batch.reads[["tags", "tags_length"]].tolist())
