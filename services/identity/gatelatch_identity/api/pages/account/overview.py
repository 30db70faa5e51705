"""The account page itself, with the profile, sessions, allowed apps and deletion."""

from collections.abc import Callable

from litestar.handlers import HTTPRouteHandler

from gatelatch_contracts.oauth_settings import provider_label
from gatelatch_contracts.values import parse_name, parse_uuid
from gatelatch_identity.api.pages.account.signed_in import AccountView, signed_in
from gatelatch_identity.api.pages.cookies import forget_session
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.api.pages.wording import device_label
from gatelatch_identity.deletion import delete_own_account
from gatelatch_identity.lifecycle.profile import update_profile
from gatelatch_identity.linking.identifiers import identifiers_of
from gatelatch_identity.mfa.backup_codes import count_backup_codes
from gatelatch_identity.mfa.factors import factors_of
from gatelatch_identity.oauth_server.consents import consents_of, withdraw_consent
from gatelatch_identity.passkeys.listing import passkeys_of
from gatelatch_identity.sessions.assurance import check_assurance
from gatelatch_identity.sessions.current import changing_own_user
from gatelatch_identity.sessions.ending import end_other_sessions, end_own_session
from gatelatch_identity.sessions.listing import sessions_of
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.pages.site import Page


async def overview(visit: Visit, session: Session) -> Page:
    ctx, user = visit.ctx, session.user
    return visit.render(
        "account.html",
        user=user,
        done=visit["done"],
        held={identifier.provider for identifier in identifiers_of(user)},
        accounts=[(name, provider_label(ctx.settings.oauth, name), email) for name, _, email, _ in user.identities],
        passkeys=await passkeys_of(ctx, user),
        factors={factor.kind: factor for factor in await factors_of(ctx.db, user)},
        backup_codes=await count_backup_codes(ctx, user),
        sessions=[(device_label(one.user_agent), one) for one in await sessions_of(ctx, user, session.id)],
        consents=await consents_of(ctx, user.id),
    )


def account_page(path: str, retry: AccountView = overview) -> Callable[[AccountView], HTTPRouteHandler]:
    """A form of the account page."""
    return lambda view: page("POST", path, signed_in(retry))(signed_in(view))


def done(visit: Visit, what: str) -> Page:
    """`what` names one of the messages in account.html."""
    return visit.go(visit.destination.account_path(done=what))


@account_page("/account/profile")
async def save_profile(visit: Visit, session: Session) -> Page:
    name = parse_name(visit["display_name"], "display_name")
    async with changing_own_user(visit.ctx, session) as (tx, user):
        await update_profile(visit.ctx, tx, user, {"display_name": name}, {})
    return done(visit, "saved")


@account_page("/account/sessions/end")
async def end_one(visit: Visit, session: Session) -> Page:
    await end_own_session(visit.ctx, session, parse_uuid(visit["id"], "id"))
    return done(visit, "session_ended")


@account_page("/account/sessions/end-others")
async def end_others(visit: Visit, session: Session) -> Page:
    await end_other_sessions(visit.ctx, session)
    return done(visit, "sessions_ended")


@account_page("/account/apps/remove")
async def remove_app(visit: Visit, session: Session) -> Page:
    await withdraw_consent(visit.ctx, session.user.id, visit["id"])
    return done(visit, "app_removed")


async def _ask_to_delete(visit: Visit, session: Session) -> Page:
    check_assurance(visit.ctx, session)
    return visit.render("delete_account.html", user=session.user)


@account_page("/account/delete")
async def delete_account(visit: Visit, session: Session) -> Page:
    await delete_own_account(visit.ctx, session)
    return forget_session(visit, visit.notice("Your account is deleted", "You are signed out everywhere."))


handlers = [
    page("GET", "/account")(signed_in(overview)),
    page("GET", "/account/delete")(signed_in(_ask_to_delete)),
    *(save_profile, end_one, end_others, remove_app, delete_account),
]
