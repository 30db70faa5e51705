from datetime import datetime
from uuid import UUID

from msgspec import Struct

from gatelatch_contracts.errors import MethodDisabled, NotFound
from gatelatch_identity.lifecycle.changes import remove_credentials
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.assurance import lock_for_sensitive_change
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.credentials import Kind, of_kind
from gatelatch_identity.users.records import FactorKind, User
from gatelatch_runtime.database.queries import Queries


class Factor(Struct, frozen=True):
    id: UUID
    kind: FactorKind
    confirmed: bool
    # Where codes go. It stays as it was enrolled, whatever becomes of the user's own address or number.
    address: str | None
    sealed_secret: bytes | None
    created_at: datetime


COLUMNS = ", ".join(Factor.__struct_fields__)


def check_can_enrol(ctx: Context, kind: FactorKind) -> None:
    """Turning a kind off stops new enrolments only. It never lets a user who has one skip it, or locks them out."""
    settings = ctx.settings
    if not {"totp": settings.totp_enabled, "email": settings.email_mfa_enabled, "sms": settings.sms_enabled}[kind]:
        raise MethodDisabled(f"This app does not offer {kind} as a second factor.")


async def factors_of(db: Queries, user: User) -> list[Factor]:
    rows = await db.rows(f"SELECT {COLUMNS} FROM factors WHERE user_id = $1 AND confirmed ORDER BY created_at", user.id)
    return [Factor(*row) for row in rows]


async def find_factor(db: Queries, user: User, kind: FactorKind) -> Factor | None:
    row = await db.row(f"SELECT {COLUMNS} FROM factors WHERE user_id = $1 AND kind = $2", user.id, kind)
    return Factor(*row) if row else None


async def remove_factor(ctx: Context, session: Session, factor_id: UUID) -> None:
    async with ctx.db.transaction() as tx:
        user = await lock_for_sensitive_change(ctx, tx, session)
        sql = "SELECT kind FROM factors WHERE id = $1 AND user_id = $2"
        kind = await tx.value(sql, factor_id, user.id)
        if kind is None:
            raise NotFound("The user has no such factor.")
        if enrolled := [one for one in of_kind(user, Kind.FACTOR) if one.amr == kind]:
            await remove_credentials(ctx, tx, user, enrolled)
        else:
            await tx.execute("DELETE FROM factors WHERE id = $1", factor_id)  # An enrolment that was only begun.
