"""Keeps machine code between runs.

An entry's name is a hash of all that went into it, so stale code is never found. Its first line is a checksum, so a
damaged entry is built again. Where no folder is both private and writable, every run compiles.
"""

import contextlib
import fcntl
import functools
import hashlib
import importlib.util
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from dtwalign.jit.loader import MachineCode, target
from dtwalign.support import cleanup

_PACKAGE = Path(__file__).resolve().parent.parent
_STARTED = time.time()
_IMPORT = re.compile(rb"^\s*from dtwalign([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def fetch(function: Callable[..., Any], signature: str, build: Callable[[], MachineCode]) -> MachineCode:
    """The stored code of `function`, or else the result of `build`, which is stored for the next run."""
    digests = _source_digests(Path(function.__code__.co_filename))
    if any(_has_changed(path) for path in digests):  # an upgrade under way: the files may not be what was imported
        return build()
    sources = sorted(digests.values())
    recipe = repr((function.__module__, function.__qualname__, signature, sources, _compiler_version(), target()))
    name = f"{function.__name__}-{_digest(recipe.encode())[:32]}"
    for folder in _folders():
        with contextlib.suppress(OSError):
            for missing in reversed([part for part in (folder, *folder.parents) if not part.exists()]):
                missing.mkdir(mode=0o700, exist_ok=True)  # `parents=True` would leave their modes to the umask
        if not _is_private(folder):
            continue
        if code := _read(folder / name):
            return code
        if os.access(folder, os.W_OK):
            with _locked(folder / f"{name}.lock"):  # jobs that start together wait for one compilation
                return _read(folder / name) or _write(folder / name, build())
    return build()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("DTWALIGN_CACHE"):
        yield Path(chosen).resolve()
    if numba_folder := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(numba_folder, "dtwalign").resolve()
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home.is_absolute():
        yield (home / "dtwalign").resolve()
    with contextlib.suppress(FileNotFoundError):
        yield Path(tempfile.gettempdir(), f"dtwalign-{os.geteuid()}").resolve()


def _is_guarded(status: os.stat_result, sticky_suffices: bool = False) -> bool:
    """Whether only this user and root can change a file or folder."""
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    sticky = sticky_suffices and status.st_mode & stat.S_ISVTX
    return status.st_uid in (0, os.geteuid()) and bool(sticky or not shared)


def _is_private(folder: Path) -> bool:
    """Whether no other user can write to the folder, or swap it for another through a parent."""
    try:
        parents = all(_is_guarded(parent.stat(), sticky_suffices=True) for parent in folder.parents)
        return parents and folder.is_dir() and _is_guarded(folder.lstat())
    except OSError:
        return False


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some network file systems have no locks; writes are atomic regardless
            fcntl.flock(stack.enter_context(path.open("w")), fcntl.LOCK_EX)
        yield


def _read(path: Path) -> MachineCode | None:
    try:
        with path.open("rb") as file:
            if not _is_guarded(os.fstat(file.fileno())):
                return None
            checksum, _, body = file.read().partition(b"\n")
    except OSError:
        return None
    if checksum != _digest(path.name.encode() + body).encode():
        return None
    symbol, layout, object_file = body.split(b"\n", 2)
    return MachineCode(symbol.decode(), layout.decode(), object_file)


def _write(path: Path, code: MachineCode) -> MachineCode:
    body = b"\n".join([code.symbol.encode(), code.result_layout.encode(), code.object_file])
    partial = path.with_suffix(f".{os.urandom(6).hex()}")
    with (
        contextlib.suppress(OSError),  # a full disk costs the next run a compilation, and this one nothing
        cleanup.guarded(lambda: partial.touch(0o644, exist_ok=False), lambda _: partial.unlink()),
        partial.open("r+b") as file,
    ):
        file.write(_digest(path.name.encode() + body).encode() + b"\n" + body)
        file.flush()
        partial.replace(path)
    return code


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@functools.cache
def _compiler_version() -> tuple[str, int]:
    """numba's version and Python's, found without importing numba."""
    spec = importlib.util.find_spec("numba")
    assert spec and spec.origin
    return _digest(Path(spec.origin).with_name("_version.py").read_bytes()), sys.hexversion


@functools.cache
def _scan(path: Path) -> tuple[str, list[Path]]:
    """The digest of a source file, and the files of this package that it imports from."""
    source = path.read_bytes()
    candidates = []
    for module, names in _IMPORT.findall(source):
        base = _PACKAGE.joinpath(*module.decode().split("."))
        if module:  # the top __init__ imports the whole API, lazily, and holds nothing that a kernel uses
            candidates += [base.with_suffix(".py"), base / "__init__.py"]
        candidates += [base / f"{name.decode()}.py" for name in re.findall(rb"\w+", names) if base.is_dir()]
    return _digest(source), [candidate for candidate in candidates if candidate.is_file()]


def _has_changed(path: Path) -> bool:
    """Whether a file was written after this process began to import kernels."""
    return _STARTED < path.stat().st_ctime <= time.time()


def _source_digests(path: Path) -> dict[Path, str]:
    """Digests of a file and of all that it imports from this package, directly or not."""
    digests, waiting = {}, [path]
    while waiting:
        current = waiting.pop()
        if current not in digests:
            digests[current], imported = _scan(current)
            waiting += imported
    return digests
