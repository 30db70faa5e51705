"""Each project's providers, kept between messages with their connections and what is known of their health."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from typing import Generic, NamedTuple, TypeVar
from uuid import UUID

from gatelatch_contracts.messages.control import ProjectChanged
from gatelatch_notifier.providers.failover import Failover
from gatelatch_notifier.providers.protocol import Provider
from gatelatch_runtime.process import Process
from gatelatch_runtime.tasks import Tasks

ChoiceT = TypeVar("ChoiceT")

_KEPT_PROJECTS = 128
_CLOSE_SECONDS = 2


class _Entry(NamedTuple):
    choice: object
    failover: Failover
    resources: AsyncExitStack


class ProjectProviders(Generic[ChoiceT]):
    """A choice is the settings that the providers are made from. `build` puts what needs closing on the stack."""

    def __init__(self, process: Process, build: Callable[[ChoiceT, AsyncExitStack], Sequence[Provider]]) -> None:
        self._build = build
        self._timeout_seconds = process.config.send_timeout
        self._entries: OrderedDict[UUID, _Entry] = OrderedDict()
        self._closing = Tasks()
        process.bus.subscribe(ProjectChanged, lambda event: self._drop(event.project_id))
        process.resources.push_async_callback(self._close)

    def get(self, project_id: UUID, choice: ChoiceT) -> Failover:
        entry = self._entries.get(project_id)
        if entry is None or entry.choice != choice:
            self._drop(project_id)
            resources = AsyncExitStack()
            failover = Failover(self._build(choice, resources), self._timeout_seconds)
            entry = self._entries[project_id] = _Entry(choice, failover, resources)
        self._entries.move_to_end(project_id)
        if len(self._entries) > _KEPT_PROJECTS:
            self._drop(next(iter(self._entries)))
        return entry.failover

    def _drop(self, project_id: UUID) -> None:
        if entry := self._entries.pop(project_id, None):
            self._closing.spawn(entry.resources.aclose())

    async def _close(self) -> None:
        for project_id in list(self._entries):
            self._drop(project_id)
        await self._closing.stop(_CLOSE_SECONDS)
