"""Decides which of a channel's deliveries this process works on."""

import asyncio
from collections import Counter
from contextlib import suppress

from gatelatch_contracts.errors import Unavailable
from gatelatch_notifier.deliveries.channel import DeliveryChannel
from gatelatch_notifier.deliveries.store import LEASE_SECONDS, Deliveries, Delivery, Entry
from gatelatch_notifier.deliveries.worker import DeliveryWorker
from gatelatch_runtime.tasks import Tasks

_SENDS_PER_PROCESS = 256
# A lane whose sends hang can fill only its own share.
_SENDS_PER_LANE = 8
# The places beyond these are kept for lanes that have no send under way.
_SHARED_SENDS = 128
# New jobs wake the dispatcher. The poll finds retries, and what another process left behind.
_POLL_SECONDS = 1
_GRACE_SECONDS = 3


class Dispatcher:
    def __init__(self, channel: DeliveryChannel, deliveries: Deliveries) -> None:
        self._channel = channel
        self._deliveries = deliveries
        self._worker = DeliveryWorker(channel, deliveries)
        self._held: set[Delivery] = set()
        self._sends = Tasks()
        self._wake = asyncio.Event()

    async def accept(self, entry: Entry) -> None:
        await self._deliveries.add(self._channel.name, entry)
        # A full lane is looked at when one of its sends ends.
        if sum(delivery.lane == entry.lane for delivery in self._held) < _SENDS_PER_LANE:
            self._wake.set()

    def start(self, tasks: Tasks) -> None:
        tasks.repeat(_POLL_SECONDS, self._dispatch, self._wake)
        tasks.repeat(LEASE_SECONDS / 4, self._renew_leases)

    async def stop(self) -> None:
        """Let the sends under way finish, and hand back those that do not."""
        held = list(self._held)
        await self._sends.stop(_GRACE_SECONDS)
        if held:
            with suppress(Unavailable):
                await self._deliveries.set_leases(held, 0)

    async def _dispatch(self) -> None:
        is_crowded = len(self._held) >= _SHARED_SENDS
        room = (_SENDS_PER_PROCESS if is_crowded else _SHARED_SENDS) - len(self._held)
        if not room:
            return
        busy = Counter(delivery.lane for delivery in self._held)
        claimed = await self._deliveries.claim(self._channel.name, busy, 1 if is_crowded else _SENDS_PER_LANE, room)
        sending = {delivery.id for delivery in self._held}
        for delivery in claimed:
            # After an outage of the database, a lease can have run out on a send that is still ours.
            if delivery.id not in sending:
                self._held.add(delivery)
                self._sends.spawn(self._deliver(delivery))
        if len(claimed) == room:
            self._wake.set()

    async def _deliver(self, delivery: Delivery) -> None:
        try:
            await self._worker.deliver(delivery)
        finally:
            self._held.remove(delivery)
            self._wake.set()

    async def _renew_leases(self) -> None:
        if self._held:
            await self._deliveries.set_leases(self._held, LEASE_SECONDS)
