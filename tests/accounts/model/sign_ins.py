"""Every way to get a session, and the checks on each one that the account gives."""

from urllib.parse import parse_qsl, urlencode

from yarl import URL

from tests.accounts.model.site import APP_URL
from tests.accounts.model.world import Login, Secret
from tests.social.browser import Browser
from tests.support.app import claims_of
from tests.support.pages import Tab

# By the first entry of `amr`.
SWITCHES = {
    "magic_link": "magic_link_enabled",
    "email_otp": "email_code_enabled",
    "otp": "sms_enabled",
    "passkey": "passkeys_enabled",
    "oauth": "enable_oauth_providers",
}


def fields_of(reply):
    """The same names, whichever API answered."""
    if reply.status in (303, 307):
        fields = dict(parse_qsl(reply.headers["Location"].partition("#")[2]))
    elif reply.text.startswith("{"):
        body = reply.json
        fields = (
            body | (body.get("data") or {}) | (body["error"]["details"] if isinstance(body.get("error"), dict) else {})
        )
    else:
        fields = {}
    token = fields.get("session_token") or fields.get("id_token") or fields.get("token")
    return fields | {"token": token, "refresh_token": fields.get("refresh_token") or fields.get("refreshToken")}


async def arrive(w, party, reply, shown, rests_on=None, *, is_sign_in=True):
    """Follow a sign-in's reply as far as this party can. Gives the session, if it is one of the account's."""
    assert reply.status < 500, reply
    fields = fields_of(reply)
    if (mfa_token := fields.get("mfa_token")) and claims_of(mfa_token)["sub"] == w.id:
        party.secrets.append(Secret("mfa token", mfa_token, shown=shown))
        return await second_step(w, party, mfa_token, shown)
    if not fields["token"] or (claims := claims_of(fields["token"]))["sub"] != w.id:
        return None
    if is_sign_in:
        assert SWITCHES.get(claims["amr"][0]) not in w.turned_off, "rule 6: a method that is off gave a session"
    login = Login(claims["sid"], fields["token"], fields["refresh_token"], shown=shown, rests_on=rests_on)
    return await admit(w, party, login)


async def admit(w, party, login):
    await w.look()
    if login.id not in w.sessions:
        return None
    aal = w.sessions[login.id]
    assert party is not w.stranger, "rule 3: a mistyped address gave its owner the account"
    assert not w.account["banned"], "rule 6: a banned user got a session"
    assert aal == "aal2" or not w.requires_mfa, "rule 6: a session without the required second factor"
    assert aal == "aal1" or len(set(login.shown)) > 1, f"rule 5: {login.shown} gave aal2"
    party.logins.append(login)
    return login


async def second_step(w, party, mfa_token, shown):
    """The weakest factor first, since that is where a session could be made too strong."""
    await w.look()
    for kind in ("email", "sms", "totp"):
        if kind in w.factors and (answer := await _answer(w, party, mfa_token, kind)):
            challenge_id, code, proof = answer
            reply = await w.rest.verify(mfa_token, kind, code, challenge_id)
            if reply.status == 200:
                return await arrive(w, party, reply, (*shown, proof), kind, is_sign_in=False)
    if party.backup_codes:
        reply = await w.rest.verify(mfa_token, "backup", party.backup_codes.pop())
        return await arrive(w, party, reply, (*shown, "backup code"), is_sign_in=False)
    if (begun := await w.rest.post("/mfa/totp/enroll", token=mfa_token)).status == 200:
        assert w.requires_mfa, "an MFA token enrolled a factor that nothing requires"
        party.totp_secret = begun.json["secret"]
        body = {"code": await w.totp(party.totp_secret)}
        reply = await w.rest.post("/mfa/totp/enroll/confirm", body, token=mfa_token)
        return await arrive(w, party, reply, (*shown, "totp"), "totp", is_sign_in=False)
    return None


async def _answer(w, party, mfa_token, kind):
    address, since = w.factors[kind], len(w.messages)
    if not (w.can_read(party, address) if address else party.totp_secret):
        return None
    begun = await w.rest.post(f"/mfa/{kind}/challenge", token=mfa_token)
    if begun.status != 200:
        return None
    if address is None:
        return begun.json["challenge_id"], await w.totp(party.totp_secret), "totp"
    await w.settle()
    return begun.json["challenge_id"], w.sent(address, since=since).code, proof_of(address)


def proof_of(address):
    return f"{'mailbox' if '@' in address else 'phone'} {address}"


def password_proof(w):
    """Beside a factor, a password that a mailbox has just set shows no more than that mailbox."""
    return proof_of(w.password_mailbox) if w.password_mailbox else "password"


async def submit(tab, path, **fields):
    """Send a form of the hosted pages, with this browser's CSRF token."""
    await tab.open("/sign-up")
    return await tab.open(path, {"csrf_token": tab.buttons["Create account"][1]["csrf_token"], **fields})


async def arrive_in_browser(w, party, tab, shown):
    assert tab.page.status < 500, tab.page
    if mfa_token := next((fields["mfa_token"] for _, fields in tab.buttons.values() if "mfa_token" in fields), None):
        if claims_of(mfa_token)["sub"] != w.id:
            return None
        party.secrets.append(Secret("mfa token", mfa_token, shown=shown))
        await w.look()
        if tab.title != "One more step" or "totp" not in w.factors or not party.totp_secret:
            return await second_step(w, party, mfa_token, shown)
        await submit(tab, "/second-step", mfa_token=mfa_token, kind="totp", code=await w.totp(party.totp_secret))
        shown = (*shown, "totp")
    if not tab.is_signed_in:
        return None
    session_id, rests_on = claims_of(tab.cookies["gatelatch_session"])["sid"], "totp" if "totp" in shown else None
    return await admit(w, party, Login(session_id, tab=tab, shown=shown, rests_on=rests_on))


