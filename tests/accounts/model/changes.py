"""The model's actions: one for every route that can change a credential."""

import json
import re
import secrets

from tests.accounts.model.sign_ins import (
    arrive,
    ask_for,
    fields_of,
    github_trip,
    github_trip_in_browser,
    google_token,
    password_proof,
    proof_of,
    session_for,
    submit,
)
from tests.accounts.model.site import APP_URL
from tests.accounts.model.world import Secret
from tests.accounts.steps import boxes_on
from tests.support.pages import Tab

PAGES, ADMIN = "/projects/{project_id}", "/admin/projects/{project_id}"
FACTORS = ("totp", "email", "sms")

# By route. Each takes the world, the party, their session and an address of their choice.
WITH_TOKEN, IN_BROWSER = {}, {}


def action(table, *routes):
    def register(function):
        table.setdefault(routes, []).append(function)
        return function

    return register


async def linked(w, party, login, reply):
    return await arrive(w, party, reply, login.shown, login.rests_on, is_sign_in=False)


def link(w, login, provider, **fields):
    return w.app.link({"session_token": login.token}, provider, **fields)


@action(WITH_TOKEN, "POST /client/auth/link")
async def link_address(w, party, login, address):
    if secret := await ask_for(w, party, "code", address):
        await linked(w, party, login, await link(w, login, "email_otp", email=address, code=secret.value))


@action(WITH_TOKEN, "POST /client/auth/link")
async def link_phone(w, party, login, _):
    if secret := await ask_for(w, party, "text", party.phone):
        await linked(w, party, login, await link(w, login, "sms_otp", phone=party.phone, code=secret.value))


@action(WITH_TOKEN, "POST /client/auth/link", "POST /api/auth/link/email")
async def link_password(w, party, login, address):
    body = {"email": w.account["email"] or address, "password": party.password}
    await linked(w, party, login, await link(w, login, "email_password", **body))
    await linked(w, party, login, await w.rest.post("/link/email", body, token=login.token))


@action(WITH_TOKEN, "POST /client/auth/password/change")
async def change_password(w, party, login, _):
    body = {"current_password": party.password, "new_password": party.password}
    await w.app.post("/client/auth/password/change", body, token=login.token)


async def _change_address(w, party, login, kind, address, words):
    request = w.app.post(f"/client/auth/{kind}/change/request", {kind: address}, token=login.token)
    if message := await w.receive(party, address, request, words):
        body = {kind: address, "code": message.code}
        await w.app.post(f"/client/auth/{kind}/change/confirm", body, token=login.token)


@action(WITH_TOKEN, "POST /client/auth/email/change/confirm")
async def change_address(w, party, login, address):
    await _change_address(w, party, login, "email", address, "Enter this code")


@action(WITH_TOKEN, "POST /client/auth/phone/change/confirm")
async def change_phone(w, party, login, _):
    await _change_address(w, party, login, "phone", party.phone, "#")


@action(WITH_TOKEN, "POST /client/auth/link")
async def link_google(w, party, login, _):
    await linked(w, party, login, await link(w, login, "google", token=google_token(w, party)))


@action(WITH_TOKEN, "GET /api/auth/oauth/{provider}/callback")
async def link_github_by_redirect(w, party, login, _):
    if reply := await github_trip(w, party, lambda browser: browser.start("github", login.token, redirect_to=APP_URL)):
        await linked(w, party, login, reply)


@action(WITH_TOKEN, "POST /api/auth/link/oauth", "POST /api/auth/oauth/{provider}/callback")
async def link_github_by_code(w, party, login, _):
    begun = await w.rest.post("/link/oauth/start", {"provider": "github", "redirect_to": APP_URL}, token=login.token)
    if begun.status == 200:
        reply = await github_trip(w, party, lambda browser: browser.open(begun.json["url"]), posted=True)
        body = {"provider": "github", "link_code": fields_of(reply)["link_code"]}
        await linked(w, party, login, await w.rest.post("/link/oauth", body, token=login.token))


def _unlinking(provider):
    async def unlink(w, _party, login, _):
        await w.app.post("/client/auth/unlink", {"provider": provider}, token=login.token)

    async def unlink_on_page(_w, _party, login, _):
        await submit(login.tab, "/account/unlink", provider=provider)

    unlink.__name__, unlink_on_page.__name__ = f"unlink_{provider}", f"unlink_{provider}_on_page"
    action(WITH_TOKEN, "POST /client/auth/unlink")(unlink)
    action(IN_BROWSER, f"POST {PAGES}/account/unlink")(unlink_on_page)


