"""RabbitMQ: moves opaque bytes, and reconnects by itself. While it is down, every operation fails at once."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractConnection, AbstractExchange, AbstractIncomingMessage
from aio_pika.exceptions import AMQPError, ChannelInvalidStateError, PublishError
from yarl import URL

from gatelatch_contracts.errors import Unavailable
from gatelatch_runtime.messaging.job_queues import job_queues, publish_job, revive_dead_jobs
from gatelatch_runtime.observability.logs import log
from gatelatch_runtime.observability.metrics import QUEUED_JOBS
from gatelatch_runtime.tasks import Tasks
from gatelatch_runtime.variables import bad_setting

# The library raises StopAsyncIteration when the other end hangs up during the handshake.
_FAULTS = (OSError, StopAsyncIteration, AMQPError, ChannelInvalidStateError, RuntimeError)
_OPERATION_SECONDS = 2
_SETUP_SECONDS = 20
# A broker that falls silent is given up after three of these. The library's own value makes that three minutes.
_HEARTBEAT_SECONDS = 10
_MAX_FAILURES = 5
_PREFETCH = 32


class NotBegun(Unavailable):
    """The message reached no handler, so it has had no effect."""

    wire_name = "NotBegun"


@dataclass
class Receivers:
    """Where incoming bytes go. A job's receiver raises to have the job again later."""

    on_event: Callable[[bytes], None]
    on_reconnect: Callable[[], None]
    calls: dict[str, Callable[[bytes], Awaitable[bytes | None]]] = field(default_factory=dict)
    jobs: dict[str, Callable[[bytes], Awaitable[None]]] = field(default_factory=dict)


@dataclass
class _Link:
    """What lasts as long as one connection."""

    connection: AbstractConnection
    channel: AbstractChannel
    events: AbstractExchange
    own_queue: str
    declared: set[str] = field(default_factory=set)
    consuming: dict[str, Callable[[], Awaitable[object]]] = field(default_factory=dict)


def queue_prefix(instance: str) -> str:
    return f"gatelatch.{instance}" if instance else "gatelatch"


