"""A sign-in that has passed its first factor and waits for the second."""

import time
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from gatelatch_contracts.errors import InvalidToken, Unauthorized
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import Amr
from gatelatch_identity.users.records import FactorKind, User, find_user
from gatelatch_runtime.database.queries import Queries, Transaction
from gatelatch_tokens.errors import TokenError

_USE = "mfa"
_SECONDS = 300
_SPENT = "This `mfa_token` has already given a session. Sign in again."
_CHANNELS: dict[Amr, FactorKind] = {Amr.MAGIC_LINK: "email", Amr.EMAIL_CODE: "email", Amr.SMS_CODE: "sms"}


@dataclass(frozen=True)
class PendingSignIn:
    user: User
    first: Amr
    # An address that the first factor proved. It counts for this account only once the second is passed.
    proven_email: str | None = None
    # A change to the account that waits for the second factor too.
    change: bytes | None = None
    # Provider and subject of a social account that found this user by address. It is tied to them afterwards.
    new_account: tuple[str, str] | None = None
    id: UUID = field(default_factory=uuid4)

    @property
    def usable_factors(self) -> list[FactorKind]:
        """Mail after mail proves nothing new, so it counts only for a user who has no other factor."""
        rests_on_mail = self.new_account or (self.first is Amr.PASSWORD and self.user.password_from_mail)
        channel = "email" if rests_on_mail else _CHANNELS.get(self.first)
        return [kind for kind in self.user.factors if kind != channel] or self.user.factors


def mfa_token_for(ctx: Context, pending: PendingSignIn) -> str:
    user, now = pending.user, int(time.time())
    claims = {
        "sub": str(user.id),
        "pid": str(ctx.project.id),
        "mfa_pending": True,
        "aal": "aal1",
        "amr": [pending.first],
        "jti": pending.id.hex,
    }
    # Sealed, because a token can be read by whoever holds it, and a change can hold a password's hash.
    change = pending.change and ctx.process.keyring.seal(pending.change, _USE).hex()
    state = {
        "epoch": user.credentials_epoch,
        "proven_email": pending.proven_email,
        "change": change,
        "new_account": pending.new_account,
        "for": ctx.visitor.audience,
    }
    return ctx.store.private_signer.sign(_USE, {**claims, **state, "iat": now, "exp": now + _SECONDS})


async def pending_sign_in(ctx: Context, mfa_token: str | None) -> PendingSignIn:
    if not mfa_token:
        raise Unauthorized("Send the `mfa_token` of a sign-in as `Authorization: Bearer <token>`.")
    try:
        claims = ctx.store.private_signer.verify(_USE, mfa_token)
    except TokenError:
        raise InvalidToken("This needs the `mfa_token` of a sign-in from the last five minutes.") from None
    user = await find_user(ctx.db, "id", UUID(claims["sub"]))
    if user is None or user.is_banned or user.credentials_epoch != claims["epoch"]:
        raise InvalidToken
    ctx.visitor.audience = claims["for"]
    change = claims["change"] and ctx.process.keyring.unseal(bytes.fromhex(claims["change"]), _USE)
    new_account = claims["new_account"] and tuple(claims["new_account"])
    return PendingSignIn(user, Amr(claims["amr"][0]), claims["proven_email"], change, new_account, UUID(claims["jti"]))


async def spend_mfa_token(tx: Transaction, pending: PendingSignIn) -> None:
    if not await tx.execute("INSERT INTO spent_mfa_tokens (id) VALUES ($1) ON CONFLICT DO NOTHING", pending.id):
        raise InvalidToken(_SPENT)


async def check_unspent(db: Queries, pending: PendingSignIn) -> None:
    """Not for every use of the token: clients expect a repeated answer to hear that its challenge is used."""
    if await db.value("SELECT true FROM spent_mfa_tokens WHERE id = $1", pending.id):
        raise InvalidToken(_SPENT)
