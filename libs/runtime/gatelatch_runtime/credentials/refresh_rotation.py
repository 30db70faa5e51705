"""Refresh-token rotation, with reuse detection. Users and developers share it.

It works on a table `sessions` with the columns id, refresh_digest, retry_digest, generation, rotations and
expires_at.
"""

import secrets
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple
from uuid import UUID

from prometheus_client import Counter

from gatelatch_contracts.errors import InvalidToken, TokenExpired
from gatelatch_runtime.database.batching import Batched
from gatelatch_runtime.database.queries import Database
from gatelatch_runtime.observability.logs import log
from gatelatch_tokens.errors import TokenError
from gatelatch_tokens.opaque import keyed_digest, token_digest
from gatelatch_tokens.typed import Claims, PrivateSigner

_USE = "refresh"
TWO_TABS_SECONDS = 10
_ROTATIONS_KEPT = 20

_Rotation = tuple[UUID, bytes, bytes, int, bytes | None]

_REUSE = Counter("gatelatch_refresh_token_reuse_total", "Sessions ended because a spent token came back.")


class RefreshToken(NamedTuple):
    text: str
    claims: Claims

    @property
    def session_id(self) -> UUID:
        return UUID(self.claims["sid"])

    @property
    def digest(self) -> bytes:
        return token_digest(self.text)

    @property
    def expires_at(self) -> int:
        return int(self.claims["exp"])


async def _rotate(db: Database, rotations: Sequence[_Rotation], *, skip_locked: bool = True) -> list[bool]:
    """The check is part of the write, and a row is written once, so of two racing requests one wins."""
    rows = await db.rows(
        f"""UPDATE sessions SET refresh_digest = new_digest, retry_digest = retry, generation = generation + 1,
                expires_at = to_timestamp(new_expiry), rotations = (now() || rotations)[1:{_ROTATIONS_KEPT}]
            FROM unnest((SELECT $1::uuid[]), (SELECT $2::bytea[]), (SELECT $3::bytea[]), (SELECT $4::bigint[]),
                        (SELECT $5::bytea[]))
                     WITH ORDINALITY AS asked (session_id, digest, new_digest, new_expiry, retry, place),
                 LATERAL (SELECT id FROM sessions WHERE id = session_id AND refresh_digest = digest
                          AND expires_at > now() FOR NO KEY UPDATE {"SKIP LOCKED" if skip_locked else ""}) AS due
            WHERE sessions.id = due.id AND refresh_digest = digest RETURNING place""",
        *zip(*rotations, strict=True),
    )
    won = {place for (place,) in rows}
    return [place in won for place in range(1, len(rotations) + 1)]


_rotate_in_batch = Batched(_rotate)


class RefreshTokens:
    def __init__(self, secret: bytes) -> None:
        self._signer = PrivateSigner(secret)
        self._chain_key = keyed_digest(secret, "refresh chain")

    def first(self, session_id: UUID, subject: Mapping[str, str], lifetime: int) -> RefreshToken:
        expires_at = int(time.time()) + lifetime
        return self._sign(
            {**subject, "sid": str(session_id), "gen": 0, "jti": secrets.token_hex(16), "exp": expires_at}
        )

    def read(self, text: str) -> RefreshToken:
        """Check that we signed the token. Whether it is still good is for its session to say."""
        try:
            return RefreshToken(text, self._signer.read(_USE, text))
        except TokenError:
            raise InvalidToken from None

    async def rotate(
        self,
        db: Database,
        token: RefreshToken,
        *,
        lifetime: int,
        reuse_seconds: int,
        idempotency_key: str | None,
        end_session: Callable[[], Awaitable[object]],
    ) -> RefreshToken:
        """A spent token that comes with the key that spent it gets its successor again, until that is used."""
        retry = keyed_digest(self._chain_key, "retry", token.text, idempotency_key) if idempotency_key else None
        successor = self._successor(token, int(time.time()) + lifetime)
        rotation = (token.session_id, token.digest, successor.digest, successor.expires_at, retry)
        has_expired = token.expires_at <= time.time()
        # A batch passes over a locked row, so that one session cannot hold up the rest. That one then waits by itself.
        if not has_expired and (
            await _rotate_in_batch(db, rotation) or (await _rotate(db, [rotation], skip_locked=False))[0]
        ):
            return successor

        session = await db.row(
            """SELECT refresh_digest, retry_digest, extract(epoch FROM expires_at)::bigint AS expires_at,
                      extract(epoch FROM now() - rotations[generation - $2])::float AS seconds_since_spent
               FROM sessions WHERE id = $1 AND expires_at > now()""",
            token.session_id,
            token.claims["gen"],
        )
        if session is None:
            raise InvalidToken
        age = session["seconds_since_spent"]
        is_in_window = age is not None and reuse_seconds > 0 and age <= reuse_seconds and not has_expired
        if is_in_window or (retry and retry == session["retry_digest"]):
            lost = self._successor(token, session["expires_at"])
            if lost.digest == session["refresh_digest"]:
                return lost
        if has_expired:
            raise TokenExpired
        if age is None or age > TWO_TABS_SECONDS:
            log.warning("spent refresh token came back, so its session is ended", session_id=token.session_id)
            _REUSE.inc()
            await end_session()
        raise InvalidToken

    def _successor(self, token: RefreshToken, expires_at: int) -> RefreshToken:
        """It follows from its parent, so a lost reply can be given again though only its digest is stored."""
        token_id = keyed_digest(self._chain_key, token.text)[:16].hex()
        return self._sign({**token.claims, "gen": token.claims["gen"] + 1, "jti": token_id, "exp": expires_at})

    def _sign(self, claims: Claims) -> RefreshToken:
        return RefreshToken(self._signer.sign(_USE, claims), claims)
