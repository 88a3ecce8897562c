"""An ordered map over plain threads.

`concurrent.futures` would do, but its futures and conditions are Python, which holds the GIL for every item: 13 µs,
against 3 here.
"""

import threading
from collections.abc import Callable, Generator, Iterable
from queue import SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_RESULT, _ERROR, _END = range(3)


def items_under_way(threads: int) -> int:
    """How far the other threads may run ahead of one slow item, or of a slow consumer."""
    return 2 * threads + 4


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """`map(function, items)` on `threads` threads, with a bounded number of items under way.

    The workers take turns to draw from `items`, so that overlaps with the caller's use of the results. An exception
    comes out at its item's place. Closing the generator waits for the items under way. One thread means the caller's.
    """
    if threads == 1:
        yield from map(function, items)
        return
    source, drawing, closed = iter(items), threading.Lock(), False
    permits: SimpleQueue[None] = SimpleQueue()  # one for each item that may yet be drawn
    outcomes: SimpleQueue[SimpleQueue[tuple[int, Any]]] = SimpleQueue()  # in the order of the items

    def step() -> bool:
        outcome: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        permits.get()
        try:
            with drawing:
                outcomes.put(outcome)
                item: Any = outcome if closed else next(source, outcome)
            if item is not outcome:
                outcome.put((_RESULT, function(item)))
                return True
            outcome.put((_END, None))
        except BaseException as error:
            outcome.put((_ERROR, error))
        return False

    def work() -> None:
        while step():
            pass

    workers = []
    try:
        for _ in range(items_under_way(threads)):
            permits.put(None)
        for number in range(threads):
            worker = threading.Thread(target=work, name=f"dtwalign_{number}", daemon=True)
            worker.start()
            workers.append(worker)
        while True:
            kind, value = outcomes.get().get()
            if kind == _END:
                return
            if kind == _ERROR:
                raise value
            yield value
            del value
            permits.put(None)
    finally:
        closed = True
        for _ in range(threads):
            permits.put(None)
        for worker in workers:
            worker.join()
