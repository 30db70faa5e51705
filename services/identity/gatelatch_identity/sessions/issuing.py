"""Where sessions are issued. Every sign-in method, on every API and page, ends here."""

from contextlib import nullcontext
from dataclasses import replace
from uuid import UUID, uuid4

from gatelatch_contracts.errors import EmailNotVerified, MfaRequired, UserBanned
from gatelatch_contracts.sign_in_methods import SignInMethod, require_enabled
from gatelatch_identity.lifecycle.revocation import revoke_sessions
from gatelatch_identity.projects.audit import record_failure
from gatelatch_identity.projects.context import Context
from gatelatch_identity.projects.sign_in_metrics import report_sign_in
from gatelatch_identity.sessions.access_tokens import with_access_token
from gatelatch_identity.sessions.current import live_session
from gatelatch_identity.sessions.limits import end_surplus_sessions, requires_mfa
from gatelatch_identity.sessions.model import Aal, Session, SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, mfa_token_for
from gatelatch_identity.sessions.storing import store_guest_with_session, store_session
from gatelatch_identity.users.amr import Amr
from gatelatch_identity.users.credentials import Kind, of_kind
from gatelatch_identity.users.records import User, create_user, lock_user_row, unsaved_guest
from gatelatch_runtime.credentials.refresh_rotation import RefreshToken
from gatelatch_runtime.database.queries import Transaction

_METHODS = {
    Amr.PASSWORD: SignInMethod.PASSWORD,
    Amr.MAGIC_LINK: SignInMethod.MAGIC_LINK,
    Amr.EMAIL_CODE: SignInMethod.EMAIL_CODE,
    Amr.UNVERIFIED_EMAIL_CODE: SignInMethod.EMAIL_CODE,
    Amr.SMS_CODE: SignInMethod.SMS_CODE,
    Amr.OAUTH: SignInMethod.SOCIAL,
    Amr.PASSKEY: SignInMethod.PASSKEY,
    Amr.ANONYMOUS: SignInMethod.GUEST,
}


async def issue_session(ctx: Context, user: User, method: Amr, proven_email: str | None = None) -> SignedIn:
    """Issue a session to a user who has passed a first factor, or raise what they still lack.

    That is `UserBanned`, `EmailNotVerified` or `MfaRequired`. `proven_email` is an address that the factor proved.
    """
    return await issue_session_for(ctx, PendingSignIn(user, method, None if user.email_verified else proven_email))


async def issue_session_for(ctx: Context, pending: PendingSignIn, *, is_multi_factor: bool = False) -> SignedIn:
    """`is_multi_factor` is for a credential that counts as two by itself, such as a passkey with a PIN."""
    user = pending.user
    await check_not_banned(ctx, user, pending.first)  # Before anything else is asked of them.
    require_enabled(ctx.settings, _METHODS[pending.first])
    if pending.first is Amr.PASSWORD and ctx.settings.verify_email_on_signup and not user.email_verified:
        raise EmailNotVerified
    if not is_multi_factor and (user.factors or requires_mfa(ctx.settings, user)):
        raise mfa_required(ctx, pending)
    return await _issue_for(ctx, pending, "aal2" if is_multi_factor else "aal1", [pending.first], None)


async def check_not_banned(ctx: Context, user: User, method: Amr) -> None:
    """A ban also moves the credentials epoch on, which stops a sign-in that is already past this check."""
    if user.is_banned:
        refusal = UserBanned()
        await record_failure(ctx, method, refusal, user_id=user.id)
        raise refusal


def mfa_required(ctx: Context, pending: PendingSignIn) -> MfaRequired:
    details = {"mfa_token": mfa_token_for(ctx, pending), "factors": pending.usable_factors(ctx.settings)}
    if pending.must_enrol(ctx.settings):
        message = "This app requires a second factor. Enrol one with `mfa_token` as the bearer."
        return MfaRequired(message, **details, mfa_enrollment_required=True)
    return MfaRequired(None, **details)


async def issue_session_after_mfa(
    ctx: Context, pending: PendingSignIn, second: Amr, aal: Aal, tx: Transaction | None = None
) -> SignedIn:
    """`tx` is the one that spends the factor's code, so that the code is not lost if the session is."""
    if pending.replaces is None:
        require_enabled(ctx.settings, _METHODS[pending.first])  # It may have been turned off since the first step.
    return await _issue_for(ctx, pending, aal, [pending.first, second], tx)


async def issue_sibling_session(ctx: Context, earlier: Session, user: User, linked: Amr) -> SignedIn:
    """A second session as strong and as old as the first, which stays valid. A guest's link is their first sign-in."""
    if earlier.user.is_anonymous and not user.is_anonymous:
        credential = next((one.id for one in of_kind(user, Kind.SOCIAL)), None)
        if requires_mfa(ctx.settings, user):
            raise mfa_required(ctx, PendingSignIn(user, linked, credential=credential))
        session = Session(uuid4(), "aal1", [linked], user, earlier.audience, credential=credential)
    else:
        session = replace(earlier, id=uuid4(), user=user)
    return await _issue(ctx, session, earlier.id)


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


async def _issue_for(
    ctx: Context, pending: PendingSignIn, aal: Aal, amr: list[str], tx: Transaction | None
) -> SignedIn:
    session = Session(uuid4(), aal, amr, pending.user, ctx.visitor.audience, credential=pending.credential)
    if pending.replaces is None:
        return await _issue(ctx, session, tx=tx)
    # New tokens, so that whoever has a copy of the old ones does not rise with them.
    async with nullcontext(tx) if tx else ctx.db.transaction() as replacing:
        await lock_user_row(replacing, "id", pending.user.id)
        earlier = await live_session(ctx, pending.replaces, replacing)
        session.audience = earlier.audience
        signed_in = await _issue(ctx, session, earlier.id, replacing, adds_one=False)
        await revoke_sessions(ctx, replacing, "stepped_up", "id = $1", earlier.id)
    return signed_in


async def _issue(
    ctx: Context,
    session: Session,
    sibling_id: UUID | None = None,
    tx: Transaction | None = None,
    *,
    adds_one: bool = True,
) -> SignedIn:
    await check_not_banned(ctx, session.user, Amr(session.amr[0]))
    refresh = _first_refresh_token(ctx, session)
    session.user, others = await store_session(ctx, session, refresh, sibling_id, tx)
    if adds_one and others >= ctx.settings.security.max_sessions:
        async with nullcontext(tx) if tx else ctx.db.transaction() as ending:
            await end_surplus_sessions(ctx, ending, session, sibling_id)
    return _signed_in(ctx, session, refresh)


def _first_refresh_token(ctx: Context, session: Session) -> RefreshToken:
    subject = {"sub": str(session.user.id), "pid": str(ctx.project.id), "anon": session.user.anonymous_id}
    return ctx.store.refresh_tokens.first(session.id, subject, ctx.settings.refresh_token_seconds(ctx.visitor.api))


def _signed_in(ctx: Context, session: Session, refresh: RefreshToken) -> SignedIn:
    report_sign_in(ctx.project.id, session.amr)
    return with_access_token(ctx, session, refresh.text)
