"""The bar that shows how far a run has come. There is one only if standard error is a terminal."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Protocol

from dtwalign.support import cleanup


class Show(Protocol):
    def __call__(self, bases: int, share: float | None, note: str = "") -> None:
        """Bring the bar up to date: the bases done, and what share of all they are, if that is known."""


@contextlib.contextmanager
def progress_bar(stage: str) -> Iterator[Show]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda bases, share, note="": None
        return
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    def create() -> tqdm:
        tqdm.set_lock(threading.RLock())  # its default holds a semaphore, which a signal would leak
        return tqdm(desc=stage, unit="b", unit_scale=True, leave=False, dynamic_ncols=True)

    def show(bases: int, share: float | None, note: str = "") -> None:
        if share:
            bar.total = max(bases, round(bases / share))
        bar.set_postfix_str(note, refresh=False)
        bar.update(bases - bar.n)

    with cleanup.guarded(create, tqdm.close) as bar, logging_redirect_tqdm():
        yield show
