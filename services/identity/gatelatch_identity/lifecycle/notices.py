"""Telling the owner which ways in were added or removed, once for a whole transaction."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

from gatelatch_contracts.messages.notifier import Template
from gatelatch_identity.lifecycle.sending import ONE_SITTING, notify, notify_by_text
from gatelatch_identity.projects.context import Context
from gatelatch_identity.users.credentials import SECOND_STEPS, Kind, credentials_of, described, difference
from gatelatch_identity.users.records import User
from gatelatch_runtime.database.queries import Transaction

_TEMPLATES = {
    Kind.EMAIL: (Template.ADDRESS_CHANGED, "email address"),
    Kind.PHONE: (Template.ADDRESS_CHANGED, "phone number"),
    Kind.PASSWORD: (Template.PASSWORD_CHANGED, ""),
    Kind.SOCIAL: (Template.LINKED_ACCOUNTS_CHANGED, ""),
    **dict.fromkeys((Kind.PASSKEY, *SECOND_STEPS), (Template.FACTORS_CHANGED, "")),
}


@dataclass
class _Notice:
    ctx: Context
    tx: Transaction
    before: User
    after: User
    # The kinds whose change another mail has told to the earlier address.
    told: set[Kind] = field(default_factory=set)

    async def __call__(self) -> None:
        before, after = self.before, self.after
        if before.email:
            # Whoever has just proven the address is its owner too.
            is_proven = before.email_verified or (after.email == before.email and after.email_verified)
            await self._mail(before.email, self.told, is_proven=is_proven)
            is_owners = after.email_is_trusted or after.email == before.previous_email
            if after.email and after.email != before.email and is_owners:
                await self._mail(after.email, set(), is_proven=after.email_is_trusted)
        # The text with an undo link tells a number that the account has left it.
        if before.phone and before.phone == after.phone and not before.email_verified:
            is_settled = datetime.now(UTC) - (before.phone_since or before.created_at) > ONE_SITTING
            if is_settled and any(difference(before, after)):
                await notify_by_text(self.ctx, self.tx, before.phone, **self._values(with_address=False), remaining="")

    async def _mail(self, email: str, told: set[Kind], *, is_proven: bool) -> None:
        untold = {one.kind for changed in difference(self.before, self.after) for one in changed} - told
        # One mail lists every change, under the heading of the weightiest.
        if heading := next((heading for kind, heading in _TEMPLATES.items() if kind in untold), None):
            remaining = credentials_of(self.after) if email == self.after.email else []
            values = self._values(with_address=is_proven)
            values |= {"what": heading[1], "remaining": described(self.ctx.settings, remaining, with_address=is_proven)}
            await notify(self.ctx, self.tx, email, heading[0], is_proven=is_proven, **values)

    def _values(self, *, with_address: bool) -> dict[str, str]:
        added, removed = difference(self.before, self.after)
        replaced = {one.id for one in added if not (with_address and one.address)} & {one.id for one in removed}
        lists = {
            "added": [one for one in added if one.id not in replaced],
            "removed": [one for one in removed if one.id not in replaced],
            "replaced": [one for one in added if one.id in replaced],
        }
        return {name: described(self.ctx.settings, held, with_address=with_address) for name, held in lists.items()}


def _notice(ctx: Context, tx: Transaction, user: User) -> _Notice:
    notice = tx.before_commit.setdefault((_Notice, user.id), _Notice(ctx, tx, user, user))
    assert isinstance(notice, _Notice)
    return notice


def tell_owner(ctx: Context, tx: Transaction, before: User, after: User) -> None:
    _notice(ctx, tx, before).after = after


def mark_told(ctx: Context, tx: Transaction, user: User, *kinds: Kind) -> None:
    """Call it before the change, if a mail of its own will tell the user's present address of these."""
    _notice(ctx, tx, user).told.update(kinds)
