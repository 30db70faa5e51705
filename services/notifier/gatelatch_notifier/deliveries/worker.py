"""One attempt at one delivery, and what follows from it."""

import asyncio

from gatelatch_contracts.errors import Unavailable
from gatelatch_contracts.messages.deliveries import Outcome
from gatelatch_notifier.deliveries.channel import DeliveryChannel
from gatelatch_notifier.deliveries.store import Deliveries, Delivery, Result
from gatelatch_notifier.metrics import DELAY, DELIVERIES
from gatelatch_runtime.observability.logs import log, request_id

_RECORD_RETRY_SECONDS = 0.5


class DeliveryWorker:
    def __init__(self, channel: DeliveryChannel, deliveries: Deliveries) -> None:
        self._channel = channel
        self._deliveries = deliveries

    async def deliver(self, delivery: Delivery) -> None:
        request_id.set(delivery.request_id)
        try:
            result = await self._channel.attempt(delivery)
        except Exception as error:
            log.error("delivery raised an error", delivery=delivery.id, error=error)
            result = Result(Outcome.FAILED, reason=f"internal error ({type(error).__name__})")
        await self._record(delivery, result)
        self._report(delivery, result)

    async def _record(self, delivery: Delivery, result: Result) -> None:
        """Waits out an outage of the database, because a send that is not recorded is made again."""
        while True:
            try:
                return await self._deliveries.record(delivery, result)
            except Unavailable:
                await asyncio.sleep(_RECORD_RETRY_SECONDS)

    def _report(self, delivery: Delivery, result: Result) -> None:
        channel = self._channel.name
        outcome = "retried" if result.outcome is Outcome.PENDING else result.outcome.value
        DELIVERIES.labels(channel, result.provider or "none", outcome).inc()
        line = log.bind(delivery=delivery.id, project=delivery.project_id, channel=channel, provider=result.provider)
        if result.outcome is Outcome.SENT:
            DELAY.labels(channel).observe(delivery.age_seconds)
            line.info("delivery sent", attempts=delivery.attempts + 1)
        elif result.outcome is Outcome.PENDING:
            line.info("delivery will be retried", attempts=delivery.attempts + 1, reason=result.reason)
        else:
            line.warning(f"delivery {outcome}", reason=result.reason)
