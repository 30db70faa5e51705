from types import SimpleNamespace

import pytest

from gatelatch_contracts.limits import DAY, HOUR, Window
from gatelatch_gateway.limiter import memory
from gatelatch_gateway.limiter.memory import MemoryCounters

ONCE_AN_HOUR = (Window(1, HOUR),)
FOR_EACH_SPAN = 50_400 + 32_256


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(memory, "time", clock)
    return clock


def flood(counters, windows, scope, clients=150_000):
    for number in range(clients):
        counters.take(f"flood {number}", windows, scope)


def test_a_projects_counters_are_bounded_whatever_lengths_it_sets(clock):
    counters = MemoryCounters()

    for number in range(150_000):
        counters.take(str(number), (Window(10, HOUR + 1 + number % (DAY - HOUR)),), "project")

    assert 50_400 < len(counters) <= FOR_EACH_SPAN


def test_a_flood_in_one_project_neither_refuses_nor_forgets_anothers_clients(clock):
    counters = MemoryCounters()
    counters.take("early", ONCE_AN_HOUR, "quiet")

    flood(counters, ONCE_AN_HOUR, "flooded")

    assert counters.take("early", ONCE_AN_HOUR, "quiet") == [(2, HOUR)]
    assert {counters.take(str(number), ONCE_AN_HOUR, "quiet")[0][0] for number in range(1000)} == {1}


def test_a_short_window_never_ends_a_longer_one_that_shares_its_slot(clock):
    counters, twice = MemoryCounters(), (Window(2, HOUR),)
    flood(counters, (Window(1, 61),), "project")
    for number in range(100):
        counters.take(str(number), twice, "project")

    clock.now += 120

    assert min(counters.take(str(number), twice, "project")[0][0] for number in range(100)) >= 2


def test_an_idle_projects_counters_are_freed_and_no_live_one_is(clock):
    counters = MemoryCounters()
    flood(counters, ONCE_AN_HOUR, "idle", clients=1000)
    counters.take("client", (Window(1, DAY),), "live")

    clock.now += 2 * HOUR

    assert counters.take("client", (Window(1, DAY),), "live") == [(2, DAY - 2 * HOUR)]
    assert len(counters) == 1
