"""How a job is kept in RabbitMQ: its queue, with one for retries and one for dead letters."""

from typing import Any

import aio_pika
from aio_pika.abc import AbstractChannel

_RETRY_MILLISECONDS = 1000


def job_queues(name: str) -> dict[str, dict[str, Any]]:
    def dead_letters_to(target: str) -> dict[str, Any]:
        return {
            "x-dead-letter-exchange": "",
            "x-dead-letter-routing-key": target,
            "x-dead-letter-strategy": "at-least-once",
            "x-overflow": "reject-publish",
        }

    quorum = {"x-queue-type": "quorum"}
    return {
        f"{name}.dead": quorum,
        name: {**quorum, **dead_letters_to(f"{name}.dead"), "x-delivery-limit": 20},
        f"{name}.retry": {**quorum, **dead_letters_to(name), "x-message-ttl": _RETRY_MILLISECONDS},
    }


async def publish_job(channel: AbstractChannel, queue: str, body: bytes, failures: int = 0) -> None:
    message = aio_pika.Message(body, headers={"failures": failures}, delivery_mode=aio_pika.DeliveryMode.PERSISTENT)
    await channel.default_exchange.publish(message, queue)


async def revive_dead_jobs(channel: AbstractChannel, name: str) -> None:
    """A job is dead because a consumer could not handle it. One that has just started may be mended."""
    dead = await channel.get_queue(f"{name}.dead")
    for _ in range(min(dead.declaration_result.message_count or 0, 1000)):
        if message := await dead.get(fail=False):
            await publish_job(channel, name, message.body)
            await message.ack()
