"""Runs the samtools that pysam bundles.

It runs in a child process, because inside ours it would hold the GIL and could not be interrupted.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from dtwalign.support import cleanup

_PROGRAM = """
import sys, pysam
try:
    getattr(pysam.samtools, sys.argv[1])(*sys.argv[2:], catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(error.value.partition("stderr=")[2] or error.value)
"""


class Samtools:
    """A running command, with pipes to its standard input and from its standard output."""

    def __init__(self, arguments: list[str], scratch: Path) -> None:
        self._command = arguments[0]
        self._messages = scratch / f"{self._command}.log"
        # With REF_PATH set to a folder, htslib asks no server for a reference.
        environment = {**os.environ, "TMPDIR": str(scratch), "REF_PATH": str(scratch), "REF_CACHE": str(scratch)}
        with self._messages.open("wb") as messages:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages,
                env=environment,
                start_new_session=True,  # Ctrl-C is for the parent to act on
            )
        assert self._process.stdin and self._process.stdout
        self.input: IO[bytes] = self._process.stdin
        self.output: IO[bytes] = self._process.stdout

    def finish(self) -> None:
        """End the input, wait, and raise OSError if the command failed."""
        with contextlib.suppress(BrokenPipeError):
            self.input.close()
        if status := self._process.wait():
            cause = " ".join(self._messages.read_text(errors="replace").split())[-400:]
            raise OSError(f"samtools {self._command} failed: {cause or f'status {status}'}")

    def kill(self) -> None:
        """Stop the command, if it still runs."""
        self._process.kill()
        self._process.wait()


@contextlib.contextmanager
def start_samtools(arguments: list[str], scratch: Path) -> Iterator[Samtools]:
    """A command that does not outlive the block. Its temporary files go to the folder `scratch`."""
    with cleanup.guarded(lambda: Samtools(arguments, scratch), Samtools.kill) as command:
        try:
            yield command
        finally:
            command.kill()
            command.output.close()
            with contextlib.suppress(BrokenPipeError):
                command.input.close()


def run_samtools(arguments: list[str], scratch: Path) -> None:
    """Run a command that reads and writes only files."""
    with start_samtools(arguments, scratch) as command:
        command.finish()
