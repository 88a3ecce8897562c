"""BAM through pysam, as lines of SAM.

The stream is decompressed and checked like any other input, and htslib reads it from a pipe. So it may come from
anywhere, and htslib never sees a name that it might take for a URL.
"""

import contextlib
import os
import threading
from collections.abc import Iterator

import pysam

from dtwalign.io.stream.blocks import Blocks, StreamError

_PATIENCE = 1  # seconds to wait for a feeder that is itself waiting on a silent pipe


class BamLines(contextlib.ExitStack):
    """The header's text and contigs, then a line for each record. Raises StreamError. Close it after use."""

    def __init__(self, blocks: Blocks) -> None:
        super().__init__()
        self._failure: Exception | None = None
        reading_end, writing_end = os.pipe()
        self._feeder = threading.Thread(target=self._feed, args=(blocks, writing_end), daemon=True)
        self._feeder.start()
        self.callback(self._feeder.join, _PATIENCE)
        self.callback(pysam.set_verbosity, pysam.set_verbosity(0))
        pipe = self.enter_context(open(reading_end, "rb", buffering=0))
        try:
            self._file = pysam.AlignmentFile(pipe, "rb", check_sq=False)
            self.callback(self._close_file)
            self.header = str(self._file.header).encode()
            self.contigs = list(zip(map(str.encode, self._file.references), self._file.lengths, strict=True))
        except (OSError, ValueError, NotImplementedError):
            self.close()
            raise self._failure or StreamError("the BAM header is truncated or corrupt") from None

    def __iter__(self) -> Iterator[bytes]:
        try:
            for record in self._file.fetch(until_eof=True):
                yield record.to_string().encode()
        except (OSError, ValueError):
            raise self._failure or StreamError("the BAM record is truncated or corrupt") from None
        if self._failure:
            raise self._failure

    def _feed(self, blocks: Blocks, descriptor: int) -> None:
        with contextlib.suppress(BrokenPipeError), open(descriptor, "wb") as pipe:
            try:
                pipe.writelines(blocks)
            except BrokenPipeError:  # the reader has given up
                pass
            except Exception as error:  # it is raised on the reader's thread, which sees the pipe end only after this
                self._failure = error

    def _close_file(self) -> None:
        with contextlib.suppress(OSError):  # a failed read is reported once more on closing
            self._file.close()
