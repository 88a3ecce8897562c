import os
import stat

import pytest

from dtwalign.io.stream.atomic import atomic_output, check_writable, is_stream


def write(path, data=b"new"):
    with atomic_output(None if path is None else str(path)) as stream:
        stream.write(data)


def test_a_file_appears_only_when_it_is_complete(tmp_path):
    path = tmp_path / ("n" * 255)
    with atomic_output(str(path)) as stream:
        stream.write(b"new")
        stream.flush()
        assert not path.exists()
    assert path.read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_leaves_the_earlier_file(tmp_path, failure):
    path = tmp_path / "out"
    path.write_bytes(b"earlier")
    with pytest.raises(failure), atomic_output(str(path)) as stream:
        stream.write(b"new")
        raise failure
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_a_new_file_follows_the_umask_and_a_replaced_one_keeps_its_mode(tmp_path):
    path, plain = tmp_path / "out", tmp_path / "plain"
    plain.touch()
    write(path)
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o640)
    write(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "target").read_bytes() == b"new"


def test_a_named_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    check_writable(str(tmp_path / "pipe"))  # would wait for a reader if it opened the pipe
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()


def test_a_descriptor_that_leads_to_a_file_is_appended_to(tmp_path):
    with open(tmp_path / "log", "ab", buffering=0) as redirected:
        redirected.write(b"first ")
        (tmp_path / "link").symlink_to(f"/dev/fd/{redirected.fileno()}")
        write(tmp_path / "link")
    assert (tmp_path / "log").read_bytes() == b"first new"


def test_what_counts_as_a_stream():
    assert all(map(is_stream, [None, "-", "/dev/null", "/dev/stdout"]))
    assert not any(map(is_stream, ["new.sam", __file__, "/dev/shm/new.sam"]))


@pytest.mark.parametrize("capture", ["capsysbinary", "capfdbinary"])
def test_standard_output_with_or_without_a_descriptor(request, capture):
    captured = request.getfixturevalue(capture)
    write(None, b"a")
    write("-", b"b")
    assert captured.readouterr().out == b"ab"


@pytest.mark.parametrize("name", ["missing/out.sam", ".", "missing/", "protected"])
def test_a_path_that_cannot_be_written_is_found_early_and_named(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "protected").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # a read-only mode would not stop root
    with pytest.raises(OSError) as caught:
        check_writable(name)
    assert name in caught.value.filename
    assert os.listdir() == ["protected"]
