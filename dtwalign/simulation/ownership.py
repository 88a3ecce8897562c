"""Tells a simulation's files from the user's, by a hidden list of checksums that each run leaves in its folder."""

import hashlib
import os
from collections.abc import Iterable

from dtwalign.io.stream.atomic import atomic_output

CHECKSUMS = ".dtwalign-simulate"  # in the format of sha256sum


def own_files(folder: str, paths: Iterable[str]) -> set[str]:
    """Those of the folder's `paths` that are just as an earlier run wrote them."""
    try:
        with open(os.path.join(folder, CHECKSUMS), "rb") as file:
            lines = file.readlines()
    except (FileNotFoundError, NotADirectoryError):
        return set()
    return {path for path in paths if os.path.isfile(path) and _line(path) in lines}


def mark_as_own(folder: str, paths: Iterable[str]) -> None:
    """Replace the folder's list with one of `paths`."""
    with atomic_output(os.path.join(folder, CHECKSUMS)) as stream:
        stream.writelines(map(_line, filter(os.path.isfile, paths)))


def _line(path: str) -> bytes:
    with open(path, "rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {os.path.basename(path)}\n".encode()
