"""The stored index. docs/formats.md describes the file."""

import json
import mmap
import os
import struct

import numpy as np
from isal.isal_zlib import crc32

from dtwalign.errors import DataError
from dtwalign.io.read.reference import read_reference
from dtwalign.io.stream.atomic import atomic_output
from dtwalign.mapping.seed.index import Index, SeedTable, build_index
from dtwalign.records import Reference
from dtwalign.support.parallel import ordered_map

INDEX_MAGIC = b"\x89DTWI\r\n\x1a"
VERSION = 1
_PREAMBLE = struct.Struct("<8sIIQ")  # magic, version, the header's checksum, the header's size
_ARRAYS = {"starts": "<i8", "lengths": "<i8", "circular": "?", "codes": "u1", "buckets": "<i8", "entries": "<i8"}
_ALIGNMENT = 64
_BLOCK = 1 << 26  # bytes under one checksum


def load_index(path: str, threads: int) -> Index:
    """The index stored at `path`, or a new one if that is a sequence file."""
    return read_index(path, threads) if is_index(path) else build_index(read_reference(path), threads)


def load_reference(path: str) -> Reference:
    """The sequences of a stored index or of a sequence file."""
    return read_index(path, 1).reference if is_index(path) else read_reference(path)


def is_index(path: str) -> bool:
    """Whether `path` is a regular file that begins as an index does. A pipe is never touched."""
    if path == "-" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        start = file.read(len(INDEX_MAGIC))
    return bool(start) and INDEX_MAGIC.startswith(start)


def write_index(index: Index, path: str | None) -> None:
    """Store `index`, whole or not at all."""
    parts = vars(index.reference) | index.table._asdict()
    arrays = {name: np.ascontiguousarray(parts[name], kind) for name, kind in _ARRAYS.items()}
    header = json.dumps(
        {
            "names": index.reference.names,
            "span": index.table.span,
            "sizes": {name: len(array) for name, array in arrays.items()},
            "checksums": [crc32(block) for array in arrays.values() for block in _blocks(array)],
        }
    ).encode()
    header += b" " * (-(_PREAMBLE.size + len(header)) % _ALIGNMENT)
    with atomic_output(path) as file:
        file.write(_PREAMBLE.pack(INDEX_MAGIC, VERSION, crc32(header), len(header)) + header)
        for array in arrays.values():
            file.writelines([*_blocks(array), bytes(-array.nbytes % _ALIGNMENT)])


def read_index(path: str, threads: int) -> Index:
    """Map a stored index into memory, after checking every byte of it: compiled code will trust what it holds."""

    def refusal(cause: str) -> DataError:
        return DataError(f"{path}: the index is {cause}; build it again with `dtwalign index`")

    with open(path, "rb") as file:
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if len(data) < _PREAMBLE.size:
        raise refusal("truncated")
    _, version, checksum, header_size = _PREAMBLE.unpack_from(data)
    if version > VERSION:
        raise DataError(
            f"{path}: the index has format {version}, newer than this dtwalign reads ({VERSION}); "
            "upgrade dtwalign, or build the index again"
        )
    offset = _PREAMBLE.size + header_size
    if offset > len(data):
        raise refusal("truncated or damaged")
    text = data[_PREAMBLE.size : offset]
    if version != VERSION or not text or crc32(text) != checksum:
        raise refusal("damaged in its header")
    header, arrays = json.loads(text), {}
    for name, kind in _ARRAYS.items():
        end = offset + header["sizes"][name] * np.dtype(kind).itemsize
        padded_end = end + -end % _ALIGNMENT
        if padded_end > len(data):
            raise refusal(f"truncated, after {len(data):,} bytes")
        if any(data[end:padded_end]):
            raise refusal("damaged")
        arrays[name], offset = np.frombuffer(data, kind, header["sizes"][name], offset), padded_end
    blocks = [block for array in arrays.values() for block in _blocks(array)]
    if offset != len(data) or list(ordered_map(crc32, blocks, threads)) != header["checksums"]:
        raise refusal("damaged")
    arrays["circular"] = arrays["circular"].copy()  # a run may add to it
    table = SeedTable(arrays.pop("entries"), arrays.pop("buckets"), header["span"])
    return Index(Reference(header["names"], **arrays), table)


def _blocks(array: np.ndarray) -> list[memoryview]:
    raw = array.view(np.uint8).data
    return [raw[start : start + _BLOCK] for start in range(0, len(raw), _BLOCK)]
