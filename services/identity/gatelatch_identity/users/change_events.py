"""Every change to a user becomes one audit entry and one event, however many statements it took."""

from dataclasses import dataclass

from msgspec.structs import asdict

from gatelatch_contracts.messages.users import LinkedAccount, ManagedUser
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.users.credentials import SECOND_STEPS, Kind, difference
from gatelatch_identity.users.model import User
from gatelatch_runtime.database.queries import Transaction

_NOT_A_CHANGE = ("updated_at", "last_seen_at", "has_password")


def managed(user: User) -> ManagedUser:
    fields = asdict(user)
    fields |= {
        "has_password": user.password_hash is not None,
        "banned": user.is_banned,
        "identities": [LinkedAccount(*identity[:3]) for identity in user.identities],
        "factors": sorted(user.factors),
        "passkeys": len(user.passkeys),
    }
    return ManagedUser(*(fields[name] for name in ManagedUser.__struct_fields__))


@dataclass
class _Change:
    ctx: Context
    tx: Transaction
    before: User | None
    after: User

    async def __call__(self) -> None:
        await _write(self.ctx, self.tx, self.before, self.after)


def note_change(ctx: Context, tx: Transaction, before: User | None, after: User) -> User:
    tx.before_commit[after.id] = _Change(ctx, tx, before and as_first_seen(tx, before), after)
    return after


def as_first_seen(tx: Transaction, user: User) -> User | None:
    """The user before any change of this transaction, or None if it has made them."""
    earlier = tx.before_commit.get(user.id)
    return earlier.before if isinstance(earlier, _Change) else user


def _linked_providers(before: User, after: User) -> list[str]:
    """A password that replaces another is no new way to sign in."""
    added, _ = difference(before, after)
    passed_over = (*SECOND_STEPS, Kind.PASSWORD) if before.password_hash else SECOND_STEPS
    return sorted({one.name if one.kind is Kind.SOCIAL else one.kind for one in added if one.kind not in passed_over})


async def _write(ctx: Context, tx: Transaction, before: User | None, after: User) -> None:
    shown = managed(after)
    if before is None:
        await record(ctx, tx, WebhookEvent.USER_CREATED, after.id)
        await publish(ctx, tx, WebhookEvent.USER_CREATED, after.id, user=shown)
        return
    was = asdict(managed(before))
    changed = [name for name, value in asdict(shown).items() if value != was[name] and name not in _NOT_A_CHANGE]
    if before.password_hash != after.password_hash:
        changed.append("password")
    if changed:
        await record(ctx, tx, WebhookEvent.USER_UPDATED, after.id, changed=changed)
        await publish(ctx, tx, WebhookEvent.USER_UPDATED, after.id, user=shown, changed=changed)
    if providers := _linked_providers(before, after):
        await record(ctx, tx, WebhookEvent.USER_LINKED, after.id, providers=providers)
        await publish(ctx, tx, WebhookEvent.USER_LINKED, after.id, user=shown, providers=providers)
