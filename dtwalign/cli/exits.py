"""How the process ends when it does not finish: on an error, a closed pipe or a signal."""

import os
import signal
import sys
import threading
from typing import NoReturn

from dtwalign.support import cleanup
from dtwalign.support.text import printable

FAILED = 1
_BY_SIGNAL = 128  # the shell's convention: this plus the signal's number
CLOSED_PIPE = _BY_SIGNAL + signal.SIGPIPE


def describe(error: Exception) -> str:
    """An expected error as one line."""
    if isinstance(error, MemoryError):
        text = f"out of memory: {error}" if str(error) else "out of memory"
    elif isinstance(error, OSError) and error.strerror:
        text = error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    else:
        text = str(error)
    return printable(text)


def drop_standard_output() -> None:
    """Keep Python from complaining, as it exits, of output that it has already failed to write."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def stop_on_signals() -> None:
    """From now on Ctrl-C, SIGTERM and SIGHUP remove unfinished output and end the process at once.

    Python runs handlers only on the main thread, between calls, and one call to a kernel or the compiler can take
    many seconds. So the handlers do nothing, and a thread that the signal wakes does the work.
    """
    signals = {signal.SIGINT, signal.SIGTERM}
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signals.add(signal.SIGHUP)
    wakeups, sender = os.pipe()
    os.set_blocking(sender, False)
    signal.set_wakeup_fd(sender, warn_on_full_buffer=False)
    for number in signals:
        signal.signal(number, lambda *_: None)

    def watch() -> NoReturn:
        while (number := os.read(wakeups, 1)[0]) not in signals:
            pass
        try:
            cleanup.undo_all()
        finally:
            os._exit(_BY_SIGNAL + number)

    threading.Thread(target=watch, name="signals", daemon=True).start()