class Broker:
    def __init__(self, url: str, instance: str, receivers: Receivers) -> None:
        self._url = url
        self._prefix = queue_prefix(instance)
        self._receivers = receivers
        self._link: _Link | None = None
        self._replies: dict[str, asyncio.Future[bytes]] = {}
        self._keeper = Tasks()
        self._handlers = Tasks()

    @property
    def is_connected(self) -> bool:
        return self._link is not None and not self._link.channel.is_closed

    async def start(self) -> None:
        try:
            await self._connect()
        except Unavailable as outage:
            cause = type(outage.__cause__).__name__
            raise bad_setting(
                "AMQP_URL", f"names a broker that cannot be used ({cause}): start RabbitMQ, or correct the URL."
            ) from None

    async def listen(self) -> None:
        """Take up calls and jobs for the receivers, from now on."""
        await self._keep_connected()
        self._keeper.repeat(0.5, self._keep_connected)

    async def drain(self) -> None:
        """Take up nothing more, and finish what was begun."""
        await self._keeper.stop()
        with suppress(Unavailable):
            async with self._using() as link:
                for cancel in link.consuming.values():
                    await cancel()
        await self._handlers.stop(grace_seconds=5)

    async def close(self) -> None:
        link, self._link = self._link, None
        if link:
            await _close(link.connection)

    async def call(self, service: str, body: bytes, seconds: float) -> bytes:
        call_id = secrets.token_hex(8)
        reply: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._replies[call_id] = reply
        try:
            async with self._using(seconds) as link:
                message = aio_pika.Message(body, reply_to=link.own_queue, correlation_id=call_id, expiration=seconds)
                # The queue goes away with its last consumer, so a call to a stopped service comes straight back.
                try:
                    await link.channel.default_exchange.publish(message, f"{self._prefix}.calls.{service}")
                except PublishError:
                    raise NotBegun from None
                return await reply
        finally:
            del self._replies[call_id]

    async def enqueue(self, queue: str, body: bytes) -> None:
        """Returns once the broker has the job on disk."""
        async with self._using() as link:
            name = await self._declare(link, queue)
            try:
                await publish_job(link.channel, name, body)
            except PublishError:
                link.declared.discard(name)  # Someone deleted it.
                raise

    async def broadcast(self, body: bytes) -> None:
        async with self._using() as link:
            await link.events.publish(aio_pika.Message(body), "", mandatory=False)

    async def measure_queues(self) -> None:
        # On a channel of its own, because asking about a queue that someone deleted closes the channel.
        async with self._using(_SETUP_SECONDS) as link, link.connection.channel() as channel:
            for queue in self._receivers.jobs:
                for state, suffix in (("ready", ""), ("dead", ".dead")):
                    found = await channel.get_queue(f"{self._prefix}.{queue}{suffix}")
                    QUEUED_JOBS.labels(queue, state).set(found.declaration_result.message_count or 0)

    @asynccontextmanager
    async def _using(self, seconds: float = _OPERATION_SECONDS) -> AsyncIterator[_Link]:
        if self._link is None or not self.is_connected:
            raise NotBegun
        with _faults_as_outage():
            async with asyncio.timeout(seconds):
                yield self._link

    async def _keep_connected(self) -> None:
        was_down = not self.is_connected
        if was_down:
            if self._link:
                log.warning("broker connection lost")
                await self.close()
            try:
                await self._connect()
            except Unavailable:
                return
            self._receivers.on_reconnect()
        try:
            async with self._using(_SETUP_SECONDS) as link:
                await self._consume(link)
        except Unavailable:
            await self.close()
            return
        if was_down:  # Only now, since calls to this process fail until it consumes.
            log.info("broker connection restored")

    async def _connect(self) -> None:
        with _faults_as_outage():
            url = URL(self._url)
            connection = await aio_pika.connect(url % {"heartbeat": _HEARTBEAT_SECONDS, **url.query}, timeout=5)
            try:
                self._link = await asyncio.wait_for(self._open_link(connection), _SETUP_SECONDS)
            except BaseException:
                await _close(connection)
                raise

    async def _open_link(self, connection: AbstractConnection) -> _Link:
        channel = await connection.channel(on_return_raises=True)
        await channel.set_qos(_PREFETCH)
        events = await channel.declare_exchange(f"{self._prefix}.events", "fanout", auto_delete=True)
        own = await channel.declare_queue(f"{self._prefix}.process.{secrets.token_hex(8)}", exclusive=True)
        await own.bind(events)
        await own.consume(self._on_own_message, no_ack=True)
        return _Link(connection, channel, events, own.name)

    async def _consume(self, link: _Link) -> None:
        for service in self._receivers.calls:
            if (name := f"{self._prefix}.calls.{service}") not in link.consuming:
                await link.channel.declare_queue(name, durable=True, auto_delete=True)
                await self._subscribe(link, name, partial(self._answer, link, service), no_ack=True)
        for queue in self._receivers.jobs:
            if f"{self._prefix}.{queue}" not in link.consuming:
                name = await self._declare(link, queue)
                await revive_dead_jobs(link.channel, name)
                await self._subscribe(link, name, partial(self._work, link, queue), no_ack=False)

    async def _subscribe(
        self,
        link: _Link,
        name: str,
        handle: Callable[[AbstractIncomingMessage], Coroutine[Any, Any, None]],
        *,
        no_ack: bool,
    ) -> None:
        async def on_message(message: AbstractIncomingMessage) -> None:
            self._handlers.spawn(handle(message))

        queue = await link.channel.get_queue(name, ensure=False)
        link.consuming[name] = partial(queue.cancel, await queue.consume(on_message, no_ack=no_ack))

    async def _declare(self, link: _Link, queue: str) -> str:
        name = f"{self._prefix}.{queue}"
        if name not in link.declared:
            for declared, arguments in job_queues(name).items():
                await link.channel.declare_queue(declared, durable=True, arguments=arguments)
            link.declared.add(name)
        return name

    async def _on_own_message(self, message: AbstractIncomingMessage) -> None:
        if message.correlation_id is None:
            self._receivers.on_event(message.body)
        elif (reply := self._replies.get(message.correlation_id)) and not reply.done():
            reply.set_result(message.body)

    async def _answer(self, link: _Link, service: str, message: AbstractIncomingMessage) -> None:
        body = await self._receivers.calls[service](message.body)
        if body is not None and message.reply_to:
            with suppress(*_FAULTS):
                reply = aio_pika.Message(body, correlation_id=message.correlation_id)
                await link.channel.default_exchange.publish(reply, message.reply_to, mandatory=False)

    async def _work(self, link: _Link, queue: str, message: AbstractIncomingMessage) -> None:
        failures = int(str(message.headers.get("failures", 0)))
        try:
            await self._receivers.jobs[queue](message.body)
            again = None
        except Unavailable:
            again = "retry"  # An outage is not the job's fault, however long it lasts.
        except Exception as error:
            failures += 1
            log.error("job failed", queue=queue, failures=failures, error=error)
            again = "retry" if failures < _MAX_FAILURES else "dead"
        try:
            if again:
                await publish_job(link.channel, f"{self._prefix}.{queue}.{again}", message.body, failures)
            await message.ack()
        except _FAULTS:
            with suppress(*_FAULTS):
                await link.channel.close()  # The broker then hands out the unacknowledged job again.


@contextmanager
def _faults_as_outage() -> Iterator[None]:
    try:
        yield
    except _FAULTS as error:
        raise Unavailable from error
    except asyncio.CancelledError as error:
        # When a connection closes, the library cancels what was waiting on it.
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise Unavailable from error


async def _close(connection: AbstractConnection) -> None:
    with suppress(Unavailable), _faults_as_outage():
        await asyncio.wait_for(connection.close(), _OPERATION_SECONDS)
