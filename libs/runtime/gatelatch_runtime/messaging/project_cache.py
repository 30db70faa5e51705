"""Each service's copy of what control knows about a project."""

import asyncio
import time
from collections.abc import Iterable
from dataclasses import dataclass
from uuid import UUID

from gatelatch_contracts.errors import NoSuchProject, Unavailable
from gatelatch_contracts.messages.control import GetProject, ProjectChanged, ProjectsInUse, ProjectsWanted, ProjectView
from gatelatch_runtime.messaging.bus import Bus
from gatelatch_runtime.observability.logs import log

# Change events keep the copies fresh. This is the net under them.
_FRESH_SECONDS = 30
_RETRY_SECONDS = 0.5
# Every request passes it, so it is the one that knows which projects are in use.
_GATEWAY = "gateway"


@dataclass(slots=True)
class _Entry:
    view: ProjectView
    refetch_at: float
    # Known or likely to be out of date: the next reader waits for the refetch instead of using it.
    changed: bool = False


class ProjectCache:
    """Keeps serving its copies while control or the broker is down.

    With a broker it also fetches ahead: a project that has only seen sign-ins may need a code in the next outage.
    """

    def __init__(self, bus: Bus, service: str) -> None:
        self._bus = bus
        self._service = service
        self._entries: dict[UUID, _Entry] = {}
        self._fetches: dict[UUID, asyncio.Task[ProjectView | Unavailable | None]] = {}
        self._in_use: set[UUID] = set()
        self._to_fetch: set[UUID] = set()
        self._has_to_fetch = asyncio.Event()
        bus.subscribe(ProjectChanged, lambda event: self.mark_changed(event.project_id))
        bus.after_reconnect.append(self._mark_all_changed)
        if bus.broker:
            bus.subscribe(ProjectsInUse, self._note_in_use)
            bus.subscribe(ProjectsWanted, self._answer_wanted)
            bus.after_reconnect.append(self._ask_what_is_in_use)
            bus.tasks.repeat(_FRESH_SECONDS, self._fetch_ahead, self._has_to_fetch)
            self._ask_what_is_in_use()

    def __contains__(self, project_id: UUID) -> bool:
        return project_id in self._entries

    async def get(self, project_id: UUID) -> ProjectView:
        view = self.at_hand(project_id) or await self.find(project_id)
        if view is None:
            raise NoSuchProject
        return view

    def at_hand(self, project_id: UUID) -> ProjectView | None:
        """None if the project must be waited for."""
        entry = self._entries.get(project_id)
        if entry is None or entry.changed:
            return None
        if entry.refetch_at < time.monotonic():
            self._fetch_once(project_id)
        return entry.view

    async def find(self, project_id: UUID) -> ProjectView | None:
        if view := self.at_hand(project_id):
            return view
        entry = self._entries.get(project_id)
        result = await asyncio.shield(self._fetch_once(project_id))
        if isinstance(result, Unavailable):
            if entry is None:
                raise type(result)
            return entry.view
        return result

    def mark_changed(self, project_id: UUID) -> None:
        # A fetch that is under way may have read the project before the change.
        was_fetching = self._fetches.pop(project_id, None)
        if entry := self._entries.get(project_id):
            entry.changed = True
        if entry or was_fetching:
            # Now, or an outage before the next reader would bring back what was changed, such as a revoked key.
            self._fetch_soon([project_id])

    def _mark_all_changed(self) -> None:
        for project_id in [*self._entries, *self._fetches]:
            self.mark_changed(project_id)

    def _ask_what_is_in_use(self) -> None:
        self._bus.tasks.spawn(self._bus.announce(ProjectsWanted(self._service)))

    def _answer_wanted(self, event: ProjectsWanted) -> None:
        # The other services answer only a gateway, which may have started with no other gateway to ask.
        if self._in_use and _GATEWAY in (self._service, event.by_service):
            self._bus.tasks.spawn(self._bus.announce(ProjectsInUse(tuple(self._in_use))))

    def _note_in_use(self, event: ProjectsInUse) -> None:
        self._in_use.update(event.project_ids)
        self._fetch_soon(project_id for project_id in event.project_ids if project_id not in self._entries)

    def _fetch_soon(self, project_ids: Iterable[UUID]) -> None:
        self._to_fetch.update(project_ids)
        self._has_to_fetch.set()

    async def _fetch_ahead(self) -> None:
        """One at a time, so that control has room for the fetches that a request is waiting for."""
        while self._to_fetch:
            project_id = self._to_fetch.pop()
            if isinstance(await asyncio.shield(self._fetch_once(project_id)), Unavailable):
                self._to_fetch.add(project_id)
                await asyncio.sleep(_RETRY_SECONDS)

    def _fetch_once(self, project_id: UUID) -> asyncio.Task[ProjectView | Unavailable | None]:
        if project_id not in self._fetches:
            self._fetches[project_id] = asyncio.create_task(self._fetch(project_id))
        return self._fetches[project_id]

    async def _fetch(self, project_id: UUID) -> ProjectView | Unavailable | None:
        result: ProjectView | Unavailable | None
        try:
            result = await self._bus.call(GetProject(project_id, self._service))
        except Unavailable as outage:
            result = outage
        finally:
            is_current = self._fetches.get(project_id) is asyncio.current_task()
            if is_current:
                del self._fetches[project_id]
        if is_current:
            self._remember(project_id, result)
        return result

    def _remember(self, project_id: UUID, result: ProjectView | Unavailable | None) -> None:
        if isinstance(result, ProjectView):
            self._entries[project_id] = _Entry(result, time.monotonic() + _FRESH_SECONDS)
            log.debug("project fetched", service=self._service, project_id=project_id)
            if self._service == _GATEWAY and self._bus.broker and project_id not in self._in_use:
                self._bus.tasks.spawn(self._bus.announce(ProjectsInUse((project_id,))))
        elif result is None:
            self._in_use.discard(project_id)
            self._entries.pop(project_id, None)
        elif entry := self._entries.get(project_id):
            self._entries[project_id] = _Entry(entry.view, time.monotonic() + _RETRY_SECONDS)
