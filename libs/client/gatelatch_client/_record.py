"""What a client keeps in its storage. Later releases must go on reading every form of it."""

import secrets
from datetime import UTC, datetime, timedelta
from typing import Self

import msgspec
from msgspec.structs import replace

from gatelatch_client._models import Moment, Session, Token

_REFRESH_MARGIN = timedelta(seconds=60)


def new_key() -> str:
    return secrets.token_urlsafe(24)


class Handover(msgspec.Struct, frozen=True):
    """The Idempotency-Key of a `set_session` that has had no answer yet, and the digest of its token."""

    token_digest: str
    key: Token


class Record(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    session: Session | None = None
    refresh_at: Moment | None = None
    # The Idempotency-Key that goes with the session's refresh token. Release 0.1.0 stored none.
    refresh_key: Token | None = None
    # The guest may be a member by now, with the reply that said so lost.
    upgrade_begun: bool = False
    # A member's session ended, and the app has not yet chosen who comes next.
    session_ended: bool = False
    handover: Handover | None = None

    @classmethod
    def decode(cls, stored: str | None) -> Self:
        if not (stored and stored.strip()):
            return cls()
        record = msgspec.json.decode(stored, type=cls)
        if record == cls():
            raise ValueError("it holds no session")
        return record

    def encode(self) -> str | None:
        """None if there is nothing to keep."""
        return None if self == Record() else msgspec.json.encode(self).decode()

    def with_session(self, session: Session) -> Self:
        held = self.session
        margin = min(_REFRESH_MARGIN, (session.expires_at - datetime.now(UTC)) / 2)
        # The token may have been sent with its key already, and only that key can fetch the lost reply.
        same_token = held is not None and held.refresh_token == session.refresh_token
        same_guest = held is not None and held.user.id == session.user.id and session.user.is_anonymous
        return replace(
            self,
            session=session,
            refresh_at=session.expires_at - margin,
            refresh_key=self.refresh_key if same_token else new_key(),
            upgrade_begun=self.upgrade_begun and same_guest,
            session_ended=False,
        )

    def after_refusal(self) -> "Record":
        """What is left once the server has refused the refresh token."""
        may_be_member = self.upgrade_begun or (self.session is not None and not self.session.user.is_anonymous)
        return Record(session_ended=may_be_member, handover=self.handover)
