"""A sign-in that has passed its first factor and waits for the second."""

import time
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from gatelatch_contracts.errors import InvalidToken, Unauthorized
from gatelatch_contracts.settings import Settings
from gatelatch_contracts.subjects import mailbox_of
from gatelatch_contracts.values import is_phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.limits import requires_mfa
from gatelatch_identity.sessions.model import Aal
from gatelatch_identity.users.amr import BY_MAIL, Amr
from gatelatch_identity.users.credentials import Kind, of_kind
from gatelatch_identity.users.records import FactorKind, User, find_user
from gatelatch_runtime.database.queries import Queries, Transaction
from gatelatch_tokens.errors import TokenError

_USE = "mfa"
_SECONDS = 300
_SECONDS_TO_ENROL = 900
_SPENT = "This `mfa_token` has already given a session. Sign in again."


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
    # The id of the passkey or social account that was the first factor.
    credential: str | None = None
    # For a step-up: the session whose place the new one takes.
    replaces: UUID | None = None

    def usable_factors(self, settings: Settings) -> list[FactorKind]:
        """Mail after mail proves nothing new, so it serves only a user who has no other factor."""
        if other_channel := [kind for kind in self.user.factors if kind != self._channel]:
            return other_channel
        kinds = self.user.factors
        return [kind for kind in kinds if self.aal_with(kind) == "aal2"] if requires_mfa(settings, self.user) else kinds

    def must_enrol(self, settings: Settings) -> bool:
        return requires_mfa(settings, self.user) and not self.usable_factors(settings)

    def aal_with(self, second: str) -> Aal:
        """Two proofs that rest on one mailbox, or on one phone, are one factor."""
        address = next((address for kind, address, _ in self.user.enrolled if kind == second), None)
        return "aal1" if address and self.rests_on(address) else "aal2"

    def rests_on(self, address: str) -> bool:
        """Whether whoever holds this mailbox or phone could have passed the first step too."""
        if is_phone(address):
            return self.first is Amr.SMS_CODE and address == self.user.phone
        if self.first is Amr.PASSWORD and self.user.password_from_mail:
            return True
        if self._began_by_mail:
            mailboxes: list[str | None] = [self.user.email]
        else:
            accounts = of_kind(self.user, Kind.SOCIAL) if self.first is Amr.OAUTH else []
            mailboxes = [one.address for one in accounts if self.credential in (None, one.id)]
        return any(email and mailbox_of(email) == mailbox_of(address) for email in mailboxes)

    @property
    def _began_by_mail(self) -> bool:
        return self.first in BY_MAIL or bool(self.new_account or self.change)

    @property
    def _channel(self) -> FactorKind | None:
        if self._began_by_mail or self.aal_with("email") == "aal1":
            return "email"
        return "sms" if self.first is Amr.SMS_CODE else None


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
        "credential": pending.credential,
        "replaces": pending.replaces and pending.replaces.hex,
    }
    seconds = _SECONDS_TO_ENROL if pending.must_enrol(ctx.settings) else _SECONDS
    return ctx.store.private_signer.sign(_USE, {**claims, **state, "iat": now, "exp": now + seconds})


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
    # A token from release 0.1.0 has neither of these.
    credential, replaces = claims.get("credential"), claims.get("replaces")
    first, token_id = Amr(claims["amr"][0]), UUID(claims["jti"])
    return PendingSignIn(
        user, first, claims["proven_email"], change, new_account, token_id, credential, replaces and UUID(replaces)
    )


async def spend_mfa_token(tx: Transaction, pending: PendingSignIn) -> None:
    if not await tx.execute("INSERT INTO spent_mfa_tokens (id) VALUES ($1) ON CONFLICT DO NOTHING", pending.id):
        raise InvalidToken(_SPENT)


async def check_unspent(db: Queries, pending: PendingSignIn) -> None:
    """Not for every use of the token: clients expect a repeated answer to hear that its challenge is used."""
    if await db.value("SELECT true FROM spent_mfa_tokens WHERE id = $1", pending.id):
        raise InvalidToken(_SPENT)
