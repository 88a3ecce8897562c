"""Refuses work that would not fit in memory, before any is taken."""

import contextlib
import os
import resource
from pathlib import Path

from dtwalign.errors import DataError

_ALWAYS_FITS = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def fits_in_memory(size: float) -> bool:
    """Whether `size` bytes are at most half of what this process may have."""
    return size <= _ALWAYS_FITS or size <= _memory_limit() / 2


def require_memory(size: float, purpose: str, remedy: str = "") -> None:
    """Raise DataError unless `size` bytes fit."""
    if not fits_in_memory(size):
        need = f"it needs {round(size / 1e9, 1):,.7g} GB of memory, and may take {_memory_limit() / 2e9:,.1f} GB"
        raise DataError(f"too large for {purpose}: {need}{remedy and '; '}{remedy}")


def _memory_limit() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
