import io
import random

import pytest

from dtwalign.io.stream.reserving import reserving_writer

PIECES = [random.Random(size).randbytes(size) for size in (5, 300_001, 0, 1 << 20, 77)]


@pytest.mark.parametrize(("mode", "kept"), [("wb", b""), ("ab", b"earlier")])
def test_a_file_holds_the_pieces_and_takes_no_more_room(tmp_path, mode, kept):
    path = tmp_path / "out"
    path.write_bytes(b"earlier")
    with path.open(mode) as stream:
        write = reserving_writer(stream)
        for piece in PIECES:
            write(memoryview(piece))
    assert path.read_bytes() == b"".join([kept, *PIECES])
    assert 512 * path.stat().st_blocks < path.stat().st_size + (1 << 17)


def test_a_stream_need_not_be_a_file():
    stream = io.BytesIO()
    reserving_writer(stream)(PIECES[1])
    assert stream.getvalue() == PIECES[1]
