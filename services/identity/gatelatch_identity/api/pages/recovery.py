"""The pages on which an owner takes an account back, and chooses which of its ways in to keep."""

from contextlib import suppress

from litestar.handlers import HTTPRouteHandler

from gatelatch_contracts.errors import InvalidLink
from gatelatch_contracts.messages.challenges import Purpose
from gatelatch_contracts.sign_in_methods import SignInMethod, is_enabled
from gatelatch_contracts.values import parse_optional_password, parse_password, trim
from gatelatch_identity.account_changes.undo import plan_undo, undo_change
from gatelatch_identity.api.pages.cookies import app_session
from gatelatch_identity.api.pages.links import opened_link, unless_link_is_dead
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.lifecycle.recovery import removable_at_reset
from gatelatch_identity.passwords.reset import reset_password_by_link, session_to_keep, user_of_reset
from gatelatch_identity.sessions.model import Session
from gatelatch_identity.users.credentials import Kind, credentials_of, described
from gatelatch_identity.users.records import find_user
from gatelatch_runtime.http.pages.site import Page


def _ticked(visit: Visit, verb: str) -> list[str]:
    return [name.removeprefix(f"{verb} ") for name in visit.fields if name.startswith(f"{verb} ")]


async def _owners_app_session(visit: Visit) -> Session | None:
    """A ticket can come from a stranger who has claimed the address, so it does not show who made the account."""
    session = await app_session(visit)
    return session if session and session.user.email_verified else None


async def _reset_form(visit: Visit) -> Page:
    link = await opened_link(visit, Purpose.RESET_PASSWORD)
    user = await user_of_reset(visit.ctx.db, link)
    removable = removable_at_reset(user)
    others = [one for one in credentials_of(user) if one.kind not in (Kind.EMAIL, Kind.PASSWORD)]
    staying = [one for one in others if one not in removable and user.email_is_trusted]
    return visit.render(
        "reset_password.html",
        token=trim(visit["token"]),
        email=link.address,
        removable=removable,
        keeps_app=session_to_keep(await _owners_app_session(visit), user),
        staying=described(visit.ctx.settings, staying),
    )


@page("POST", "/reset-password", retry=_reset_form)
async def set_password(visit: Visit) -> Page:
    password, session = parse_password(visit["password"]), await _owners_app_session(visit)
    user = await reset_password_by_link(visit.ctx, visit["token"], password, _ticked(visit, "remove"), session)
    if session_to_keep(session, user):
        return visit.notice("Your password is set", "You are signed out everywhere but in the app that you came from.")
    return visit.notice(
        "Your password is set", "You are signed out everywhere. Sign in with the new password.", "Sign in"
    )


def _undo_pages(path: str, purpose: Purpose) -> list[HTTPRouteHandler]:
    async def form(visit: Visit) -> Page:
        link, plan = await opened_link(visit, purpose), None
        with suppress(InvalidLink):  # A link that a recovery has closed shows nothing of the account.
            plan = await plan_undo(visit.ctx.db, link)
        holder = plan and await find_user(visit.ctx.db, plan.kind, link.address)
        return visit.render(
            "undo_change.html",
            path=path,
            token=trim(visit["token"]),
            address=link.address,
            plan=plan,
            is_taken=holder and holder.id != link.user_id,
        )

    async def undo(visit: Visit) -> Page:
        keep, remove, password = (
            _ticked(visit, "keep"),
            _ticked(visit, "remove"),
            parse_optional_password(visit["password"]),
        )
        user = await undo_change(visit.ctx, purpose, visit["token"], keep=keep, remove=remove, password=password)
        text = f"It is signed out everywhere, and now has {described(visit.ctx.settings, credentials_of(user))}."
        if user.email and is_enabled(visit.ctx.settings, SignInMethod.PASSWORD):
            text += ' Unless it has a password that only you know, set one with "Forgot password?" on the next page.'
        return visit.notice("The change is undone", text, "Sign in")

    return [page("GET", path)(form), page("POST", path, retry=unless_link_is_dead(form))(undo)]


handlers = [
    *(page("GET", "/reset-password")(_reset_form), set_password),
    *_undo_pages("/undo-email-change", Purpose.UNDO_EMAIL_CHANGE),
    *_undo_pages("/undo-phone-change", Purpose.UNDO_PHONE_CHANGE),
]
