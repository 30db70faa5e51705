"""RabbitMQ and Redis."""

import asyncio
import importlib
import pkgutil
import re
from contextlib import suppress

import aio_pika
from aio_pika.abc import AbstractConnection
from aio_pika.exceptions import AMQPError, ChannelNotFoundEntity
from redis import RedisError
from redis.asyncio import Redis

from gatelatch_contracts import messages
from gatelatch_runtime.config import Config
from gatelatch_runtime.messaging.broker import queue_prefix
from gatelatch_runtime.observability.findings import Finding, failed, ok

_SECONDS = 5
# The first with at-least-once dead-lettering for quorum queues.
_OLDEST_RABBITMQ = (3, 10)


async def check_broker(config: Config) -> list[Finding]:
    if config.amqp_url is None:
        return [ok("broker", "None is set, so the services must run in one process.")]
    try:
        async with asyncio.timeout(2 * _SECONDS), await aio_pika.connect(config.amqp_url, timeout=_SECONDS) as broker:
            return [_version(broker), await _dead_queues(broker, queue_prefix(config.instance))]
    except (OSError, AMQPError, RuntimeError) as error:
        mend = "Start RabbitMQ, or correct GATELATCH_AMQP_URL."
        return [failed("broker", f"RabbitMQ cannot be used ({type(error).__name__}).", mend)]


def _version(broker: AbstractConnection) -> Finding:
    assert broker.transport
    version = str(broker.transport.connection.server_properties.get("version"))
    if tuple(map(int, re.findall(r"\d+", version))) < _OLDEST_RABBITMQ:
        return failed("broker", f"RabbitMQ {version} is too old.", "Upgrade it to {}.{}.".format(*_OLDEST_RABBITMQ))
    return ok("broker", f"RabbitMQ {version} answers.")


def _job_queues() -> set[str]:
    names = (f"{messages.__name__}.{module.name}" for module in pkgutil.iter_modules(messages.__path__))
    kinds = (kind for name in names for kind in vars(importlib.import_module(name)).values() if isinstance(kind, type))
    return {kind.queue for kind in kinds if issubclass(kind, messages.Job) and hasattr(kind, "queue")}


async def _dead_queues(broker: AbstractConnection, prefix: str) -> Finding:
    waiting, dead = 0, []
    for queue in sorted(_job_queues()):
        name = f"{prefix}.{queue}"
        waiting += await _depth(broker, name) + await _depth(broker, f"{name}.retry")
        if count := await _depth(broker, f"{name}.dead"):
            dead.append(f"{count} in {name}.dead")
    if dead:
        mend = 'Mend the cause that "job failed" gives in the logs, and restart the service: it takes them up again.'
        return failed("queues", f"Jobs that could not be handled: {', '.join(dead)}.", mend)
    return ok("queues", f"No job is dead, and {waiting} are waiting.")


async def _depth(broker: AbstractConnection, name: str) -> int:
    with suppress(ChannelNotFoundEntity):  # No service has made it yet. Asking closes the channel.
        async with broker.channel() as channel:
            return (await channel.declare_queue(name, passive=True)).declaration_result.message_count or 0
    return 0


async def check_redis(config: Config) -> list[Finding]:
    if config.redis_url is None:
        return [ok("redis", "None is set, so each gateway counts for itself.")]
    try:
        async with asyncio.timeout(_SECONDS), Redis.from_url(config.redis_url) as redis:
            await redis.ping()
    except (OSError, RedisError, ValueError) as error:
        mend = "Start Redis, or correct GATELATCH_REDIS_URL."
        return [failed("redis", f"Redis cannot be used ({type(error).__name__}).", mend)]
    return [ok("redis", "Redis answers.")]
