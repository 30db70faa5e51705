"""An earlier address or number takes the account back."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

from gatelatch_contracts.errors import InvalidInput, InvalidLink
from gatelatch_contracts.limits import Limit
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.values import Email, Password, Phone
from gatelatch_identity.addresses.challenges import Proof, spending_link
from gatelatch_identity.addresses.claims import release_address, remove_address
from gatelatch_identity.lifecycle.address_history import EarlierAddress, earlier_addresses
from gatelatch_identity.lifecycle.changes import Cause, remove_credentials
from gatelatch_identity.lifecycle.recovery import recover
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import Credential, Kind, credentials_of, kind_of_address
from gatelatch_identity.users.records import Changes, User, find_user, lock_holder, lock_user_row
from gatelatch_runtime.credentials.password_check import check_password
from gatelatch_runtime.database.queries import Queries

# Whoever moved the account may first have set its password, from the same mailbox or session.
_SUSPECT_BEFORE = timedelta(days=1)


@dataclass(frozen=True)
class Undo:
    """What an undo link would do now."""

    user: User
    earlier: EarlierAddress
    # Added since the change. They go unless the owner keeps them.
    added: list[Credential]
    # From before it. They stay unless the owner removes them.
    older: list[Credential]

    @property
    def kind(self) -> Kind:
        return kind_of_address(self.earlier.address)


async def plan_undo(db: Queries, link: Proof) -> Undo:
    user = await find_user(db, "id", link.user_id)
    earlier = user and (await earlier_addresses(db, user.id)).get(link.address)
    if not (user and earlier) or (link.issued_at and link.issued_at < earlier.links_valid_from):
        raise InvalidLink
    undo = Undo(user, earlier, [], [])
    for one in credentials_of(user):
        if one.kind is undo.kind or one.since < earlier.held_since:
            continue
        if one.since >= earlier.first_left_at or _is_suspect_password(user, one, earlier):
            undo.added.append(one)
        elif one.kind is not Kind.FACTOR:  # A mailbox alone must not remove a factor that guarded the account.
            undo.older.append(one)
    return undo


def _is_suspect_password(user: User, credential: Credential, earlier: EarlierAddress) -> bool:
    is_replacement = credential.kind is Kind.PASSWORD and user.password_since is not None
    return is_replacement and credential.since >= earlier.first_left_at - _SUSPECT_BEFORE


async def undo_change(
    ctx: Context,
    purpose: Purpose,
    token: str,
    *,
    keep: Collection[str] = (),
    remove: Collection[str] = (),
    password: Password | None = None,
) -> User:
    """`keep` and `remove` name the credentials for which the owner departs from the plan."""
    async with spending_link(ctx, purpose, token) as link:
        if stored := (await plan_undo(ctx.db, link)).earlier.password_hash:
            await _check_earlier_password(ctx, link, password, stored)
        async with ctx.db.transaction() as tx:
            kind = kind_of_address(link.address)
            holder = await lock_holder(tx, kind, link.address)
            if holder and holder.id != link.user_id:
                # Whoever has proven the address since reads the same mail, and an intruder must not block the way.
                if kind is Kind.PHONE:
                    await remove_address(ctx, tx, holder, kind)
                else:
                    await release_address(ctx, tx, holder)
            await lock_user_row(tx, "id", link.user_id)
            undo = await plan_undo(tx, link)
            dropped = [one for one in undo.added if one.id not in keep] + [
                one for one in undo.older if one.id in remove
            ]
            since = undo.earlier.held_since
            user = await remove_credentials(ctx, tx, undo.user, dropped, Cause(recovers_to=since), **_restored(undo))
            return await recover(ctx, tx, user, since=since)


def _restored(undo: Undo) -> Changes:
    earlier = undo.earlier
    if undo.kind is Kind.PHONE:
        return {"phone": Phone(earlier.address), "is_anonymous": False}
    # The link does not say who made the account, so a claim stays a claim unless its password came too.
    restored: Changes = {"email": Email(earlier.address), "email_verified": earlier.was_verified, "is_anonymous": False}
    if earlier.password_hash:
        restored |= {"email_verified": True, "password_hash": earlier.password_hash}
    return restored


async def _check_earlier_password(ctx: Context, link: Proof, password: Password | None, stored: str) -> None:
    if password is None:
        raise InvalidInput("`password` must not be empty.", field="password")
    # A count of its own, which no one without the link can use up.
    guesses = ctx.counter(Limit.WRONG_PASSWORDS, f"undo {link.user_id} {link.address}")
    await check_password(ctx.db, ctx.hasher, guesses, password, stored, ctx.settings.password_hash)
