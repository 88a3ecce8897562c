"""Where machine code may be kept. Whoever can write there can run code as this user, so a folder must be private."""

import contextlib
import functools
import logging
import os
import stat
from collections.abc import Iterator
from pathlib import Path

log = logging.getLogger(__name__)

_UID_MAP, _OVERFLOW_UID = Path("/proc/self/uid_map"), Path("/proc/sys/kernel/overflowuid")


def private_folders() -> Iterator[Path]:
    """The folders that are safe to use, best first. Makes them, and warns of a named one that it passes over."""
    for folder, variable in _candidates():
        try:
            for missing in reversed([part for part in (folder, *folder.parents) if not part.exists()]):
                missing.mkdir(mode=0o700, exist_ok=True)  # `parents=True` would leave their modes to the umask
            objection = _objection(folder)
        except OSError as error:
            objection = f"{error.filename}: {error.strerror}"
        if not objection:
            yield folder
        elif variable:
            warn_once(f"compiled code is not kept in {folder} ({variable}): {objection}")


def named_folder() -> Path | None:
    """The folder that the user has set aside for dtwalign."""
    return Path(os.path.realpath(chosen)) if (chosen := os.environ.get("DTWALIGN_CACHE")) else None


@functools.cache
def warn_once(message: str) -> None:
    log.warning("%s", message)


def is_guarded(status: os.stat_result) -> bool:
    """Whether only this user and root can change a file or folder."""
    return status.st_uid in (0, os.geteuid()) and not _is_shared(status)


def _candidates() -> Iterator[tuple[Path, str]]:
    """Each folder, with the variable that named it, if one did."""
    if named := named_folder():
        yield named, "DTWALIGN_CACHE"
    if numba_folder := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.path.realpath(numba_folder), "dtwalign"), "NUMBA_CACHE_DIR"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield Path(os.path.realpath(os.path.join(home, "dtwalign"))), ""
    import tempfile

    with contextlib.suppress(FileNotFoundError):
        yield Path(os.path.realpath(tempfile.gettempdir()), f"dtwalign-{os.geteuid()}"), ""


def _is_shared(status: os.stat_result) -> bool:
    return bool(status.st_mode & (stat.S_IWGRP | stat.S_IWOTH))


def _objection(folder: Path) -> str:
    """Why another user could write to the folder, or swap it for another through a parent. Empty if none can.

    In a user namespace, as in most containers, root and all other users appear as one stranger. Parents may be that
    stranger's: the folder and each entry must still be this user's own, which no swap can bring about.
    """
    status, stranger = folder.lstat(), _stranger()
    if not stat.S_ISDIR(status.st_mode):
        return "it is not a folder"
    if _is_shared(status):
        return "other users can write to it"
    if not is_guarded(status) or (status.st_uid == stranger and not os.access(folder, os.W_OK)):
        return "it belongs to another user"  # a user with no id in the namespace appears as the stranger too
    for parent in folder.parents:
        status = parent.stat()
        if status.st_uid not in (0, os.geteuid(), stranger):
            return f"{parent} belongs to another user"
        if _is_shared(status) and not status.st_mode & stat.S_ISVTX:
            return f"other users can write to {parent}"
    return ""


def _stranger() -> int | None:
    """The id under which this process sees the users that its namespace does not map. None if it maps them all."""
    try:
        mapped = sum(int(line.split()[2]) for line in _UID_MAP.read_text().splitlines())
        return None if mapped >= 2**32 - 1 else int(_OVERFLOW_UID.read_text())
    except (OSError, ValueError):
        return None
