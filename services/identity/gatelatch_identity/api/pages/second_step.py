"""The end of a sign-in on the hosted pages: the second factor if there is one, and the hand-over."""

from collections.abc import Awaitable

from litestar import post

from gatelatch_contracts.errors import InvalidCode, InvalidInput, MfaRequired
from gatelatch_contracts.origins import with_fragment
from gatelatch_contracts.values import parse_code
from gatelatch_identity.api.pages.cookie import remember
from gatelatch_identity.api.pages.rendering import Page, form_fields, render
from gatelatch_identity.api.request import IdentityRequest
from gatelatch_identity.mfa.second_step import begin_challenge, finish_with_backup_code, finish_with_factor
from gatelatch_identity.projects.context import Context
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import pending_sign_in


async def hand_over(ctx: Context, sign_in: Awaitable[SignedIn]) -> Page:
    try:
        signed_in = await sign_in
    except MfaRequired as required:
        kinds = required.details["factors"]
        kind = "totp" if "totp" in kinds else None
        return render(ctx, "second_step.html", mfa_token=required.details["mfa_token"], kinds=kinds, kind=kind)
    if app_url := ctx.settings.oauth_redirect_url:
        tokens = {"token": signed_in.access_token, "refreshToken": signed_in.refresh_token}
        return Page("", status_code=303, headers={"location": with_fragment(app_url, tokens)})
    return remember(ctx, render(ctx, "account.html", user=signed_in.user), signed_in.session)


@post("/second-step")
async def second_step(request: IdentityRequest) -> Page:
    ctx = await request.context()
    mfa_token, chosen, answered, code = await form_fields(request, "mfa_token", "choose", "kind", "code")
    pending = await pending_sign_in(ctx, mfa_token)
    kind = next((kind for kind in pending.usable_factors if kind == (chosen or answered)), None)
    values = {"mfa_token": mfa_token, "kinds": pending.usable_factors, "kind": kind or "backup"}
    if chosen:
        if kind:
            await begin_challenge(ctx, pending, kind)
        return render(ctx, "second_step.html", 200, **values)
    try:
        if kind:
            return await hand_over(ctx, finish_with_factor(ctx, pending, kind, parse_code(code)))
        return await hand_over(ctx, finish_with_backup_code(ctx, pending, parse_code(code)))
    except (InvalidCode, InvalidInput) as refusal:
        return render(ctx, "second_step.html", refusal.status, error=refusal.message, **values)
