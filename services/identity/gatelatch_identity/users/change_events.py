"""Every change to a user becomes one audit entry and one event, however many statements it took."""

from dataclasses import dataclass

from msgspec.structs import asdict

from gatelatch_contracts.messages.users import LinkedAccount, ManagedUser
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.projects.audit import record
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.users.model import User
from gatelatch_runtime.database.queries import Transaction

_NOT_A_CHANGE = ("updated_at", "last_seen_at", "has_password")


def managed(user: User) -> ManagedUser:
    fields = asdict(user)
    fields |= {
        "has_password": user.password_hash is not None,
        "banned": user.is_banned,
        "identities": [LinkedAccount(*identity) for identity in user.identities],
        "factors": sorted(user.factors),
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
    earlier = tx.before_commit.get(after.id)
    tx.before_commit[after.id] = _Change(ctx, tx, earlier.before if isinstance(earlier, _Change) else before, after)
    return after


def _sign_in_methods(user: User) -> set[tuple[str, str | None]]:
    own = {("email", user.email), ("phone", user.phone), ("password", user.password_hash and "set")}
    own |= {("passkey", str(number + 1)) for number in range(user.passkeys)}
    return {method for method in own if method[1]} | {identity[:2] for identity in user.identities}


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
    if providers := sorted({provider for provider, _ in _sign_in_methods(after) - _sign_in_methods(before)}):
        await record(ctx, tx, WebhookEvent.USER_LINKED, after.id, providers=providers)
        await publish(ctx, tx, WebhookEvent.USER_LINKED, after.id, user=shown, providers=providers)
