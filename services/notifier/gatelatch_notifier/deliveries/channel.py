from typing import Protocol

from gatelatch_contracts.messages.notifier import Channel
from gatelatch_notifier.deliveries.store import Delivery, Result


class DeliveryChannel(Protocol):
    """One way out. Storage, leases and the log are the same for all."""

    @property
    def name(self) -> Channel: ...

    async def attempt(self, delivery: Delivery) -> Result:
        """Try once, and say whether and when to try again."""
