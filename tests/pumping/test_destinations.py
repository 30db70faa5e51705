from tests.pumping.texts import count_sent, request_code, sign_in

NOT_ALLOWED = (400, "PHONE_NOT_ALLOWED")


async def test_special_rate_numbers_are_refused(app):
    premium, padded, shared_cost, personal = "+19005550123", "+1900555012399", "+33810123456", "+447012345678"
    for phone in (premium, padded, shared_cost, personal, "+870773111632", "+881612345678", "+88234123456"):
        assert (await request_code(app, phone)).error == NOT_ALLOWED, phone


async def test_only_allowed_countries_get_codes(instance):
    app = await instance.new_app(sms_allowed_countries=["US", "GB"])

    assert await count_sent(app, ["+12025550100", "+15551234567", "+447700900123"]) == 3
    for phone, country in (("+4915112345678", "DE"), ("+18762101234", "JM")):
        refused = await request_code(app, phone)
        assert (refused.error, refused.json["error"]["details"]) == (NOT_ALLOWED, {"country": country})


async def test_fiction_numbers_sign_in(instance):
    app = await instance.new_app()

    for phone in ("+12025550142", "+14155552671", "+15551234567", "+1234567890", "+447700900123"):
        assert (await sign_in(app, phone))["session_token"]
