"""No way to sign in, on any API, skips a second factor."""

import json
import secrets
from types import SimpleNamespace

import pytest

from gatelatch_contracts.api import Api
from gatelatch_contracts.routes import ROUTES
from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone
from tests.support.op import Op
from tests.support.pages import Tab
from tests.support.passkeys import Authenticator


async def link_body(w):
    return {"token": (await w.app.magic_link(w.email)).token}


async def password_body(w):
    return {"email": w.email, "password": PASSWORD}


async def email_code_body(w):
    return {"email": w.email, "code": await w.app.email_code(w.email)}


async def reset_code_body(w):
    return {"email": w.email, "code": await Op(w.app).code(w.email, "change_password"), "new_password": "a new one"}


async def sms_body(w):
    return {"phone": w.phone, "code": await w.app.sms_code(w.phone)}


async def social_body(w):
    return {"provider": "google", "token": w.id_tokens.token("google", sub=w.sub)}


async def social_by_email_body(w):
    return {"provider": "apple", "token": w.id_tokens.token("apple", email=w.email, email_verified=True)}


def operation(name, body, intent=None, **fields):
    async def op_body(w):
        new = {"new_username": secrets.token_hex(8), "new_password": "a brand new one", "new_email": fresh_email()}
        given = await body(w) if body else {"email": w.email}
        code = {"otp": await Op(w.app).code(w.email, intent)} if intent else {}
        return {"op": f"auth.{name}", "intent": intent, **new, **given, **code, **fields}

    return f"auth.{name}", op_body


FIRST_FACTORS = [
    operation("signin", password_body, grant_type="password"),
    operation("signin", password_body, "signin", grant_type="password"),
    operation("signin", None, "signin", grant_type="otp"),
    operation("signin", password_body, "invite", grant_type="otp", display_name="Ann"),
    operation("update_account", None, "change_username"),
    operation("update_account", None, "change_password"),
    operation("update_account", None, "change_email"),
    ("POST /client/auth/email/login", password_body),
    ("POST /client/auth/magic-link/verify", link_body),
    ("POST /client/auth/email-otp/verify", email_code_body),
    ("POST /client/auth/sms-otp/verify", sms_body),
    ("POST /client/auth/social", social_body),
    ("POST /client/auth/social", social_by_email_body),
    ("POST /client/auth/passkeys/login", lambda w: w.device.answer(verifies_user=False)),
    ("POST /client/auth/password/reset/verify", reset_code_body),
    ("POST /api/auth/login", password_body),
    ("POST /api/auth/passkeys/login", lambda w: w.device.answer(verifies_user=False)),
    ("POST /api/auth/magic-link/confirm", link_body),
    ("POST /api/auth/sms/confirm", sms_body),
]

# The other routes that give tokens, and why each is not above.
OTHERS = {
    "makes a new user": {
        "POST /client/auth/anonymous",
        "POST /client/auth/email/signup",
        "POST /api/auth/anonymous",
        "POST /api/auth/register",
    },
    "continues a session": {
        "POST /client/auth/refresh",
        "POST /client/auth/link",
        "POST /api/auth/refresh",
        "POST /api/auth/link/email",
        "POST /api/auth/link/oauth",
        "auth.refresh_token",
        "auth.update_profile",
    },
    "is tried with a factor in tests/social": {
        *(f"{method} /api/auth/oauth/{{provider}}/callback" for method in ("GET", "POST")),
        "POST /client/auth/redirect/exchange",
    },
    "is tried with a factor in tests/accounts": {"POST /client/auth/step-up", "POST /api/auth/step-up"},
    "enrols the second factor": {
        f"POST /{api}/auth/mfa/{kind}/enroll/confirm" for api in ("api", "client") for kind in ("totp", "email", "sms")
    },
    "is the second factor": {
        f"POST /{api}/auth/mfa/{kind}/verify"
        for api in ("api", "client")
        for kind in ("totp", "email", "sms", "backup")
    },
}


async def passkey_form(w):
    return {"credential": json.dumps((await w.device.answer(verifies_user=False))["credential"])}


PAGE_FIRST_FACTORS = [
    ("sign-in", password_body),
    ("auth/verify", link_body),
    ("sign-in/code", email_code_body),
    ("sign-in/code", sms_body),
    ("sign-in/passkey", passkey_form),
]

