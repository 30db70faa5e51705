from tests.pumping.texts import count_sent, request_code

PHONE = "+12025550199"


async def test_racing_requests_spend_exactly_the_budget(instance):
    app = await instance.new_app(sms_daily_budget=5)

    assert await count_sent(app, [f"+120255501{n:02}" for n in range(20)]) == 5

    refused = await request_code(app, PHONE)
    assert refused.error == (429, "RATE_LIMIT_EXCEEDED")
    assert "daily SMS budget" in refused.json["error"]["message"]
    assert 0 < int(refused.headers["retry-after"]) <= 86400
    async with instance.session.get(instance.info["services"]["challenges"]["metrics_url"]) as metrics:
        assert 'gatelatch_sms_refusals_total{cause="budget"}' in await metrics.text()


async def test_a_refused_request_uses_up_no_allowance(instance):
    app = await instance.new_app(sms_daily_budget=0)
    assert await count_sent(app, [PHONE] * 5) == 0

    await app.configure(sms_daily_budget=4)

    assert await count_sent(app, [PHONE] * 5) == 3
    assert await count_sent(app, ["+12025550101", "+12025550102"]) == 1
