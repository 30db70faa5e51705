import json

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_ip

LINK, SIGN_UP = "/client/auth/link", "/client/auth/email/signup"
TWO_SIGN_UPS = {"signup": [{"limit": 2, "seconds": 3600}]}


def credentials():
    return {"email": fresh_email(), "password": PASSWORD}


async def password_link(app):
    return {"provider": "email_password", "session_token": (await app.guest())["session_token"], **credentials()}


async def test_a_password_link_and_a_sign_up_share_one_counter(instance):
    app, ip = await instance.new_app(rate_limits=TWO_SIGN_UPS), fresh_ip()

    replies = [
        await app.post(LINK, await password_link(app), ip=ip),
        await app.post(SIGN_UP, credentials(), ip=ip),
        await app.post(LINK, await password_link(app), ip=ip),
        await app.post(SIGN_UP, credentials(), ip=ip),
    ]
    escaped = json.dumps(await password_link(app)).replace("email_password", r"email\u005fpassword")

    assert [reply.status for reply in replies] == [200, 201, 429, 429]
    for body in (escaped, '{"provider": "google", ' + escaped[1:], f"\ufeff{escaped}"):
        assert (await app.post(f"/v1{LINK}/", data=body.encode(), ip=ip)).status == 429
    assert (await app.post(LINK, await password_link(app))).status == 200


async def test_other_links_and_broken_bodies_keep_the_general_limit(instance, id_tokens):
    app, ip = await instance.new_app(rate_limits=TWO_SIGN_UPS, requests_per_minute=4, **id_tokens.settings), fresh_ip()
    body = {"provider": "google", "token": id_tokens.token("google")}

    replies = [await app.post(LINK, body, token=(await app.guest())["session_token"], ip=ip)]
    replies += [await app.post(LINK, data=broken, ip=ip) for broken in (b"{", b"\0", b'{"provider": 1}', b"")]

    assert [reply.status for reply in replies] == [200, 400, 400, 400, 429]
    assert (await app.post(SIGN_UP, credentials(), ip=ip)).status == 201
