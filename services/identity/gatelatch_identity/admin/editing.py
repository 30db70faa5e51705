from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, cast
from uuid import UUID

from msgspec import UNSET

from gatelatch_contracts import values
from gatelatch_contracts.errors import EmailExists, IdentifierTaken, InvalidInput, UsernameTaken
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.messages.notifier import Template
from gatelatch_contracts.messages.users import ManagedUser, UserEdit
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled, require_enabled
from gatelatch_identity.addresses.claims import forget_previous_if_old
from gatelatch_identity.admin.search import lock_existing
from gatelatch_identity.lifecycle.address_history import (
    EarlierAddress,
    earlier_addresses,
    end_ways_back,
    end_ways_back_from_admins,
)
from gatelatch_identity.lifecycle.changes import BEGINNING, FINAL, ORDINARY, update_user
from gatelatch_identity.lifecycle.profile import update_profile
from gatelatch_identity.lifecycle.recovery import recover
from gatelatch_identity.lifecycle.sending import mail_link, mail_verification
from gatelatch_identity.passwords.guessable import names_in, names_of
from gatelatch_identity.passwords.policy import hash_new_password
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.change_events import managed
from gatelatch_identity.users.credentials import credentials_of, is_established
from gatelatch_identity.users.records import Changes, User, create_user, find_user, holder_id, lock_holder
from gatelatch_runtime.database.queries import Transaction

_PARSERS: dict[str, Callable[[str, str], object]] = {
    "email": values.parse_email,
    "phone": values.parse_phone,
    "username": values.parse_username,
    "external_id": values.parse_name,
    "display_name": values.parse_name,
    "given_name": values.parse_optional_name,
    "surname": values.parse_optional_name,
    "avatar_url": values.parse_web_url,
    "timezone": values.parse_timezone,
}
# An admin who sets the password and then the address within this does both as one.
_ONE_RECOVERY = timedelta(hours=1)
_UNIQUE = {
    "email": EmailExists,
    "phone": IdentifierTaken,
    "username_key": UsernameTaken,
    "external_id": IdentifierTaken,
}


async def add_user(ctx: Context, edit: UserEdit) -> ManagedUser:
    changes = await _changes(ctx, edit)
    if not (changes.get("email") or changes.get("phone")):
        raise InvalidInput("A new user needs `email` or `phone`.", field="email")
    changes["email_verified"] = bool(changes.get("email") and changes.get("email_verified"))
    async with ctx.db.transaction() as tx:
        await _check_free(tx, changes, None)
        changes["properties"] = edit.properties
        user = await create_user(ctx, tx, **changes)
        await mail_verification(ctx, tx, user)
    return managed(user)


async def invite_user(ctx: Context, edit: UserEdit) -> ManagedUser:
    changes = await _changes(ctx, edit)
    email = changes.get("email")
    if email is None or "password_hash" in changes or "phone" in changes:
        raise InvalidInput("An invite needs `email`, and takes no `password` or `phone`.", field="email")
    purpose = Purpose.RESET_PASSWORD if is_enabled(ctx.settings, SignInMethod.PASSWORD) else Purpose.SIGN_IN
    if purpose is Purpose.SIGN_IN:
        require_enabled(ctx.settings, SignInMethod.MAGIC_LINK)  # Or the mail's link would be refused.
    async with ctx.db.transaction() as tx:
        user = await lock_holder(tx, "email", email)
        if user and await _is_in_use(tx, user):
            raise EmailExists
        await _check_free(tx, changes, user.id if user else None)
        user = await update_profile(ctx, tx, user or await create_user(ctx, tx, email=email), changes, edit.properties)
        await record(ctx, tx, "user.invited", user.id)
        await mail_link(ctx, tx, email, user, purpose, Template.INVITE_LINK)
    return managed(user)


async def _is_in_use(tx: Transaction, user: User) -> bool:
    """An invite can bring roles, which must not go to a stranger who has only claimed its address."""
    if is_established(user) or any(one.is_proven for one in credentials_of(user)):
        return True
    ties = (f"SELECT FROM {table} WHERE user_id = $1" for table in ("sessions", "email_changes", "oauth_consents"))
    return bool(await tx.value(f"SELECT EXISTS ({' UNION ALL '.join(ties)})", user.id))


