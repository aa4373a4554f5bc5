import queue
import threading

import pytest

from lsmo.errors import Unavailable
from lsmo_client.leases import Renewer
from tests.processes import wait_until


class Service:
    """Each renewal is shown to the test, and waits for its answer."""

    def __init__(self):
        self.asked, self.answers, self.closed = queue.Queue(), queue.Queue(), threading.Event()
        self.renewer = Renewer(self.renew, self.closed)

    def renew(self, ids):
        self.asked.put(ids)
        if isinstance(answer := self.answers.get(timeout=120), Exception):
            raise answer
        return answer

    def next(self, answer=None):
        if answer is not None:
            self.answers.put(answer)
        return self.asked.get(timeout=120)


@pytest.fixture
def service():
    made = Service()
    yield made
    made.closed.set()
    made.answers.put([])


def test_what_is_held_is_renewed_through_errors_until_it_is_lost_or_dropped(service):
    service.renewer.hold([1, 2, 3], 0.01)
    assert service.next() == service.next(Unavailable()) == [1, 2, 3]
    service.renewer.drop([1])
    assert service.next([2]) == [3]


def test_a_short_lease_is_not_left_to_the_period_of_a_long_one(service):
    service.renewer.hold([1], 3600)
    service.renewer.hold([2], 0.01)
    assert service.next() == [1, 2]


def test_a_reply_about_an_old_lease_does_not_end_the_new_one(service):
    service.renewer.hold([1, 2], 0.01)
    service.next()
    with service.renewer.ending([1]):
        service.renewer.hold([1], 0.01)
    service.renewer.hold([2], 0.01)
    assert service.next([1, 2]) == [1, 2]


def test_a_call_that_is_refused_ends_no_lease(service):
    service.renewer.hold([1], 0.01)
    service.next()
    with pytest.raises(Unavailable), service.renewer.ending([1]):
        raise Unavailable
    assert service.next([]) == [1]


def test_the_thread_runs_only_while_something_is_held(service):
    others = set(threading.enumerate())
    for _ in range(2):
        service.renewer.hold([1], 0.01)
        assert service.next() == [1]
        service.answers.put([1])
        wait_until(lambda: set(threading.enumerate()) <= others)