async def in_new_browser(w, party, path, shown, **fields):
    tab = Tab(w.app)
    await submit(tab, path, **fields)
    if tab.title == "Enter your password to keep it":
        await tab.press("Go on without it")
    return await arrive_in_browser(w, party, tab, shown)


async def by_password(w, party, api, email):
    body, shown = {"email": email, "password": party.password}, (password_proof(w),)
    if api == "pages":
        login = await in_new_browser(w, party, "/sign-in", shown, **body)
    else:
        requests = {
            "client": lambda: w.app.log_in(**body),
            "rest": lambda: w.rest.login(**body),
            "op": lambda: w.op.signin(**body),
        }
        login = await arrive(w, party, await requests[api](), shown)
    if login and len(login.shown) > 1 and not login.shown[-1].startswith("mailbox"):
        w.password_mailbox = None
    return login


async def ask_for(w, party, kind, address):
    """A link or code, if the party can read it where it goes."""
    email, secret_key = {"email": address}, {"X-Api-Key": w.app.secret_key}
    send_otp = {"op": "auth.send_otp", "intent": kind, **email}
    request, marker = {
        "magic link": (lambda: w.app.post("/client/auth/magic-link/request", email), "/auth/verify?"),
        "code": (lambda: w.app.post("/client/auth/email-otp/request", email), "Enter this code"),
        "text": (lambda: w.app.post("/client/auth/sms-otp/request", {"phone": address}), "#"),
        "reset link": (lambda: w.rest.post("/password-reset", email), "/reset-password?"),
    }.get(kind, (lambda: w.app.post("/api", send_otp, headers=secret_key), "Enter this code"))
    message = await w.receive(party, address, request(), marker)
    return message and Secret(kind, message.token if kind.endswith("link") else message.code, address)


async def use_sign_in_secret(w, party, api, secret):
    shown, value = (proof_of(secret.address),), secret.value
    if secret.kind == "magic link":
        if api == "pages":
            return await in_new_browser(w, party, "/auth/verify", shown, token=value)
        reply = await (
            w.rest.post("/magic-link/confirm", {"token": value}) if api == "rest" else w.app.verify_link(value)
        )
    elif secret.kind == "invite":
        fields = {"email": secret.address, "otp": value, "display_name": "Ann", "password": party.password}
        reply = await w.op("signin", grant_type="otp", **fields)
    elif api == "pages":
        channel = "phone" if secret.kind == "text" else "email"
        return await in_new_browser(w, party, "/sign-in/code", shown, code=value, **{channel: secret.address})
    elif secret.kind == "text":
        body = {"phone": secret.address, "code": value}
        reply = await (w.rest.post("/sms/confirm", body) if api == "rest" else w.app.verify_sms(**body))
    elif api == "op":
        reply = await w.op("signin", grant_type="otp", email=secret.address, otp=value)
    else:
        reply = await w.app.verify_code(secret.address, value)
    return await arrive(w, party, reply, shown)


def google_token(w, party):
    return w.site.id_tokens.token("google", sub=party.google, email=party.mailboxes[0], email_verified=True)


async def by_google(w, party):
    return await arrive(w, party, await w.app.social("google", google_token(w, party)), (proof_of(party.mailboxes[0]),))


async def by_github(w, party, api):
    shown = (proof_of(party.github.email),)
    if api != "pages":
        reply = await github_trip(w, party, lambda browser: browser.start("github", redirect_to=APP_URL))
        return reply and await arrive(w, party, reply, shown)
    tab = Tab(w.app)
    await github_trip_in_browser(w, party, tab, "/sign-in/social")
    return await arrive_in_browser(w, party, tab, shown)


async def github_trip(w, party, start, *, posted=False):
    browser = Browser(w.app, w.site.providers)
    if (started := await start(browser)).status != 307:
        return None
    callback, fields = browser.approve(started, party.github)
    return await (browser.open(callback, fields) if posted else browser.come_back(callback, fields))


async def github_trip_in_browser(w, party, tab, path):
    await submit(tab, path, provider="github")
    if tab.location.startswith(w.site.providers.url):
        url = URL(tab.location)
        await tab.open(f"{url.query['redirect_uri']}?{urlencode(w.site.providers.approve(url, party.github))}")


async def by_passkey(w, party):
    if "passkeys_enabled" in w.turned_off:
        assert (await w.rest.post("/passkeys/login/options")).status == 404, "rule 6: passkeys are off"
        return None
    return await arrive(w, party, await party.passkey.log_in(), ("passkey", "its PIN"), f"passkey of {party}")


WAYS = ("password", "magic link", "code", "invite", "text", "google", "github", "passkey")


async def sign_in(w, party, way, api, email):
    if way == "password":
        return await by_password(w, party, api, email)
    if way == "google":
        return await by_google(w, party)
    if way == "github":
        return await by_github(w, party, api)
    if way == "passkey":
        return await by_passkey(w, party)
    secret = await ask_for(w, party, way, party.phone if way == "text" else email)
    return secret and await use_sign_in_secret(w, party, api, secret)


async def session_for(w, party, *, browser=False):
    """One that they have, or else a new one by the first way that works."""
    if login := w.login_of(party, browser=browser):
        return login
    for way in ("password", "code") if w.account["email"] else ():
        login = await sign_in(w, party, way, "pages" if browser else "client", w.account["email"])
        if login and bool(login.tab) == browser:
            return login
    return None
