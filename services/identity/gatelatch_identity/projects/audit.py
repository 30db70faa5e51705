"""The audit trail: who did what, when and from where."""

from uuid import UUID

from gatelatch_contracts.errors import Refusal
from gatelatch_contracts.masking import mask_email, mask_phone
from gatelatch_contracts.messages.users import AuditEntry, RecordAdminAction, SearchAudit
from gatelatch_contracts.values import is_phone
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.sign_in_metrics import report_failed_sign_in
from gatelatch_runtime.database.queries import Queries

INSERT_ENTRY = "INSERT INTO audit (action, user_id, details, actor, ip, user_agent)"


def _origin(ctx: Context) -> tuple[str, str, str]:
    return ctx.visitor.actor, ctx.visitor.ip, ctx.visitor.user_agent


async def record(ctx: Context, db: Queries, action: str, user_id: UUID | None = None, **details: object) -> None:
    await db.execute(f"{INSERT_ENTRY} VALUES ($1, $2, $3, $4, $5, $6)", action, user_id, details, *_origin(ctx))


async def record_failure(
    ctx: Context, method: str, refusal: Refusal, *, user_id: UUID | None = None, address: str | None = None
) -> None:
    """It costs the same for any address. One that has no user is kept only masked: it may be a stranger's."""
    report_failed_sign_in(method)
    details = {"method": method, "reason": refusal.code}
    if address:
        details["address"] = mask_phone(address) if is_phone(address) else mask_email(address)
    await ctx.db.execute(
        f"""{INSERT_ENTRY} VALUES (
                'sign_in.failed', coalesce($1, (SELECT id FROM users WHERE email = $2 OR phone = $2)),
                $3, $4, $5, $6)""",
        user_id,
        address,
        details,
        *_origin(ctx),
    )


async def record_admin_action(ctx: Context, job: RecordAdminAction) -> None:
    await ctx.db.execute(
        """INSERT INTO audit (job_id, action, details, actor, ip, user_agent) VALUES ($1, $2, $3, $4, $5, $6)
           ON CONFLICT DO NOTHING""",
        job.id,
        job.action,
        job.details,
        *_origin(ctx),
    )


async def search_audit(ctx: Context, search: SearchAudit) -> list[AuditEntry]:
    filters = {
        "user_id = {}": search.user_id,
        "starts_with(action || '.', {} || '.')": search.action,
        "ip = {}": search.ip,
        "at >= {}": search.since,
        "at < {}": search.until,
        "id < {}": search.before,
    }
    given = {test: value for test, value in filters.items() if value is not None}
    conditions = " AND ".join(test.format(f"${number}") for number, test in enumerate(given, 2)) or "true"
    sql = f"SELECT {', '.join(AuditEntry.__struct_fields__)} FROM audit WHERE {conditions} ORDER BY id DESC LIMIT $1"
    return [AuditEntry(*row) for row in await ctx.db.rows(sql, search.limit, *given.values())]
