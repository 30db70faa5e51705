from typing import Protocol

from gatelatch_contracts.messages.control import ProjectView
from gatelatch_contracts.messages.notifier import Send
from gatelatch_notifier.providers.failover import Attempt


class DeliveryChannel(Protocol):
    """One way to reach a user. Storage, leases and retries are the same for all."""

    @property
    def job_type(self) -> type[Send]: ...

    def mask(self, recipient: str) -> str:
        """Enough to recognise a recipient that one already knows."""

    async def send(self, job: Send, project: ProjectView) -> Attempt:
        """Write the message and offer it to the providers."""
