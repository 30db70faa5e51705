"""Telling the owner which ways in were added or removed, once for a whole transaction."""

from dataclasses import dataclass, field

from gatelatch_contracts.messages.notifier import Template
from gatelatch_identity.lifecycle.mails import notify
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
            await self._send(before.email, self.told, is_proven=is_proven)
        is_return = after.email == before.previous_email
        if before.email and after.email and after.email != before.email and (after.email_verified or is_return):
            await self._send(after.email, set(), is_proven=after.email_verified)

    async def _send(self, email: str, told: set[Kind], *, is_proven: bool) -> None:
        added, removed = difference(self.before, self.after)
        untold = {one.kind for one in (*added, *removed)} - told
        # One mail lists every change, under the heading of the weightiest.
        if heading := next((heading for kind, heading in _TEMPLATES.items() if kind in untold), None):
            lists = {"added": added, "removed": removed, "remaining": credentials_of(self.after)}
            if email != self.after.email:
                lists["remaining"] = []
            values = {name: described(self.ctx.settings, held, with_address=is_proven) for name, held in lists.items()}
            await notify(self.ctx, self.tx, email, heading[0], is_proven=is_proven, what=heading[1], **values)


def _notice(ctx: Context, tx: Transaction, user: User) -> _Notice:
    notice = tx.before_commit.setdefault((_Notice, user.id), _Notice(ctx, tx, user, user))
    assert isinstance(notice, _Notice)
    return notice


def tell_owner(ctx: Context, tx: Transaction, before: User, after: User) -> None:
    _notice(ctx, tx, before).after = after


def mark_told(ctx: Context, tx: Transaction, user: User, *kinds: Kind) -> None:
    """Call it before the change, if a mail of its own will tell the user's present address of these."""
    _notice(ctx, tx, user).told.update(kinds)
