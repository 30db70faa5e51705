"""Each service's copy of what control knows about a project."""

import asyncio
import time
from dataclasses import dataclass
from uuid import UUID

from gatelatch_contracts.errors import NoSuchProject, Unavailable
from gatelatch_contracts.messages.control import GetProject, ProjectChanged, ProjectView
from gatelatch_runtime.bus import Bus

# Change events keep the copies fresh. This is the net under them.
_FRESH_SECONDS = 30
_RETRY_SECONDS = 0.5


@dataclass(slots=True)
class _Entry:
    view: ProjectView
    refetch_at: float
    # Known or likely to be out of date: the next reader waits for the refetch instead of using it.
    changed: bool = False


class ProjectCache:
    """Keeps serving its copies while control or the broker is down."""

    def __init__(self, bus: Bus, service: str) -> None:
        self._bus = bus
        self._service = service
        self._entries: dict[UUID, _Entry] = {}
        self._fetches: dict[UUID, asyncio.Task[ProjectView | Unavailable | None]] = {}
        bus.subscribe(ProjectChanged, lambda event: self.mark_changed(event.project_id))
        bus.after_reconnect.append(self._mark_all_changed)

    def __contains__(self, project_id: UUID) -> bool:
        return project_id in self._entries

    async def get(self, project_id: UUID) -> ProjectView:
        view = await self.find(project_id)
        if view is None:
            raise NoSuchProject
        return view

    async def find(self, project_id: UUID) -> ProjectView | None:
        entry = self._entries.get(project_id)
        if entry and not entry.changed:
            if entry.refetch_at < time.monotonic():
                self._fetch_once(project_id)
            return entry.view
        result = await asyncio.shield(self._fetch_once(project_id))
        if isinstance(result, Unavailable):
            if entry is None:
                raise type(result)
            return entry.view
        return result

    def mark_changed(self, project_id: UUID) -> None:
        # A fetch that is under way may have read the project before the change.
        self._fetches.pop(project_id, None)
        if entry := self._entries.get(project_id):
            entry.changed = True

    def _mark_all_changed(self) -> None:
        for project_id in [*self._entries, *self._fetches]:
            self.mark_changed(project_id)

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
        elif result is None:
            self._entries.pop(project_id, None)
        elif entry := self._entries.get(project_id):
            self._entries[project_id] = _Entry(entry.view, time.monotonic() + _RETRY_SECONDS)
