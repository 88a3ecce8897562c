"""An ordered map over plain threads."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

RESULTS_A_THREAD = 4  # how far the other threads may run ahead of one slow item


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
    source = iter(items)

    def step(turn: Event, next_turn: Event) -> list[Result]:
        turn.wait()
        try:
            item = next(source)
        except StopIteration:
            return []
        finally:
            next_turn.set()
        return [function(item)]

    pool = ThreadPoolExecutor(threads, thread_name_prefix="dtwalign")
    waiting: deque[Future[list[Result]]] = deque()
    turn = Event()
    turn.set()
    try:
        while True:
            while len(waiting) < RESULTS_A_THREAD * threads:
                next_turn = Event()
                waiting.append(pool.submit(step, turn, next_turn))
                turn = next_turn
            if not (results := waiting.popleft().result()):
                return
            yield results.pop()
    finally:
        pool.shutdown(cancel_futures=True)
