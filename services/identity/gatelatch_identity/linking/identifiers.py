"""A user's ways to sign in, and taking one away."""

from msgspec import Struct

from gatelatch_contracts.errors import NotFound
from gatelatch_contracts.masking import mask_email, mask_phone
from gatelatch_contracts.oauth_settings import EMAIL_OTP, EMAIL_PASSWORD, SMS_OTP
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.current import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.notices import notify_of_changes
from gatelatch_identity.users.records import Changes, User, update_user
from gatelatch_identity.users.sign_in_methods import check_can_still_sign_in


class Identifier(Struct, frozen=True):
    provider: str
    verified: bool
    identifier_masked: str | None


def identifiers_of(user: User) -> list[Identifier]:
    found = [Identifier(provider, True, email and mask_email(email)) for provider, _, email in user.identities]
    if user.email and (user.email_verified or not user.password_hash):
        found.append(Identifier(EMAIL_OTP, user.email_verified, mask_email(user.email)))
    if user.email and user.password_hash:
        found.append(Identifier(EMAIL_PASSWORD, user.email_verified, mask_email(user.email)))
    if user.phone:
        found.append(Identifier(SMS_OTP, True, mask_phone(user.phone)))
    return found


async def unlink(ctx: Context, session: Session, provider: str) -> User:
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(tx, session)
        if provider not in (identifier.provider for identifier in identifiers_of(user)):
            raise NotFound("The user has no such way to sign in.", field="provider")
        await tx.execute("DELETE FROM identities WHERE user_id = $1 AND provider = $2", user.id, provider)
        user = await notify_of_changes(ctx, tx, user, await update_user(ctx, tx, user, **_without(user, provider)))
        check_can_still_sign_in(ctx, user)
        return user


def _without(user: User, provider: str) -> Changes:
    # By the epoch, the undo of a change of address tells this password from one that is linked later.
    no_password: Changes = {"password_hash": None, "credentials_epoch": user.credentials_epoch + 1}
    if provider == EMAIL_PASSWORD and user.email_verified:
        return no_password
    if provider in (EMAIL_PASSWORD, EMAIL_OTP):
        # A password is no use without its address, and an unproven address none without its password.
        return {"email": None, "email_verified": False, **no_password}
    return {"phone": None} if provider == SMS_OTP else {}
