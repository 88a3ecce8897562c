"""Refuses work that would not fit in memory, before any is taken."""

from dtwalign.errors import DataError
from dtwalign.support.machine import usable_memory

_ALWAYS_FITS = 1 << 26  # bytes: so little is not worth asking the system about


def fits_in_memory(size: float) -> bool:
    """Whether `size` bytes are at most half of what this process may have."""
    return size <= _ALWAYS_FITS or size <= usable_memory() / 2


def require_memory(size: float, purpose: str, remedy: str = "") -> None:
    """Raise DataError unless `size` bytes fit."""
    if not fits_in_memory(size):
        need = f"it needs {round(size / 1e9, 1):,.7g} GB of memory, and may take {usable_memory() / 2e9:,.1f} GB"
        raise DataError(f"too large for {purpose}: {need}{remedy and '; '}{remedy}")
