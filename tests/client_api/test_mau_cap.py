import asyncio

from tests.support.app import PASSWORD
from tests.support.http import fresh_email, fresh_phone


async def test_a_full_project_makes_no_new_user_and_lets_the_others_in(instance, id_tokens):
    app = await instance.new_app(mau_cap=2, **id_tokens.settings)
    member, guest = (await app.sign_up())["user"]["email"], await app.guest()
    email, phone = fresh_email(), fresh_phone()
    link = (await app.magic_link(email)).token

    refused = [
        await app.post("/client/auth/anonymous"),
        await app.post("/client/auth/email/signup", {"email": email, "password": PASSWORD}),
        await app.verify_link(link),
        await app.verify_code(email, await app.email_code(email)),
        await app.verify_sms(phone, await app.sms_code(phone)),
        await app.social("google", id_tokens.token("google")),
    ]

    assert {reply.error for reply in refused} == {(402, "MAU_CAP_EXCEEDED")}
    assert (await app.sign_in_by_code(member))["user"]["email"] == member
    assert (await app.verify_link(link, token=guest["session_token"])).data["user"]["id"] == guest["user"]["id"]


async def test_racing_sign_ups_do_not_pass_the_cap(instance):
    app = await instance.new_app(mau_cap=3)

    replies = await asyncio.gather(*(app.post("/client/auth/anonymous") for _ in range(12)))

    assert sorted(reply.status for reply in replies) == [201] * 3 + [402] * 9
