import itertools
import threading

import pytest

from dtwalign.support.parallel import items_under_way, ordered_map


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("count", [0, 1, 500])
def test_it_equals_map(threads, count):
    items = ([None] * number for number in range(count))
    assert list(ordered_map(len, items, threads)) == list(range(count))


def test_order_holds_when_the_first_item_finishes_last():
    last_done = threading.Event()

    def work(number):
        if number == 5:
            last_done.set()
        return number if number or last_done.wait(60) else "the others did not run"

    assert list(ordered_map(work, range(6), 2)) == list(range(6))


def test_one_thread_is_the_callers():
    assert set(ordered_map(lambda _: threading.current_thread(), range(9), 1)) == {threading.current_thread()}


def test_an_endless_input_is_read_only_a_little_ahead_and_closing_ends_the_threads():
    source, before = itertools.count(), threading.active_count()
    results = ordered_map(abs, source, 3)
    assert list(itertools.islice(results, 10)) == list(range(10))
    results.close()
    assert next(source) <= 10 + items_under_way(3)
    assert threading.active_count() == before


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("in_source", [False, True])
def test_a_failure_comes_out_at_its_place(threads, in_source):
    def fragile(number):
        if number >= 20:
            raise ValueError(number)
        return number

    function, items = (abs, map(fragile, range(99))) if in_source else (fragile, range(99))
    seen = []
    with pytest.raises(ValueError, match=r"^20$"):
        seen.extend(ordered_map(function, items, threads))
    assert seen == list(range(20))
