"""Opens any input: a file, a pipe or standard input, compressed or not, in any common text encoding."""

import codecs
import contextlib
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from dtwalign.errors import DataError
from dtwalign.io.stream.blocks import BLOCK_BYTES, Blocks, StreamError
from dtwalign.io.stream.compression import decompress, is_plain_gzip
from dtwalign.io.stream.content import HEAD_BYTES, Content, identify_binary, identify_text

_MAX_LAYERS = 3  # of compression: a BAM file that was gzipped twice
_ENCODINGS = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"([\t-~]\0){4}", "utf-16-le"),
    (rb"(\0[\t-~]){4}", "utf-16-be"),
)


def label_of(path: str) -> str:
    """How messages name an input, on one line whatever the path holds."""
    return "standard input" if path == "-" else path if path.isprintable() else ascii(path)


def decode(text: bytes) -> str:
    """Text from a file that does not say whether it is in UTF-8 or Latin-1."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def record_error(label: str, number: int, name: bytes, cause: str) -> DataError:
    """The error for one record. Records count from 1; an empty `name` is left out."""
    shown = f" ({repr(name[:60])[2:-1]}{'...' * (len(name) > 60)})" if name else ""
    return DataError(f"{label}: record {number}{shown}: {cause}")


class Input:
    """An open input, as a context manager that turns a broken stream into a DataError.

    `blocks` yields its content, decompressed; text is in UTF-8 or a one-byte code page, and its lines end in LF unless
    the file changes its line ends on the way.
    """

    def __init__(self, path: str, threads: int = 1) -> None:
        self.path, self.label = path, label_of(path)
        if path == "-" and sys.__stdin__ is None:  # its descriptor may since have been given to something else
            raise DataError("standard input: cannot be read: it is closed")
        try:
            self.file = io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path)
        except OSError as error:
            raise DataError(f"{self.label}: cannot be read: {error.strerror}") from None
        self.resources = contextlib.ExitStack()  # closed with the input
        self.resources.enter_context(self.file)
        self.position = 0  # bytes of the file used so far
        self.regular = path != "-" and stat.S_ISREG(os.fstat(self.file.fileno()).st_mode)  # so it can be opened again
        self.blocks = stored = Blocks(self._stored_blocks())
        if self.regular and threads > 1 and is_plain_gzip(stored.peek(HEAD_BYTES)):
            self._decompress_in_parallel(threads)
        for _ in range(_MAX_LAYERS - (self.blocks is not stored)):
            self.blocks = decompress(self.blocks, threads if self.regular else 1) or self.blocks
        self.content = identify_binary(self.blocks.peek(HEAD_BYTES)) or self._decode()
        self.plain = self.regular and self.blocks is stored  # offsets in the content are offsets in the file
        if self.blocks.error and self.content in (Content.EMPTY, Content.TEXT, Content.BINARY):
            self.resources.close()
            raise record_error(self.label, 1, b"", str(self.blocks.error))

    def __enter__(self) -> "Input":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.resources.close()
        if isinstance(error, StreamError):
            raise DataError(f"{self.label}: {error}") from None

    def refusal(self, wanted: str) -> DataError:
        """The error for content of the wrong kind."""
        return DataError(f"{self.label}: this is {self.content.value}, not {wanted}")

    def _decompress_in_parallel(self, threads: int) -> None:
        from dtwalign.io.stream.parallel_gzip import FEWEST_THREADS, SMALLEST_FILE, decompress_file

        def reached(position: int) -> None:
            self.position = max(self.position, position)

        descriptor = self.file.fileno()
        if threads >= FEWEST_THREADS and os.fstat(descriptor).st_size >= SMALLEST_FILE:
            content = decompress_file(descriptor, threads, decompress(self.blocks, 1) or self.blocks, reached)
            self.blocks = Blocks(self.resources.enter_context(contextlib.closing(content)))

    def _stored_blocks(self) -> Iterator[bytes]:
        try:
            while block := os.read(self.file.fileno(), BLOCK_BYTES):
                self.position += len(block)
                yield block
        except OSError as error:
            raise StreamError(f"cannot be read: {error.strerror}") from None

    def _decode(self) -> Content:
        head = self.blocks.peek(8)
        if head.startswith(codecs.BOM_UTF8):
            self.blocks.read(len(codecs.BOM_UTF8))
            self.blocks = Blocks(self.blocks)
        elif encoding := next((name for mark, name in _ENCODINGS if re.match(mark, head)), None):
            self.blocks = Blocks(_to_utf8(self.blocks, encoding))
        if b"\r" in self.blocks.peek(HEAD_BYTES):
            self.blocks = Blocks(_to_line_feeds(self.blocks))
        return identify_text(self.blocks.peek(HEAD_BYTES))


def _to_utf8(blocks: Blocks, encoding: str) -> Iterator[bytes]:
    try:
        yield from (text.encode() for text in codecs.iterdecode(blocks, encoding))
    except UnicodeError:
        raise StreamError(f"the {encoding.upper()} text is truncated or corrupt") from None


def _to_line_feeds(blocks: Blocks) -> Iterator[bytes]:
    after_return = False
    for block in blocks:
        yield block[after_return and block.startswith(b"\n") :].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        after_return = block.endswith(b"\r")


class _RawStream(io.RawIOBase):
    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        block = next(self._blocks, b"")
        data = block[: len(target)]
        self._blocks.unread(block[len(target) :])
        target[: len(data)] = data
        return len(data)


def as_stream(blocks: Blocks) -> BinaryIO:
    """The blocks as a binary file object."""
    return io.BufferedReader(_RawStream(blocks), BLOCK_BYTES)


@contextlib.contextmanager
def open_input(path: str) -> Iterator[BinaryIO]:
    """A binary stream of the content of `path` ("-" is standard input), decompressed and decoded."""
    with Input(path) as source:
        yield as_stream(source.blocks)
