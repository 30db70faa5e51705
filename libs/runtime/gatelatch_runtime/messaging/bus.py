"""Typed calls, jobs and events between services.

With a broker they cross RabbitMQ. Without one, the same handlers get them in this process. Whatever is
stored or sent is sealed under the master key, so a dump of a queue shows nothing and forges nothing.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, get_args

import msgspec
from msgspec import Raw, Struct

from gatelatch_contracts.errors import Failure, Refusal, Unavailable
from gatelatch_contracts.messages import BusMessage, Call, Event, Job
from gatelatch_contracts.wire_names import wire_name_of
from gatelatch_runtime.messaging.acting_admin import Admin, acting_admin
from gatelatch_runtime.messaging.broker import Broker, NotBegun, Receivers
from gatelatch_runtime.observability.logs import log, request_id, service_name
from gatelatch_runtime.tasks import Tasks
from gatelatch_tokens.keyring import Keyring, UnsealError

ReplyT = TypeVar("ReplyT")
CallT = TypeVar("CallT", bound=Call[Any])
JobT = TypeVar("JobT", bound=Job)
EventT = TypeVar("EventT", bound=Event)

EVENTS = "events"
_PURPOSE = "bus"
_WRONG_KEY = b"wrong key"
_TOO_BUSY = b"too busy"
# A handler stops this long before its caller gives up, so that its answer is not on the way by then.
_REPLY_MARGIN_SECONDS = 0.25
# Of each kind. With no limit, a burst makes every call run out of time, and their retries keep it that way.
_CALLS_AT_ONCE = 8


class MasterKeyMismatch(Unavailable):
    """The service that was called runs under another master key."""

    wire_name = "MasterKeyMismatch"


class _Envelope(Struct):
    kind: str
    body: Raw
    request_id: str
    deadline: float | None = None
    admin: Admin | None = None

    @property
    def seconds_left(self) -> float:
        return (self.deadline or 0) - time.time()


class _Refused(Struct):
    kind: str
    message: str
    details: dict[str, Any]


class _Reply(Struct):
    value: Raw = Raw(b"null")
    refused: _Refused | None = None


class _Handler(Struct):
    message_type: type[Any]
    handle: Callable[[Any], Any]
    service: str


@cache
def _reply_decoder(call_type: type[Any]) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(get_args(call_type.__orig_bases__[0])[0])


class Bus:
    def __init__(self, keyring: Keyring, amqp_url: str | None, instance: str) -> None:
        self._keyring = keyring
        self._handlers: dict[str, _Handler] = {}
        self._subscribers: dict[str, list[_Handler]] = {}
        self._turns = defaultdict[str, asyncio.Semaphore](lambda: asyncio.Semaphore(_CALLS_AT_ONCE))
        self._receivers = Receivers(self._on_event, self._on_reconnect)
        self.broker = Broker(amqp_url, instance, self._receivers) if amqp_url else None
        # Run when events may have been missed.
        self.after_reconnect: list[Callable[[], None]] = []
        # For work that a subscriber sets off, since it cannot wait itself.
        self.tasks = Tasks()

    def answer(self, call_type: type[CallT], handle: Callable[[CallT], Awaitable[object]]) -> None:
        self._handlers[wire_name_of(call_type)] = _Handler(call_type, handle, service_name.get())
        self._receivers.calls[call_type.service] = self._on_call

    def consume(self, job_type: type[JobT], handle: Callable[[JobT], Awaitable[object]]) -> None:
        self._handlers[wire_name_of(job_type)] = _Handler(job_type, handle, service_name.get())
        self._receivers.jobs[job_type.queue] = self._on_job

    def subscribe(self, event_type: type[EventT], handle: Callable[[EventT], None]) -> None:
        handler = _Handler(event_type, handle, service_name.get())
        self._subscribers.setdefault(wire_name_of(event_type), []).append(handler)

    async def call(self, call: Call[ReplyT]) -> ReplyT:
        """Raises the refusal that the other side raised, or `Unavailable` if no answer came in time."""
        reply: ReplyT
        if handler := self._handlers.get(wire_name_of(type(call))):
            reply = await _run_call(handler, call, call.timeout_seconds)
            return reply
        if self.broker is None:
            log.warning("call has no handler", call=call.wire_name, other=call.service)
            raise Unavailable
        sealed = self.seal(call, time.time() + call.timeout_seconds - _REPLY_MARGIN_SECONDS)
        answer = await self.broker.call(call.service, sealed, call.timeout_seconds)
        if answer == _TOO_BUSY:
            raise NotBegun
        if answer == _WRONG_KEY:
            log.error("GATELATCH_MASTER_KEY differs between services", other=call.service)
            raise MasterKeyMismatch
        opened = msgspec.json.decode(self._keyring.unseal(answer, _PURPOSE), type=_Reply)
        if refused := opened.refused:
            raise Refusal.kinds.get(refused.kind, Failure)(refused.message, **refused.details)
        reply = _reply_decoder(type(call)).decode(opened.value)
        return reply

    def seal(self, message: BusMessage, deadline: float | None = None) -> bytes:
        envelope = _Envelope(
            wire_name_of(type(message)),
            Raw(msgspec.json.encode(message)),
            request_id.get(),
            deadline,
            acting_admin.get(),
        )
        return self._keyring.seal(msgspec.json.encode(envelope), _PURPOSE)

    async def publish(self, queue: str, sealed: bytes) -> None:
        """Returns once the message is safe in other hands. Services reach this through the outbox."""
        if queue == EVENTS:
            self._on_event(sealed)
            if self.broker:
                await self.broker.broadcast(sealed)
        elif self.broker:
            await self.broker.enqueue(queue, sealed)
        elif queue in self._receivers.jobs:
            await self._on_job(sealed)
        else:
            raise Unavailable

    async def announce(self, event: Event) -> None:
        """Lost if the broker is down. For an event that is also in the outbox, or is repeated after an outage."""
        with suppress(Unavailable):
            await self.publish(EVENTS, self.seal(event))

    def _open(self, sealed: bytes) -> _Envelope:
        return msgspec.json.decode(self._keyring.unseal(sealed, _PURPOSE), type=_Envelope)

    def _unpack(self, envelope: _Envelope) -> tuple[_Handler, Any]:
        request_id.set(envelope.request_id)
        acting_admin.set(envelope.admin)
        handler = self._handlers[envelope.kind]
        return handler, msgspec.json.decode(envelope.body, type=handler.message_type)

    async def _on_call(self, sealed: bytes) -> bytes | None:
        try:
            envelope = self._open(sealed)
        except UnsealError:
            return _WRONG_KEY
        if envelope.seconds_left <= 0:
            log.warning("call dropped past its deadline", call=envelope.kind, request_id=envelope.request_id)
            return None
        turn = self._turns[envelope.kind]
        try:
            async with asyncio.timeout(envelope.seconds_left / 2):
                await turn.acquire()
        except TimeoutError:
            log.warning("call refused under load", call=envelope.kind, request_id=envelope.request_id)
            return _TOO_BUSY
        try:
            return await self._answer(envelope)
        finally:
            turn.release()

    async def _answer(self, envelope: _Envelope) -> bytes:
        try:
            handler, call = self._unpack(envelope)
            value = call.reply_for_wire(await _run_call(handler, call, envelope.seconds_left))
            reply = _Reply(Raw(msgspec.json.encode(value)))
        except NotBegun:  # That is true of a call that the handler made, but not of this one.
            reply = _Reply(refused=_Refused(Unavailable.wire_name, Unavailable.message, {}))
        except Refusal as refusal:
            reply = _Reply(refused=_Refused(refusal.wire_name, refusal.message, refusal.details))
        except Exception as error:
            log.error("call failed", call=envelope.kind, error=error)
            reply = _Reply(refused=_Refused(Failure.wire_name, Failure.message, {}))
        return self._keyring.seal(msgspec.json.encode(reply), _PURPOSE)

    async def _on_job(self, sealed: bytes) -> None:
        handler, job = self._unpack(self._open(sealed))
        service_name.set(handler.service)
        await handler.handle(job)

    def _on_event(self, sealed: bytes) -> None:
        envelope = self._open(sealed)
        for handler in self._subscribers.get(envelope.kind, ()):
            handler.handle(msgspec.json.decode(envelope.body, type=handler.message_type))
            log.debug("event handled", service=handler.service, kind=envelope.kind, request_id=envelope.request_id)

    def _on_reconnect(self) -> None:
        for callback in self.after_reconnect:
            callback()


async def _run_call(handler: _Handler, call: Call[Any], seconds: float) -> Any:
    caller = service_name.set(handler.service)
    try:
        async with asyncio.timeout(seconds):
            return await handler.handle(call)
    except TimeoutError:
        raise Unavailable from None
    finally:
        service_name.reset(caller)
