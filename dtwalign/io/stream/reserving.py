"""Writes large pieces to a file faster, by reserving the room for each just before.

ext4 otherwise accounts for every block of 4 KiB as it is filled, which triples the CPU time of a write. That time is
spent on one thread, however many map. Other file systems gain less or lose, as Btrfs does its compression.
"""

import ctypes
import os
import stat
import sys
from collections.abc import Callable
from typing import BinaryIO

_EXT4 = 0xEF53  # f_type, the first field of struct statfs
_STATFS_WORDS = 32  # more than that struct has
_KEEP_SIZE = 1  # FALLOC_FL_KEEP_SIZE: the file grows only as it is written
_SMALLEST_PIECE = 1 << 18  # bytes; smaller ones would scatter the file over the disk


def reserving_writer(stream: BinaryIO) -> Callable[[bytes | memoryview], object]:
    """Does what `stream.write` does."""
    try:
        descriptor = stream.fileno()
        if not (sys.platform == "linux" and sys.maxsize > 1 << 32 and stat.S_ISREG(os.fstat(descriptor).st_mode)):
            return stream.write
        libc, status = ctypes.CDLL(None), (ctypes.c_long * _STATFS_WORDS)()
        fallocate = libc.fallocate
        if libc.fstatfs(descriptor, status) or status[0] != _EXT4:
            return stream.write
    except (OSError, AttributeError):  # the stream is no file, or the C library lacks a function
        return stream.write
    fallocate.argtypes = ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64

    def write(piece: bytes | memoryview) -> object:
        if len(piece) >= _SMALLEST_PIECE:
            fallocate(descriptor, _KEEP_SIZE, stream.tell(), len(piece))  # a full disk is left to the write to report
        return stream.write(piece)

    return write
