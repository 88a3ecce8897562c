"""What must be undone if the process is told to stop, at a moment when its own `finally` blocks cannot run."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

Resource = TypeVar("Resource")

uninterrupted = threading.RLock()  # steps taken under this lock all happen before `undo_all`, or not at all
_pending: list[Callable[[], object]] = []


@contextlib.contextmanager
def guarded(create: Callable[[], Resource], undo: Callable[[Resource], object]) -> Iterator[Resource]:
    """Create a resource, and undo it when the block ends or `undo_all` is called. `undo` may find it gone."""

    def release() -> None:
        with contextlib.suppress(OSError):
            undo(resource)

    with uninterrupted:
        resource = create()
        _pending.append(release)
    try:
        yield resource
    finally:
        with uninterrupted:
            _pending.remove(release)
            release()


def undo_all() -> None:
    """Undo every resource, newest first. Other threads can make no more, so the caller must end the process."""
    uninterrupted.acquire()
    for release in reversed(_pending):
        release()
