"""The audit trail: who did what, when and from where."""

from contextlib import suppress
from uuid import UUID

from gatelatch_contracts.errors import RateLimited, Refusal
from gatelatch_contracts.limits import HOUR, Window
from gatelatch_contracts.masking import mask_address
from gatelatch_contracts.messages.users import AuditEntry, RecordAdminAction, SearchAudit
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.sign_in_metrics import report_failed_sign_in
from gatelatch_runtime.database.queries import Queries

INSERT_ENTRY = "INSERT INTO audit (action, user_id, details, actor, ip, user_agent)"
# For each user, and for all that name no user together. The metrics count the rest.
_FAILURES_RECORDED = Window(100, HOUR)
_MAX_ENTRIES = 10_000_000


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
        details["address"] = mask_address(address)
    with suppress(RateLimited):
        async with ctx.db.transaction() as tx:
            user_id = user_id or await tx.value("SELECT id FROM users WHERE email = $1 OR phone = $1", address)
            await ctx.fixed_counter("failures", user_id, _FAILURES_RECORDED).take(tx)
            await record(ctx, tx, "sign_in.failed", user_id, **details)


async def delete_old_entries(ctx: Context) -> None:
    await ctx.db.delete_in_batches("audit", "at < now() - make_interval(secs => $1)", ctx.settings.audit_retention)
    await ctx.db.delete_in_batches("audit", "id <= (SELECT max(id) FROM audit) - $1", _MAX_ENTRIES)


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