# Pages have no schema that says what they give, so each other form is named here.
PAGE_FORMS = {
    "makes a new user": "sign-up",
    "is tried with a factor in tests/social": "sign-in/social",
    "is the second factor": "second-step",
    "needs a session, and is tried with a new factor in tests/pages": "continue consent",
    "gives no session": """
        sign-in/link sign-in/email sign-in/phone sign-in/passkey/options forgot-password sign-out
        verify-email reset-password undo-email-change undo-phone-change
        account/profile account/password account/verification account/delete account/unlink account/apps/remove
        account/link/email account/link/phone account/link/code account/link/social
        account/factors/totp account/factors/email account/factors/sms account/factors/confirm account/factors/remove
        account/backup-codes account/sessions/end account/sessions/end-others
        account/passkeys account/passkeys/options account/passkeys/rename account/passkeys/remove
    """,
}


@pytest.fixture
async def world(app, rest, id_tokens):
    """A user with every way to sign in, and TOTP."""
    account, phone, sub = await rest.register(), fresh_phone(), secrets.token_hex(8)
    session = {"session_token": account.token}
    assert (await app.link(session, "email_otp", email=account.email, code=await app.email_code(account.email))).data
    assert (await app.link(session, "sms_otp", phone=phone, code=await app.sms_code(phone))).data
    assert (await app.link(session, "google", token=id_tokens.token("google", sub=sub))).data
    device = Authenticator(rest)
    assert (await device.register(account.token)).status == 201
    await rest.enrol(account, "totp")
    return SimpleNamespace(
        device=device, app=app, id_tokens=id_tokens, account=account, email=account.email, phone=phone, sub=sub
    )


@pytest.mark.parametrize(("route", "body"), FIRST_FACTORS)
async def test_a_first_factor_gives_no_session_until_the_second_is_passed(world, rest, route, body):
    reply = await world.app.post(route.partition(" ")[2] or "/api", await body(world))

    if route.startswith("POST /api/auth/"):
        assert (reply.status, set(reply.json)) == (200, {"mfa_pending", "mfa_token"})
        mfa_token = reply.json["mfa_token"]
    else:
        assert (reply.error, set(reply.json)) == ((403, "MFA_REQUIRED"), {"error"})
        mfa_token = reply.json["error"]["details"]["mfa_token"]
    user_id = world.account.id
    assert (await rest.step_up(world.account, "totp", mfa_token)).id == user_id


@pytest.mark.parametrize(("path", "body"), PAGE_FIRST_FACTORS)
async def test_a_hosted_form_asks_for_the_second_factor(world, path, body):
    tab = Tab(world.app)
    await tab.open("/sign-in")

    await tab.open(f"/{path}", {**tab.buttons["Sign in"][1], **await body(world)})
    assert (tab.title, tab.is_signed_in) == ("One more step", False)
    await tab.press("Continue", code="wrong")
    assert (tab.page.status, tab.is_signed_in) == (400, False)
    await tab.press("Continue", code=world.account.totp())
    assert tab.title == "Your account"


async def test_every_route_that_gives_a_session_is_in_this_table(instance):
    document = (await instance.http.get("/openapi.json")).json

    def gives_session(schema):
        if isinstance(schema, dict) and "$ref" in schema:
            return gives_session(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
        if isinstance(schema, dict):
            return bool({"refresh_token", "refreshToken"} & schema.keys()) or gives_session(list(schema.values()))
        return isinstance(schema, list) and any(map(gives_session, schema))

    giving = {
        route.name
        for route in ROUTES
        if route.api not in (Api.PAGES, Api.ADMIN, Api.OP, Api.OAUTH)
        and gives_session(document["paths"][route.path][route.method.lower()]["responses"])
    }
    operations = document["paths"]["/api"]["post"]["x-operations"]
    giving |= {name for name, described in operations.items() if gives_session(described["responses"])}

    assert giving == {route for route, _ in FIRST_FACTORS}.union(*OTHERS.values())
    hosted = (route for route in ROUTES if route.api is Api.PAGES and route.service == "identity")
    forms = {route.path.split("/", 3)[3] for route in hosted if route.method == "POST"}
    assert forms == {path for path, _ in PAGE_FIRST_FACTORS}.union(*map(str.split, PAGE_FORMS.values()))
