import asyncio
import re

import pytest

from tests.support.databases import age_links_and_codes
from tests.support.http import fresh_email, fresh_ip

REQUEST = "/client/auth/magic-link/request"


async def test_a_link_makes_a_verified_user_and_works_once(app):
    email = fresh_email()
    mail = await app.magic_link(email)

    user = (await app.verify_link(mail.token)).data["user"]

    assert re.fullmatch("[A-Za-z0-9_-]{43}", mail.token)
    assert (user["email"], user["email_verified"]) == (email, True)
    replayed, made_up = await app.verify_link(mail.token), await app.verify_link("x" * 43)
    assert replayed.error == (401, "INVALID_TOKEN")
    assert replayed.text == made_up.text


async def test_a_link_signs_in_the_user_who_has_the_address_in_any_case(app):
    user = (await app.sign_in_by_code())["user"]

    mail = await app.magic_link(f" {user['email'].upper()} ")

    assert (await app.verify_link(mail.token)).data["user"]["id"] == user["id"]


async def test_a_request_does_not_tell_whether_the_address_is_known(app):
    known = (await app.sign_up())["user"]["email"]

    replies = [await app.post(REQUEST, {"email": email}) for email in (known, fresh_email())]

    assert len({(reply.status, reply.text, reply.headers["X-RateLimit-Remaining"]) for reply in replies}) == 1


async def test_of_twenty_racing_uses_one_succeeds(app):
    token = (await app.magic_link(fresh_email())).token

    replies = await asyncio.gather(*(app.verify_link(token) for _ in range(20)))

    assert sorted(reply.status for reply in replies) == [200] + [401] * 19


async def test_racing_links_for_a_new_address_make_one_user(app):
    email = fresh_email()
    tokens = [(await app.magic_link(email)).token for _ in range(4)]

    replies = await asyncio.gather(*map(app.verify_link, tokens))

    assert len({reply.data["user"]["id"] for reply in replies}) == 1


async def test_another_project_refuses_the_link_and_leaves_it_unspent(app, other_app):
    token = (await app.magic_link(fresh_email())).token

    assert (await other_app.verify_link(token)).error == (401, "INVALID_TOKEN")
    assert (await app.verify_link(token)).status == 200


async def test_a_verification_link_signs_no_one_in(app):
    mail = await app.verification_mail((await app.sign_up())["user"]["email"])

    assert (await app.verify_link(mail.token)).error == (401, "INVALID_TOKEN")


async def test_links_and_codes_expire(instance):
    app, email = await instance.new_app(magic_link_duration=300, email_code_expiry=300), fresh_email()
    token, code = (await app.magic_link(email)).token, await app.email_code(email)
    await age_links_and_codes(app, 300)

    assert (await app.verify_link(token)).error == (401, "INVALID_TOKEN")
    assert (await app.verify_code(email, code)).error == (400, "INVALID_CODE")


async def test_a_link_leads_to_the_set_base_or_an_allowed_origin_or_the_hosted_page(instance):
    app = await instance.new_app(allowed_origins=["https://app.example.com"])

    async def base_for(origin):
        return (await app.magic_link(fresh_email(), headers={"Origin": origin})).link.partition("/auth/verify?")[0]

    assert await base_for("https://app.example.com") == "https://app.example.com"
    assert await base_for("https://app.example.com.evil.test") == app.hosted.base_url
    assert await base_for("https://app.example.com/go?next=https://evil.test") == app.hosted.base_url
    assert await base_for("null") == app.hosted.base_url
    await app.configure(magic_link_redirect_base_url="com.example.app://cb/")
    assert await base_for("https://app.example.com") == "com.example.app://cb"


@pytest.mark.parametrize("path", [REQUEST, "/client/auth/email-otp/request"])
async def test_an_address_gets_five_mails_an_hour_whatever_the_ip_or_case(app, other_app, path):
    email = fresh_email()

    replies = [await app.post(path, {"email": email.upper() if n % 2 else email}) for n in range(6)]

    assert [reply.status for reply in replies] == [200] * 5 + [429]
    assert [reply.headers["X-RateLimit-Remaining"] for reply in replies] == list("432100")
    assert replies[-1].error == (429, "RATE_LIMIT_EXCEEDED")
    assert 3500 < int(replies[-1].headers["Retry-After"]) <= 3600
    assert (await other_app.post(path, {"email": email})).status == 200


@pytest.mark.parametrize("path", [REQUEST, "/client/auth/email-otp/request"])
async def test_an_ip_gets_ten_mails_a_minute(app, path):
    ip = fresh_ip()

    replies = [await app.post(path, {"email": fresh_email()}, ip=ip) for _ in range(11)]

    assert [reply.status for reply in replies] == [200] * 10 + [429]
    assert (replies[-1].headers["X-RateLimit-Limit"], replies[-1].headers["X-RateLimit-Remaining"]) == ("10", "0")
    assert 0 < int(replies[-1].headers["Retry-After"]) <= 60