async def edit_user(ctx: Context, user_id: UUID, edit: UserEdit) -> ManagedUser:
    stored = await find_user(ctx.db, "id", user_id)
    changes = await _changes(ctx, edit, names_of(stored) if stored else ())
    async with ctx.db.transaction() as tx:
        await _check_free(tx, changes, user_id)
        user = await lock_existing(tx, user_id)
        email, history = changes.get("email", user.email), await earlier_addresses(tx, user_id)
        if email != user.email:
            changes.setdefault("email_verified", email in history and history[email].was_verified)
        if email is None and changes.get("email_verified"):
            raise InvalidInput("The user has no address to verify.", field="email_verified")
        if changes.get("email") or changes.get("phone"):
            changes["is_anonymous"] = False
        keeps_email, restores = email == user.email, _restores_address(user, changes, history)
        if "password_hash" in changes:
            changes["admin_set_password_at"] = datetime.now(UTC)
        # What the admin restores outranks all that the account has had.
        if restores and changes.get("email"):
            changes["email_since"] = user.created_at
        if restores and changes.get("phone"):
            changes["phone_since"] = user.created_at
        user = await update_profile(ctx, tx, user, changes, edit.properties, FINAL if restores else ORDINARY)
        if restores or "password_hash" in changes:
            is_moved = any(one.by_admin for one in history.values()) or (restores and not keeps_email)
            user = await _recover(ctx, tx, user, restores=restores, vouches_for_email=is_moved)
            if keeps_email:
                await mail_verification(ctx, tx, user)  # The earlier link has just ended.
    return managed(user)


async def _recover(ctx: Context, tx: Transaction, user: User, *, restores: bool, vouches_for_email: bool) -> User:
    if restores:
        await end_ways_back(tx, user, later_than=BEGINNING)
    await end_ways_back_from_admins(tx, user)
    if restores or vouches_for_email:
        user = await update_user(ctx, tx, user, previous_email=None, previous_email_verified=False)
    if vouches_for_email and user.email and not user.email_verified:
        user = await update_user(ctx, tx, user, email_assigned=True, email_added_later=False)
    return await forget_previous_if_old(ctx, tx, await recover(ctx, tx, user))


def _restores_address(user: User, changes: Changes, history: dict[str, EarlierAddress]) -> bool:
    """Whether the edit settles whose the account is, and so leaves no other address or number a way back."""
    if changes.get("email") and "password_hash" in changes:
        return True
    email, phone = changes.get("email", user.email), changes.get("phone", user.phone)
    new = [address for address, old in ((email, user.email), (phone, user.phone)) if address != old]
    set_at = user.admin_set_password_at
    has_password = "password_hash" in changes or (set_at is not None and datetime.now(UTC) - set_at < _ONE_RECOVERY)
    # A user's own change could still be undone.
    is_disputed = email != user.email and not all(one.by_admin for one in history.values())
    return bool(new) and (has_password or is_disputed or any(address in history for address in new))


async def _changes(ctx: Context, edit: UserEdit, names: Iterable[str] = ()) -> Changes:
    given: dict[str, Any] = {name: getattr(edit, name) for name in (*_PARSERS, "email_verified", "roles")}
    parsed = {
        name: _PARSERS[name](value, name) if isinstance(value, str) else value
        for name, value in given.items()
        if value is not UNSET
    }
    changes = cast(Changes, parsed)
    if "username" in changes:
        changes["username_key"] = changes["username"] and values.username_key(changes["username"])
    if edit.password is not UNSET:
        password = None if edit.password is None else values.parse_password(edit.password)
        changes["password_hash"] = password and await hash_new_password(ctx, password, [*names, *names_in(changes)])
    return changes


async def _check_free(tx: Transaction, changes: Changes, user_id: UUID | None) -> None:
    for column, refusal in _UNIQUE.items():
        if isinstance(value := changes.get(column), str) and await holder_id(tx, column, value) not in (None, user_id):
            raise refusal(field=column.removesuffix("_key"))
