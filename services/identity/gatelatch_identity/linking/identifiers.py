"""A user's ways to sign in, and taking one away."""

from msgspec import Struct

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.masking import mask_address
from gatelatch_contracts.oauth_settings import EMAIL_OTP, EMAIL_PASSWORD, SMS_OTP
from gatelatch_identity.lifecycle.changes import remove_credentials
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.social.apple_tokens import revoke_after_commit
from gatelatch_identity.users.credentials import Credential, Kind, check_can_still_sign_in, of_kind
from gatelatch_identity.users.records import User


class Identifier(Struct, frozen=True):
    provider: str
    verified: bool
    identifier_masked: str | None


def _by_provider(user: User) -> list[tuple[str, Credential]]:
    """Under the client API's names, in its order. An address that is only claimed goes by its password's."""
    named_as = {Kind.EMAIL: EMAIL_OTP, Kind.PASSWORD: EMAIL_PASSWORD, Kind.PHONE: SMS_OTP}
    hidden = Kind.PASSWORD if user.email is None else None
    if user.email and user.password_hash and not user.email_verified:
        hidden = Kind.EMAIL
    social = [(one.name, one) for one in of_kind(user, Kind.SOCIAL)]
    return social + [(named_as[one.kind], one) for one in of_kind(user, *named_as) if one.kind is not hidden]


def identifiers_of(user: User) -> list[Identifier]:
    found = []
    for provider, one in _by_provider(user):
        address, is_proven = (
            (user.email, user.email_verified) if provider == EMAIL_PASSWORD else (one.address, one.is_proven)
        )
        found.append(Identifier(provider, is_proven, address and mask_address(address)))
    return found


async def unlink(ctx: Context, session: Session, provider: str) -> User:
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(ctx, tx, session)
        credentials = [one for name, one in _by_provider(user) if name == provider]
        if not credentials:
            raise NotFound("The user has no such way to sign in.", field="provider")
        if provider == EMAIL_PASSWORD and not user.email_verified:
            credentials += of_kind(user, Kind.EMAIL)  # An unproven address is no use without its password.
        await revoke_after_commit(ctx, tx, user.id)
        user = await remove_credentials(ctx, tx, user, credentials)
        check_can_still_sign_in(ctx.settings, user)
        return user
