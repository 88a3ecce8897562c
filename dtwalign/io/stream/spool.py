"""Arrays that wait on disk, in a temporary file without a name: no way of ending the process can leave it behind."""

import contextlib
import os
import tempfile
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dtwalign.errors import DataError


class Stored(NamedTuple):
    """Where an array's bytes lie in a spool."""

    offset: int
    size: int


class Spool:
    """Made by `open_spool`. Any threads may use it at once. Raises DataError."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._end, self._lock = descriptor, 0, threading.Lock()

    def put(self, array: np.ndarray, over: Stored | None = None) -> Stored:
        """Store a flat array at the end, or `over` one of the same size."""
        if over is None:
            with self._lock:
                over, self._end = Stored(self._end, array.nbytes), self._end + array.nbytes
        data, done = array.view(np.uint8).data, 0
        with _explained():
            while done < over.size:
                done += os.pwrite(self._descriptor, data[done:], over.offset + done)
        return over

    def get(self, stored: Stored, dtype: np.typing.DTypeLike) -> np.ndarray:
        data, done = np.empty(stored.size, np.uint8), 0
        with _explained():
            while done < stored.size:
                if not (size := os.preadv(self._descriptor, [data[done:].data], stored.offset + done)):
                    raise OSError(0, "it was truncated")
                done += size
        return data.view(dtype)


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        where = tempfile.tempdir or "the temporary folder"
        raise DataError(f"{where}: a temporary file failed: {error.strerror}; TMPDIR names another folder") from None


@contextlib.contextmanager
def open_spool() -> Iterator[Spool]:
    with _explained():
        file = tempfile.TemporaryFile(prefix=".dtwalign-", buffering=0)
    with file:
        yield Spool(file.fileno())
