"""Each job runs until the test ends it, so no order here depends on time."""

import asyncio
import os
import threading
from queue import SimpleQueue
from uuid import uuid4

import pytest

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.values import Password
from gatelatch_runtime.credentials import password_hashing
from gatelatch_runtime.credentials.fair_queue import FairQueue, Party

BUSY, QUIET = uuid4(), uuid4()
FLOODER, NEIGHBOUR, OUTSIDER = Party(BUSY, "flooder"), Party(BUSY, "neighbour"), Party(QUIET, "outsider")
# Reached only if a test fails.
PATIENCE = 30


class Jobs:
    def __init__(self, threads, places, **options):
        self.queue = FairQueue(threads, places, **options)
        self._started, self._gates = SimpleQueue(), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for gate in self._gates:
            gate.set()
        self.queue.close()

    def add(self, party, places=1):
        gate = threading.Event()
        self._gates.append(gate)

        def work():
            self._started.put((party, gate))
            gate.wait(PATIENCE)

        return self.queue.submit(party, work, places)

    def next_started(self):
        return self._started.get(timeout=PATIENCE)

    def order(self, count):
        """Ends each job as it starts."""
        parties = []
        for _ in range(count):
            party, gate = self.next_started()
            parties.append(party)
            gate.set()
        return parties


def test_one_party_alone_gets_every_thread_and_place():
    with Jobs(threads=3, places=5) as jobs:
        results = [jobs.add(FLOODER) for _ in range(8)]

        assert [result.running() for result in results] == [True] * 3 + [False] * 5
        with pytest.raises(Unavailable):
            jobs.add(FLOODER)
        assert jobs.order(8) == [FLOODER] * 8


def test_projects_take_turns_and_so_do_the_ips_of_each():
    with Jobs(threads=1, places=20) as jobs:
        for party in [FLOODER] * 5 + [NEIGHBOUR] + [OUTSIDER] * 2:
            jobs.add(party)

        assert jobs.order(6) == [FLOODER, FLOODER, OUTSIDER, NEIGHBOUR, OUTSIDER, FLOODER]


def test_many_ips_earn_a_project_no_more_turns_or_places():
    with Jobs(threads=1, places=10) as jobs:
        for number in range(11):
            jobs.add(Party(BUSY, str(number)))
        jobs.add(OUTSIDER)

        assert jobs.order(3)[2] == OUTSIDER


def test_a_free_thread_goes_to_the_project_that_holds_fewest():
    with Jobs(threads=2, places=20) as jobs:
        jobs.add(FLOODER)
        jobs.next_started()
        for party in [OUTSIDER] + [FLOODER] * 3 + [OUTSIDER] * 3:
            jobs.add(party)

        assert jobs.order(4) == [OUTSIDER] * 4


@pytest.mark.parametrize("newcomer", [NEIGHBOUR, OUTSIDER], ids=["ip", "project"])
def test_a_full_queue_refuses_whoever_has_most_in_it(newcomer):
    with Jobs(threads=1, places=4) as jobs:
        flood = [jobs.add(FLOODER) for _ in range(5)]

        admitted = [jobs.add(newcomer) for _ in range(2)]

        for party in (FLOODER, newcomer):
            with pytest.raises(Unavailable):
                jobs.add(party)
        assert [result.done() for result in (*flood, *admitted)] == [False] * 3 + [True] * 2 + [False] * 2
        assert isinstance(flood[-1].exception(), Unavailable)


@pytest.mark.parametrize("threads", [1, 4])
def test_slow_jobs_on_every_thread_hold_up_no_other_ip_or_project(threads):
    with Jobs(threads, places=48, with_spares=True) as jobs:
        flood = [jobs.add(FLOODER, places=24) for _ in range(threads + 2)]

        assert sum(result.running() for result in flood) == threads
        assert jobs.add(NEIGHBOUR, places=24).running()
        assert not jobs.add(Party(BUSY, "third"), places=24).running()
        assert jobs.add(OUTSIDER, places=24).running()


def test_a_job_that_is_cancelled_or_fails_frees_its_place():
    with Jobs(threads=1, places=3) as jobs:
        jobs.add(FLOODER)
        jobs.add(NEIGHBOUR).cancel()
        failing = jobs.queue.submit(FLOODER, lambda: 1 / 0)
        jobs.add(FLOODER)

        assert jobs.order(2) == [FLOODER, FLOODER]
        assert isinstance(failing.exception(), ZeroDivisionError)


async def test_on_one_core_an_ordinary_hash_waits_for_no_slow_one(monkeypatch):
    gate, password = threading.Event(), Password("correct horse")
    slow = f"$pbkdf2-sha256$i=3600000${'A' * 22}${'A' * 43}"
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    monkeypatch.setattr(password_hashing, "verify_password", lambda *_: gate.wait(PATIENCE))
    hasher = password_hashing.PasswordHasher()
    # One IPv6 customer, under many addresses.
    flood = [
        asyncio.create_task(hasher.share_of(BUSY, f"2001:db8::{n}").verify(password, slow, "argon2id"))
        for n in range(5)
    ]
    try:
        await asyncio.sleep(0)
        assert hasher.waiting == 3

        assert await hasher.share_of(BUSY, "192.0.2.1").hash(password, "argon2id")
        assert [check.done() for check in flood] == [False] * 3 + [True] * 2
    finally:
        gate.set()
        await asyncio.gather(*flood, return_exceptions=True)
        hasher.close()
