"""A bounded queue for threads, in which projects take turns, and so do the clients of each."""

import threading
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.observability.metrics import HASH_REFUSALS

T = TypeVar("T")


class Party(NamedTuple):
    # None for developers, who together count as one project.
    project_id: UUID | None
    network: str


class _Job(NamedTuple):
    party: Party
    work: Callable[[], Any]
    places: int
    result: Future[Any]


def _too_busy() -> Unavailable:
    HASH_REFUSALS.inc()
    return Unavailable("The server is too busy to check passwords. Try again shortly.")


class FairQueue:
    """One party alone may use every thread and place. It gives them up as others come.

    A running job cannot be stopped. So `with_spares` adds two threads: one for a client that has nothing running,
    and one for a project that has nothing running.
    """

    def __init__(self, threads: int, places: int, *, with_spares: bool = False) -> None:
        self._threads = threads
        self._with_spares = with_spares
        self._executor = ThreadPoolExecutor(threads + 2 * with_spares, "hashing")
        # A thread starts the next job itself, so that no core waits for a busy event loop.
        self._lock = threading.Lock()
        self._free_places = places
        # By project and then by network, each in the order of its turn.
        self._waiting: dict[UUID | None, dict[str, deque[_Job]]] = {}
        self._running: list[Party] = []

    def __len__(self) -> int:
        with self._lock:
            return len(self._running) + sum(map(self._waiting_in, self._waiting))

    def submit(self, party: Party, work: Callable[[], T], places: int = 1) -> Future[T]:
        """Raises `Unavailable` if there is no room. So does the result, if the job loses its place."""
        job = _Job(party, work, places, Future())
        with self._lock:
            while self._free_places <= 0 and not self._has_thread_for(party):
                self._displace_for(party)
            self._waiting.setdefault(party.project_id, {}).setdefault(party.network, deque()).append(job)
            self._free_places -= places
            self._start_jobs()
        return job.result

    def close(self) -> None:
        with self._lock:
            for project_id, networks in list(self._waiting.items()):
                while networks:
                    self._take(Party(project_id, next(iter(networks)))).result.cancel()
        self._executor.shutdown()

    def _waiting_in(self, project_id: UUID | None) -> int:
        return sum(map(len, self._waiting.get(project_id, {}).values()))

    def _displace_for(self, party: Party) -> None:
        """Refuse the newest job of whoever has the most waiting. That may be the newcomer."""
        project_id = max(self._waiting, key=self._waiting_in)
        if self._waiting_in(project_id) <= self._waiting_in(party.project_id) + 1:
            project_id = party.project_id
        lengths = {network: len(jobs) for network, jobs in self._waiting.get(project_id, {}).items()}
        if project_id == party.project_id and max(lengths.values(), default=0) <= lengths.get(party.network, 0) + 1:
            raise _too_busy()
        job = self._take(Party(project_id, max(reversed(lengths), key=lengths.__getitem__)), newest=True)
        if job.result.set_running_or_notify_cancel():
            job.result.set_exception(_too_busy())

    def _has_thread_for(self, party: Party) -> bool:
        threads = self._threads
        if self._with_spares and party not in self._running:
            threads += 1 if any(party.project_id == other.project_id for other in self._running) else 2
        return len(self._running) < threads

    def _next_party(self) -> Party | None:
        """Whoever holds the fewest threads goes first, so slow jobs earn no larger share than quick ones."""
        by_project = Counter(party.project_id for party in self._running)
        for project_id in sorted(self._waiting, key=by_project.__getitem__):
            by_network = Counter(party.network for party in self._running if party.project_id == project_id)
            party = Party(project_id, min(self._waiting[project_id], key=by_network.__getitem__))
            if self._has_thread_for(party):
                return party
        return None

    def _start_jobs(self) -> None:
        while party := self._next_party():
            job = self._take(party)
            self._send_to_back(party)
            if job.result.set_running_or_notify_cancel():
                self._running.append(party)
                self._executor.submit(self._run, job)

    def _take(self, party: Party, *, newest: bool = False) -> _Job:
        networks = self._waiting[party.project_id]
        jobs = networks[party.network]
        job = jobs.pop() if newest else jobs.popleft()
        self._free_places += job.places
        if not jobs:
            del networks[party.network]
        if not networks:
            del self._waiting[party.project_id]
        return job

    def _send_to_back(self, party: Party) -> None:
        if networks := self._waiting.pop(party.project_id, None):
            self._waiting[party.project_id] = networks
            if jobs := networks.pop(party.network, None):
                networks[party.network] = jobs

    def _run(self, job: _Job) -> None:
        try:
            job.result.set_result(job.work())
        except Exception as error:
            job.result.set_exception(error)
        finally:
            with self._lock:
                self._running.remove(job.party)
                self._start_jobs()
