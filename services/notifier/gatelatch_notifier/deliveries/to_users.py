"""What mail and SMS share: a message to a user expires, and is retried often until it does."""

import random
from datetime import UTC, datetime
from typing import Protocol

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.deliveries import Outcome
from gatelatch_contracts.messages.notifier import Send
from gatelatch_notifier.deliveries.store import Deliveries, Delivery, Entry, Result
from gatelatch_notifier.providers.failover import Attempt
from gatelatch_notifier.providers.protocol import TemporaryError
from gatelatch_runtime.messaging.project_cache import ProjectCache

# While a message is young someone is waiting for it, so it must go out soon after an outage ends.
_YOUNG_SECONDS = 15 * 60
_YOUNG_PAUSE_SECONDS = 5
_OLD_PAUSE_SECONDS = 60


class MessageSender(Protocol):
    @property
    def job_type(self) -> type[Send]: ...

    def mask(self, recipient: str) -> str:
        """Enough to recognise a recipient that one already knows."""

    async def send(self, job: Send, project: ProjectView) -> Attempt:
        """Write the message and offer it to the providers."""


class UserChannel:
    def __init__(self, sender: MessageSender, deliveries: Deliveries, projects: ProjectCache) -> None:
        self.name = sender.job_type.channel
        self._sender = sender
        self._deliveries = deliveries
        self._projects = projects

    def entry(self, job: Send) -> Entry:
        return Entry(job, job.project_id, job.template, job.to, self._sender.mask(job.to), job.expires_at)

    async def attempt(self, delivery: Delivery) -> Result:
        if datetime.now(UTC) >= delivery.expires_at:
            return Result(Outcome.EXPIRED, reason="it expired before it could be sent", keeps_job=False)
        try:
            project = await self._projects.find(delivery.project_id)
        except Refusal:
            return Result(Outcome.PENDING, None, "the control service is unavailable", _pause(delivery))
        if project is None:
            return Result(Outcome.FAILED, reason="the project no longer exists")
        provider, error = await self._sender.send(self._deliveries.open(delivery, self._sender.job_type), project)
        if error is None:
            return Result(Outcome.SENT, provider, keeps_job=False)
        if isinstance(error, TemporaryError):
            return Result(Outcome.PENDING, provider, error.reason, _pause(delivery))
        return Result(Outcome.FAILED, provider, error.reason)


def _pause(delivery: Delivery) -> float:
    longest = _YOUNG_PAUSE_SECONDS if delivery.age_seconds < _YOUNG_SECONDS else _OLD_PAUSE_SECONDS
    return min(1 << delivery.attempts, longest) * random.uniform(0.7, 1)
