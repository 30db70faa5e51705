import secrets

import pytest
from aiohttp import web

from tests.social.browser import someone
from tests.support.rest import ok

ADDRESSES = pytest.mark.parametrize(
    ("domain", "verified", "in_workspace", "vouched"),
    [
        ("example.com", True, False, False),
        ("gmail.com.example.com", True, False, False),
        ("example.com", True, True, True),
        ("example.com", False, True, False),
        ("gmail.com", True, False, True),
        ("googlemail.com", True, False, True),
        ("gmail.com", False, False, False),
    ],
)


def address_at(domain):
    return f"user{secrets.token_hex(6)}@{domain}"


@ADDRESSES
async def test_a_native_google_token_joins_a_user_only_by_an_address_that_google_hosts(
    app, id_tokens, domain, verified, in_workspace, vouched
):
    owner = (await app.sign_in_by_code(address_at(domain)))["user"]
    token = id_tokens.token(
        "google", email=owner["email"], email_verified=verified, hd=domain if in_workspace else None
    )

    assert ((await app.social("google", token)).data["user"]["id"] == owner["id"]) == vouched


@ADDRESSES
async def test_a_trip_to_google_joins_a_user_only_by_an_address_that_google_hosts(
    browser, domain, verified, in_workspace, vouched
):
    owner = (await browser.app.sign_in_by_code(address_at(domain)))["user"]

    user = await browser.user("google", someone(email=owner["email"], verified=verified, in_workspace=in_workspace))

    assert (user["id"] == owner["id"]) == vouched


@ADDRESSES
@pytest.mark.parametrize("proof", ["id_token", "access_token"])
async def test_a_google_link_verifies_only_an_address_that_google_hosts(
    api, providers, proof, domain, verified, in_workspace, vouched
):
    guest, ann = (
        ok(await api.post("/anonymous")),
        someone(email=address_at(domain), verified=verified, in_workspace=in_workspace),
    )
    body = {"provider": "google", proof: getattr(providers, proof)("google", ann)}

    linked = ok(await api.post("/link/oauth", body, token=guest["token"]))

    user = (await api.app.me({"session_token": linked["token"]})).data
    assert (user["email"], user["email_verified"]) == (ann.email, vouched)


@pytest.mark.parametrize("hd", ["", False, ["example.com"]])
async def test_an_hd_that_names_no_domain_vouches_for_nothing(app, id_tokens, hd):
    token = id_tokens.token("google", email=address_at("example.com"), email_verified=True, hd=hd)

    assert not (await app.social("google", token)).data["user"]["email_verified"]


async def test_the_tokens_hd_does_not_vouch_for_another_address_in_the_profile(browser, providers):
    ann, other = someone(name=None), address_at("example.org")
    providers.faults["google", "userinfo"] = web.json_response({"sub": ann.id, "email": other, "email_verified": True})

    user = await browser.user("google", ann)

    assert (user["email"], user["email_verified"]) == (other, False)
