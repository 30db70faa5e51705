"""Moving an account to another address, and the earlier address's way to take that back."""

from gatelatch_contracts.errors import EmailExists, InvalidLink
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.values import Email
from gatelatch_identity.addresses.challenges import mail_link, spending_link
from gatelatch_identity.addresses.claims import mail_verification, release_address
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.ending import revoke_all_access
from gatelatch_identity.users.records import User, lock_holder, lock_user, update_user
from gatelatch_runtime.database.queries import Transaction


async def change_email(ctx: Context, tx: Transaction, user: User, new_email: Email) -> User:
    assert user.email
    await tx.execute(
        """INSERT INTO email_changes (user_id, earlier_email, credentials_epoch, phone, was_verified)
           VALUES ($1, $2, $3, $4, $5) ON CONFLICT (user_id, earlier_email)
           DO UPDATE SET credentials_epoch = $3, phone = $4, was_verified = $5, at = now()""",
        user.id,
        user.email,
        user.credentials_epoch if user.password_hash else None,
        user.phone,
        user.email_verified,
    )
    await mail_link(ctx, tx, user.email, user, Purpose.UNDO_EMAIL_CHANGE, Template.UNDO_EMAIL_CHANGE)
    user = await update_user(ctx, tx, user, email=new_email, email_verified=False)
    await mail_verification(ctx, tx, user)
    return user


async def undo_email_change(ctx: Context, token: str) -> None:
    """Whoever made the change loses their sessions, and each first factor that they have added since."""
    async with spending_link(ctx, Purpose.UNDO_EMAIL_CHANGE, token) as link, ctx.db.transaction() as tx:
        holder = await lock_holder(tx, "email", link.email)
        user = await lock_user(tx, "id", link.user_id)
        sql = "SELECT * FROM email_changes WHERE user_id = $1 AND earlier_email = $2"
        change = await tx.row(sql, link.user_id, link.email)
        if user is None or change is None:
            raise InvalidLink
        if holder and holder.id != user.id:
            if holder.email_verified:
                raise EmailExists("Another account has proven this address since.")
            await release_address(ctx, tx, holder)
        # The later changes' links go too, or their maker could undo this in turn.
        await tx.execute("DELETE FROM email_changes WHERE user_id = $1 AND at >= $2", user.id, change["at"])
        for table in ("identities", "passkeys"):
            await tx.execute(f"DELETE FROM {table} WHERE user_id = $1 AND created_at >= $2", user.id, change["at"])
        password_hash = user.password_hash if user.credentials_epoch == change["credentials_epoch"] else None
        phone = user.phone if user.phone == change["phone"] else None
        user = await update_user(
            ctx,
            tx,
            await revoke_all_access(ctx, tx, user),
            email=link.email,
            # An undo does not say who made the account, so a claim stays a claim.
            email_verified=change["was_verified"],
            is_anonymous=False,
            password_hash=password_hash,
            phone=phone,
        )
        await mail_verification(ctx, tx, user)
