"""Decompression, chosen by a stream's first bytes. A library is imported only when its format turns up."""

import functools
import importlib
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

from dtwalign.io.stream.blocks import BLOCK_BYTES, Blocks, CorruptStream, StreamError
from dtwalign.support.parallel import ordered_map

_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
_BGZF_HEADER_BYTES = 18

Codec = tuple[Callable[[], Any], Any]  # makes a decompressor for one member; what that raises on damage


def _gzip() -> Codec:
    from isal import igzip_lib

    return functools.partial(igzip_lib.IgzipDecompressor, igzip_lib.DECOMP_GZIP), igzip_lib.IsalError


def _bzip2() -> Codec:
    import bz2

    return bz2.BZ2Decompressor, OSError


def _xz() -> Codec:
    import lzma

    return lzma.LZMADecompressor, lzma.LZMAError


def _zstd() -> Codec:
    zstd = importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    long_windows = {zstd.DecompressionParameter.window_log_max: 31}  # as `zstd --long` writes them
    return functools.partial(zstd.ZstdDecompressor, options=long_windows), zstd.ZstdError


_CODECS = (
    (rb"\x1f\x8b", "gzip", _gzip),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bzip2", _bzip2),
    (rb"\xfd7zXZ\0", "xz", _xz),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", "zstd", _zstd),
)


def decompress(blocks: Blocks, threads: int) -> Blocks | None:
    """The content of a compressed stream, or None if it is not compressed. Only BGZF uses `threads`."""
    head = blocks.peek(_BGZF_HEADER_BYTES)
    if _BGZF_HEADER.match(head):
        return Blocks(_bgzf(blocks, threads))
    for magic, name, codec in _CODECS:
        if re.match(magic, head):
            return Blocks(_members(blocks, name, codec()))
    return None


def is_plain_gzip(head: bytes) -> bool:
    """Whether a stream that begins so is gzip, and not BGZF."""
    return head.startswith(b"\x1f\x8b") and not _BGZF_HEADER.match(head)


def _members(blocks: Blocks, name: str, codec: Codec) -> Iterator[bytes]:
    """Decompress members that follow one another, with or without zeros between them."""
    new_decompressor, damage = codec
    for block in blocks:
        blocks.unread(start := block.lstrip(b"\0"))
        if not start:
            continue
        decompressor = new_decompressor()
        while not decompressor.eof:
            # ISA-L wants a member's header in one piece, however a pipe delivers it.
            data = blocks.read(BLOCK_BYTES // 2) if decompressor.needs_input else b""
            try:
                content = decompressor.decompress(data, BLOCK_BYTES)
            except damage as error:
                raise CorruptStream(f"the {name} data is corrupt ({error})") from None
            if not (data or content or decompressor.eof) and not blocks.peek(1):
                raise blocks.error or StreamError(f"the {name} data is truncated")
            yield content
        blocks.unread(decompressor.unused_data)


def _bgzf(blocks: Blocks, threads: int) -> Iterator[bytes]:
    yield from ordered_map(_inflate, _bgzf_groups(blocks), threads)
    yield from _members(blocks, "BGZF", _gzip())  # a member that is cut short, or plain gzip that was appended


def _bgzf_groups(blocks: Blocks) -> Iterator[list[memoryview]]:
    """Whole BGZF members, a few at a time, up to the first thing that is not one."""
    closed, rest = False, b""
    for block in blocks:
        data, at, group = rest + block, 0, []
        while header := _BGZF_HEADER.match(data, at):
            end = at + max(int.from_bytes(header[1], "little") + 1, _BGZF_HEADER_BYTES)
            if end > len(data):
                break
            group.append(memoryview(data)[at:end])
            closed, at = data[end - 4 : end] == bytes(4), end
        yield from (group[first : first + 16] for first in range(0, len(group), 16))
        rest = data[at:]
        if not header and len(rest) >= _BGZF_HEADER_BYTES:
            break
    blocks.unread(rest)
    if not rest and not closed:
        raise StreamError("the BGZF data is truncated: its end-of-file marker is missing")


def _inflate(group: list[memoryview]) -> bytes:
    from isal import igzip_lib

    _, damage = _gzip()
    try:
        return b"".join([igzip_lib.decompress(member, igzip_lib.DECOMP_GZIP, 1 << 16) for member in group])
    except damage as error:
        raise StreamError(f"the BGZF data is corrupt ({error})") from None