for _provider in ("email_otp", "email_password", "sms_otp", "google"):
    _unlinking(_provider)


@action(WITH_TOKEN, "DELETE /api/auth/link/oauth")
async def unlink_github(w, _party, login, _):
    await w.rest.delete("/link/oauth", {"provider": "github"}, token=login.token)


@action(WITH_TOKEN, "POST /api/auth/passkeys/register")
async def add_passkey(w, party, login, _):
    if (options := await w.rest.post("/passkeys/register/options", token=login.token)).status == 200:
        body = {"credential": party.passkey.create(options.json), "name": party.name}
        await w.rest.post("/passkeys/register", body, token=login.token)


@action(WITH_TOKEN, "DELETE /api/auth/passkeys/{passkey_id}")
async def remove_passkey(w, _party, login, _):
    if passkeys := await w.passkeys():
        await w.rest.delete(f"/passkeys/{next(iter(passkeys.values()))}", token=login.token)


def _enrolling(kind):
    async def enrol(w, party, login, _):
        since = len(w.messages)
        begun = await w.rest.post(f"/mfa/{kind}/enroll", {"phone": party.phone}, token=login.token)
        if begun.status == 200 and (code := await _first_code(w, party, kind, begun.json.get("secret"), since)):
            await w.rest.post(f"/mfa/{kind}/enroll/confirm", {"code": code}, token=login.token)

    enrol.__name__ = f"enrol_{kind}"
    action(WITH_TOKEN, f"POST /api/auth/mfa/{kind}/enroll/confirm")(enrol)


for _kind in FACTORS:
    _enrolling(_kind)


async def _first_code(w, party, kind, totp_secret, since):
    if totp_secret:
        party.totp_secret = totp_secret
        return await w.totp(totp_secret)
    await w.settle()
    address = party.phone if kind == "sms" else w.account["email"]
    return w.can_read(party, address) and w.sent(address, since=since).code


@action(WITH_TOKEN, "DELETE /api/auth/mfa/factors/{factor_id}")
async def remove_factor(w, _party, login, _):
    if factor_id := await w.first_factor_id():
        await w.rest.delete(f"/mfa/factors/{factor_id}", token=login.token)


@action(WITH_TOKEN, "POST /api/auth/mfa/backup/generate", "POST /api/auth/mfa/backup/regenerate")
async def get_backup_codes(w, party, login, _):
    for path in ("generate", "regenerate"):
        if (reply := await w.rest.post(f"/mfa/backup/{path}", token=login.token)).status == 200:
            party.backup_codes = reply.json["codes"]


@action(WITH_TOKEN, "POST /client/auth/step-up")
async def step_up_by_password(w, party, login, _):
    reply = await w.app.post("/client/auth/step-up", {"password": party.password}, token=login.token)
    await arrive(w, party, reply, (password_proof(w),))


@action(WITH_TOKEN, "POST /api/auth/step-up")
async def step_up_by_factor(w, party, login, _):
    await arrive(w, party, await w.rest.post("/step-up", {}, token=login.token), login.shown[:1], is_sign_in=False)


@action(WITH_TOKEN, "POST /projects/{project_id}/oauth/authorize/consent")
async def allow_an_app(w, party, login, _):
    client = w.site.oauth_client
    reply = await w.app.hosted.post(
        "/oauth/authorize/consent", {**client.parameters(), "decision": "approve"}, token=login.token
    )
    if code := re.search(r"[?&]code=([\w-]+)", reply.headers.get("Location", "")):
        party.secrets.append(Secret("grant", (await client.exchange(code[1])).json))


@action(IN_BROWSER, f"POST {PAGES}/account/link/code")
async def link_address_on_page(w, party, login, address):
    request = submit(login.tab, "/account/link/email", email=address)
    if message := await w.receive(party, address, request, "Enter this code"):
        await submit(login.tab, "/account/link/code", email=address, code=message.code)


@action(IN_BROWSER, f"POST {PAGES}/account/link/code")
async def link_phone_on_page(w, party, login, _):
    request = submit(login.tab, "/account/link/phone", phone=party.phone)
    if message := await w.receive(party, party.phone, request, "#"):
        await submit(login.tab, "/account/link/code", phone=party.phone, code=message.code)


@action(IN_BROWSER, f"GET {PAGES}/social-return")
async def link_github_on_page(w, party, login, _):
    await github_trip_in_browser(w, party, login.tab, "/account/link/social")


@action(IN_BROWSER, f"POST {PAGES}/account/passkeys")
async def add_passkey_on_page(w, party, login, _):
    options = await submit(login.tab, "/account/passkeys/options")
    if options.text.startswith("{"):
        await submit(login.tab, "/account/passkeys", credential=json.dumps(party.passkey.create(options.json)))


