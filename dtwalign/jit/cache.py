"""Keeps machine code between runs.

An entry's name is a hash of all that went into it, so stale code is never found. Its first line is a checksum, so a
damaged entry is built again. Where no folder is both private and writable, every run compiles.
"""

import contextlib
import fcntl
import functools
import hashlib
import importlib.util
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from dtwalign.jit.folders import is_guarded, named_folder, private_folders, warn_once
from dtwalign.jit.target import target
from dtwalign.support import cleanup

log = logging.getLogger(__name__)

_CODE_WRITERS = ("compiler.py", "entry.py", "intrinsics.py", "numba_types.py", "signatures.py")


def fetch(kernel_name: str, fingerprint: str, build: Callable[[], bytes]) -> bytes:
    """The stored code with this fingerprint, or else the result of `build`, which is stored for the next run."""
    name = f"{kernel_name}-{_digest(repr((fingerprint, compiler_version(), target())).encode())[:32]}"
    for folder in private_folders():
        if code := _read(folder / name):
            return code
        if os.access(folder, os.W_OK):
            with _locked(folder / f"{name}.lock"):  # jobs that start together wait for one compilation
                if code := _read(folder / name):
                    return code
                _announce()
                return _write(folder / name, build())
        if folder == named_folder():
            warn_once(f"new compiled code is not kept in {folder} (DTWALIGN_CACHE): it is read-only")
    warn_once("compiling, as every run will until DTWALIGN_CACHE names a folder that only you can write to")
    return build()


@functools.cache
def _announce() -> None:
    log.info("compiling for this CPU; later runs reuse the result")


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # some network file systems have no locks; writes are atomic regardless
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _read(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            if not is_guarded(os.fstat(file.fileno())):
                return None
            checksum, _, code = file.read().partition(b"\n")
    except OSError:
        return None
    return code if checksum == _digest(path.name.encode() + code).encode() else None


def _write(path: Path, code: bytes) -> bytes:
    partial = path.with_suffix(f".{os.urandom(6).hex()}")
    try:
        with (
            cleanup.guarded(lambda: partial.touch(0o644, exist_ok=False), lambda _: partial.unlink()),
            partial.open("r+b") as file,
        ):
            file.write(_digest(path.name.encode() + code).encode() + b"\n" + code)
            file.flush()
            partial.replace(path)
    except OSError as error:  # a full disk costs the next run a compilation, and this one nothing
        warn_once(f"compiled code could not be kept in {path.parent}: {error.strerror}")
    return code


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@functools.cache
def compiler_version() -> str:
    """Stands for numba, Python and this package's ways of writing code. Found without importing numba."""
    spec = importlib.util.find_spec("numba")
    assert spec and spec.origin
    files = [Path(spec.origin).with_name("_version.py"), *map(Path(__file__).with_name, _CODE_WRITERS)]
    return _digest(b"".join(map(Path.read_bytes, files)) + repr((sys.hexversion, sys.abiflags)).encode())
