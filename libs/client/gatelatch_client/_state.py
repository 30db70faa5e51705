"""The current session, its copy in storage, and those who listen for changes."""

import asyncio
import inspect
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import msgspec

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import AuthEvent, Moment, Session, User
from gatelatch_client._storage import TokenStorage

Listener = Callable[[AuthEvent, Session | None], object]
_REFRESH_MARGIN = timedelta(seconds=60)
_log = logging.getLogger("gatelatch_client")


class _Record(msgspec.Struct, frozen=True):
    session: Session
    refresh_at: Moment


@contextmanager
def _storage_errors(action: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # An app's own storage may raise anything.
        raise GatelatchError("STORAGE_ERROR", f"The session could not be {action}: {error}") from error


class State:
    """The caller runs one of its coroutines at a time."""

    def __init__(self, storage: TokenStorage) -> None:
        self.loaded = False
        self.listener_tasks: set[asyncio.Task[None]] = set()
        self._storage = storage
        self._record: _Record | None = None
        self._last_stored: str | None = None
        self._listeners: dict[object, Listener] = {}

    @property
    def session(self) -> Session | None:
        return self._record.session if self._record else None

    @property
    def refresh_is_due(self) -> bool:
        return self._record is not None and self._record.refresh_at <= datetime.now(UTC)

    async def load(self) -> None:
        """Take over what another client stored. To replay a refresh token that it has spent would end the session."""
        with _storage_errors("read (log out to discard it)"):
            stored = await self._storage.load()
            if stored != self._last_stored:
                self._record = msgspec.json.decode(stored, type=_Record) if stored and stored.strip() else None
                self._last_stored = stored
        self.loaded = True

    async def keep(self, session: Session, event: AuthEvent | None) -> Session:
        margin = min(_REFRESH_MARGIN, (session.expires_at - datetime.now(UTC)) / 2)
        await self._store(_Record(session, session.expires_at - margin), event)
        return session

    async def keep_user(self, user: User) -> None:
        if self._record and self._record.session.user != user:
            session = msgspec.structs.replace(self._record.session, user=user)
            await self._store(_Record(session, self._record.refresh_at), None)

    async def forget(self) -> None:
        await self._store(None, "signed_out" if self._record else None)

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        key = object()
        self._listeners[key] = listener

        def unsubscribe() -> None:
            self._listeners.pop(key, None)

        return unsubscribe

    async def _store(self, record: _Record | None, event: AuthEvent | None) -> None:
        # Memory comes first: if storage fails, this is the only copy of a token that cannot be had again.
        self._record, self.loaded = record, True
        stored = msgspec.json.encode(record).decode() if record else None
        try:
            with _storage_errors("saved" if stored else "removed"):
                await (self._storage.save(stored) if stored else self._storage.clear())
            self._last_stored = stored
        finally:
            if event:
                self._announce(event)

    def _announce(self, event: AuthEvent) -> None:
        for listener in list(self._listeners.values()):
            with _logging_failure():
                outcome = listener(event, self.session)
                if inspect.isawaitable(outcome):
                    # Not awaited here: it may call the client, and would then wait for the change that called it.
                    task = asyncio.create_task(_finish(outcome))
                    self.listener_tasks.add(task)
                    task.add_done_callback(self.listener_tasks.discard)


@contextmanager
def _logging_failure() -> Iterator[None]:
    try:
        yield
    except Exception:
        _log.exception("An auth-state callback failed")


async def _finish(outcome: Awaitable[object]) -> None:
    with _logging_failure():
        await outcome
