"""Where sessions are issued. Every sign-in method, on every API and page, ends here."""

from uuid import UUID, uuid4

from msgspec.structs import replace

from gatelatch_contracts.errors import EmailNotVerified, MfaRequired, UserBanned
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.sign_in_metrics import report_sign_in
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.model import Amr, Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, mfa_token_for
from gatelatch_identity.sessions.storing import store_guest_with_session, store_session
from gatelatch_identity.users.records import User, create_user, unsaved_guest
from gatelatch_runtime.credentials.refresh_rotation import RefreshToken
from gatelatch_runtime.database.queries import Transaction


async def issue_session(
    ctx: Context, user: User, method: Amr, proven_email: str | None = None, *, is_multi_factor: bool = False
) -> SignedIn:
    """Issue a session to a user who has passed a first factor, or raise what they still lack.

    That is `UserBanned`, `EmailNotVerified` or `MfaRequired`. `proven_email` is an address that the first factor
    proved, and `is_multi_factor` is for a credential that counts as two by itself, such as a passkey with a PIN.
    """
    await check_not_banned(ctx, user, method)  # Before anything else is asked of them.
    if method is Amr.PASSWORD and ctx.settings.verify_email_on_signup and not user.email_verified:
        raise EmailNotVerified
    if user.factors and not is_multi_factor:
        raise mfa_required(ctx, PendingSignIn(user, method, None if user.email_verified else proven_email))
    return await _issue(
        ctx, Session(uuid4(), "aal2" if is_multi_factor else "aal1", [method], user, ctx.visitor.audience)
    )


async def check_not_banned(ctx: Context, user: User, method: Amr) -> None:
    """A ban also moves the credentials epoch on, which stops a sign-in that is already past this check."""
    if user.is_banned:
        refusal = UserBanned()
        await record_failure(ctx, method, refusal, user_id=user.id)
        raise refusal


def mfa_required(ctx: Context, pending: PendingSignIn) -> MfaRequired:
    return MfaRequired(mfa_token=mfa_token_for(ctx, pending), factors=pending.usable_factors)


async def issue_session_after_mfa(
    ctx: Context, pending: PendingSignIn, second: Amr, tx: Transaction | None = None
) -> SignedIn:
    """`tx` is the one that spends the factor's code, so that the code is not lost if the session is."""
    session = Session(uuid4(), "aal2", [pending.first, second], pending.user, ctx.visitor.audience)
    return await _issue(ctx, session, tx=tx)


async def issue_sibling_session(ctx: Context, earlier: Session, user: User, linked: Amr) -> SignedIn:
    """For the reply to a link: a second session as strong as the first, which stays valid."""
    user = replace(user, credentials_epoch=earlier.user.credentials_epoch)
    amr: list[str] = [linked] if earlier.user.is_anonymous and not user.is_anonymous else earlier.amr
    return await _issue(
        ctx, Session(uuid4(), earlier.aal, amr, user, earlier.audience, earlier.signed_in_at), earlier.id
    )


async def issue_guest_session(ctx: Context) -> SignedIn:
    """Make a guest with a session. Only the MAU cap can refuse a user who does not exist yet."""
    if ctx.settings.mau_cap is None and not ctx.project.subscriptions:
        session = Session(uuid4(), "aal1", [Amr.ANONYMOUS], unsaved_guest())
        refresh = _first_refresh_token(ctx, session)
        await store_guest_with_session(ctx, session, refresh)
        return _signed_in(ctx, session, refresh)
    async with ctx.db.transaction() as tx:
        guest = await create_user(ctx, tx, is_anonymous=True)
    return await issue_session(ctx, guest, Amr.ANONYMOUS)


async def _issue(
    ctx: Context, session: Session, sibling_id: UUID | None = None, tx: Transaction | None = None
) -> SignedIn:
    await check_not_banned(ctx, session.user, Amr(session.amr[0]))
    refresh = _first_refresh_token(ctx, session)
    session.user = await store_session(ctx, session, refresh, sibling_id, tx)
    return _signed_in(ctx, session, refresh)


def _first_refresh_token(ctx: Context, session: Session) -> RefreshToken:
    subject = {"sub": str(session.user.id), "pid": str(ctx.project.id), "anon": session.user.anonymous_id}
    return ctx.store.refresh_tokens.first(session.id, subject, ctx.settings.refresh_token_seconds(ctx.visitor.api))


def _signed_in(ctx: Context, session: Session, refresh: RefreshToken) -> SignedIn:
    report_sign_in(ctx.project.id, session.amr)
    return with_access_token(ctx, session, refresh.text)
