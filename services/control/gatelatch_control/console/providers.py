from gatelatch_contracts.api import Api
from gatelatch_contracts.limits import DAY, HOUR, Window
from gatelatch_contracts.messages.challenges import Purpose, SendCode
from gatelatch_contracts.oauth_settings import PROVIDER_NAMES
from gatelatch_contracts.values import parse_phone
from gatelatch_control.console.provider_slots import KINDS, NEW_OIDC, ChainSlot, SocialSlot, find_slot
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.visit import Visit
from gatelatch_runtime.database.counters import Counter
from gatelatch_runtime.http.pages.site import Page

pages = Pages(IN_PROJECT)

_TESTS_PER_DEVELOPER = (Window(10, HOUR), Window(30, DAY))


@pages.get("/providers")
async def providers_page(visit: Visit) -> Page:
    social = sorted({*PROVIDER_NAMES, *visit.project.settings.oauth})
    return visit.show("providers", kinds=KINDS, social=social, new_oidc=NEW_OIDC)


@pages.get("/providers/{family}/{entry}")
async def provider_page(visit: Visit) -> Page:
    slot = _slot(visit)
    path = f"/providers/{visit.part('family')}/{visit.part('entry')}"
    return visit.show("provider", slot=slot, path=path, is_new_oidc=slot.kind == NEW_OIDC)


@pages.post("/providers/{family}/{entry}", provider_page)
async def save(visit: Visit) -> Page:
    await visit.change_settings(_slot(visit).saved(visit.fields))
    return visit.go("/providers", done="saved")


@pages.post("/providers/{family}/{entry}/remove", providers_page)
async def remove(visit: Visit) -> Page:
    patch = _slot(visit).removed()
    consequence = f"The credentials of {visit.part('entry')} are erased, and it is no longer used."
    visit.confirm("Remove this provider?", consequence, "Remove provider", "/providers")
    await visit.change_settings(patch)
    return visit.go("/providers", done="deleted")


@pages.post("/test-message", providers_page)
async def send_test(visit: Visit) -> Page:
    """A sign-in code like any other, so it meets the limits for its address and the defence against SMS pumping.

    It is bound to the developer's id, which no user has, so it signs no one in.
    """
    developer = visit.developer
    address = parse_phone(visit.typed("phone")) if "phone" in visit.fields else developer.email
    async with visit.console.db.transaction() as tx:
        await Counter(b"test messages " + developer.id.bytes, _TESTS_PER_DEVELOPER).take(tx)
    language = visit.request.language
    await visit.ask(SendCode(visit.project.id, Api.CLIENT, Purpose.SIGN_IN, address, developer.id, language))
    return visit.go("/deliveries", to=address, done="tested")


def _slot(visit: Visit) -> ChainSlot | SocialSlot:
    return find_slot(visit.project.settings, visit.part("family"), visit.part("entry"))
