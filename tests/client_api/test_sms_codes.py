import asyncio

import pytest

from tests.support.app import claims_of
from tests.support.http import fresh_ip, fresh_phone

REQUEST = "/client/auth/sms-otp/request"


async def test_a_code_makes_a_user_and_a_later_one_finds_them(app):
    phone = fresh_phone()

    first, second = await app.sign_in_by_sms(phone), await app.sign_in_by_sms(phone)

    assert (first["user"]["phone"], first["user"]["phone_verified"]) == (phone, True)
    assert second["user"]["id"] == first["user"]["id"]
    assert claims_of(first["session_token"])["amr"] == ["otp"]


async def test_a_pasted_number_and_code_work(app):
    phone = fresh_phone()
    code = await app.sms_code(phone)

    reply = await app.verify_sms(
        f"\u202a+1 ({phone[2:5]}) {phone[5:8]}-{phone[8:]}\u202c ", f" {code[:3]} {code[3:]}\n"
    )

    assert reply.data["user"]["phone"] == phone


@pytest.mark.parametrize(
    "phone", ["", "2025550123", "+1202", "+0123456789", "+1202555012345678", "+1800FLOWERS", "+49003023125000"]
)
async def test_what_is_no_e164_number_is_refused(app, phone):
    reply = await app.post(REQUEST, {"phone": phone})

    assert (reply.error, reply.json["error"]["details"]) == ((400, "INVALID_INPUT"), {"field": "phone"})


async def test_a_code_has_five_tries_and_one_use(app):
    spent, tried = fresh_phone(), fresh_phone()
    codes = {phone: await app.sms_code(phone) for phone in (spent, tried)}

    racing = await asyncio.gather(*(app.verify_sms(spent, codes[spent]) for _ in range(20)))
    misses = [await app.verify_sms(tried, "wrong") for _ in range(5)]

    assert sorted(reply.status for reply in racing) == [200] + [400] * 19
    assert {reply.error for reply in (*misses, await app.verify_sms(tried, codes[tried]))} == {(400, "INVALID_CODE")}


@pytest.mark.parametrize(("tier", "allowed"), [("free", 3), ("pro", 10)])
async def test_the_tier_limits_texts_to_a_number(instance, tier, allowed):
    app, phone = await instance.new_app(tier=tier), fresh_phone()

    replies = [await app.post(REQUEST, {"phone": phone}) for _ in range(allowed + 1)]

    assert [reply.status for reply in replies] == [200] * allowed + [429]
    for reply in replies[-2:]:
        assert (reply.headers["X-RateLimit-Limit"], reply.headers["X-RateLimit-Remaining"]) == (str(allowed), "0")
        assert 3500 < int(reply.headers["X-RateLimit-Reset"]) <= 3600


async def test_the_top_tier_still_has_the_limit_for_an_ip(instance):
    app, phone, ip = await instance.new_app(tier="enterprise"), fresh_phone(), fresh_ip()

    replies = [await app.post(REQUEST, {"phone": phone}, ip=ip) for _ in range(11)]

    assert [reply.status for reply in replies] == [200] * 10 + [429]
    assert int(replies[-1].headers["Retry-After"]) <= 60


async def test_a_refused_verification_also_has_limit_headers(app):
    assert "X-RateLimit-Remaining" in (await app.verify_sms(fresh_phone(), "123456")).headers
