"""The one door. Every way to sign in, on every API, ends here."""

from contextlib import nullcontext
from uuid import UUID, uuid4

from msgspec.structs import replace

from gatelatch_contracts.errors import EmailNotVerified, InvalidCredentials, MfaRequired, UserBanned
from gatelatch_contracts.messages.webhooks import WebhookEvent
from gatelatch_identity.projects.audit import INSERT_ENTRY, record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.webhooks import publish
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.model import Method, Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, mfa_token_for
from gatelatch_identity.users.records import USER_COLUMNS, User
from gatelatch_runtime.database import Transaction

# The update waits for a password reset or a ban that is under way, and then finds that the epoch has moved on.
_OPEN = f"""
    WITH seen AS (UPDATE users SET last_seen_at = now() WHERE id = $1 AND credentials_epoch = $2
                  RETURNING {USER_COLUMNS}),
         opened AS (INSERT INTO sessions
                        (id, user_id, aal, amr, refresh_digest, expires_at, ip, user_agent, audience,
                         signed_in_at, family)
                    SELECT $3, id, $4, $5, $6, to_timestamp($7), $8, $9, $10, $13,
                           (SELECT coalesce(family, id) FROM sessions WHERE id = $11)
                    FROM seen),
         recorded AS ({INSERT_ENTRY} SELECT 'sign_in.succeeded', id, $12, 'user', $8, $9 FROM seen)
    SELECT * FROM seen"""


async def admit(
    ctx: Context, user: User, method: Method, proven_email: str | None = None, *, is_multi_factor: bool = False
) -> SignedIn:
    await check_not_banned(ctx, user, method)
    if method is Method.PASSWORD and ctx.settings.verify_email_on_signup and not user.email_verified:
        raise EmailNotVerified
    if user.factors and not is_multi_factor:
        raise mfa_required(ctx, PendingSignIn(user, method, None if user.email_verified else proven_email))
    return await _open(
        ctx, Session(uuid4(), "aal2" if is_multi_factor else "aal1", [method], user, ctx.visitor.audience)
    )


async def check_not_banned(ctx: Context, user: User, method: Method) -> None:
    """A ban also moves the credentials epoch on, which stops a sign-in that is already past this check."""
    if user.is_banned:
        refusal = UserBanned()
        await record_failure(ctx, method, refusal, user_id=user.id)
        raise refusal


def mfa_required(ctx: Context, pending: PendingSignIn) -> MfaRequired:
    return MfaRequired(mfa_token=mfa_token_for(ctx, pending), factors=pending.usable_factors)


async def admit_with_second_factor(ctx: Context, pending: PendingSignIn, second: Method) -> SignedIn:
    return await _open(ctx, Session(uuid4(), "aal2", [pending.first, second], pending.user, ctx.visitor.audience))


async def admit_again(ctx: Context, earlier: Session, user: User, linked: Method) -> SignedIn:
    """For the reply to a link: a second session as strong as the first, which stays valid."""
    user = replace(user, credentials_epoch=earlier.user.credentials_epoch)
    amr: list[str] = [linked] if earlier.user.is_anonymous and not user.is_anonymous else earlier.amr
    return await _open(
        ctx, Session(uuid4(), earlier.aal, amr, user, earlier.audience, earlier.signed_in_at), earlier.id
    )


async def _open(ctx: Context, session: Session, sibling_id: UUID | None = None) -> SignedIn:
    user = session.user
    subject = {"sub": str(user.id), "pid": str(ctx.project.id), "anon": user.anonymous_id}
    refresh = ctx.store.refresh_tokens.first(session.id, subject, ctx.settings.refresh_token_seconds(ctx.visitor.api))
    visitor = ctx.visitor
    # One statement needs no transaction, unless an event must go with it.
    async with ctx.db.transaction() if ctx.project.subscriptions else nullcontext(ctx.db) as db:
        row = await db.row(
            _OPEN,
            *(
                user.id,
                user.credentials_epoch,
                session.id,
                session.aal,
                session.amr,
                refresh.digest,
                refresh.expires_at,
            ),
            *(visitor.ip, visitor.user_agent, session.audience, sibling_id),
            {
                "method": session.amr[0],
                "amr": session.amr,
                "aal": session.aal,
                "session_id": session.id,
                "api": visitor.api,
            },
            session.signed_in_at,
        )
        if row is None:
            raise InvalidCredentials("The account changed during this sign-in. Sign in again.")
        if isinstance(db, Transaction):
            about = {"id": session.id, "user_id": user.id, "amr": session.amr, "aal": session.aal}
            await publish(ctx, db, WebhookEvent.SESSION_CREATED, user.id, session=about)
    session.user = User(*row)
    return with_access_token(ctx, session, refresh.text)
