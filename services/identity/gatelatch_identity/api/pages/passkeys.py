"""passkeys.js fetches the options, and sends the browser's answer in an ordinary form."""

from typing import Any

import msgspec

from gatelatch_contracts.values import Name, parse_name, parse_uuid
from gatelatch_identity.api.pages.account.overview import account_page, done
from gatelatch_identity.api.pages.completion import complete_sign_in
from gatelatch_identity.api.pages.routing import page
from gatelatch_identity.api.pages.sign_in import first_form
from gatelatch_identity.api.pages.visit import Visit
from gatelatch_identity.api.pages.wording import device_label
from gatelatch_identity.passkeys.ceremony import refusing_bad_credential
from gatelatch_identity.passkeys.listing import remove_passkey, rename_passkey
from gatelatch_identity.passkeys.registration import register_passkey, registration_options
from gatelatch_identity.passkeys.sign_in import sign_in_options, sign_in_with_passkey
from gatelatch_identity.sessions.model import Session
from gatelatch_runtime.http.pages.site import Page


def _json(options: object) -> Page:
    return Page(msgspec.json.encode(options).decode(), media_type="application/json")


def _credential(visit: Visit) -> dict[str, Any]:
    with refusing_bad_credential():
        return msgspec.json.decode(visit["credential"], type=dict[str, Any])


@page("POST", "/sign-in/passkey/options")
async def options_to_sign_in(visit: Visit) -> Page:
    return _json(await sign_in_options(visit.ctx))


@page("POST", "/sign-in/passkey", retry=first_form)
async def sign_in(visit: Visit) -> Page:
    return await complete_sign_in(visit, sign_in_with_passkey(visit.ctx, _credential(visit)))


@account_page("/account/passkeys/options")
async def options_to_add(visit: Visit, session: Session) -> Page:
    return _json(await registration_options(visit.ctx, session))


@account_page("/account/passkeys")
async def add(visit: Visit, session: Session) -> Page:
    await register_passkey(visit.ctx, session, _credential(visit), Name(device_label(visit.request.user_agent)))
    return done(visit, "passkey_added")


@account_page("/account/passkeys/rename")
async def rename(visit: Visit, session: Session) -> Page:
    await rename_passkey(visit.ctx, session, parse_uuid(visit["id"], "id"), parse_name(visit["name"], "name"))
    return done(visit, "saved")


@account_page("/account/passkeys/remove")
async def remove(visit: Visit, session: Session) -> Page:
    await remove_passkey(visit.ctx, session, parse_uuid(visit["id"], "id"))
    return done(visit, "passkey_removed")


handlers = [options_to_sign_in, sign_in, options_to_add, add, rename, remove]
