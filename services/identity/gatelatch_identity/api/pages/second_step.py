from gatelatch_contracts.values import parse_code
from gatelatch_identity.api.pages.completion import complete_sign_in
from gatelatch_identity.api.pages.routing import attempt, page
from gatelatch_identity.api.pages.sign_in import first_form
from gatelatch_identity.api.pages.totp_form import secret_in, totp_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.mfa.enrolment import confirm_enrolment
from gatelatch_identity.mfa.second_step import begin_challenge, finish_with_backup_code, finish_with_factor
from gatelatch_identity.sessions.model import SignedIn
from gatelatch_identity.sessions.pending import PendingSignIn, check_unspent, pending_sign_in
from gatelatch_runtime.http.pages.site import Page


@page("POST", "/second-step", retry=first_form)
async def second_step(visit: Visit) -> Page:
    """Either `choose` picks a factor, or `code` answers the one in `kind`."""
    ctx, pending = visit.ctx, await pending_sign_in(visit.ctx, visit["mfa_token"])
    await check_unspent(ctx.db, pending)
    if secret := secret_in(visit):
        return await _finish_enrolment(visit, pending, secret)
    kinds = pending.usable_factors(ctx.settings)
    kind = next((kind for kind in kinds if kind == (visit["choose"] or visit["kind"])), None)

    async def form(visit: Visit) -> Page:
        return visit.render("second_step.html", mfa_token=visit["mfa_token"], kinds=kinds, kind=kind or "backup")

    async def choose(visit: Visit) -> Page:
        if kind:
            await begin_challenge(ctx, pending, kind)
        return await form(visit)

    async def answer(visit: Visit) -> Page:
        code = parse_code(visit["code"])
        if kind:
            return await complete_sign_in(visit, finish_with_factor(ctx, pending, kind, code))
        return await complete_sign_in(visit, finish_with_backup_code(ctx, pending, code))

    return await attempt(visit, choose if visit["choose"] else answer, form)


async def _finish_enrolment(visit: Visit, pending: PendingSignIn, secret: str) -> Page:
    async def enrolled() -> SignedIn:
        signed_in = await confirm_enrolment(visit.ctx, pending, "totp", parse_code(visit["code"]))
        assert signed_in
        return signed_in

    async def form(visit: Visit) -> Page:
        return totp_form(visit, pending.user, secret, visit["mfa_token"])

    return await attempt(visit, lambda visit: complete_sign_in(visit, enrolled()), form)


handlers = [second_step]
