"""A stream as a series of byte blocks: the form in which files pass through decompression and decoding."""

from collections import deque
from collections.abc import Iterable

BLOCK_BYTES = 1 << 18


class StreamError(Exception):
    """A stream broke off. The message is the cause; whoever reads the stream adds the file and the record."""


class CorruptStream(StreamError):
    """A stream was damaged, so what it gave just before may be wrong."""


class Blocks:
    """An iterator of non-empty blocks that can look ahead."""

    def __init__(self, source: Iterable[bytes | memoryview]) -> None:
        self._source = filter(None, source)
        self._waiting: deque[bytes | memoryview] = deque()
        self.error: StreamError | None = None  # met while looking ahead; raised when reading gets that far

    def __iter__(self) -> "Blocks":
        return self

    def __next__(self) -> bytes:
        if block := self.take():
            return bytes(block)
        raise StopIteration

    def take(self) -> bytes | memoryview:
        """The next block without copying it; an empty one at the end."""
        if self._waiting:
            return self._waiting.popleft()
        if self.error:
            raise self.error
        return next(self._source, b"")

    def unread(self, block: bytes | memoryview) -> None:
        """Put bytes back at the front."""
        if block:
            self._waiting.appendleft(block)

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that can be had, without using them up."""
        held = sum(map(len, self._waiting))
        try:
            while held < size and (block := next(self._source, b"")):
                self._waiting.append(block)
                held += len(block)
        except StreamError as error:
            self.error = error
        return b"".join(self._waiting)[:size]

    def read(self, size: int) -> bytes:
        """The next `size` bytes; fewer only at the end."""
        parts = []
        while size > 0 and (block := memoryview(self.take())):
            parts.append(block[:size])
            self.unread(block[size:])
            size -= len(block)
        return b"".join(parts)
