"""The current session, its copy in storage, and those who listen for changes."""

import asyncio
import inspect
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from hashlib import sha256

from msgspec.structs import replace

from gatelatch_client._errors import GatelatchError
from gatelatch_client._models import AuthEvent, Session, User
from gatelatch_client._record import Handover, Record, new_key
from gatelatch_client._storage import TokenStorage

Listener = Callable[[AuthEvent, Session | None], object]
_log = logging.getLogger("gatelatch_client")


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
        self._record = Record()
        self._is_saved = True
        self._last_stored: str | None = None
        self._listeners: dict[object, Listener] = {}

    @property
    def session(self) -> Session | None:
        return self._record.session

    @property
    def session_ended(self) -> bool:
        return self._record.session_ended

    @property
    def refresh_is_due(self) -> bool:
        return self._record.refresh_at is not None and self._record.refresh_at <= datetime.now(UTC)

    def holds(self, session: Session | None) -> bool:
        return self.session is not None and session is not None and self.session.session_token == session.session_token

    def holds_refresh_token(self, refresh_token: str) -> bool:
        return self.session is not None and self.session.refresh_token == refresh_token

    def holds_user(self, user_id: str) -> bool:
        return self.session is not None and self.session.user.id == user_id

    def session_of(self, user_id: str) -> Session:
        """Raises NOT_SIGNED_IN if that user has gone, so that their call never goes on as someone else's."""
        if self.session is None or not self.holds_user(user_id):
            raise self.not_signed_in()
        return self.session

    def not_signed_in(self) -> GatelatchError:
        if self.session_ended:
            message = "The session has ended. Sign in again."
            return GatelatchError("NOT_SIGNED_IN", message, details={"reason": "session_ended"})
        return GatelatchError("NOT_SIGNED_IN", "This call needs a session. Sign in first.")

    async def load(self) -> None:
        """Take over what another client stored. To replay a refresh token that it has spent would end the session."""
        with _storage_errors("read (log out to discard it)"):
            stored = await self._storage.load()
            if stored != self._last_stored:
                self._record, self._last_stored, self._is_saved = Record.decode(stored), stored, True
        self.loaded = True

    async def saved_refresh_key(self) -> str:
        """The refresh token's Idempotency-Key, once both are in storage: a restart must be able to send them again."""
        key = self._record.refresh_key or new_key()
        await self._ensure_saved(replace(self._record, refresh_key=key))
        return key

    async def saved_handover_key(self, refresh_token: str) -> str:
        """The same for a token from elsewhere. The current session stays until that token has proved good."""
        digest, handover = sha256(refresh_token.encode()).hexdigest(), self._record.handover
        if handover is None or handover.token_digest != digest:
            handover = Handover(digest, new_key())
        await self._ensure_saved(replace(self._record, handover=handover))
        return handover.key

    async def note_upgrade(self) -> None:
        """Call it before a request that may make a member of a guest."""
        if self.session and self.session.user.is_anonymous:
            await self._ensure_saved(replace(self._record, upgrade_begun=True))

    async def keep(self, session: Session, event: AuthEvent | None) -> Session:
        await self._store(self._record.with_session(session), event)
        return session

    async def keep_handed_over(self, session: Session) -> Session:
        await self._store(replace(self._record.with_session(session), handover=None), "signed_in")
        return session

    async def keep_user(self, user: User) -> None:
        if self.session and self.session.user != user:
            await self._store(replace(self._record, session=replace(self.session, user=user)), None)

    async def make_refresh_due(self) -> None:
        await self._store(replace(self._record, refresh_at=datetime.now(UTC)), None)

    async def drop_refused(self) -> None:
        await self._store(self._record.after_refusal(), "signed_out")

    async def forget(self) -> None:
        await self._store(Record(), "signed_out" if self.session else None)

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        key = object()
        self._listeners[key] = listener

        def unsubscribe() -> None:
            self._listeners.pop(key, None)

        return unsubscribe

    async def _ensure_saved(self, record: Record) -> None:
        if record != self._record or not self._is_saved:
            await self._store(record, None)

    async def _store(self, record: Record, event: AuthEvent | None) -> None:
        # Memory comes first: if storage fails, this is the only copy of a token that cannot be had again.
        self._record, self._is_saved, self.loaded = record, False, True
        stored = record.encode()
        try:
            with _storage_errors("saved" if stored else "removed"):
                await (self._storage.save(stored) if stored else self._storage.clear())
            self._last_stored, self._is_saved = stored, True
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