@action(IN_BROWSER, f"POST {PAGES}/account/passkeys/remove")
async def remove_passkey_on_page(w, _party, login, _):
    if passkeys := await w.passkeys():
        await submit(login.tab, "/account/passkeys/remove", id=next(iter(passkeys.values())))


@action(IN_BROWSER, f"POST {PAGES}/account/factors/confirm")
async def enrol_totp_on_page(w, party, login, _):
    await submit(login.tab, "/account/factors/totp")
    if "Turn on" in login.tab.buttons:
        party.totp_secret = login.tab.buttons["Turn on"][1]["secret"]
        await login.tab.press("Turn on", code=await w.totp(party.totp_secret))


@action(IN_BROWSER, f"POST {PAGES}/account/factors/remove")
async def remove_factor_on_page(w, _party, login, _):
    if factor_id := await w.first_factor_id():
        await submit(login.tab, "/account/factors/remove", id=factor_id)


@action(IN_BROWSER, f"POST {PAGES}/account/backup-codes")
async def get_backup_codes_on_page(_w, party, login, _):
    page = await submit(login.tab, "/account/backup-codes")
    party.backup_codes = re.findall(r"<code>(\w{5}-\w{5})</code>", page.text) or party.backup_codes


async def change_by_code(w, party, secret, new_email, remove=()):
    new = {"new_email": new_email, "new_password": party.password, "new_username": secrets.token_hex(8)}
    reply = await w.op(
        "update_account", email=secret.address, otp=secret.value, intent=secret.kind, remove=list(remove), **new
    )
    return await arrive(w, party, reply, (proof_of(secret.address),))


async def answer_verification(w, party, api, token, answer="mine"):
    """With all that they have to show for the account."""
    login = w.login_of(party, browser=api == "pages")
    if api == "pages" or answer != "mine":
        tab = login.tab if login and login.tab else Tab(w.app)
        return await submit(tab, "/verify-email", token=token, answer=answer, password=party.password)
    return await w.rest.post("/verify", {"token": token, "password": party.password}, token=login and login.token)


async def ways_offered(w, path, token):
    """The boxes of a recovery page, by the id of their credential."""
    return dict(reversed(name.split(" ", 1)) for name in await boxes_on(w.app, f"{path}?token={token}"))


async def reset_password(w, party, api, secret, remove=()):
    """True if the password was set."""
    if api == "pages":
        boxes = {f"remove {name}": "on" for name in remove}
        reply = await submit(Tab(w.app), "/reset-password", token=secret.value, password=party.password, **boxes)
    else:
        body = {"token": secret.value, "password": party.password, "remove": list(remove)}
        reply = await w.rest.post("/password-reset/confirm", body)
    return reply.status == 200


async def undo(w, secret, password):
    path = "/undo-email-change" if "@" in secret.address else "/undo-phone-change"
    reply = await submit(Tab(w.app), path, token=secret.value, password=password)
    return reply.status == 200


async def claim(w, party, how, address):
    """Make another account with one of the account's addresses, which is possible once it has moved away."""
    body = {"email": address, "password": party.password}
    requests = {
        "POST /client/auth/email/signup": lambda: w.app.post("/client/auth/email/signup", body),
        "POST /api/auth/register": lambda: w.rest.post("/register", body),
        "auth.signup": lambda: w.op("signup", display_name="Ann", **body),
        f"POST {PAGES}/sign-up": lambda: submit(Tab(w.app), "/sign-up", **body),
        f"POST {ADMIN}/users": lambda: w.app.admin.post("/users", body),
        f"POST {ADMIN}/users/invite": lambda: w.app.admin.post("/users/invite", {"email": address}),
        f"POST {ADMIN}/users/import": lambda: w.app.admin.post("/users/import", {"users": [{"email": address}]}),
    }
    assert (await requests[how]()).status < 500


CLAIMS = (
    *("POST /client/auth/email/signup", "POST /api/auth/register", "auth.signup", f"POST {PAGES}/sign-up"),
    *(f"POST {ADMIN}/users{path}" for path in ("", "/invite", "/import")),
)
# By name: the function, whether it needs a browser, and its routes.
SESSION_ACTIONS = {
    function.__name__: (function, table is IN_BROWSER, routes)
    for table in (WITH_TOKEN, IN_BROWSER)
    for routes, functions in table.items()
    for function in functions
}


async def act_with_session(w, party, function, in_browser, address):
    if login := await session_for(w, party, browser=in_browser):
        await function(w, party, login, address)
