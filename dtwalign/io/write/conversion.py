"""Sorts records or turns them into CRAM, through samtools, while they are being produced, and indexes the result."""

import contextlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

from dtwalign.io.read.parsers.bam import read_header_and_contigs
from dtwalign.io.stream import bgzf
from dtwalign.io.stream.atomic import atomic_output, is_stream, output_name
from dtwalign.io.stream.blocks import BLOCK_BYTES, Blocks, StreamError
from dtwalign.io.stream.compression import decompress
from dtwalign.io.stream.samtools import Samtools, run_samtools, start_samtools
from dtwalign.io.write.bam_records import bam_header
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.records import Reference
from dtwalign.support import cleanup
from dtwalign.support.parallel import ordered_map

log = logging.getLogger(__name__)

LONGEST_BAI_CONTIG = 1 << 29
SORT_MEGABYTES = 1024  # for all threads together; beyond it, sorting goes through temporary files

_TASK_BYTES = 8 * bgzf.BLOCK_CONTENT  # compressed by one thread at a time


def converted_output(
    reference: Reference, options: OutputOptions
) -> contextlib.AbstractContextManager[Callable[[Any], None]]:
    """A function that takes SAM text, or uncompressed BAM for BAM. The block's end completes the output and index."""
    return samtools_output(lambda scratch: _arguments(reference, options, scratch), reference.lengths.max(), options)


@contextlib.contextmanager
def samtools_output(
    arguments: Callable[[Path], list[str]], longest_contig: int, options: OutputOptions, header: bytes | None = None
) -> Iterator[Callable[[Any], None]]:
    """Like `converted_output`, for any samtools command. `arguments` is given a scratch folder.

    `header` takes the place of the text of the BAM header that samtools writes.
    """
    to_file = options.path is not None and not is_stream(options.path)
    with contextlib.ExitStack() as stack:
        beside = os.path.dirname(os.path.realpath(options.path or "")) if to_file else None
        scratch = stack.enter_context(cleanup.guarded(lambda: _new_folder(beside), shutil.rmtree))
        indexes = _index_paths(longest_contig, options) if to_file else []
        index_stream = stack.enter_context(atomic_output(indexes[0])) if indexes else None
        stream = stack.enter_context(atomic_output(options.path))
        with _converter(arguments(scratch), scratch, stream, options, header) as send:
            yield send
        if index_stream:
            stream.flush()
            kind = ["-c"] if indexes[0].endswith(".csi") else []
            index = scratch / "index"
            run_samtools(["index", *kind, "-@", str(options.threads - 1), stream.name, str(index)], scratch)
            index_stream.write(index.read_bytes())
            index_stream.flush()
        with cleanup.uninterrupted if to_file else contextlib.nullcontext():  # never one file without the other
            stack.close()
            for stale in indexes[1:]:
                Path(stale).unlink(missing_ok=True)


def _new_folder(parent: str | None) -> Path:
    return Path(tempfile.mkdtemp(prefix=".dtwalign-", dir=parent)).absolute()


def _index_paths(longest_contig: int, options: OutputOptions) -> list[str]:
    """The index to write, if any, and then an earlier one that readers could take for it."""
    if not options.sort or options.format == "sam":
        return []
    if options.format == "cram":
        return [f"{options.path}.crai"]
    kinds = ("csi", "bai") if longest_contig > LONGEST_BAI_CONTIG else ("bai", "csi")
    return [f"{options.path}.{kind}" for kind in kinds]


def _arguments(reference: Reference, options: OutputOptions, scratch: Path) -> list[str]:
    """The samtools command. What is to be BGZF leaves it uncompressed, since the zlib in pysam's wheels is slow."""
    arguments = ["view", "-h"]
    if options.sort:
        arguments = ["sort", "-m", f"{max(SORT_MEGABYTES // options.threads, 1)}M", "-T", str(scratch / "sorted")]
    arguments += ["--no-PG", "-@", str(options.threads if options.threads > 1 else 0), "-o", "/dev/fd/1"]
    if options.format != "cram":
        return [*arguments, "-O", "bam,level=0" if options.format == "bam" else "sam", "-"]
    cram = f"cram,version=3.0,store_nm=1,store_md={options.md:d}"  # not every reader works these tags out again
    if fasta := _indexed_fasta(reference, options.reference_path, scratch):
        return [*arguments, "-O", cram, "--reference", fasta, "-"]
    log.info(
        "REF is not a plain FASTA file that can have a .fai, so the CRAM will hold whole reads and not refer to it"
    )
    return [*arguments, "-O", f"{cram},no_ref=1", "-"]


def _indexed_fasta(reference: Reference, path: str | None, scratch: Path) -> str | None:
    """htslib's name for `path` with a fresh index, if htslib finds the same contigs in it as we did."""
    if path is None or is_stream(path):
        return None
    path, index = os.path.abspath(path), scratch / "reference.fai"
    with open(path, "rb") as file:
        if file.read(1) != b">":
            return None
    try:
        run_samtools(["faidx", "--fai-idx", str(index), path], scratch)
        if not os.path.exists(f"{path}.fai"):  # htslib insists on one there, and so will the CRAM's readers
            with atomic_output(f"{path}.fai") as stream:
                stream.write(index.read_bytes())
    except OSError:  # lines of uneven length, or a read-only folder
        return None
    found = [line.split("\t")[:2] for line in index.read_text(errors="replace").splitlines()]
    expected = [[name, str(length)] for name, length in zip(reference.names, reference.lengths.tolist(), strict=True)]
    return f"{path}##idx##{index}" if found == expected else None


@contextlib.contextmanager
def _converter(
    arguments: list[str], scratch: Path, stream: BinaryIO, options: OutputOptions, header: bytes | None
) -> Iterator[Callable[[Any], None]]:
    """Feeds samtools, while a thread carries its output to `stream`."""

    def finish() -> None:
        try:
            command.finish()
        except OSError as error:
            with contextlib.suppress(StreamError):
                copying.result()  # a failure to write is the cause, if there was one
            raise OSError(f"{output_name(options.path)}: {error}") from None
        copying.result()

    def send(text: Any) -> None:
        try:
            command.input.write(text)
        except BrokenPipeError:
            finish()
            raise

    with start_samtools(arguments, scratch) as command, ThreadPoolExecutor(1) as copier:
        copying = copier.submit(_copy, command, stream, options, header)
        try:
            yield send
            finish()
        finally:
            command.kill()


def _copy(command: Samtools, stream: BinaryIO, options: OutputOptions, header: bytes | None) -> None:
    blocks = Blocks(iter(lambda: command.output.read(BLOCK_BYTES), b""))
    try:
        if options.format != "bam" and not options.gzipped:
            stream.writelines(blocks)
            return
        content = decompress(blocks, 1) or blocks
        if options.format == "bam":
            own_header, contigs = read_header_and_contigs(content)
            stream.write(bgzf.compress(bam_header(header or own_header, contigs)))
        tasks = iter(lambda: content.read(_TASK_BYTES), b"")
        with contextlib.closing(ordered_map(bgzf.compress, tasks, options.threads)) as pieces:
            stream.writelines(pieces)
        stream.write(bgzf.END_MARK)
    except StreamError:  # samtools has stopped, and must be left to say why
        command.output.close()
        raise
    except BaseException:
        command.kill()
        raise
