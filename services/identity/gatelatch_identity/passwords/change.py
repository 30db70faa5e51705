"""A signed-in user changes their password by showing the present one."""

from gatelatch_contracts.errors import InvalidCredentials, InvalidInput
from gatelatch_contracts.values import Password
from gatelatch_identity.lifecycle.changes import update_user
from gatelatch_identity.lifecycle.revocation import revoke_other_sessions
from gatelatch_identity.passwords.guessable import names_of
from gatelatch_identity.passwords.login import user_with_password
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import check_strength, lock_to_finish_change
from gatelatch_identity.sessions.model import Session

_WRONG = "The current password is wrong."


async def change_password(ctx: Context, session: Session, current: Password, new: Password) -> None:
    """The calling session stays, and every other session and grant ends.

    It is no recovery, since an intruder may know the password: the owner's undo links keep working.
    """
    check_strength(session)
    if not (session.user.email and session.user.password_hash):
        raise InvalidInput("The user has no password. Add one by linking `email_password`.", field="current_password")
    try:
        shown = await user_with_password(ctx, session.user.email, current)
    except InvalidCredentials:
        raise InvalidCredentials(_WRONG, field="current_password") from None
    password_hash = await hash_new_password(ctx, new, names_of(shown), "new_password")
    async with ctx.db.transaction() as tx:
        user = await lock_to_finish_change(ctx, tx, session)
        if (user.id, user.credentials_epoch) != (shown.id, shown.credentials_epoch):
            raise InvalidCredentials("The account changed meanwhile. Try again.", field="current_password")
        await revoke_other_sessions(ctx, tx, "credentials_changed", user.id, session.id)
        await tx.execute("DELETE FROM oauth_grants WHERE user_id = $1", user.id)
        # The new password shows no more than the one that it was chosen with.
        await update_user(ctx, tx, user, password_hash=password_hash, password_from_mail=user.password_from_mail)
