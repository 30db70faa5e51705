import secrets
import time
from contextlib import suppress
from uuid import UUID, uuid4

from msgspec import Struct

from gatelatch_contracts.errors import InvalidCredentials, InvalidToken, Unauthorized
from gatelatch_contracts.limits import DAY, HOUR
from gatelatch_control.developers.accounts import COLUMNS, Developer, Proven
from gatelatch_runtime.credentials.refresh_rotation import RefreshToken, RefreshTokens
from gatelatch_runtime.database.queries import Database
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.typed import SecretSigner

_USE = "developer"
_ACCESS_SECONDS = HOUR
_REFRESH_SECONDS = 30 * DAY
_MAX_SESSIONS = 100


class DeveloperSession(Struct, frozen=True):
    """A developer's tokens and account."""

    access_token: str
    refresh_token: str
    developer: Developer


class DeveloperSessions:
    def __init__(self, db: Database, secret: bytes) -> None:
        self._db = db
        self._signer = SecretSigner(secret)
        self._refresh_tokens = RefreshTokens(secret)

    async def open(self, proven: Proven) -> DeveloperSession:
        developer = proven.developer
        token = self._refresh_tokens.first(uuid4(), {"sub": str(developer.id)}, _REFRESH_SECONDS)
        # The lock waits for a change of password that is under way, so no session slips in behind it.
        if not await self._db.execute(
            """INSERT INTO sessions (id, developer_id, refresh_digest, expires_at)
               SELECT $1, id, $3, to_timestamp($4) FROM developers WHERE id = $2 AND password_hash = $5 FOR SHARE""",
            token.session_id,
            developer.id,
            token.digest,
            token.expires_at,
            proven.password_hash,
        ):
            raise InvalidCredentials
        await self._end_surplus(developer.id, token.session_id)
        return self._session(developer, token)

    async def refresh(self, refresh_token: str, idempotency_key: str | None = None) -> DeveloperSession:
        token = self._refresh_tokens.read(refresh_token)
        developer = await self._developer_of(token.session_id)
        if developer is None:
            raise InvalidToken
        successor = await self._refresh_tokens.rotate(
            self._db,
            token,
            lifetime=_REFRESH_SECONDS,
            reuse_seconds=0,
            idempotency_key=idempotency_key,
            end_session=lambda: self._end(token.session_id),
        )
        return self._session(developer, successor)

    async def log_out(self, refresh_token: str) -> None:
        with suppress(InvalidToken):
            await self._end(self._refresh_tokens.read(refresh_token).session_id)

    async def authenticate(self, access_token: str | None) -> Developer:
        with suppress(TokenError):
            if developer := await self._developer_of(UUID(self._signer.verify(_USE, access_token or "")["sid"])):
                return developer
        raise Unauthorized("Send a developer's valid access token as `Authorization: Bearer <token>`.")

    async def delete_expired(self) -> None:
        await self._db.delete_in_batches("sessions", "expires_at < now()")

    async def _end(self, session_id: UUID) -> None:
        await self._db.execute("DELETE FROM sessions WHERE id = $1", session_id)

    async def _end_surplus(self, developer_id: UUID, newest_id: UUID) -> None:
        """Those that have gone longest without a refresh make room, so that signing in is never refused."""
        surplus = f"""id IN (SELECT id FROM sessions WHERE developer_id = $1 AND id <> $2
                             ORDER BY expires_at DESC OFFSET {_MAX_SESSIONS - 1})"""
        await self._db.delete_in_batches("sessions", surplus, developer_id, newest_id)

    async def _developer_of(self, session_id: UUID) -> Developer | None:
        row = await self._db.row(
            f"""SELECT {COLUMNS} FROM sessions JOIN developers ON developers.id = developer_id
                WHERE sessions.id = $1 AND expires_at > now()""",
            session_id,
        )
        return Developer(*row) if row else None

    def _session(self, developer: Developer, token: RefreshToken) -> DeveloperSession:
        now = int(time.time())
        claims = {"sub": str(developer.id), "sid": str(token.session_id), "jti": secrets.token_hex(8)}
        access_token = self._signer.sign(_USE, {**claims, "iat": now, "exp": now + _ACCESS_SECONDS})
        return DeveloperSession(access_token, token.text, developer)
